"""Prices that name only their town, with and without their own chances of being in each of its areas."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.chome_simulation import Simulated
from estimation.index.combined.within_towns import between_towns
from tests.estimation.index.small import simulated_market

MARKET = simulated_market()


def test_a_price_has_its_own_shares_unless_they_name_an_area_that_the_market_lacks():
    rows = pd.DataFrame({"resolution": "town", "area_code": "t0", "area_shares": ["a2:0.6 a0:0.2", None, "gone:1"]})
    by_households = [1 / 6, 2 / 6, 3 / 6]
    expected = np.array([[0.25, 0, 0.75], by_households, by_households])
    assert MARKET.shares_of(rows).toarray()[:, :3] == pytest.approx(expected)


def test_a_pattern_between_towns_keeps_their_means_and_loses_the_quirks_within_them():
    towns = MARKET.shares[np.flatnonzero(MARKET.places.get_level_values("level") == "town")]
    pattern, quirk = np.random.default_rng(0).normal(size=12), np.r_[2, -1, np.zeros(10)]
    assert towns @ between_towns(MARKET, pattern) == pytest.approx(towns @ pattern)
    assert between_towns(MARKET, pattern + quirk) == pytest.approx(between_towns(MARKET, pattern))


def test_in_a_simulated_city_locating_finds_how_chome_differ_and_the_intervals_hold():
    city = Simulated(seed=0)
    located, by_households = city.scores(), city.scores(located=False)
    assert located["error_in_town"] < 0.85 * by_households["error_in_town"]
    assert 0.75 < located["slope"] < 1.25
    assert 0.83 < located["covered"] < 0.96
