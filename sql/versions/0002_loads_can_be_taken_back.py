"""Records which loads brought each row, lets two lines share a name, and mends the API's top codes."""

import uuid

import pandas as pd
import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# Column, top code, and what it stands for.
_TOP_CODES = [
    *((size, 9999, {size: None, f"{size}_low": 2000}) for size in ("land_m2", "floor_m2")),
    *((size, 8888, {size: None, f"{size}_low": 5000}) for size in ("land_m2", "floor_m2")),
    ("frontage_m", 9999.9, {"frontage_m": 50}),
]


def upgrade() -> None:
    connection = op.get_bind()
    op.add_column("stations", sa.Column("namesake", sa.BigInteger()))
    op.add_column("loads", sa.Column("member", sa.Text()))
    op.add_column("loads", sa.Column("mode", sa.Text()))
    op.add_column("loads", sa.Column("precedence", sa.BigInteger()))
    op.add_column("loads", sa.Column("untraced", sa.Boolean()))
    op.add_column("loads", sa.Column("unloaded_at", sa.DateTime()))
    observations, loads = (
        sa.Table(name, sa.MetaData(), autoload_with=connection) for name in ("observations", "loads")
    )
    op.create_table(
        "versions",
        *(sa.Column(one.name, one.type, nullable=one.nullable) for one in observations.c if one.name != "place_key"),
        sa.ForeignKeyConstraint(["load_id"], ["loads.load_id"], name=op.f("fk_versions_load_id")),
        sa.UniqueConstraint("record_key", "load_id", name=op.f("uq_versions_record_key")),
    )
    op.create_index(op.f("ix_versions_load_id"), "versions", ["load_id"])

    _mend_top_codes(connection, observations, loads)
    # Which rows these repeated was not recorded. Their raw files tell, when a load is first taken back.
    repeats = loads.c.kind.in_(["listings", "transactions"]) & (loads.c.duplicates > 0)
    connection.execute(loads.update().where(repeats).values(untraced=True))
    editions = loads.update().where(loads.c.kind == "land prices")
    connection.execute(editions.values(untraced=True, mode="overwrite", precedence=0))


def _mend_top_codes(connection: sa.Connection, observations: sa.Table, loads: sa.Table) -> None:
    sales = observations.c.source == "mlit"
    coded = sales & sa.or_(*(observations.c[name] == code for name, code, _ in _TOP_CODES))
    mended = set(connection.scalars(sa.select(observations.c.record_key).where(coded)))
    if not mended:
        return
    for name, code, meaning in _TOP_CODES:
        connection.execute(observations.update().where(sales, observations.c[name] == code).values(meaning))
    touch = sa.text("UPDATE state SET value = :token WHERE name = 'observations'")
    connection.execute(touch, {"token": uuid.uuid4().hex})

    bounded = observations.c.land_m2_low.is_not(None) | observations.c.floor_m2_low.is_not(None)
    found = connection.execute(sa.select(observations).where(sales, bounded | (observations.c.frontage_m == 50)))
    rows = {row.record_key: row._asdict() for row in found}
    for key, twin in _twins(rows, mended).items():
        # The sale was stored twice. The download's row stays, with whatever only the API's said.
        gaps = {name: value for name, value in rows[key].items() if rows[twin][name] is None}
        gaps = {name: value for name, value in gaps.items() if name not in ("address", "municipality_code")}
        connection.execute(observations.delete().where(observations.c.record_key == key))
        connection.execute(observations.update().where(observations.c.record_key == twin).values(gaps))
        counts = {"rows_kept": loads.c.rows_kept - 1, "duplicates": loads.c.duplicates + 1}
        connection.execute(loads.update().where(loads.c.load_id == rows[key]["load_id"]).values(counts))


def _twins(rows: dict[str, dict], mended: set[str]) -> dict[str, str]:
    """For each mended sale that another load spelt out, the key of that row."""
    from crawlers.readers import adopt_known_keys
    from crawlers.records import conform

    table = pd.DataFrame(rows.values()).sort_values(["load_id", "record_key"], ignore_index=True)
    sales = conform(table)
    twins: dict[str, str] = {}
    for load_id, own in sales[sales["record_key"].isin(mended)].groupby(table["load_id"]):
        others = sales[(table["load_id"] != load_id) & ~sales["record_key"].isin([*mended, *twins.values()])]
        pairs = zip(own["record_key"], adopt_known_keys(own, others)["record_key"], strict=True)
        twins |= {key: twin for key, twin in pairs if key != twin}
    return twins
