"""Towns that Japan Post lists and the census does not."""

import numpy as np
import pandas as pd
import pytest
import shapely

from geography import VICINITY_NOTE, Geocoder
from tests.geography import census

# West to east. 坂田 is 363-0008 and 加納 363-0001, on the round of 坂田東; the rest are on other rounds.
OKEGAWA = [
    "川田谷",
    "上日出谷",
    "下日出谷",
    "泉一丁目",
    "若宮一丁目",
    "鴨川一丁目",
    "北一丁目",
    "坂田",
    "加納",
    "末広一丁目",
]


def okegawa(folder, names):
    areas = census.areas_of({"11231 桶川市": names}, folder)
    return Geocoder(areas), areas.set_index("area_code")["area_name"]


def test_a_new_town_is_among_the_areas_of_its_round_and_those_close_to_them(tmp_path):
    geocoder, names = okegawa(tmp_path, OKEGAWA)
    found = geocoder.match("桶川市坂田東1-38-2")
    assert (found.resolution, found.area_name) == ("town", "坂田東")
    assert VICINITY_NOTE in found.note
    assert names[found.area_code.split("+")].tolist() == ["鴨川一丁目", "北一丁目", "坂田", "加納", "末広一丁目"]


def test_areas_that_are_no_postal_town_may_be_the_one_sought(tmp_path):
    far = ["寿一丁目", "南一丁目", "東一丁目", "西一丁目"]
    geocoder, names = okegawa(tmp_path, [*OKEGAWA[:-1], "第一自治会", "第二自治会", OKEGAWA[-1], *far])
    found = names[geocoder.match("桶川市坂田東").area_code.split("+")]
    assert found.tolist() == [*OKEGAWA[5:9], "第一自治会", "第二自治会", "末広一丁目", "寿一丁目"]


@pytest.mark.parametrize(
    ("names", "address"), [(OKEGAWA[5:], "桶川市坂田東"), (OKEGAWA, "桶川市坂田北"), (OKEGAWA, "桶川市坂田東の森")]
)
def test_most_of_a_municipality_is_no_town_and_an_unlisted_name_has_no_vicinity(tmp_path, names, address):
    assert okegawa(tmp_path, names)[0].match(address).resolution == "municipality"


def test_a_point_inside_a_span_does_not_contradict_it(tmp_path):
    geocoder, _ = okegawa(tmp_path, OKEGAWA)
    inside = census.square(OKEGAWA.index("坂田")).centroid
    found = geocoder.place(pd.DataFrame({"address": ["桶川市坂田東"], "lon": inside.x, "lat": inside.y}))
    assert found[["area_name", "note"]].to_numpy().tolist() == [["坂田", ""]]


def test_a_town_whose_areas_bear_a_neighbours_name_lies_in_its_vicinity(real_areas):
    areas = real_areas("yokosuka.geojson").reset_index(drop=True)
    fold, held = pd.factorize(areas["town_code"])[0] % 8, []
    for part in range(4):
        hidden, kept = areas[fold == part], areas[fold != part]
        nearest = kept.iloc[shapely.STRtree(kept.geometry.to_numpy()).nearest(shapely.points(hidden[["lon", "lat"]]))]
        renamed = areas.copy()
        names = ["area_name", "town_name", "town_code"]
        renamed.loc[hidden.index, names] = nearest[names].to_numpy()
        geocoder = Geocoder(renamed)
        for area in hidden.itertuples():
            if VICINITY_NOTE in (found := geocoder.match(area.municipality + area.town_name)).note:
                held.append(area.area_code in found.area_code)
    assert len(held) > 50
    assert np.mean(held) >= 0.98
