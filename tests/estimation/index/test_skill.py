"""Simulated prices whose local movement is known."""

import numpy as np
import pandas as pd
import pytest

from estimation.index.skill import UNIT, HeldOut

PLACES, PERIODS, PRICES = 400, 12, 60_000


@pytest.fixture(scope="module")
def market():
    rng = np.random.default_rng(0)
    place, period = rng.integers(PLACES, size=PRICES), rng.integers(PERIODS, size=PRICES)
    local = rng.normal(0, 0.01, PLACES)[place] * (period - 5.5)
    floor_m2 = rng.lognormal(4, 0.3, PRICES)
    log_price = rng.normal(17, 0.3, PLACES)[place] + 0.02 * period + local + 0.8 * np.log(floor_m2)
    rows = pd.DataFrame({"floor_m2": floor_m2, "price_yen": np.exp(log_price + 0.12 * rng.standard_t(3, PRICES))})
    return HeldOut(rows, "log(floor_m2)", pd.Series(place), pd.Series(period)), local, period


def test_the_true_index_has_a_slope_of_one_and_its_own_variance_as_skill(market):
    held_out, local, _ = market
    score = held_out.score(local)
    assert score.slope()[0] == pytest.approx(1, abs=0.06)
    assert score.skill()[0] == pytest.approx(local.var() / UNIT, rel=0.12)


def test_an_index_that_doubles_local_movement_has_half_the_slope_and_no_skill(market):
    held_out, local, _ = market
    doubled, true = held_out.score(2 * local), held_out.score(local)
    assert doubled.slope()[0] == pytest.approx(0.5, abs=0.03)
    assert abs(doubled.skill()[0]) < 0.2 * true.skill()[0]
    gain, error = true.over(doubled)
    assert gain == pytest.approx(true.skill()[0] - doubled.skill()[0]) and gain > 5 * error


def test_weighted_least_squares_understates_even_the_true_index(market):
    held_out, local, _ = market
    assert held_out.score_by_weights(local).slope()[0] == pytest.approx(0.72, abs=0.05)


def test_an_index_that_is_the_same_everywhere_has_no_skill_and_no_slope(market):
    held_out, _, period = market
    score = held_out.score(0.02 * period)
    assert score.skill()[0] == pytest.approx(0, abs=1e-3) and np.isnan(score.slope()[0])
