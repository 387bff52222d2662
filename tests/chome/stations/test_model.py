from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.distance import cdist

from chome.stations.model import Dwellings, fit_stations, pooled_shares
from chome.stations.surroundings import Surroundings

N_STATIONS = 60
PLACES = np.column_stack([1_000.0 * np.arange(N_STATIONS), np.zeros((N_STATIONS, 2))])
STANDARD = Dwellings(np.arange(N_STATIONS), np.full(N_STATIONS, 2022), PLACES, {"floor_m2": np.zeros((N_STATIONS, 1))})


@pytest.fixture(scope="module")
def market():
    """Station 0 has one price. Station 1 has three, in different years and of like homes."""
    random = np.random.default_rng(0)
    station = np.concatenate([[0, 1, 1, 1], np.repeat(np.arange(2, N_STATIONS), 30)])
    year, size = random.integers(2020, 2024, len(station)), random.normal(size=(len(station), 1))
    year[:4], size[:4] = [2022, 2020, 2021, 2022], 0
    level = 17 + np.sin(np.arange(N_STATIONS) / 8) + random.normal(0, 0.1, N_STATIONS)
    by_year = level[:, None] + random.normal(0, 0.15, (N_STATIONS, 4))
    log_price = by_year[station, year - 2020] + 0.3 * size[:, 0] + random.normal(0, 0.4, len(station))
    homes = Dwellings(station, year, PLACES[station], {"floor_m2": size, "storey": random.normal(size=size.shape)})
    return homes, log_price, np.exp(by_year[:, 2] + 0.4**2 / 2)


def prices(homes, log_price, at=STANDARD):
    return fit_stations(homes, log_price, N_STATIONS, public=False).prices(at)


def test_prices_are_means_and_their_intervals_hold_the_truth(market):
    homes, log_price, truth = market
    model = fit_stations(homes, log_price, N_STATIONS, public=False)
    found = model.prices(STANDARD)
    assert model.terms == ("floor_m2", "surroundings")
    # The bare exponential would be 9% too low.
    assert (truth / found["price_yen"]).mean() == approx(1, abs=0.035)
    assert 0.8 < ((found["lower_yen"] < truth) & (truth < found["upper_yen"])).mean() < 0.99


def test_a_lone_sale_leaves_no_trace(market):
    homes, log_price, _ = market
    assert prices(homes, log_price + (homes.station == 0)).equals(prices(homes, log_price))


def test_sales_in_one_pool_cannot_be_told_apart(market):
    homes, log_price, _ = market
    traded, raised = log_price.copy(), log_price.copy()
    traded[[1, 3]] += [-0.3, 0.3]
    raised[3] += 0.3
    before, after_trade, after_rise = (
        prices(homes, values).at[1, "price_yen"] for values in (log_price, traded, raised)
    )
    assert after_trade == approx(before, rel=0.002)
    assert after_rise > 1.015 * before


def test_a_year_with_a_lone_sale_is_not_published(market):
    homes, log_price, _ = market
    model = fit_stations(replace(homes, year=np.append(homes.year[:-1], 2024)), log_price, N_STATIONS, public=False)
    assert model.years.tolist() == [2020, 2021, 2022, 2023]


def test_a_price_mistyped_a_thousandfold_hardly_moves_its_station(market):
    homes, log_price, _ = market
    mistyped = np.append(log_price[:-1], log_price[-1] + np.log(1000))
    assert prices(homes, mistyped)["price_yen"].iloc[-1] < 1.15 * prices(homes, log_price)["price_yen"].iloc[-1]


def test_years_are_pooled_until_they_hold_three_prices():
    year = np.array([0, 1, 1, 2, 2, 2, 4])
    shares = pooled_shares(np.zeros(7, int), year, 5)
    assert shares == approx(np.repeat([[1 / 3, 2 / 3, 0, 0, 0], [0, 0, 3 / 4, 0, 1 / 4]], [3, 4], axis=0))


def test_surroundings_are_kriging_without_the_stations_own_points():
    random = np.random.default_rng(0)
    station, position, level = np.arange(30) // 3, random.uniform(0, 9_000, (30, 3)), random.normal(size=30)
    surroundings = Surroundings.fit(station, position, level, np.ones(30))
    covariance, others = np.linalg.inv(surroundings.precision), station != 4
    towards = np.exp(-cdist(position[12:13], position[others]) / 15_000)
    expected = towards @ np.linalg.solve(covariance[np.ix_(others, others)], (level - level.mean())[others])
    assert surroundings.at(station[12:13], position[12:13]) == approx(expected)
