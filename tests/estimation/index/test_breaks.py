"""A boom that one town has alone, in simulated markets whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from estimation.index import Options, Prices, Specification, fit_index, index_table
from estimation.index.combined.fit import Sales, fit_combined
from tests.estimation.index.small import simulated_market

MARKET, QUARTERS = simulated_market(60), 16
MODEL = MARKET, Specification("log(floor_m2)", ()), Options({"floor_m2": 100}, max_draws=120)
TOWN = ["a30", "a31", "a32"]


def rows_with(added, areas=TOWN):
    """Each area has four prices a quarter, and `added` is what each quarter's log prices gain in `areas`."""
    rng = np.random.default_rng(0)
    area, period = np.tile(np.arange(60), 4 * QUARTERS), np.repeat(np.arange(QUARTERS), 4 * 60)
    rows = pd.DataFrame({"resolution": "area", "area_code": [f"a{at}" for at in area], "period": period})
    rows["floor_m2"] = rng.uniform(50, 150, len(rows))
    log_price = 17.5 + 0.01 * period + 0.7 * np.log(rows["floor_m2"] / 100) + 0.07 * rng.standard_t(5, len(rows))
    return rows.assign(price_yen=np.exp(log_price + np.asarray(added)[period] * rows["area_code"].isin(areas)))


def rise_of(fit, code):
    """(chains, draws): from the first period to the last, beside an area far away."""
    ends = fit.log_prices(MARKET.shares[MARKET.locate("area", [code, "a0"])])[:, [0, -1]]
    return np.diff(ends[0] - ends[1], axis=0)[0]


BOOM = np.log(1.2) * ((np.arange(QUARTERS) - 9) / 4).clip(0, 1)


@pytest.mark.parametrize("added", [BOOM, -BOOM], ids=["boom", "slump"])
def test_a_towns_own_change_is_published_within_two_periods_of_its_end(added):
    fit = fit_index(Prices(rows_with(added), QUARTERS, 4), *MODEL)
    assert MARKET.areas["area_code"][fit.broken].tolist() == TOWN
    low, centre, high = np.quantile(rise_of(fit, "a31"), [0.05, 0.5, 0.95])
    assert centre == pytest.approx(added[-1], abs=0.035) and low < added[-1] < high
    # The stored model gives what the tables give.
    last = index_table(fit).query(f"level == 'area' and code == 'a31' and period == {QUARTERS - 1}")
    home = pd.DataFrame({"resolution": ["area"], "area_code": "a31", "period": QUARTERS - 1, "floor_m2": 100.0})
    assert np.exp(fit.predictor.predict(home).mean) == pytest.approx(last["price_yen"], rel=0.005)


def test_an_area_can_break_from_its_own_town():
    fit = fit_index(Prices(rows_with(2 * BOOM, ["a31"]), QUARTERS, 4), *MODEL)
    assert rise_of(fit, "a31").mean() == pytest.approx(2 * BOOM[-1], abs=0.08)
    assert abs(rise_of(fit, "a32").mean()) < 0.08


@pytest.mark.parametrize("last", [0, np.log(1.5)], ids=["no change", "one period's mistake"])
def test_nothing_else_is_a_break(last):
    assert not fit_index(Prices(rows_with([0] * (QUARTERS - 1) + [last]), QUARTERS, 4), *MODEL).broken


def test_a_combined_index_follows_a_break_in_its_sales():
    rows = rows_with(BOOM)
    fit, _ = fit_combined(Sales(rows.assign(period=3 * rows["period"] + 1), 3 * QUARTERS, 12), *MODEL)
    assert rise_of(fit, "a31").mean() == pytest.approx(BOOM[-1], abs=0.035)
    homes = pd.DataFrame({"resolution": "area", "area_code": ["a31", "a0"], "period": 47, "floor_m2": 100.0})
    assert -np.diff(fit.predictor.predict(homes).mean) == pytest.approx(BOOM[-1], abs=0.05)
