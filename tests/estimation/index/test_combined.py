"""One simulated market with sales, asking prices and a series of noise."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks._series import GROWTHS, LATE_MONTHS, MONTHS, OPTIONS, SPECIFICATION, Simulated
from estimation.index import changes_table, index_table, polarisation_table
from estimation.index.combined.fit import fit_combined
from estimation.index.combined.premium import FEWEST_HOMES, premiums
from estimation.index.sampling import relative_to_base
from estimation.index.summaries import place_draws

pytestmark = pytest.mark.xdist_group("combined")


@pytest.fixture(scope="module")
def city():
    return Simulated(GROWTHS[1], seed=0, n_areas=90)


@pytest.fixture(scope="module")
def fitted(city):
    sales = city.sales(city.asking(), city.noise())
    return sales, *fit_combined(sales, city.market, SPECIFICATION, replace(OPTIONS, max_draws=40))


def test_the_intervals_hold_the_truth_and_widen_after_the_last_sale(city, fitted):
    index = index_table(fitted[1]).query("level == 'area'")
    true = 100 * np.exp(relative_to_base(city.truth, slice(0, 12))).ravel()
    assert index["lower"].le(true).mul(index["upper"].ge(true)).mean() > 0.8
    assert (index["upper"] - index["lower"]).mean() / 2 < 3 * (index["index"] - true).std()
    width = np.log(index["upper"] / index["lower"]).groupby(index["period"]).mean()
    assert width[MONTHS - 1] > 1.1 * width[MONTHS - LATE_MONTHS - 6]


def test_asking_prices_help_and_noise_does_not(fitted):
    assert {name: one.helps for name, one in fitted[2].items()} == {"asking": True, "noise": False}


def test_the_predictor_prices_the_standard_home_as_published_in_every_month(city, fitted):
    fit = fitted[1]
    home = {"floor_m2": 100, "age_years": fit.predictor.encoding.design.typical("age_years")}
    homes = pd.DataFrame({**home, "resolution": "area", "area_code": "7", "period": range(MONTHS)})
    predicted, draws = fit.predictor.predict(homes), place_draws(fit, np.array([7]))[0]
    assert np.abs(predicted.mean - draws.mean(axis=1)).max() < 0.008
    assert (predicted.sd / draws.std(axis=1)).mean() == pytest.approx(1, abs=0.25)


def test_every_table_is_monthly_and_the_adjusted_index_differs_by_a_yearly_pattern(fitted):
    fit = fitted[1]
    market = index_table(fit).query("level == 'market'")
    pattern = np.log(market["index"] / market["index_sa"]).to_numpy()
    assert np.ptp(pattern) > 0.003 and np.allclose(pattern[12:], pattern[:-12], atol=1e-4)
    assert changes_table(fit)["period"].max() == polarisation_table(fit)["period"].max() == MONTHS - 1


def test_without_its_last_sales_an_index_knows_nothing_of_later_months(fitted):
    sales = fitted[0]
    earlier = sales.only(sales.rows["period"] < 48)
    assert earlier.n_periods == 48 and all(one.findings.market.months.max() < 48 for one in earlier.auxiliaries)
    assert sales.only(sales.rows["floor_m2"] > 90).n_periods == MONTHS


def test_a_premium_follows_a_place_with_many_homes_and_not_one_with_few(city):
    rng = np.random.default_rng(0)
    place = np.r_[rng.integers(2, 90, 2000), np.zeros(200, int), np.ones(FEWEST_HOMES - 1, int)]
    gaps = 0.1 + rng.normal(0, 0.05, 90)[place] * (place > 1) + 0.1 * (place == 0) + rng.normal(0, 0.1, len(place))
    found = premiums(city.market, place, gaps + 5 * (place == 1))
    assert found["gap"].iloc[0] == pytest.approx(0.2, abs=0.03) and found["gap"].iloc[-1] == pytest.approx(
        0.11, abs=0.03
    )
    assert found["gap"].iloc[1] == found["gap"].iloc[city.market.around("town")[1]]
