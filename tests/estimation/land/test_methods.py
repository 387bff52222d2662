"""The methods against their equations written out, against each other, and on awkward data."""

from dataclasses import replace

import numpy as np
import pytest

from estimation.land import (
    GWR,
    Bandwidth,
    GWRKriging,
    Neighbourhood,
    Places,
    Sample,
    UniversalKriging,
    Variogram,
    held_out_errors,
    rmse,
    search_bandwidth,
    search_by_year,
    space_time_variogram,
)
from estimation.land.loops import correlate
from estimation.land.variogram import FAMILIES, correlation, fit_variogram, same_date_variogram
from tests.estimation.land.field import TRUTH, covariance, elsewhere, simulate

EVERY_PRICE = Neighbourhood(points=1000, deep_points=1000, dates=1000)
WIDTH, INFINITE = Bandwidth(2500, 2), Bandwidth(np.inf, np.inf)
METHODS = [
    GWR(WIDTH),
    UniversalKriging(TRUTH, neighbourhood=EVERY_PRICE),
    GWRKriging(WIDTH, TRUTH, 4000, neighbourhood=EVERY_PRICE),
]


def name(method):
    return type(method).__name__


def test_gwr_kriging_is_one_weighted_gls_and_kriging_system():
    sample, targets = simulate(kept=0.8), elsewhere()
    found = GWRKriging(WIDTH, TRUTH, neighbourhood=EVERY_PRICE).predict(sample, targets)
    places = sample.places
    inverse = np.linalg.inv(covariance(places, places))
    for row in range(len(targets)):
        target = targets.take([row])
        weight = np.exp(
            -((places.position_m - target.position_m) ** 2).sum(1) / 2500**2 - (places.year - target.year) ** 2 / 2**2
        )
        root = np.sqrt(weight / weight.max())
        x, y = root[:, None] * np.column_stack([np.ones(len(sample)), places.attributes]), root * sample.values
        beta = np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ y)
        expected = np.append(1, target.attributes) @ beta + covariance(target, places)[0] @ inverse @ (y - x @ beta)
        assert found.mean[row] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_compiled_correlation_is_the_variograms(family):
    lag = np.append(0, np.geomspace(1e-9, 1e9, 2000))
    expected = correlation(family, lag)
    correlate(FAMILIES.index(family), lag)
    np.testing.assert_allclose(lag, expected, rtol=0, atol=1e-13)


def test_gwr_kriging_with_a_pure_nugget_is_gwr():
    sample, targets = simulate(kept=0.8), elsewhere()
    found = GWRKriging(WIDTH, Variogram("gaussian", 0.3, 0, 1000), neighbourhood=EVERY_PRICE).predict(sample, targets)
    np.testing.assert_allclose(found.mean, GWR(WIDTH).predict(sample, targets).mean, atol=1e-8)


def test_gwr_kriging_with_infinite_bandwidths_is_universal_kriging():
    sample, targets = simulate(kept=0.8), elsewhere()
    found = GWRKriging(INFINITE, TRUTH, neighbourhood=EVERY_PRICE).predict(sample, targets)
    expected = UniversalKriging(TRUTH, neighbourhood=EVERY_PRICE).predict(sample, targets)
    np.testing.assert_allclose([found.mean, found.variance], [expected.mean, expected.variance], atol=1e-10)


def test_with_infinite_bandwidths_the_local_variogram_is_the_whole_samples():
    sample, targets = simulate(points=150, years=1), replace(elsewhere(), year=np.full(6, 2010.0))
    design = np.column_stack([np.ones(len(sample)), sample.places.attributes])
    residuals = sample.values - design @ np.linalg.lstsq(design, sample.values)[0]
    whole = fit_variogram(same_date_variogram(sample, residuals, 4000), "exponential")
    expected = UniversalKriging(whole, neighbourhood=EVERY_PRICE).predict(sample, targets)
    found = GWRKriging(INFINITE, whole, 4000, neighbourhood=EVERY_PRICE).predict(sample, targets)
    np.testing.assert_allclose([found.mean, found.variance], [expected.mean, expected.variance], rtol=1e-4)


def test_the_local_variogram_is_larger_where_prices_are_rougher():
    sample = simulate(points=400, years=1, side_m=12_000)
    east = sample.places.position_m[:, 0] > 6000
    sample = sample.with_values(sample.values + east * np.random.default_rng(2).normal(0, 0.4, 400))
    variance = GWRKriging(Bandwidth(3000), TRUTH, 3000).predict(sample, sample.places, "point").variance
    assert np.median(variance[east]) > 2 * np.median(variance[~east])


