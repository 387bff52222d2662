"""Copies a whole store between SQLite and PostgreSQL, in either direction."""

import json
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from chome.console import Report
from chome.errors import InputError, RunError
from chome.store import database, schema
from chome.store.frames import CHUNK_ROWS
from chome.store.reading import Store


def copy_store(source: Store, target: Store, report: Report) -> dict[str, int]:
    """Copy every table into an empty store. The `state` table is copied too, so no stage has to be done again.

    Returns the number of rows in each table.
    """
    if source.engine.url == target.engine.url:
        raise InputError(f"{target.location} is this workspace's own store. Name an empty database.")
    with database.begin(source.engine, write=False) as reading, database.begin(target.engine, write=True) as writing:
        if any(count for name, count in _counts(writing).items() if name != schema.state.name):
            raise InputError(f"The store at {target.location} already holds data. Name an empty database.")
        writing.execute(schema.state.delete())
        counts, done = _counts(reading), 0
        for table in schema.metadata.sorted_tables:
            for rows in reading.execute(sa.select(table).execution_options(yield_per=CHUNK_ROWS)).partitions():
                _insert(writing, table, rows)
                done += len(rows)
                report(done, sum(counts.values()))
        if _counts(writing) != counts:
            raise RunError(f"The copy has other row counts than the store, so {target.location} was left empty.")
        if writing.dialect.name == "postgresql":
            writing.exec_driver_sql(
                "SELECT setval(pg_get_serial_sequence('loads', 'load_id'), max(load_id)) FROM loads"
            )
    return counts


def _counts(connection: sa.Connection) -> dict[str, int]:
    return {
        name: connection.execute(sa.select(sa.func.count()).select_from(table)).scalar_one()
        for name, table in schema.metadata.tables.items()
    }


def _insert(connection: sa.Connection, table: sa.Table, rows: Sequence[sa.Row]) -> None:
    if connection.dialect.name == "sqlite":
        connection.execute(table.insert(), [row._asdict() for row in rows])
        return
    names = ", ".join(f'"{column.name}"' for column in table.c)
    has_json = any(isinstance(column.type, sa.JSON) for column in table.c)
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {table.name} ({names}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row([json.dumps(cell) if isinstance(cell, dict) else cell for cell in row] if has_json else row)
