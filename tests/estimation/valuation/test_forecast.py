"""The market's forecast, against statsmodels and against simulated markets whose truth is known."""

import numpy as np
import pytest
from statsmodels.tsa.statespace.structural import UnobservedComponents

from estimation.valuation import forecast
from estimation.valuation.forecast import Z90, Model, Readings, backtest, forecast_changes, scores

YEARS = np.arange(48) / 4


def simulated(rng, momentum_sd=0.0, season=0.0, error=0.01, years=YEARS):
    """The readings and the truth. Momentum is stepped as an autoregression, and not drawn from the covariance."""
    keep, growth = np.exp(-0.25 / forecast.MOMENTUM_YEARS), [momentum_sd * rng.normal()]
    for _ in years[1:]:
        growth.append(keep * growth[-1] + np.sqrt(1 - keep**2) * momentum_sd * rng.normal())
    truth = np.cumsum(np.array(growth) / 4 + rng.normal(0, 0.005, len(years))) + 0.02 * years
    truth += season * np.cos(2 * np.pi * years)
    return Readings(years, truth + rng.normal(0, error, len(years)), np.full(len(years), error)), truth


def test_with_its_scales_known_it_is_the_kalman_filter_of_statsmodels(monkeypatch):
    monkeypatch.setattr(forecast, "ERROR_RATIOS", (1.0,))
    full, _ = simulated(np.random.default_rng(0), 0.03, 0.02)
    seen = np.arange(48) % 7 != 3
    readings = Readings(YEARS[seen], full.values[seen], full.errors[seen])
    change, sd = forecast_changes(readings, YEARS[-1], np.arange(1, 9) / 4, Model((0.02,), (0.0,), (0.015,), 0.05, 1e7))

    values = np.r_[np.where(seen, full.values - full.values[0], np.nan), [np.nan] * 8]
    waves = {"freq_seasonal": [{"period": 4, "harmonics": 2}], "stochastic_freq_seasonal": [False]}
    peer = UnobservedComponents(values, "local linear deterministic trend", **waves)
    peer.ssm.initialize_known(np.zeros(6), np.diag([1, (0.05 / 4) ** 2, *[0.015**2] * 4]))
    found, design = peer.smooth([0.01**2, 0.02**2 / 4]).smoother_results, peer.ssm["design"][0]
    path = design @ found.smoothed_state
    assert change == pytest.approx(path[48:] - path[47], abs=1e-5)
    # The covariance of the states a year apart.
    across = found.smoothed_state_autocovariance(lag=4, t=51)
    variance = design @ (found.smoothed_state_cov[..., [47, 51]].sum(axis=2) - across - across.T) @ design
    assert sd[3] == pytest.approx(np.sqrt(variance), rel=1e-3)


def test_a_backtest_knows_nothing_after_its_origin():
    readings, _ = simulated(np.random.default_rng(1), 0.04, 0.01)
    errors = backtest(readings).set_index("year").loc[6.0]
    known = Readings(YEARS[:25], readings.values[:25], readings.errors[:25])
    for name, model in {"forecast": forecast.FORECAST, "drift": forecast.DRIFT}.items():
        change = forecast_changes(known, 6.0, np.array([1.0]), model)[0].item()
        assert errors[name] - errors["no_change"] == pytest.approx(change, abs=1e-7)


def test_it_beats_steady_drift_where_there_is_momentum_and_its_intervals_hold():
    rng, held, found = np.random.default_rng(2), [], []
    for _ in range(12):
        readings, truth = simulated(rng, 0.05)
        found.append(scores(backtest(readings)))
        for end in (20, 27, 34, 41):
            known = Readings(YEARS[:end], readings.values[:end], readings.errors[:end])
            change, sd = forecast_changes(known, YEARS[end - 1], np.array([1.0]))
            held.append(abs(truth[end + 3] - truth[end - 1] - change.item()) <= Z90 * sd.item())
    mean = {name: np.mean([one[name] for one in found]) for name in found[0]}
    assert mean["forecast_error_pct"] < 0.92 * min(mean["drift_error_pct"], mean["no_change_error_pct"])
    assert 84 <= mean["coverage_pct"] <= 95 and 0.8 <= np.mean(held) <= 0.98


@pytest.mark.parametrize("season", [0.0, 0.02])
def test_a_season_is_kept_only_where_there_is_one(season):
    markets = (simulated(np.random.default_rng(seed), season=season)[0] for seed in range(10))
    change = np.mean([forecast_changes(one, YEARS[-1], np.arange(1, 5) / 4)[0] for one in markets], axis=0)
    # The next quarter is the peak and the third the trough, half a year of growth later.
    assert change[0] - change[2] + change[3] / 2 == pytest.approx(2 * season, abs=0.005)


@pytest.mark.parametrize("count", [0, 1, 12])
def test_three_years_are_too_short_to_test(count):
    readings = Readings(YEARS[:count], np.zeros(count), np.full(count, 0.01))
    assert backtest(readings).empty and scores(backtest(readings)) == {}
