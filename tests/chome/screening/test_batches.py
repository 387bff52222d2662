"""The search for incredible batches, on simulated residuals. The model has seen the periods up to 0."""

import numpy as np
import pandas as pd
import pytest

from chome.screening.batches import ATTRIBUTES, Batch, Limits, Scan
from chome.screening.surprise import chance

DOF, NOISE, TOWN_SD = 5, 0.12, 0.04
LIMITS = Limits(np.log(1.1), 0.012, DOF)
TOWNS = 20


def prices(periods, per_town=8, source="portal", seed=0):
    """The towns' errors are the same for every source."""
    towns = np.random.default_rng(seed).normal(0, TOWN_SD, TOWNS)
    random = np.random.default_rng([seed, len(source)])
    rows = pd.DataFrame([(period, town) for period in periods for town in range(TOWNS)] * per_town)
    rows, count = rows.set_axis(["period", "number"], axis=1), len(rows)
    return rows.assign(
        source=source,
        town=rows["number"].astype(str),
        area=rows["number"].astype(str) + random.choice(["a", "b", "c"], count),
        municipality=(rows["number"] // 5).astype(str),
        residual=towns[rows["number"]] + NOISE * random.standard_t(DOF, count),
        site=[f"{source}{row}" for row in range(count)],
        **{f"{name}_band": random.choice(["low", "middling", "high"], count) for name in ATTRIBUTES},
        **{"noise": NOISE, "town_sd": TOWN_SD, "site_sd": 0.0, "common_sd": 0.0, "is_copy": False, "is_new": True},
        **{"floor_m2": 100.0, "land_m2": 120.0},
    )


def scaled(rows, where, factor):
    return rows.assign(residual=rows["residual"] + np.log(factor) * rows.eval(where))


def scan(*tables, carried=()):
    return Scan(pd.concat(tables, ignore_index=True), prices([-1, 0], 2), LIMITS).batches(carried)


def told(batches):
    return [(one.source, one.by, one.value, one.periods, one.confirmed_by) for one in batches]


@pytest.mark.parametrize("count", [4, 30])
def test_the_chance_is_a_p_value(count):
    random, group = np.random.default_rng(count), prices([1], count).query("town == '0'")
    draws = (random.normal(0, TOWN_SD) + NOISE * random.standard_t(DOF, count) for _ in range(400))
    chances = np.array([chance(group.assign(residual=draw), 1, 0, DOF) for draw in draws])
    assert 0.02 < (chances < 0.1).mean() < 0.12


def test_ordinary_prices_and_single_wild_ones_do_not_wait():
    rows = prices(range(1, 13))
    rows.loc[::50, "residual"] += np.log(10)
    assert scan(rows) == []


def test_a_market_that_outruns_the_forecast_for_years_does_not_wait():
    rows = prices(range(1, 25), 3)
    assert scan(rows.assign(residual=rows["residual"] + 0.02 * rows["period"])) == []
    older = prices(range(-25, -1), 3)
    assert scan(older.assign(residual=older["residual"] + 0.02 * (older["period"] + 1))) == []


@pytest.mark.parametrize(
    ("where", "factor", "by", "value"),
    [
        ("town == '3'", 1.5, "town", "3"),
        ("town == '3'", 0.6, "town", "3"),
        ("municipality == '1'", 1.5, "municipality", "1"),
        ("age_years_band == 'high'", 1.6, "age_years", "high"),
        ("period == 1", 10, "source", "portal"),
    ],
)
def test_a_fault_is_named_by_the_group_that_has_it(where, factor, by, value):
    (batch,) = scan(scaled(rows := prices([1], 17), where, factor))
    assert (batch.by, batch.value, batch.confirmed_by) == (by, value, None)
    assert (list(batch.rows), np.exp(batch.shift)) == (list(rows.query(where).index), pytest.approx(factor, rel=0.12))


def test_wrong_prices_are_found_among_twice_as_many_right_ones():
    assert told(scan(scaled(prices([1], 51), "town == '3' and index < 17 * 20", 1.7)))[0][1:3] == ("town", "3")


def test_a_wrong_town_that_is_a_third_of_its_source_does_not_take_the_rest_with_it():
    rows = scaled(scaled(prices([1], 17, seed=1).query("number < 3"), "period == 1", 1.07), "town == '0'", 1.6)
    assert told(scan(rows)) == [("portal", "town", "0", [1], None)]


def test_homes_in_one_new_building_count_as_one_doubt():
    rows = scaled(prices([1], 17), "town == '3'", 1.5).assign(site_sd=0.12)
    assert len(scan(rows)) == 1
    assert scan(rows.assign(site=rows["site"].mask(rows["town"] == "3", "tower"))) == []


def test_a_jump_that_lasts_is_confirmed_by_its_second_further_period_and_a_slip_never():
    rows = scaled(prices(range(1, 7), 12), "town == '3'", 1.6)
    assert told(scan(rows.query("period <= 2"))) == [("portal", "town", "3", [1, 2], None)]
    assert told(scan(rows)) == [("portal", "town", "3", [1, 2, 3], "further periods")]
    assert told(scan(scaled(rows, "town == '3' and period > 1", 1 / 1.6))) == [("portal", "town", "3", [1], None)]


def test_another_source_confirms_at_once_or_stands_in_the_way():
    ours, theirs = scaled(prices([1, 2, 3], 12), "town == '3'", 1.6), prices([1, 2, 3], 6, "the agency")
    found = scan(ours.query("period == 1"), scaled(theirs, "town == '3'", 1.6).query("period == 1"))
    assert {one.confirmed_by for one in found} == {"other sources"}
    assert told(scan(ours, theirs)) == [("portal", "town", "3", [1, 2, 3], None)]


@pytest.mark.parametrize(
    ("where", "factor", "floor_m2"),
    [("period > 0", 1.3, 30), ("town == '3'", 1.8, 30), ("town == '3'", 10, 100), ("period > 0", 1.62, 100)],
)
def test_an_error_of_unit_is_not_confirmed_by_lasting(where, factor, floor_m2):
    rows = scaled(prices(range(1, 9)), where, factor)
    rows.loc[rows.eval(where), "floor_m2"] = floor_m2
    (batch,) = scan(rows)
    assert (batch.confirmed_by, len(batch.rows)) == (None, rows.eval(where).sum())
    assert bool(batch.resized) == (floor_m2 == 30)


def test_a_change_of_unit_after_a_real_jump_is_not_confirmed_with_it():
    rows = scaled(scaled(prices(range(1, 6), 12), "town == '3'", 1.6), "town == '3' and period > 3", 10)
    assert [one[3:] for one in told(scan(rows))] == [([1, 2, 3], "further periods"), ([4, 5], None)]


def test_a_batch_that_waits_needs_more_to_get_out_than_to_stay_out():
    def found(factor, carried):
        rows = prices([1], 17)
        rows = scaled(rows, "town == '3'", factor / np.exp(rows.query("town == '3'")["residual"].median()))
        waited = [Batch("portal", "town", "3", rows.index[rows["town"] == "3"], "old")]
        return [one.id for one in scan(rows, carried=waited if carried else [])]

    assert (found(1.22, carried=False), found(1.22, carried=True), found(1.03, carried=True)) == ([], ["old"], [])


@pytest.mark.parametrize("per_year", [4, 12])
def test_a_rise_of_a_fifth_over_a_year_is_never_more_than_two_periods_late(per_year):
    """The model here learns nothing meanwhile, which is the worst case."""
    for seed in range(3):
        rows = prices(range(1, per_year + 3), 30, seed=seed).query("number < 5")
        rise = np.log(1.2) * (rows["period"] / per_year).clip(upper=1) * (rows["town"] == "3")
        for batch in scan(rows.assign(residual=rows["residual"] + rise)):
            assert len(batch.periods) <= 3 and (batch.confirmed_by or batch.periods[0] > per_year)
