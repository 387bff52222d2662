"""The three methods against GWR4, gstat and PyKrige."""

import numpy as np
import pandas as pd
import pytest
from pykrige.uk import UniversalKriging as PyKrige

from estimation.land import GWR, Bandwidth, Neighbourhood, Places, Sample, UniversalKriging, Variogram
from estimation.land.variogram import fit_variogram, same_date_variogram

EVERY_POINT = Neighbourhood(points=1000)


def places(table, coordinates, attributes=()):
    return Places(table[coordinates].to_numpy(float), np.zeros(len(table)), table[list(attributes)].to_numpy(float))


@pytest.fixture
def meuse(real_data):
    def read(name):
        table = pd.read_csv(real_data / "reference" / "meuse" / f"{name}.csv")
        return table.assign(root_dist=np.sqrt(table["dist"])) if "dist" in table else table

    return read


def zinc(meuse, attributes=()):
    table = meuse("meuse")
    return Sample.build(places(table, ["x", "y"], attributes), np.log(table["zinc"].to_numpy()))


def gstat_variogram(sample, values):
    return same_date_variogram(sample, values, np.linalg.norm(np.ptp(sample.points_m, axis=0)) / 3)


def test_gwr_gives_gwr4s_local_coefficients_on_georgia(real_data):
    folder = real_data / "reference" / "georgia"
    table, attributes = pd.read_csv(folder / "GData_utm.csv"), ["PctRural", "PctPov", "PctBlack"]
    expected = pd.read_csv(folder / "georgia_GS_F_listwise.csv", skipinitialspace=True)
    sample = Sample.build(places(table, ["X", "Y"], attributes), table["PctBach"].to_numpy())
    gwr = GWR(Bandwidth(np.sqrt(2) * 87308.298470))

    names = [f"est_{name}" for name in ["Intercept", *attributes]]
    np.testing.assert_allclose(gwr.coefficients(sample, sample.places), expected[names], atol=2e-6)
    residuals = sample.values - gwr.predict(sample, sample.places).mean
    assert residuals @ residuals == pytest.approx(2030.010213, abs=1e-4)
    held_out = sample.values - gwr.predict(sample, sample.places, "point").mean
    assert (1 - residuals / held_out).sum() == pytest.approx(16.304601, abs=1e-4)


def test_the_empirical_variogram_is_gstats(meuse):
    sample, expected = zinc(meuse), meuse("expected_variogram")
    found = gstat_variogram(sample, sample.values)
    np.testing.assert_array_equal(found.pairs, expected["np"])
    np.testing.assert_allclose(found.lag, expected["dist"], atol=1e-5)
    np.testing.assert_allclose(found.semivariance, expected["gamma"], atol=1e-7)


@pytest.mark.parametrize(
    ("family", "drift", "expected"),
    [
        ("spherical", [], (0.05066243, 0.59060780, 897.0209)),
        ("exponential", ["root_dist"], (0.05712231, 0.17641559, 340.3201)),
    ],
)
def test_the_fitted_variogram_is_gstats(meuse, family, drift, expected):
    sample = zinc(meuse, drift)
    design = np.column_stack([np.ones(len(sample)), sample.places.attributes])
    residuals = sample.values - design @ np.linalg.lstsq(design, sample.values)[0]
    fitted = fit_variogram(gstat_variogram(sample, residuals), family)
    assert (fitted.nugget, fitted.partial_sill, fitted.range_m) == pytest.approx(expected, rel=5e-4)


def test_ordinary_kriging_is_gstats(meuse):
    expected = meuse("expected_ordinary_kriging")
    kriging = UniversalKriging(Variogram("spherical", 0.05066243, 0.59060780, 897.0209), neighbourhood=EVERY_POINT)
    found = kriging.predict(zinc(meuse), places(expected, ["x", "y"]))
    np.testing.assert_allclose(found.mean, expected["pred"], atol=1e-6)
    np.testing.assert_allclose(found.variance, expected["var"], atol=1e-6)


# PyKrige's ranges are the practical ones.
@pytest.mark.parametrize(("family", "stretch"), [("exponential", 3), ("spherical", 1), ("gaussian", 7 / 4)])
def test_universal_kriging_is_pykriges(family, stretch):
    random = np.random.default_rng(1)
    position, attributes = random.uniform(0, 3000, (90, 2)), random.normal(size=(90, 2))
    values = np.sin(position[:70, 0] / 500) + attributes[:70] @ [0.5, -0.2] + random.normal(0, 0.2, 70)
    everywhere = Places(position, np.zeros(90), attributes)
    kriging = UniversalKriging(Variogram(family, 0.05, 0.4, 600), neighbourhood=EVERY_POINT)
    # The first five targets are sampled points, where kriging is exact.
    found = kriging.predict(Sample.build(everywhere.take(slice(70)), values), everywhere.take(slice(65, None)))

    parameters = {"nugget": 0.05, "psill": 0.4, "range": 600 * stretch}
    drift = {"drift_terms": ["specified"], "specified_drift": list(attributes[:70].T)}
    peer = PyKrige(*position[:70].T, values, family, parameters, **drift)
    mean, variance = peer.execute("points", *position[65:].T, specified_drift_arrays=list(attributes[65:].T))
    np.testing.assert_allclose(found.mean, mean, atol=1e-6)
    np.testing.assert_allclose(found.variance, variance, atol=1e-6)
