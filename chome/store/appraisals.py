"""The stored land prices that a new edition may repeat, read inside the transaction that is loading it."""

import pandas as pd
import sqlalchemy as sa

from chome.store import frames, schema
from chome.store.writing import Transaction
from crawlers.readers.land_points import KNOWN_COLUMNS
from crawlers.records import RECORD_COLUMNS


def appraisals_beside(transaction: Transaction, points: pd.DataFrame) -> pd.DataFrame:
    """Those of the points' one survey, in their prefectures or in none that is stated."""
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
    return frames.read(transaction.connection, query, columns).dropna().drop_duplicates(["source_id", "date"])
