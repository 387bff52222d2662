"""Stations' premiums, on simulated residuals."""

import numpy as np
import pytest
from pytest import approx

from chome.stations.model import fit_stations, pooled_shares

N_STATIONS = 60


@pytest.fixture(scope="module")
def market():
    """Station 0 has one price. Station 1 has three, in different years."""
    random = np.random.default_rng(0)
    station = np.concatenate([[0, 1, 1, 1], np.repeat(np.arange(2, N_STATIONS), 30)])
    year = np.r_[2022, 2020, 2021, 2022, random.integers(2020, 2024, len(station) - 4)]
    by_year = random.normal(0, 0.1, (N_STATIONS, 1)) + random.normal(0, 0.15, (N_STATIONS, 4))
    return station, year, by_year[station, year - 2020] + random.normal(0, 0.4, len(station)), by_year[:, 2]


def premiums(station, year, residual):
    return fit_stations(station, year, residual, N_STATIONS).premiums(np.arange(N_STATIONS), np.full(N_STATIONS, 2022))


def test_premiums_beat_plain_means_and_their_intervals_hold_the_truth(market):
    station, year, residual, truth = market
    found = premiums(station, year, residual)
    means = np.bincount(station, residual * (year == 2022)) / np.bincount(station, year == 2022)
    assert np.std(found.estimate - truth) < 0.9 * np.std(means - truth)
    assert 0.8 < np.mean((found.lower < truth) & (truth < found.upper)) < 0.99


def test_what_all_stations_share_is_no_premium(market):
    station, year, residual, _ = market
    shifted = premiums(station, year, residual - 0.02 * (year - 2019)).estimate
    assert shifted == approx(premiums(station, year, residual).estimate, abs=0.002)


def test_a_lone_sale_leaves_no_trace(market):
    station, year, residual, _ = market
    before, after = (premiums(station, year, values).estimate for values in (residual, residual + (station == 0)))
    assert (before == after).all()


def test_sales_in_one_pool_cannot_be_told_apart(market):
    station, year, residual, _ = market
    traded, raised = residual.copy(), residual.copy()
    traded[[1, 3]] += [-0.3, 0.3]
    raised[3] += 0.3
    before, after_trade, after_rise = (premiums(station, year, one).estimate[1] for one in (residual, traded, raised))
    assert after_trade == approx(before, abs=0.002)
    assert after_rise > before + 0.015


def test_a_year_with_a_lone_sale_is_not_published(market):
    station, year, residual, _ = market
    assert fit_stations(station, np.append(year[:-1], 2024), residual, N_STATIONS).years.tolist() == [
        2020,
        2021,
        2022,
        2023,
    ]


def test_a_price_mistyped_a_thousandfold_hardly_moves_its_station(market):
    station, year, residual, _ = market
    mistyped = np.append(residual[:-1], residual[-1] + np.log(1000))
    assert premiums(station, year, mistyped).estimate[-1] < premiums(station, year, residual).estimate[-1] + np.log(
        1.15
    )


def test_years_are_pooled_until_they_hold_three_prices():
    year = np.array([0, 1, 1, 2, 2, 2, 4])
    shares = pooled_shares(np.zeros(7, int), year, 5)
    assert shares == approx(np.repeat([[1 / 3, 2 / 3, 0, 0, 0], [0, 0, 3 / 4, 0, 1 / 4]], [3, 4], axis=0))
