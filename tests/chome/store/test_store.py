from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pandas as pd
import pytest
import sqlalchemy as sa

from chome.store import Store
from crawlers.records import RECORD_COLUMNS, REJECT_COLUMNS, STATION_COLUMNS, conform
from tests.chome.rows import add, areas, keyed, place_all, records

SAMPLES = {
    "text": "麴町\t'); DROP TABLE loads; --\\N %s",
    "date": "1983-01-01",
    "whole": 2**40,
    "real": 0.1,
    "flag": False,
}


def put_areas(store, frame):
    with store.transaction() as transaction:
        return transaction.put_areas(frame)


def test_every_column_comes_back_as_it_went_in(store):
    given = records({name: SAMPLES[kind] for name, kind in RECORD_COLUMNS.items()}, {})
    assert add(store, given) == 2
    pd.testing.assert_frame_equal(store.observations(columns=list(RECORD_COLUMNS)), given)


def test_an_empty_store_answers_with_typed_empty_frames(store):
    pd.testing.assert_series_equal(store.observations().dtypes[list(RECORD_COLUMNS)], records({}).dtypes)
    assert [len(ask()) for ask in (store.areas, store.rejects, store.stations, store.crawls, store.tally)] == [0] * 5


def test_known_records_add_nothing_and_leave_the_version_alone(store):
    add(store, records({}, {}))
    version = store.version("observations")
    assert add(store, records({}, {})) == 0
    assert store.version("observations") == version
    assert add(store, records({}, {}, {}, {"record_key": "key00002"})) == 1
    assert store.version("observations") != version


def test_a_known_record_gains_what_it_lacked_and_keeps_what_it_had(store):
    add(store, records({"floor_m2": 80}))
    add(store, records({"floor_m2": 99, "station": "本町"}))
    assert store.observations()[["floor_m2", "station"]].to_numpy().tolist() == [[80, "本町"]]


def test_a_mended_parser_can_overwrite_a_record(store):
    add(store, records({"floor_m2": 80, "walk_min": 6}))
    place_all(store)
    assert add(store, records({"floor_m2": 99, "address": "架空市新町"}), overwrite=True) == 0
    row = store.observations().iloc[0]
    assert (row["floor_m2"], row["address"], row["resolution"]) == (99, "架空市新町", "none")
    assert pd.isna(row["walk_min"])


def test_a_failed_load_leaves_nothing_behind(store):
    with pytest.raises(KeyError), store.transaction() as transaction:
        load_id = transaction.begin_load(origin="a.csv", sha256="abc", kind="listings")
        transaction.add_observations(records({}), load_id)
        transaction.put_areas(areas("13101001001"))
        assert store.observations().empty, "a reader sees nothing of a load in progress"
        raise KeyError
    assert not store.has_load("abc")
    assert store.observations().empty and store.areas().empty and store.unplaced("any").empty


def test_an_address_is_placed_once_and_again_when_the_boundaries_change(store):
    add(store, records({}, {"address": "架空市新町"}, {}, {"address": None, "lon": 139.5, "lat": 35.5}))
    assert len(store.unplaced("2015")) == 3
    place_all(store, token="2015")
    assert store.unplaced("2015").empty
    assert len(store.unplaced("2020")) == 3


def test_each_record_gets_the_placement_of_its_own_address(store):
    add(store, records(*({"address": address} for address in ["b", None, "a", "b", "c", None, "a"])))
    places = store.unplaced("test")
    with store.transaction() as transaction:
        transaction.put_placements(places.assign(area_code=places["address"], resolution="area", note=None), "test")
    found = store.observations()
    pd.testing.assert_series_equal(found["area_code"], found["address"], check_names=False)


