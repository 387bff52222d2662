"""Tries to work single prices out of a fit of a simulated market, knowing every home's attributes.

Each attempt must succeed on the plain fit, or its failure on the concealed one would show nothing.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from estimation.index import Market, Options, Prices, Specification, fit_index, index_table
from estimation.index.disclosure import conceal, perturbed
from estimation.index.simulate import simulated_map
from estimation.index.tabulation import tabulate

AREAS, PERIODS = 144, 6
OPTIONS = Options(standard_home={"floor_m2": 100}, max_draws=240)
pytestmark = pytest.mark.xdist_group("disclosure")


def simulated_homes(area, rng):
    truth = np.random.default_rng(0)
    level = 0.2 * np.sin(np.arange(AREAS) // 12 / 3) + 0.05 * truth.standard_normal(AREAS)
    site, period, floor_m2 = (rng.integers(*ends, size=len(area)) for ends in ((2,), (PERIODS,), (50, 150)))
    log_price = 17.5 + level[area] + 0.1 * truth.standard_normal((AREAS, 2))[area, site] + 0.01 * period
    log_price += 0.7 * np.log(floor_m2 / 100) + 0.1 * rng.standard_normal(len(area))
    homes = pd.DataFrame({"area": area, "period": period, "floor_m2": floor_m2, "price_yen": np.exp(log_price)})
    code = "a" + homes["area"].astype(str)
    return homes.assign(resolution="area", area_code=code, site=code + "/" + site.astype(str))


def sold(seed):
    """Every other area has one price, and the rest have six."""
    return simulated_homes(np.repeat(np.arange(AREAS), np.resize([1, 6], AREAS)), np.random.default_rng(seed))


def fitted(rows):
    codes = [f"a{number}" for number in range(AREAS)]
    areas = pd.DataFrame({"area_code": codes, "town_code": codes, "municipality_code": "m", "market_code": "99"})
    market = Market(areas.assign(households=100), simulated_map(AREAS, np.random.default_rng(0))[1])
    specification = Specification("log(floor_m2)", varying=(), groups=("site",))
    return fit_index(Prices(rows, PERIODS, 4), market, specification, OPTIONS)


@pytest.fixture(scope="module")
def rows():
    return sold(1)


@pytest.fixture(scope="module")
def plain(rows):
    return fitted(rows)


@pytest.fixture(scope="module")
def concealed(plain, rows):
    return conceal(plain, rows, OPTIONS)


def field_precision(fit, rho):
    adjacency = fit.market.adjacency.toarray()
    neighbours = adjacency.sum(axis=1, keepdims=True)
    innovations = np.eye(AREAS) - fit.predictor.mean.parameters[rho] * adjacency / neighbours
    return innovations.T @ (neighbours * innovations)


def from_site_effects(fit, rows):
    effects = pd.Series(fit.predictor.mean.effects, fit.predictor.encoding.levels["site"])
    return rows["site"].map(effects).fillna(0).to_numpy(), ["site"]


def from_stored_levels(fit, rows):
    level = fit.predictor.mean.level[:, 0]
    return (field_precision(fit, "level_rho") @ (level - level.mean()))[rows["area"]], ["area"]


def from_published_prices(fit, rows):
    areas = index_table(fit).query("level == 'area'")
    level = np.log(areas["price_yen"]).groupby(areas["code"], sort=False).mean().to_numpy()
    return (field_precision(fit, "level_rho") @ (level - level.mean()))[rows["area"]], ["area"]


def from_the_calculator(fit, rows):
    homes = pd.DataFrame({"area_code": fit.market.areas["area_code"], "resolution": "area", "floor_m2": 100.0})
    level = tabulate(fit.predictor, homes.assign(site=np.nan), {"floor_m2": np.linspace(50, 150, 11)}).level
    return (field_precision(fit, "level_rho") @ (level - level.mean()))[rows["area"]], ["area"]


def from_published_index(fit, rows):
    index = index_table(fit).query("level == 'area'")["index"].to_numpy()
    return from_paths(np.log(index).reshape(AREAS, PERIODS), fit, rows)


def from_stored_paths(fit, rows):
    return from_paths(fit.predictor.mean.paths[:, 0], fit, rows)


def from_paths(paths, fit, rows):
    steps = np.diff(np.eye(PERIODS), axis=0)
    pulls = field_precision(fit, "step_rho") @ (paths - paths.mean(axis=0)) @ steps.T @ steps
    return pulls[rows["area"], rows["period"]], ["area", "period"]


def share_left(attempt, fit, rows):
    """Of the error in guessing a lone price from the model. The attempt is even given its best scale."""
    clue, place = attempt(fit, rows)
    alone = ~rows.duplicated(place, keep=False).to_numpy()
    errors = (np.log(rows["price_yen"]) - fit.predictor.predict(rows.assign(site="unseen")).mean).to_numpy()[alone]
    clues = np.column_stack([clue[alone], np.ones(alone.sum())])
    return (errors - clues @ np.linalg.lstsq(clues, errors)[0]).std() / errors.std()


@pytest.mark.parametrize("attempt", [from_site_effects, from_stored_levels, from_published_prices, from_the_calculator])
def test_a_price_that_is_alone_in_its_building_or_area_cannot_be_worked_out(attempt, plain, concealed, rows):
    assert share_left(attempt, plain, rows) < 0.35
    assert share_left(attempt, concealed, rows) > 0.6


def test_the_calculator_tells_no_more_than_the_published_prices(plain, concealed, rows):
    """A model that was stored unconcealed is perturbed before the site has it."""
    for fit in (replace(plain, predictor=perturbed(plain.predictor)), concealed):
        assert share_left(from_the_calculator, fit, rows) > share_left(from_published_prices, fit, rows)


def test_nor_can_one_that_is_alone_in_its_period(plain, concealed, rows):
    assert share_left(from_stored_paths, plain, rows) < 0.9 < 0.97 < share_left(from_stored_paths, concealed, rows)


def test_the_published_index_says_less_of_a_lone_price_than_the_exact_mean_would(plain, concealed, rows):
    assert share_left(from_published_index, concealed, rows) > max(0.8, share_left(from_stored_paths, plain, rows))


def test_no_index_moves_and_public_prices_move_no_figure_at_all(plain, concealed, rows):
    before, after, public = map(index_table, (plain, concealed, conceal(plain, rows, OPTIONS, public=True)))
    np.testing.assert_allclose(after["index"], before["index"], rtol=1e-4)
    pd.testing.assert_frame_equal(public, before)


def test_new_homes_are_priced_nearly_as_well_and_their_intervals_hold():
    """In several markets, since the share that one market's intervals hold varies by a point or two."""
    homes, found = simulated_homes(np.tile(np.arange(AREAS), 20), np.random.default_rng(2)), []
    for rows in map(sold, (1, 3, 4, 5)):
        plain = fitted(rows)
        before, after = (fit.predictor.predict(homes) for fit in (plain, conceal(plain, rows, OPTIONS)))
        errors = [prediction.mean - np.log(homes["price_yen"]) for prediction in (before, after)]
        found.append([errors[1].std() / errors[0].std(), np.mean(np.abs(errors[1]) < after.half_width(0.9))])
    growth_of_error, held = np.mean(found, axis=0)
    assert growth_of_error < 1.1 and 0.87 < held < 0.93


def test_a_model_whose_every_site_is_left_out_still_prices(plain, rows):
    pairs = rows.groupby("site").head(2)
    predictor = conceal(plain, pairs, OPTIONS).predictor
    assert predictor.encoding.levels == {"site": []}
    assert np.abs(predictor.predict(rows).mean - np.log(rows["price_yen"])).mean() < 0.15
