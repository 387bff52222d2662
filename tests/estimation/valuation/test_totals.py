"""Means, chances and totals in yen, against brute force and closed forms."""

import numpy as np
import pytest
from scipy import sparse, stats

from estimation.index import Prediction
from estimation.valuation import totals
from estimation.valuation.errors import Calibration, LogPrices, chance_below, expected_prices, fsd_pct
from estimation.valuation.repeat_sale import HALF_LIFE_YEARS, LASTING_SHARE, given_price

COUNT = 2000


def prices(shared, own, scale, dof):
    full = np.full(COUNT, 1.0)
    return LogPrices(17 * full, np.full((COUNT, 1), shared, np.float32), own * full, scale * full, dof)


def drawn(found, balance=np.nan):
    whole, rng = sparse.csc_array(np.ones((1, COUNT))), np.random.default_rng(0)
    holdings = totals.Holdings(np.full(COUNT, balance), np.arange(COUNT), whole, whole)
    value, losses = totals.draw_totals(found, np.zeros(COUNT), holdings, totals.scenarios(1, rng), [1.0], rng)
    return value[0], losses[0, :, 0]


def test_normal_errors_give_the_lognormals_mean_spread_and_shortfall():
    found, balance = prices(0.05, 0.2, 0.0, 1e6), np.exp(16.9)
    value, (under, shortfall) = drawn(found, balance)
    law = stats.lognorm(np.hypot(0.05, 0.2), scale=np.exp(17))
    assert expected_prices(found.each, 0)[0] == pytest.approx(law.mean()) == pytest.approx(value.mean() / COUNT, 0.002)
    assert np.log(value).std() == pytest.approx(np.hypot(0.05, 0.2 / np.sqrt(COUNT)), rel=0.03)
    assert under.mean() / COUNT == pytest.approx(law.cdf(balance), abs=0.003)
    assert shortfall.mean() / COUNT == pytest.approx(law.expect(lambda yen: balance - yen, ub=balance), rel=0.02)
    assert fsd_pct(found.each)[0] == pytest.approx(100 * np.hypot(0.05, 0.2), rel=0.002)


def test_heavy_tails_keep_the_draws_and_the_formulas_together():
    found, balance = prices(0.02, 0.1, 0.3, 3.0), np.exp(16.5)
    value, (under, _) = drawn(found, balance)
    rng = np.random.default_rng(1)
    truth = np.mean(np.hypot(0.02, 0.1) * rng.standard_normal(10**6) + 0.3 * rng.standard_t(3, 10**6) < -0.5)
    assert chance_below(found.each, np.full(COUNT, balance))[0] == pytest.approx(truth, abs=0.002)
    assert under.mean() / COUNT == pytest.approx(truth, abs=0.003)
    assert value.mean() == pytest.approx(expected_prices(found.each, 0).sum(), rel=0.004)


def test_a_calibration_makes_cheap_and_dear_homes_add_up_in_prices_that_it_has_not_seen():
    rng, mean = np.random.default_rng(0), np.linspace(16, 19, 20_000)
    found = Prediction(mean, np.full(len(mean), 0.05), np.full(len(mean), 0.3), 3.0)
    seen, unseen = np.exp(mean + 0.2 - rng.exponential(0.8 - 0.2 * (mean - 16), (2, len(mean))))
    calibration = Calibration.fit(found, seen)
    quarters = unseen.reshape(4, -1).sum(axis=1)
    assert (expected_prices(found).reshape(4, -1).sum(axis=1) > 1.1 * quarters).all()
    assert expected_prices(found, calibration.shift(mean)).reshape(4, -1).sum(axis=1) == pytest.approx(
        quarters, rel=0.02
    )
    assert calibration.sd == pytest.approx(np.linalg.norm(seen - unseen) / np.sqrt(2) / seen.sum(), abs=0.001)


def test_with_normal_errors_a_price_paid_gives_the_conditional_normal():
    now = prices(0.03, 0.1, 0.15, 1e6)
    found, weight = given_price(now, now, np.full(COUNT, 17.2), np.full(COUNT, HALF_LIFE_YEARS))
    variance, covariance = 0.03**2 + 0.1**2 + 0.15**2, 0.03**2 + 0.1**2 + LASTING_SHARE / 2 * 0.15**2
    assert weight[0] == pytest.approx(covariance / variance, rel=1e-4)
    assert found.mean[0] == pytest.approx(17 + 0.2 * covariance / variance)
    assert found.each.sd[0] ** 2 + found.scale[0] ** 2 == pytest.approx(variance - covariance**2 / variance, rel=1e-4)