@pytest.mark.parametrize("leave_out", ["price", "point"])
@pytest.mark.parametrize("method", METHODS, ids=name)
def test_cross_validation_equals_predicting_without_the_rows(method, leave_out):
    sample, rows = simulate(points=25, kept=0.8), np.array([0, 17, 40])
    for row, error in zip(rows, held_out_errors(method, sample, leave_out, rows), strict=True):
        kept = sample.point != sample.point[row] if leave_out == "point" else np.arange(len(sample)) != row
        rest = Sample.build(sample.places.take(kept), sample.values[kept])
        expected = sample.values[row] - method.predict(rest, sample.places.take([row])).mean[0]
        assert error == pytest.approx(expected, abs=1e-6)


def test_the_anisotropy_and_the_variances_recover_the_truth():
    sample = simulate(points=350, years=5, side_m=12_000)
    fitted = space_time_variogram(sample, sample.values - sample.places.attributes @ [0.2, -0.1], "exponential", 4000)
    assert fitted.metres_per_year == pytest.approx(150, rel=0.3)
    assert fitted.semivariance(np.array(1000)) == pytest.approx(TRUTH.semivariance(np.array(1000)), rel=0.2)
    for leave_out in ("price", "point"):
        found = UniversalKriging(TRUTH).predict(sample, sample.places, leave_out)
        assert np.mean((sample.values - found.mean) ** 2 / found.variance) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("method", [GWR(Bandwidth(3000, 5)), GWRKriging(Bandwidth(600, 5), TRUTH, 3000)], ids=name)
def test_the_search_does_as_well_as_a_grid(method):
    sample = simulate(points=80)

    def score(candidate):
        return rmse(held_out_errors(candidate, sample, "point"))

    grid = [Bandwidth(metres, years) for metres in np.geomspace(400, 12_000, 8) for years in (0.5, 2, 8)]
    best = min(score(replace(method, bandwidth=width)) for width in grid)
    assert score(search_bandwidth(method, sample, "point")) < 1.01 * best < score(method)


def test_a_year_of_local_swings_gets_a_narrower_bandwidth_than_a_year_of_noise():
    sample = simulate(points=200, years=2)
    swings = np.sin(sample.places.position_m[:, 0] / 400)
    noise = np.random.default_rng(3).normal(0, 0.1, 400)
    found = search_by_year(GWR(WIDTH), sample.with_values(noise + swings * (sample.places.year == 2011)), "point")
    assert found[2011].bandwidth.metres < found[2010].bandwidth.metres / 2


@pytest.mark.parametrize("method", METHODS, ids=name)
def test_repeated_prices_count_as_their_mean(method):
    sample = simulate()
    twice = Sample.build(
        sample.places.take(np.tile(np.arange(120), 2)), np.append(sample.values + 1, sample.values - 1)
    )
    np.testing.assert_allclose(method.predict(twice, elsewhere()).mean, method.predict(sample, elsewhere()).mean)


@pytest.mark.parametrize("method", METHODS, ids=name)
def test_a_constant_attribute_changes_nothing(method):
    sample, targets = simulate(), elsewhere()
    padded = sample.with_values(sample.values, np.column_stack([sample.places.attributes, np.full(120, 200.0)]))
    asked = replace(targets, attributes=np.column_stack([targets.attributes, np.full(6, 200.0)]))
    np.testing.assert_allclose(method.predict(padded, asked).mean, method.predict(sample, targets).mean, atol=1e-6)


def test_points_a_millimetre_apart_under_a_smooth_variogram_give_a_sound_answer():
    position = np.array([[0, 0], [0.001, 0], [500, 0], [0, 500], [500, 500.0]])
    sample = Sample.build(Places(position, np.zeros(5), np.zeros((5, 0))), np.array([12, 12, 12.2, 12.1, 12.3]))
    target = Places(np.array([[250.0, 250]]), np.zeros(1), np.zeros((1, 0)))
    found = UniversalKriging(Variogram("gaussian", 0, 0.1, 5000)).predict(sample, target)
    assert found.mean[0] == pytest.approx(12.15, abs=0.01)


@pytest.mark.parametrize("method", [GWR(Bandwidth(50, 0.1), 1), GWRKriging(Bandwidth(50, 0.1), TRUTH, 4000, 100)])
def test_a_place_where_every_weight_underflows_gets_a_price_like_its_neighbours(method):
    sample = simulate()
    found = method.predict(sample, Places(np.array([[25_000.0, 0]]), np.array([2040.0]), np.zeros((1, 2))))
    assert sample.values.min() <= found.mean[0] <= sample.values.max()
    assert 0 < found.variance[0] < 10
