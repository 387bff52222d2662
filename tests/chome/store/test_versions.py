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
    assert store.observations(columns=["kind", "price_yen", "address", "area_code"]).to_numpy().tolist() == [
        ["transaction", 4_500_000_000, "架空市新町", "13101001001"],
        ["asking", 30_000_000, "架空市本町1丁目", "13101001001"],
    ]
    assert store.areas().total_bounds.tolist() == [139, 35, 140, 36]
    assert store.stations()["station"].tolist() == ["汐見"]
    assert store.rejects()["reason"].tolist() == ["no price"]
    assert store.crawls()["statistics"].tolist() == [{"pages": 1}]
    assert rows.add(store, rows.records({}, {"record_key": "new"})) == 1
