"""Sightings are stored cheaply, and every question has the answer that whole rows would give."""

import multiprocessing
from datetime import date

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

from chome.store import Store, database, schema
from chome.store.observations import keys_of
from crawlers.readers.draft import digest
from tests.chome import rows
from tests.chome.store.test_kills import die_after_write
from tests.chome.store.whole_rows import back_to_0002, whole_rows

QUESTIONS = [
    {},
    {"kind": "asking", "property_type": "house", "prefecture_code": "13", "as_of": date(2024, 1, 2)},
    {"source": "listings", "since": date(2024, 1, 2), "columns": ["price_yen", "note", "date"]},
    {"stated_prefecture_code": "14", "columns": ["record_key"]},
]


def some_records(rng, count=30):
    """Of so few listings and days that loads often meet."""
    choices = {
        "source": ["portal", "listings"],
        "source_id": ["a", "b", "with\0nul"],
        "kind": ["asking", "asking", "asking", "contract"],
        "property_type": ["house", "house", "land"],
        "date": ["2024-01-01", "2024-01-02", "2024-01-03", "1969-12-31"],
        "address": ["架空市本町", "架空市新町", None],
        "municipality_code": [None, "14101"],
        "price_yen": [3e7, 3e7, 2.9e7 + 0.4],
        "floor_m2": [0.1 + 0.2, 0.3, None],
        "new_build": [False, None],
        "station": ["本町", "", None],
    }
    drawn = ({name: values[rng.integers(len(values))] for name, values in choices.items()} for _ in range(count))
    return rows.keyed(rows.records(*drawn))


def count(store, table):
    with store.engine.connect() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(table))


def answers(store):
    rows.place_all(store)
    return [*(store.observations(**only) for only in QUESTIONS), store.tally(), store.tally(date(2024, 1, 1))]


def assert_same(ours, theirs):
    for one, other in zip(ours, theirs, strict=True):
        pd.testing.assert_frame_equal(one, other, check_exact=True)


def apply(store, step, records):
    """A mode loads the records, and a number takes that load back."""
    before = store.version("observations")
    with store.transaction() as transaction:
        if isinstance(step, int):
            told = keys_of(transaction.connection, step, municipality_code="14101"), transaction.end_load(step)
        else:
            load_id = transaction.begin_load(origin="test.csv", sha256="0", kind="listings")
            addition = transaction.merge_observations(records, load_id, step)
            told = addition.new, addition.matched.to_csv()
    return told, store.version("observations") == before


def test_loads_corrections_and_unloads_give_what_whole_rows_give(store, tmp_path):
    plain, rng = Store(tmp_path / "plain.sqlite"), np.random.default_rng(0)
    for step in ("add", "add", "replace", 1, "overwrite", 3):
        records = some_records(rng)
        with whole_rows():
            expected = apply(plain, step, records)
        assert apply(store, step, records) == expected
        assert_same([store.observations()], [plain.observations()])
    assert_same(answers(store), answers(plain))
    assert count(store, schema.sightings) > 10 and count(store, schema.versions) > 0 == count(plain, schema.sightings)
    for load_id in (4, 2):
        apply(store, load_id, None)
    assert [count(store, table) for table in (schema.sightings, schema.descriptions, schema.observations)] == [0] * 3


def test_a_listing_is_described_again_only_when_it_changes(chome, tmp_path):
    header = "取得日,物件番号,種別,価格,所在地,専有面積\n"
    for day, price in enumerate((3980, 3980, 3780, 3980), start=1):
        (path := tmp_path / "day.csv").write_text(
            f"{header}2025-04-0{day},7,マンション,{price}万円,本町,60.1m2", "utf-8"
        )
        chome("load", path, *["--source", "portal"] * (day == 4))
    store = Store(tmp_path / "home" / "store.sqlite")
    assert [count(store, table) for table in (schema.sightings, schema.descriptions, schema.observations)] == [4, 3, 0]


def test_a_sighting_that_a_program_alters_under_its_key_is_still_one_record(store):
    rows.add(store, first := rows.keyed(rows.records({})))
    assert rows.add(store, first.assign(source_id="mended"), overwrite=True) == 0
    assert store.observations()[["record_key", "source_id"]].to_numpy().tolist() == [[first["record_key"][0], "mended"]]
    apply(store, 2, None)
    assert_same([store.observations(columns=list(first))], [first])


@pytest.mark.filterwarnings("ignore:.*fork")
def test_an_upgrade_killed_at_any_write_loses_nothing_and_a_whole_one_keeps_every_answer(location, store):
    rng = np.random.default_rng(1)
    with whole_rows():
        loads = [some_records(rng), some_records(rng).assign(record_key=lambda made: digest(made[["price_yen"]]))]
        for records in (*loads, some_records(rng)):
            apply(store, "add", records)
    expected, token = answers(store), store.version("observations", "placements")
    back_to_0002(store)

    def old_rows():
        with database.begin(store.engine, write=False) as connection:
            found = sorted(map(repr, connection.execute(schema.observations.select())))
            return found, sorted(sa.inspect(connection).get_table_names())

    def upgrade(writes):
        die_after_write(writes, ("INSERT", "UPDATE", "DELETE", "TRUNCATE", "DROP"))
        Store(location)

    before = old_rows()
    for writes in range(1, 50):
        (process := multiprocessing.get_context("fork").Process(target=upgrade, args=[writes])).start()
        process.join()
        if process.exitcode != -9:
            break
        assert old_rows() == before, writes
    assert (process.exitcode, writes > 5, store.version("observations", "placements")) == (0, True, token)
    assert_same(answers(store), expected)
    assert count(store, schema.sightings) > 10
    assert rows.add(store, loads[0]) == 0


def test_an_upgrade_gives_the_disk_its_room_back(tmp_path):
    store = Store(path := tmp_path / "store.sqlite")
    days = pd.date_range("2024-01-01", periods=100)
    rows.add(store, rows.keyed(rows.records(*({"date": day, "source_id": str(n)} for day in days for n in range(50)))))
    back_to_0002(store)
    before = path.stat().st_size
    assert len(Store(path).observations(columns=["date"])) == 5000
    assert path.stat().st_size < before / 4
