"""The one shape that every price takes, whichever file or page it came from."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from crawlers.price_kinds import KINDS as KINDS
from crawlers.price_kinds import PROPERTY_TYPES as PROPERTY_TYPES

ColumnType = Literal["text", "date", "whole", "real", "flag"]

CENSORED_COLUMNS = ("walk_min", "land_m2", "floor_m2", "built_year")
"""Where a source gives only bounds, the value is empty and `<column>_low` and `<column>_high` hold them.

Both bounds are inclusive, and an open end is empty: `2,000㎡以上` has a low bound only.
"""

RECORD_COLUMNS: dict[str, ColumnType] = {
    # A digest of what makes the record itself, so that a second or overlapping load adds nothing.
    "record_key": "text",
    "source": "text",
    # A listing's id at its source, or a land-price point. Government sales have none.
    "source_id": "text",
    "kind": "text",
    "property_type": "text",
    # A quarter's last day where only the quarter is known.
    "date": "date",
    # Of the whole property. An appraisal's is its unit price times `land_m2`. A rent is a month's, without the fee.
    "price_yen": "whole",
    # As the source spells it. A romanised one is "Town, Municipality, Prefecture".
    "address": "text",
    "municipality_code": "text",
    "lon": "real",
    "lat": "real",
    "land_m2": "real",
    "floor_m2": "real",
    "built_year": "whole",
    "built_month": "whole",
    "line": "text",
    "station": "text",
    # From the station itself, so empty where access is by bus.
    "walk_min": "real",
    "bus_min": "real",
    "station_m": "real",
    # freehold or leasehold
    "tenure": "text",
    "layout": "text",
    # The floor that a flat is on, and the name of its block.
    "storey": "whole",
    "building": "text",
    "new_build": "flag",
    "renovated": "flag",
    # wood, light_steel, steel, rc, src, block or mixed
    "structure": "text",
    "zoning": "text",
    # residential, commercial, industrial or prospective
    "district_type": "text",
    "land_shape": "text",
    "frontage_m": "real",
    "road_m": "real",
    # north, northeast, ... or none where the plot touches no road
    "road_direction": "text",
    # public, private or other
    "road_kind": "text",
    "coverage_pct": "real",
    "far_pct": "real",
    # Of a building: dwelling, mixed (a home with a shop or office), apartment_block, commercial, industrial or other.
    # Where a sale states none, commercial or industrial if it was bought for that.
    # Of an appraised point: residential, commercial, industrial, prospective or forest. Empty where it is not stated.
    "use": "text",
    # Why the price may not be the open market's: auction, related_parties, ... Empty for an ordinary sale.
    "special": "text",
    **{f"{column}_{end}": "real" for column in CENSORED_COLUMNS for end in ("low", "high")},
    # Of a home to let: 管理費 or 共益費 for a month, 敷金 and 礼金. Each is 0 where there is none.
    "fee_yen": "whole",
    "deposit_yen": "whole",
    "key_money_yen": "whole",
    # Above ground.
    "building_storeys": "whole",
    # mansion (マンション, of concrete or heavy steel) or apato (アパート, of timber or light steel)
    "block_type": "text",
}

REJECT_COLUMNS: dict[str, ColumnType] = {
    "file": "text",
    # As a spreadsheet numbers it: the header is usually row 1.
    "row": "whole",
    # unreadable (a fault in the row), no_price (a range, or not yet set) or out_of_scope (a farm, a shop)
    "category": "text",
    "reason": "text",
    # The row's cells, as a JSON object.
    "raw": "text",
}

STATION_COLUMNS: dict[str, ColumnType] = {
    "line": "text",
    "position": "whole",
    "station_id": "text",
    "station": "text",
    "kana": "text",
    "lon": "real",
    "lat": "real",
}

NATIONAL_ID_PREFIX = "N02-"
"""Starts the `station_id` of each station of 国土数値情報's railway layer, which a user's own stations override."""

TEXT = pd.StringDtype(na_value=np.nan)

# Whole numbers are held as floats, so that every number column is a plain array with NaN for missing.
DTYPES: dict[ColumnType, Any] = {
    "text": TEXT,
    "date": "datetime64[ns]",
    "whole": "float64",
    "real": "float64",
    "flag": "boolean",
}


def conform(frame: pd.DataFrame, columns: dict[str, ColumnType] = RECORD_COLUMNS) -> pd.DataFrame:
    """Give a frame exactly these columns, in order and with their dtypes. Those it lacks are empty."""
    typed = {
        name: frame[name].astype(DTYPES[kind]) if name in frame else pd.Series(None, frame.index, DTYPES[kind])
        for name, kind in columns.items()
    }
    return pd.DataFrame(typed, index=frame.index)


def stack(frames: Iterable[pd.DataFrame], columns: dict[str, ColumnType] = RECORD_COLUMNS) -> pd.DataFrame:
    """Put conforming frames one under another. No frames give an empty one."""
    filled = [frame for frame in frames if len(frame)]
    return pd.concat(filled, ignore_index=True) if filled else conform(pd.DataFrame(), columns)
