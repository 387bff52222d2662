"""Moves asking prices out of `observations`, into one description for each listing and a small row for each day."""

import hashlib
from collections.abc import Sequence
from datetime import date
from operator import itemgetter
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_ROWS_AT_ONCE = 20_000
_EPOCH = date(1970, 1, 1)


def upgrade() -> None:
    connection = op.get_bind()
    observations = sa.Table("observations", sa.MetaData(), autoload_with=connection)
    shared = [one for one in observations.c if one.name not in ("load_id", "record_key", "date")]
    op.create_table(
        "descriptions",
        sa.Column("description_id", sa.Integer(), autoincrement=False, nullable=False),
        *(sa.Column(one.name, one.type, nullable=one.nullable) for one in shared),
        sa.PrimaryKeyConstraint("description_id", name=op.f("pk_descriptions")),
    )
    op.create_table(
        "sightings",
        sa.Column("description_id", sa.Integer(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("description_id", "day", name=op.f("pk_sightings")),
        sa.ForeignKeyConstraint(
            ["description_id"], ["descriptions.description_id"], name=op.f("fk_sightings_description_id")
        ),
        sa.ForeignKeyConstraint(["load_id"], ["loads.load_id"], name=op.f("fk_sightings_load_id")),
        sqlite_with_rowid=False,
    )
    connection.exec_driver_sql("CREATE TEMPORARY TABLE staying (record_key TEXT PRIMARY KEY)")
    if _copy_sightings(connection, observations, shared):
        _drop_what_was_copied(connection)
    connection.exec_driver_sql("DROP TABLE staying")
    op.create_index("ix_descriptions_property_type", "descriptions", ["property_type", "place_key"])
    op.create_index("ix_descriptions_source_id", "descriptions", ["source_id"])
    op.create_index("ix_sightings_load_id", "sightings", ["load_id"])


def _copy_sightings(connection: sa.Connection, observations: sa.Table, shared: list[sa.Column]) -> bool:
    """Those whose key can be worked out again. The others' keys go into `staying`."""
    names, own = [one.name for one in shared], observations.c
    identity = itemgetter(*map(names.index, ("source", "source_id", "property_type", "address")))
    query = sa.select(own.record_key, own.date, own.load_id, *shared).where(own.kind == "asking")
    ids: dict[bytes, int] = {}
    for rows in connection.execute(query.execution_options(yield_per=_ROWS_AT_ONCE)).partitions():
        described, seen, staying = [], [], []
        for key, day, load_id, *said in rows:
            if key != _key(day, *identity(said)):
                staying.append((key,))
                continue
            content = hashlib.blake2b(repr(said).encode(), digest_size=16).digest()
            if content not in ids:
                ids[content] = len(ids) + 1
                described.append((ids[content], *said))
            seen.append((ids[content], (day - _EPOCH).days, load_id))
        _insert(connection, "descriptions", ["description_id", *names], described)
        _insert(connection, "sightings", ["description_id", "day", "load_id"], sorted(seen))
        _insert(connection, "staying", ["record_key"], staying)
    return bool(ids)


def _key(day: date, source: str | None, source_id: str | None, kind_of_home: str | None, address: str | None) -> Any:
    parts = (source, "asking", source_id, kind_of_home, day.isoformat(), address if source == "listings" else None)
    text = "\x1f".join(part or "" for part in parts)
    return None if source_id is None else hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def _insert(connection: sa.Connection, table: str, names: Sequence[str], rows: list[Any]) -> None:
    if not rows:
        return
    into = f"{table} (" + ", ".join(f'"{name}"' for name in names) + ")"
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(f"INSERT INTO {into} VALUES ({', '.join('?' * len(names))})", rows)
        return
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {into} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def _drop_what_was_copied(connection: sa.Connection) -> None:
    stays = "kind <> 'asking' OR EXISTS (SELECT 1 FROM staying WHERE staying.record_key = observations.record_key)"
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(f"DELETE FROM observations WHERE NOT ({stays})")
        return
    # PostgreSQL would keep the room of deleted rows for this table alone.
    connection.exec_driver_sql(f"CREATE TEMPORARY TABLE others AS SELECT * FROM observations WHERE {stays}")
    connection.exec_driver_sql("TRUNCATE observations")
    connection.exec_driver_sql("INSERT INTO observations SELECT * FROM others")
    connection.exec_driver_sql("DROP TABLE others")
