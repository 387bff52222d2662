"""Putting a wrong load right: conflicts, `load --replace`, `loads` and `unload`."""

import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from chome.home import Home
from tests.chome.loading.editions import Point, geojson
from tests.chome.loading.test_load import ENGLISH, FLATS, HEADER, SALE, SALES, areas
from tests.chome.store.whole_rows import back_to_0002

CORRECTED = FLATS.replace("2980万円", "2890万円")
MORE = HEADER.replace("\n", ",間取り\n") + "".join(
    f"2025-04-03,{n},中古マンション,{n}980万円,東京都世田谷区奥沢{n},60m2,2LDK\n" for n in (3, 4)
)


def man_yen(home):
    return sorted(home.store.observations()["price_yen"] / 10_000)


def as_version_one(home):
    """The store as version 0.1.0 would have left it, which did not record what a load repeated."""
    columns = ("member", "mode", "precedence", "untraced", "unloaded_at")
    back_to_0002(home.store)
    with closing(sqlite3.connect(home.store.location)) as store:
        store.executescript(
            "DROP TABLE versions; ALTER TABLE stations DROP namesake; UPDATE alembic_version SET version_num = '0001';"
            + "".join(f"ALTER TABLE loads DROP {name};" for name in columns)
        )


def test_a_corrected_price_is_a_conflict_until_the_file_is_let_replace(chome, write, home):
    chome("load", write("first.csv", FLATS))
    told = chome("load", path := write("second.csv", CORRECTED))
    assert "0 kept, 2 duplicates, 1 set aside (1 conflicts" in told.err and "--replace" in told.err
    assert "second.csv, row 3: price_yen is 28,900,000, where load 1 has 29,800,000." in told.err
    assert chome("export", "rejects").table[["row", "category"]].to_numpy().tolist() == [["3", "conflict"]]
    assert (told.code, man_yen(home)) == (0, [1980, 2980, 3980])

    assert "1 kept (1 replacing stored rows), 2 duplicates, 0 set aside." in chome("load", path, "--replace").err
    assert (man_yen(home), len(home.store.rejects())) == ([1980, 2890, 3980], 0)
    loads = chome("loads").table
    assert (loads.columns[0], loads["load_id"].tolist()) == ("load_id", ["1", "3"])
    assert chome("unload", 3).code == 0
    assert man_yen(home) == [1980, 2980, 3980]


def test_any_stated_value_can_conflict_and_a_spelling_cannot(chome, write, home):
    chome("load", write("first.csv", FLATS))
    second = FLATS.replace("奥沢1,60m2", "奥沢１,60.0㎡").replace("奥沢3,60m2", "奥沢3,66m2")
    chome("load", write("second.csv", second), "--source", "mine")
    chome("load", write("third.csv", FLATS + "\n"), "--source", "mine")
    assert home.store.rejects()["reason"].tolist() == ["floor_m2 is 60, where load 2 has 66"]


def test_a_replacing_row_keeps_what_it_does_not_state(chome, write, home):
    chome("load", write("first.csv", MORE))
    chome("load", write("second.csv", FLATS.replace("3980", "3500").replace("60m2", "60m2以上")), "--replace")
    row = home.store.observations().set_index("source_id").loc["3"].fillna(-1)
    assert row[["price_yen", "layout", "floor_m2", "floor_m2_low"]].tolist() == [35e6, "2LDK", -1, 60]


def test_a_sale_that_differs_only_in_price_is_pointed_out_and_can_replace(chome, write, home):
    other = SALE.replace(",100,", ",80,")
    chome("load", write("first.csv", SALES + SALE + other))
    told = chome("load", path := write("second.csv", SALES + SALE.replace("98000000", "89000000") + other))
    assert ("--replace" in told.err, man_yen(home)) == (True, [8900, 9800, 9800])
    chome("load", path, "--replace")
    assert man_yen(home) == [8900, 9800]


def stops(lon, names):
    rows = (f"東西線,{order},{name},{lon + order / 100},{lon - 104}\n" for order, name in enumerate(names))
    return "line,order,station,lon,lat\n" + "".join(rows)


FILES = {
    "listings": [FLATS, MORE, CORRECTED],
    "sales": [SALES + SALE * 2, ENGLISH, SALES + SALE + SALE.replace(",100,", ",80,")],
    "land": [geojson([Point(since=2021, land=land)], year) for year, land in ((2023, 99), (2025, 120), (2024, 110))],
    "boundaries": [areas().to_json(), areas()[:1].to_json(), areas()[1:].assign(SETAI=7).to_json()],
    "stations": [stops(139.7, "甲乙丙"), stops(141.3, "子丑"), stops(139.7, "甲丁")],
}


def contents(home):
    """Without the keys of sales, which come from the file that first brought each."""
    prices = home.store.observations().drop(columns="record_key")
    tables = [prices, pd.DataFrame(home.store.areas().to_wkt()), home.store.stations().drop(columns="namesake")]
    return [sorted(table.to_csv(index=False).splitlines()) for table in tables]


@pytest.mark.parametrize("kind", FILES)
def test_taking_any_load_back_leaves_what_the_others_would_have_left(chome, write, tmp_path, kind):
    paths = [write(f"{number}.txt", text) for number, text in enumerate(FILES[kind])]
    assert chome("load", *paths, home=tmp_path / "today").code == 0
    as_version_one(Home(shutil.copytree(tmp_path / "today", tmp_path / "old")))
    for gone in range(3):
        others = Home(tmp_path / f"others-{gone}")
        chome("load", *paths[:gone], *paths[gone + 1 :], home=others.path)
        for version in ("today", "old"):
            copy = shutil.copytree(tmp_path / version, tmp_path / f"{version}-{gone}")
            assert chome("unload", gone + 1, home=copy).code == 0
            assert contents(Home(copy)) == contents(others), (version, gone)


def test_loads_can_go_one_after_another_down_to_nothing_and_come_back(chome, write, home):
    paths = [write(f"{number}.csv", text) for number, text in enumerate(FILES["listings"])]
    chome("load", *paths)
    for load_id, left in {1: [1980, 2890, 3980, 4980], 3: [3980, 4980], 2: []}.items():
        assert (chome("unload", load_id).code, man_yen(home)) == (0, left)
    assert len(list(home.raw.rglob("*.gz"))) == 3
    assert "3 kept" in chome("load", paths[0]).err
    assert chome("loads", "--all").table["unloaded_at"].eq("").tolist() == [False] * 3 + [True]


def test_a_load_that_is_not_there_is_refused_and_nothing_goes(chome, write, home):
    chome("load", write("first.csv", FLATS))
    outcome = chome("unload", 1, 7)
    assert (outcome.code, "no load 7" in outcome.err, len(man_yen(home))) == (2, True, 3)


def test_an_old_load_whose_raw_file_is_lost_stops_an_unload_until_it_is_given_again(chome, write, home):
    chome("load", write("first.csv", FLATS), later := write("second.csv", MORE))
    as_version_one(home)
    for path in home.raw.rglob("*.gz"):
        path.unlink()
    refused = chome("unload", 1)
    assert (refused.code, "raw file of load 2" in refused.err, len(man_yen(home))) == (2, True, 4)
    chome("load", later)
    assert (chome("unload", 1).code, man_yen(home)) == (0, [3980, 4980])


def test_a_line_of_the_same_name_in_another_city_is_another_line(chome, write, home):
    for number, text in enumerate(FILES["stations"]):
        chome("load", write(f"{number}.csv", text))
    assert home.store.stations()["station"].tolist() == list("甲丁子丑")
    assert set(home.store.stations()["line"]) == {"東西線"}
