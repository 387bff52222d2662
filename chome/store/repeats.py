"""The stored prices that a new download may repeat, read inside the transaction that is loading it."""

import pandas as pd
import sqlalchemy as sa

from chome.store import frames, schema
from chome.store.writing import Transaction
from crawlers.readers import SALE_COLUMNS
from crawlers.readers.land_points import KNOWN_COLUMNS
from crawlers.records import RECORD_COLUMNS


def candidate_sales(transaction: Transaction, sales: pd.DataFrame) -> pd.DataFrame:
    """The stored sales of the same sources, kinds, types, municipalities and span of dates, in order of key."""
    table = schema.observations
    columns = {name: RECORD_COLUMNS[name] for name in ("record_key", *SALE_COLUMNS)}
    query = sa.select(*(table.c[name] for name in columns))
    query = query.where(table.c.source_id.is_(None))
    query = query.where(table.c.date.between(sales["date"].min().date(), sales["date"].max().date()))
    for name in ("source", "kind", "property_type"):
        if sales[name].notna().all():
            query = query.where(table.c[name].in_(sales[name].unique().tolist()))
    if sales["municipality_code"].notna().all():
        # By way of the places, which the index has, or each prefecture's file would read all those before it.
        there = schema.places.c.municipality_code.in_(sales["municipality_code"].unique().tolist())
        query = query.where(table.c.place_key.in_(sa.select(schema.places.c.place_key).where(there)))
    return frames.read(transaction.connection, query, columns).sort_values("record_key", ignore_index=True)


def candidate_appraisals(transaction: Transaction, points: pd.DataFrame) -> pd.DataFrame:
    """The stored appraisals of the points' survey, in their prefectures or in none that is stated."""
    table = schema.observations
    columns = {name: RECORD_COLUMNS[name] for name in KNOWN_COLUMNS}
    prefectures = points["municipality_code"].fillna("00").str[:2].unique().tolist()
    query = sa.select(*(table.c[name] for name in columns)).where(
        table.c.kind == "appraisal",
        table.c.source == points["source"].iloc[0],
        table.c.source_id.is_not(None),
    )
    if points["municipality_code"].notna().all():
        query = query.where(sa.func.substr(table.c.source_id, 1, 2).in_([*prefectures, "00"]))
    found = frames.read(transaction.connection, query, columns)
    return found.dropna(subset=["price_yen", "land_m2"]).drop_duplicates(["source_id", "date"])
