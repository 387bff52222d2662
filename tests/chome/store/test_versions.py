"""A store of every released schema must open, upgrade and give the same answers. versions/ has a dump of each."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext

from chome.store import Store, database, schema
from tests.chome import rows

DUMPS = sorted((Path(__file__).parent / "versions").glob("*.sql"))


def restore(dump, path):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))


def restore_to_postgresql(dump, url, scratch):
    """The dump is in SQLite's dialect, so its rows go into the tables that the same migration makes."""
    restore(dump, scratch)
    config, tables = Config(), sa.MetaData()
    config.set_main_option("script_location", str(Path(__file__).parents[3] / "sql"))
    with database.connect(scratch).connect() as old, database.connect(url).begin() as new:
        config.attributes["connection"] = new
        command.upgrade(config, dump.stem)
        tables.reflect(new, only=lambda name, _: name != "alembic_version")
        for table in tables.sorted_tables:
            stored = sa.Table(table.name, sa.MetaData(), autoload_with=old)
            new.execute(table.insert(), [row._asdict() for row in old.execute(stored.select())])
        new.exec_driver_sql("SELECT setval(pg_get_serial_sequence('loads', 'load_id'), max(load_id)) FROM loads")


def test_the_current_schema_has_a_dump():
    assert DUMPS[-1].stem == schema.REVISION


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_a_stored_version_upgrades_and_keeps_its_rows(dump, location, tmp_path):
    if isinstance(location, Path):
        restore(dump, location)
    else:
        restore_to_postgresql(dump, location, tmp_path / "scratch.sqlite")
    store = Store(location)
    with store.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
    flats = store.observations(property_type="condo")
    assert flats["date"].dt.day.tolist() == [15, 16] * (dump.stem >= "0003")
    assert flats["record_key"].tolist() == rows.keyed(flats)["record_key"].tolist()
    houses = store.observations(property_type="house", columns=["kind", "price_yen", "address", "area_code"])
    assert houses.to_numpy().tolist() == [
        ["transaction", 4_500_000_000, "架空市新町", "13101001001"],
        ["asking", 30_000_000, "架空市本町1丁目", "13101001001"],
    ]
    assert store.areas().total_bounds.tolist() == [139, 35, 140, 36]
    assert store.stations()["station"].tolist() == ["汐見"]
    assert store.rejects()["reason"].tolist() == ["no price"]
    assert store.crawls()["statistics"].tolist() == [{"pages": 1}]
    assert rows.add(store, rows.records({}, {"record_key": "new"})) == 1


def test_top_codes_in_an_old_store_become_bounds_and_a_sale_stored_twice_counts_once(location, tmp_path):
    sales = [
        # The API's three, of which the download spelt out the first. Then an agent's plot of just that size.
        (2, "mlit", 1, "9999", "NULL", "NULL", "'wood'"),
        (2, "mlit", 2, "8888", "NULL", "NULL", "NULL"),
        (2, "mlit", 3, "100", "NULL", "9999.9", "NULL"),
        (3, "mlit", 1, "NULL", "2000", "NULL", "NULL"),
        (3, "agent", 4, "9999", "NULL", "NULL", "NULL"),
    ]
    columns = (
        "load_id, source, price_yen, land_m2, land_m2_low, frontage_m, structure, record_key, kind, date, place_key"
    )
    script = DUMPS[0].read_text("utf-8") + "".join(
        f"INSERT INTO loads VALUES ({load}, 'sha', 'file', '', 'transactions', '2025-01-01 00:00:00', 3, 3, 0, 0);"
        for load in (2, 3)
    )
    for key, (load, source, *values) in enumerate(sales):
        script += f"INSERT INTO observations ({columns}) SELECT {load}, '{source}', {', '.join(map(str, values))}, "
        script += f"'sale{key}', 'contract', '2024-06-30', min(place_key) FROM places;"
    (dump := tmp_path / DUMPS[0].name).write_text(script, "utf-8")
    if isinstance(location, Path):
        restore(dump, location)
    else:
        restore_to_postgresql(dump, location, tmp_path / "scratch.sqlite")

    store = Store(location)
    found = store.observations(kind="contract", columns=columns.split(", ")[2:7]).sort_values("price_yen")
    assert found.astype(object).fillna(0).to_numpy().tolist() == [
        [1, 0, 2000, 0, "wood"],
        [2, 0, 5000, 0, 0],
        [3, 100, 0, 50, 0],
        [4, 9999, 0, 0, 0],
    ]
    assert store.loads().loc[1, ["rows_kept", "duplicates"]].tolist() == [2, 1]
