"""The ratio study, against Cook County's assesspy."""

import assesspy
import numpy as np
import pytest

from estimation.valuation.ratios import MEASURES, ratio_study, value_bands


def regressive():
    rng = np.random.default_rng(0)
    price = rng.lognormal(17.5, 0.6, 800)
    return 30 * price**0.8 * rng.lognormal(0, 0.2, 800), price


def cook_county():
    sales = assesspy.ccao_sample()
    return sales["estimate"].to_numpy(float), sales["sale_price"].to_numpy(float)


@pytest.mark.parametrize("sample", [regressive, cook_county])
def test_uniformity_is_what_assesspy_finds(sample):
    value, price = sample()
    study = ratio_study(value, price)
    assert tuple(study) == MEASURES
    assert study["cod"] == pytest.approx(assesspy.cod(value.tolist(), price.tolist()), abs=0.006)
    assert study["prd"] == pytest.approx(assesspy.prd(value.tolist(), price.tolist()), abs=6e-5)
    assert study["prb"] == pytest.approx(assesspy.prb(value.tolist(), price.tolist()), abs=6e-5)


def test_shares_within_10_and_20_per_cent_are_of_the_price_and_include_their_ends():
    study = ratio_study(np.array([110.0, 90, 100, 111, 120, 80, 79, 125]), np.full(8, 100.0))
    assert (study["ppe10_pct"], study["ppe20_pct"], study["median_ratio"]) == (37.5, 75.0, 1.05)


def test_a_handful_of_prices_gives_no_study():
    assert ratio_study(np.ones(4), np.ones(4)) == {}


def test_bands_are_fifths_from_the_lowest_value():
    assert value_bands(np.arange(10.0)[::-1]).tolist() == [5, 5, 4, 4, 3, 3, 2, 2, 1, 1]
