"""Records as a table for people to read, which `chome load` takes back."""

import pandas as pd

from crawlers.records import RECORD_COLUMNS

LEADING_COLUMNS = [
    *("source", "source_id", "kind", "property_type", "date", "price_yen", "address", "area_code", "resolution"),
    *("land_m2", "floor_m2", "built_year", "station", "walk_min", "bus_min", "tenure"),
]
_OF_RENTS = ("fee_yen", "deposit_yen", "key_money_yen", "building_storeys", "block_type")
"""The columns that only rents have. They come last, so that every other column keeps its position."""


def for_reading(records: pd.DataFrame) -> pd.DataFrame:
    """Put the main columns first, and write whole numbers without a point."""
    others = [name for name in records if name not in (*LEADING_COLUMNS, "record_key")]
    others.sort(key=lambda name: name in _OF_RENTS)
    whole = [name for name, kind in RECORD_COLUMNS.items() if kind == "whole" or name.endswith("_min")]
    whole = [name for name in whole if (records[name].dropna() % 1 == 0).all()]
    return records.reindex(columns=LEADING_COLUMNS + others).astype(dict.fromkeys(whole, "Int64"))
