"""Prices that name only their town, with and without their own chances of being in each of its areas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.chome_simulation import OPTIONS, QUARTERS, SPECIFICATION, Simulated
from estimation.index import Prices, fit_index, unlocated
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


def test_areas_that_no_price_tells_apart_are_drawn_towards_their_town_and_nothing_else_moves(monkeypatch):
    city = Simulated(seed=1, n_areas=40)
    market, towns = city.market, city.market.areas["town_code"]
    located_town = city.rows["area_code"][city.shares.reindex(city.rows.index).str.count(":") > 1].iloc[0]
    rows = city.rows.assign(area_shares=city.shares.where(city.rows["area_code"] == located_town))

    def fitted():
        fit = fit_index(Prices(rows, QUARTERS, 4), market, SPECIFICATION, replace(OPTIONS, max_draws=40))
        homes = pd.DataFrame({"resolution": "area", "area_code": market.areas["area_code"], "period": 3})
        predicted = fit.predictor.predict(homes.assign(**OPTIONS.standard_home)).mean
        return fit.posterior.observed["log_price"], predicted

    drawn, predicted = fitted()
    monkeypatch.setattr(unlocated, "BORNE_OUT", 1.0)
    plain, plainly_predicted = fitted()

    level = plain.mean(axis=(2, 3)) @ (np.bincount(rows["period"]) / len(rows))
    apart = level - market.shares[market.locate("town", towns)] @ level
    expected = np.where(towns == located_town, 0, -0.6 * apart)
    assert np.abs(apart[towns == located_town]).max() > 0.005 < np.abs(expected).max()
    assert np.abs(drawn - plain - expected[:, None, None, None]).max() < 1e-4
    assert predicted - plainly_predicted == pytest.approx(expected, abs=1e-3)
