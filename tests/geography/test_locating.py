"""Locating homes in an invented town of three square chōme in a row, with a station at each end."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from crawlers.records import conform
from geography import Locator, pooled

SIDE = 0.005
WEST, MIDDLE, EAST = CODES = ["99101001001", "99101001002", "99101001003"]
STOPS = pd.DataFrame({"station_id": ["w", "e"], "line": "本線", "lon": [139.7, 139.7 + 3 * SIDE], "lat": 35.6})


def locator(households=(100, 100, 100)):
    left = 139.7 + SIDE * np.arange(3)
    named = {"area_code": CODES, "town_code": "991010010", "municipality_code": "99101", "households": households}
    shapes = shapely.box(left, 35.598, left + SIDE, 35.602)
    return Locator(gpd.GeoDataFrame(named | {"lon": left + SIDE / 2, "lat": 35.6}, geometry=shapes), STOPS)


def sales(stations, **stated):
    rows = conform(pd.DataFrame({"station": stations, "kind": "transaction", "property_type": "condo", **stated}))
    return rows.assign(station_id=stations, resolution="town", area_code="991010010")


def chances(found):
    return found.set_index("area_code", append=True)["probability"].unstack()


def test_a_short_walk_points_to_the_chome_by_the_station_and_a_long_one_to_the_next():
    found = chances(locator().probabilities(sales(["w", "e", "w"], walk_min=[2, 2, 9])))
    assert found.idxmax(axis=1).tolist() == [WEST, EAST, MIDDLE]
    assert found.sum(axis=1).tolist() == pytest.approx([1, 1, 1])
    assert found.at[0, WEST] > 0.95


def test_a_walk_that_fits_nowhere_leaves_the_households_to_decide():
    found = chances(locator((100, 300, 600)).probabilities(sales(["w"], walk_min=90)))
    assert found.loc[0].tolist() == pytest.approx([0.1, 0.3, 0.6], abs=0.06)


def test_no_home_goes_where_nobody_lives_and_one_with_no_known_station_is_left_out():
    found = chances(locator((0, 100, 100)).probabilities(sales(["w", "elsewhere", None], walk_min=2)))
    assert found.index.tolist() == [0] and found.columns.tolist() == [MIDDLE, EAST]


def test_pooling_keeps_the_number_of_homes_expected_in_each_chome():
    rows = sales(["w"] * 9 + ["e"] * 9, walk_min=[*range(1, 10)] * 2)
    found = locator().probabilities(rows)
    before, after = chances(found), chances(pooled(found, rows["area_code"]))
    assert after.sum().tolist() == pytest.approx(before.sum().tolist())
    assert len(after.round(9).drop_duplicates()) <= 6 < len(before.round(9).drop_duplicates())
