"""Moves frames in and out of tables in bulk: `executemany` on SQLite and `COPY` on PostgreSQL."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
import sqlalchemy as sa

from crawlers.records import ColumnType, conform, stack

CHUNK_ROWS = 50_000
_VALUES_AT_ONCE = 10_000


def batches(values: Sequence[Any]) -> Iterator[Sequence[Any]]:
    """Split values into batches that are each short enough for one IN clause."""
    return (values[start : start + _VALUES_AT_ONCE] for start in range(0, len(values), _VALUES_AT_ONCE))


def as_stored(frame: pd.DataFrame, columns: Mapping[str, ColumnType]) -> pd.DataFrame:
    """These columns of a conforming frame, as they would be read back."""
    texts = {name: frame[name].str.replace("\0", "", regex=False) for name in columns if columns[name] == "text"}
    wholes = {name: frame[name].round() for name in columns if columns[name] == "whole"}
    return frame[list(columns)].assign(**texts, **wholes)


def _plain_values(column: pd.Series, column_type: sa.types.TypeEngine) -> list[Any]:
    if isinstance(column_type, sa.Date):
        column = pd.Series(column.to_numpy("datetime64[D]").astype(str), column.index).where(column.notna())
    elif isinstance(column_type, sa.Integer) and not pd.api.types.is_integer_dtype(column):
        column = column.astype("float64").round().astype("Int64")
    elif isinstance(column_type, sa.Text):
        # PostgreSQL cannot hold NUL, and the two stores must give the same answers.
        column = column.astype("str").where(column.notna()).str.replace("\0", "", regex=False)
    return column.to_numpy(dtype=object, na_value=None).tolist()


def _rows(frame: pd.DataFrame, table: sa.Table) -> Iterator[list[tuple]]:
    for start in range(0, len(frame), CHUNK_ROWS):
        chunk = frame.iloc[start : start + CHUNK_ROWS]
        yield list(zip(*(_plain_values(chunk[name], table.c[name].type) for name in frame.columns), strict=True))


def insert(connection: sa.Connection, table: sa.Table, frame: pd.DataFrame, on_conflict: str = "") -> int:
    """Insert the frame's columns that the table has, and return how many rows were added or changed.

    `on_conflict` is an ON CONFLICT clause, which both databases spell alike. It must hold no outside text.
    """
    frame = frame.loc[:, frame.notna().any() & frame.columns.isin(table.c.keys())]
    if frame.empty:
        return 0
    names = ", ".join(f'"{name}"' for name in frame.columns)
    if connection.dialect.name == "sqlite":
        statement = f"INSERT INTO {table.name} ({names}) VALUES ({', '.join('?' * frame.shape[1])}) {on_conflict}"
        return sum(connection.exec_driver_sql(statement, rows).rowcount for rows in _rows(frame, table))

    connection.exec_driver_sql(f"CREATE TEMPORARY TABLE incoming AS SELECT {names} FROM {table.name} WITH NO DATA")
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY incoming ({names}) FROM STDIN") as copy:
        for rows in _rows(frame, table):
            for row in rows:
                copy.write_row(row)
    statement = f"INSERT INTO {table.name} ({names}) SELECT {names} FROM incoming {on_conflict}"
    changed = connection.exec_driver_sql(statement).rowcount
    connection.exec_driver_sql("DROP TABLE incoming")
    return changed


def read(connection: sa.Connection, query: sa.Select, columns: Mapping[str, ColumnType]) -> pd.DataFrame:
    """Run a query whose columns are `columns`, a chunk at a time, so that few Python objects live at once."""
    result = connection.execute(query.execution_options(yield_per=CHUNK_ROWS))
    chunks = []
    for rows in result.partitions():
        filled = {
            name: pd.Series(values, dtype=object)
            for name, values in zip(columns, zip(*rows, strict=True), strict=True)
            if values.count(None) < len(values)
        }
        chunks.append(conform(pd.DataFrame(filled, index=range(len(rows))), dict(columns)))
    return stack(chunks, dict(columns))


def read_small(connection: sa.Connection, query: sa.Select) -> pd.DataFrame:
    """Run a query of few rows, and let pandas choose the types."""
    result = connection.execute(query)
    return pd.DataFrame(result.all(), columns=list(result.keys()))
