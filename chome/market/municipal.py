"""Which prices that are placed only in a municipality, or in a town's vicinity, an index can take without harm.

The model takes such a price to be that of a home drawn at random from all the households there. Often it is not:
they are all in one new estate, or all in the hills, and would pull every area their way.
"""

import numpy as np
import pandas as pd

from geography import areas_of, spans_in

WIDEST_AREAS = 300
"""A price ties all the areas of its place together, and the sampler's cost grows with the cube of their number."""

FEWEST_TO_COMPARE = 10
ALIKE_LOG_PRICE = 0.15


def harmless(records: pd.DataFrame, areas: pd.DataFrame) -> pd.Series:
    """True for each row of a small enough municipality whose prices of this sort are like its others, or all it has."""
    municipality, coarse = records["area_code"].str[:5], records["resolution"] == "municipality"
    unit_price = _unit_price(records)
    ours, others = (unit_price.where(rows).groupby(municipality) for rows in (coarse, ~coarse))
    chance = 2 * others.transform("std") / np.sqrt(ours.transform("count"))
    is_alike = (ours.transform("mean") - others.transform("mean")).abs() <= np.maximum(chance, ALIKE_LOG_PRICE)
    is_small = municipality.map(areas["municipality_code"].value_counts()) <= WIDEST_AREAS
    return coarse & is_small & (is_alike | (others.transform("count") < FEWEST_TO_COMPARE))


def unlike_vicinity(records: pd.DataFrame, in_vicinity: pd.Series, areas: pd.DataFrame) -> pd.Series:
    """True for each row `in_vicinity` of a town whose prices differ from those that are placed by name around it."""
    unlike = pd.Series(False, records.index)
    if not in_vicinity.any():
        return unlike
    unit_price = _unit_price(records)
    named = records[~in_vicinity & records["resolution"].isin(["area", "town"])]
    members = areas_of(records, pd.DataFrame(areas).drop(columns="geometry", errors="ignore"))["area_code"]
    spans = spans_in(records["area_code"][in_vicinity])
    places = pd.MultiIndex.from_frame(named[["resolution", "area_code"]])
    for code, ours in unit_price[in_vicinity].groupby(records["area_code"]):
        is_around = places.isin(members.index[members.isin(spans.get(str(code), []))])
        others = unit_price[named.index[is_around]]
        allowed = max(2 * others.std() / np.sqrt(len(ours)), ALIKE_LOG_PRICE)
        unlike[ours.index] = len(others) >= FEWEST_TO_COMPARE and abs(ours.mean() - others.mean()) > allowed
    return unlike


def _unit_price(records: pd.DataFrame) -> pd.Series:
    """The log price a square metre, against the median of its year."""
    size = records["land_m2"].where(records["property_type"] == "land", records["floor_m2"]).fillna(records["land_m2"])
    unit_price = np.log(records["price_yen"].astype(float) / size.fillna(size.median()).fillna(1))
    return unit_price - unit_price.groupby(records["date"].dt.year).transform("median")