def test_observations_are_filtered_by_market_type_kind_and_day(store):
    add(store, records({}, {"date": "2024-01-16"}, {"kind": "transaction"}, {"property_type": "land"}))
    place_all(store, "13101001001")
    add(store, records({"record_key": "elsewhere", "address": "別県"}))
    place_all(store, "14101001001")
    found = store.observations(kind="asking", property_type="house", prefecture_code="13", as_of=date(2024, 1, 15))
    assert found["record_key"].tolist() == ["key00000"]
    tally = store.tally().set_index(["prefecture_code", "property_type", "kind"]).loc["13", "house", "asking"]
    assert (tally["rows"], tally["last_date"]) == (2, date(2024, 1, 16))


@pytest.mark.parametrize("years", [(2015, 2020), (2020, 2015)])
def test_the_newer_census_of_a_municipality_stands_in_either_order(store, years):
    census = {
        2015: areas("13101001001", "13101009000", "13102001001", census_year=2015),
        2020: areas("13101001001", "13101002000", census_year=2020),
    }
    for year in years:
        put_areas(store, census[year])
    found = store.areas("13")
    assert found["area_code"].tolist() == ["13101001001", "13101002000", "13102001001"]
    assert found["census_year"].tolist() == [2020, 2020, 2015]
    assert found.geometry[1].equals(census[2020].geometry[1])


def test_only_new_or_changed_areas_count(store):
    assert put_areas(store, areas("13101001001", "13101001002")) == 2
    assert put_areas(store, areas("13101001001", "13101001002")) == 0
    assert put_areas(store, areas("13101001001", households=5)) == 1
    assert store.areas()["households"].tolist() == [5, 100]


def test_a_line_of_stations_is_replaced_whole(store):
    for rows in ([("A", 1), ("A", 2), ("B", 1)], [("A", 1)]):
        with store.transaction() as transaction:
            transaction.put_stations(conform(pd.DataFrame(rows, columns=["line", "position"]), STATION_COLUMNS))
    assert store.stations()["line"].tolist() == ["A", "B"]


def test_rejects_keep_their_file_row_and_reason_even_with_a_nul(store):
    rejects = conform(pd.DataFrame({"file": "a.csv", "row": [7, 3], "reason": ["bad\0", "worse"]}), REJECT_COLUMNS)
    with store.transaction() as transaction:
        transaction.add_rejects(rejects, transaction.begin_load(origin="a.csv", sha256="abc", kind="listings"))
    assert store.rejects()[["row", "reason"]].to_numpy().tolist() == [[3, "worse"], [7, "bad"]]


def test_a_resumed_crawl_replaces_its_record(store):
    for complete in (False, True):
        with store.transaction() as transaction:
            transaction.put_crawl(
                "c1", source="s", day=date(2024, 1, 1), complete=complete, listings=3, statistics={"a": 1}
            )
    assert store.crawls("s")[["complete", "statistics"]].to_numpy().tolist() == [[True, {"a": 1}]]


def test_writers_that_create_and_fill_a_store_at_once_count_each_record_once(location):
    frame = records(*[{}] * 500)
    with ThreadPoolExecutor(4) as pool:
        added = list(pool.map(lambda _: add(Store(location), frame), range(4)))
    assert sorted(added) == [0, 0, 0, 500]


@pytest.mark.parametrize("form", [keyed, lambda whole: whole], ids=["sightings", "whole rows"])
@pytest.mark.parametrize("by", ["prefecture_code", "stated_prefecture_code"])
def test_reading_one_market_takes_the_same_steps_however_many_sightings_the_others_have(tmp_path, by, form):
    store, steps = Store(tmp_path / "store.sqlite"), []

    def steps_with(n_others):
        add(store, form(records(*({"record_key": f"other{n}"} for n in range(n_others)), source="b", address="よそ市")))
        place_all(store, "14101001001")
        steps.clear()
        assert len(store.observations(kind="asking", property_type="house", **{by: "13"})) == 20
        return len(steps)

    add(store, form(records(*[{}] * 20)))
    place_all(store)
    sa.event.listen(store.engine, "connect", lambda opened, _: opened.set_progress_handler(lambda: steps.append(1), 1))
    assert steps_with(50) == steps_with(500) > 0
