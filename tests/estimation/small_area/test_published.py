"""The values that R's sae and lme4, and samplics, publish for three textbook data sets."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation.small_area import AreaEffect, Sample, SlopeEffect, criteria, fit, linear_test, predict


@pytest.fixture
def read(real_data):
    return lambda name: pd.read_csv(real_data / "reference" / f"{name}.csv")


def sample_of(table, response, attributes, area, variance=None):
    codes, labels = pd.factorize(table[area])
    columns = np.column_stack([np.ones(len(table)), attributes])
    return Sample(table[response].to_numpy(), columns, codes, len(labels), variance)


@pytest.fixture
def milk(read):
    table = read("milk/milk")
    regions = pd.get_dummies(table["MajorArea"], drop_first=True)
    return sample_of(table, "yi", regions, "SmallArea", table["SD"].to_numpy() ** 2)


@pytest.fixture
def corn(read):
    table = read("cornsoybean/cornsoybean")
    return sample_of(table, "CornHec", table[["CornPix", "SoyBeansPix"]], "County")


@pytest.fixture
def sleep(read):
    table = read("sleepstudy/sleepstudy")
    return sample_of(table, "Reaction", table["Days"], "Subject")


def test_milk_parameters_and_bic(milk):
    fitted = fit(milk, AreaEffect())
    assert fitted.coefficients == approx([0.9681890, 0.1327801, 0.2269462, -0.2413011], abs=1e-6)
    assert fitted.parameters["area_variance"] == approx(0.0185503, abs=2e-7)
    assert fitted.error_variance is None
    assert criteria(fitted)["bic"] == approx(-6.548956, abs=1e-4)


@pytest.mark.parametrize("method", ["reml", "ml"])
def test_milk_eblups_and_their_errors(milk, read, method):
    expected = read("milk/expected")
    found = predict(fit(milk, AreaEffect(), restricted=method == "reml"), milk.area, milk.attributes)
    assert found.estimate == approx(expected[f"eblup_{method}"].to_numpy(), abs=2e-6)
    assert found.mse == approx(expected[f"mse_{method}"].to_numpy(), rel=2e-5)


def test_corn_parameters(corn):
    reml, ml = fit(corn, AreaEffect()), fit(corn, AreaEffect(), restricted=False)
    assert reml.coefficients == approx([17.96398, 0.3663352, -0.0303638], rel=1e-5)
    assert (reml.parameters["area_variance"], reml.error_variance) == approx((63.3149, 297.7128), rel=1e-5)
    assert (ml.parameters["area_variance"], ml.error_variance) == approx((47.79559, 280.2311), rel=1e-5)
    assert ml.log_likelihood == approx(-159.1981, abs=1e-4)


def test_corn_eblups_at_the_county_means(corn, read):
    counties, expected = read("cornsoybean/cornsoybeanmeans"), read("cornsoybean/expected")
    means = np.column_stack([np.ones(12), counties[["MeanCornPixPerSeg", "MeanSoyBeansPixPerSeg"]]])
    fitted = fit(corn, AreaEffect())
    found = predict(fitted, np.arange(12), means)
    assert fitted.effects[:, 0] == approx(expected["random_effect"].to_numpy(), abs=1e-5)
    # County 9 is published as 111.53048, a digit short of the 111.530348 that its published effect gives.
    assert found.estimate == approx(expected["eblup"].replace(111.53048, 111.530348).to_numpy(), abs=1e-5)
    assert found.mse == approx(expected["mse"].to_numpy(), rel=1e-5)


def test_corn_eblups_for_the_finite_population(corn, read):
    counties = read("cornsoybean/cornsoybeanmeans")
    size, rest = counties["PopnSegments"].to_numpy(), (counties["PopnSegments"] - counties["SampSegments"]).to_numpy()
    means = np.column_stack([np.ones(12), counties[["MeanCornPixPerSeg", "MeanSoyBeansPixPerSeg"]]])
    unseen = size[:, None] * means - pd.DataFrame(corn.attributes).groupby(corn.area).sum().to_numpy()
    found = predict(fit(corn, AreaEffect()), np.arange(12), unseen / rest[:, None]).estimate
    whole = (np.bincount(corn.area, corn.response) + rest * found) / size
    assert whole == approx(read("cornsoybean/expected")["eblup_fpc"].to_numpy(), abs=1e-5)


def test_sleepstudy_with_a_random_intercept(sleep):
    fitted = fit(sleep, AreaEffect())
    assert fitted.coefficients == approx([251.405105, 10.467286], abs=1e-6)
    assert fitted.deviance == approx(1786.5, abs=0.05)
    assert (fitted.parameters["area_variance"], fitted.error_variance) == approx((1378.2, 960.5), abs=0.05)


def test_sleepstudy_with_a_random_slope(sleep):
    fitted = fit(sleep, SlopeEffect(sleep.attributes[:, 1]))
    assert fitted.coefficients == approx([251.405105, 10.467286], abs=1e-6)
    assert fitted.deviance == approx(1743.628, abs=1e-3)
    expected = {"area_variance": 612.100, "slope_variance": 35.0717, "slope_covariance": 9.6044}
    assert fitted.parameters == approx(expected, rel=1e-3)
    assert fitted.error_variance == approx(654.940, rel=1e-3)


def test_sleepstudy_slope_is_tested_on_seventeen_degrees_of_freedom(sleep):
    """The design is balanced, so the exact test is the t-test of the 18 subjects' own slopes."""
    slopes = np.polyfit(np.arange(10), sleep.response.reshape(18, 10).T, 1)[0]
    result = linear_test(fit(sleep, SlopeEffect(sleep.attributes[:, 1])), np.array([[0.0, 1.0]]))
    assert result.denominator_df == approx(17, rel=1e-6)
    assert result.wald / result.bartlett_factor == approx(18 * slopes.mean() ** 2 / slopes.var(ddof=1), rel=1e-5)
