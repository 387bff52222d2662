"""Finds the sales that another download has already given, in the other language or in a revised edition.

Government sales have no id, and identical rows can be separate sales. So downloads merge as multisets: each stored
sale stands for at most one incoming row.
"""

import numpy as np
import pandas as pd

from crawlers.readers.pairing import one_to_one

CORE = ("kind", "property_type", "municipality_code", "date", "price_yen", "land_m2", "floor_m2", "built_year")
"""Two rows are the same sale only if they agree on all of these. One may lack a house's floor area."""

NAMES = ("address", "station")
"""Comparable only between rows in the same script."""

DETAILS = (
    "walk_min",
    "walk_min_low",
    "layout",
    "structure",
    "use",
    "district_type",
    "land_shape",
    "frontage_m",
    "road_direction",
    "road_kind",
    "road_m",
    "zoning",
    "coverage_pct",
    "far_pct",
    "renovated",
)
"""Comparable wherever both rows have them."""

SALE_COLUMNS = (*CORE, *NAMES, *DETAILS, "special")

# The ministry corrects a detail or two of about one sale in 250. With this many in agreement, it is still that sale.
_AGREEMENTS_FOR_EACH_CORRECTION = 4
# Identical rows are compared only with those near them in order, so that a huge group costs linear time.
_BLOCK = 200
_PURPOSES = ("commercial", "industrial")
# Version 0.1.0 stored the first as the second, and a sale whose raw file is lost stays so.
_ONCE_CONFUSED = ("unzoned", "urbanisation_control")


def adopt_known_keys(sales: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Give each sale that `known` holds under another spelling the `record_key` that it has there."""
    # As objects, since pandas looks Arrow's strings up one at a time.
    own_keys, known_keys = (frame["record_key"].astype(object) for frame in (sales, known))
    new, old = sales[~own_keys.isin(known_keys)], known[~known_keys.isin(own_keys)]
    if new.empty or old.empty:
        return sales
    pairs = _candidates(new).merge(_candidates(old), on=[*CORE, "block"], suffixes=("_new", "_old"))
    floors = pairs[["house_m2_new", "house_m2_old"]]
    pairs = pairs[~(floors.max(axis=1) > floors.min(axis=1))]
    at_new, at_old = pairs["at_new"].to_numpy(), pairs["at_old"].to_numpy()
    agreed, disagreed, towns_differ = _compare(new.iloc[at_new], old.iloc[at_old])
    plausible = ~towns_differ & (
        disagreed * _AGREEMENTS_FOR_EACH_CORRECTION <= agreed - _AGREEMENTS_FOR_EACH_CORRECTION
    )
    plausible |= ~towns_differ & (disagreed == 0)
    lacks_floor = pairs["house_m2_new"].isna() != pairs["house_m2_old"].isna()
    order = np.lexsort((at_old, at_new, -agreed, disagreed, lacks_floor))
    order = order[plausible[order]]
    matches = one_to_one(at_new[order], at_old[order])
    keys = sales["record_key"].copy()
    keys.loc[new.index[list(matches)]] = old["record_key"].to_numpy()[list(matches.values())]
    return sales.assign(record_key=keys)


def _candidates(sales: pd.DataFrame) -> pd.DataFrame:
    """The columns to pair sales on. Some copies drop a house's floor area, so that is set apart as `house_m2`."""
    is_house, floor = sales["property_type"].eq("house") & sales["price_yen"].notna(), sales["floor_m2"]
    ordered = sales.assign(at=np.arange(len(sales)), floor_m2=floor.mask(is_house), house_m2=floor.where(is_house))
    ordered = ordered.sort_values(["house_m2", *DETAILS], kind="stable")
    block = ordered.groupby(list(CORE), dropna=False, sort=False).cumcount() // _BLOCK
    return ordered[[*CORE, "house_m2", "at"]].assign(block=block)


def _compare(new: pd.DataFrame, old: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For rows side by side: how many columns agree, how many disagree, and whether the towns are known to differ."""
    new, old = new.reset_index(drop=True), old.reset_index(drop=True)
    agreed, disagreed = np.zeros(len(new), int), np.zeros(len(new), int)
    towns_differ = np.zeros(len(new), bool)
    for column in (*NAMES, *DETAILS):
        left, right = new[column], old[column]
        comparable = (left.notna() & right.notna()).to_numpy()
        if column in NAMES:
            left, right = _plain_name(left), _plain_name(right)
            comparable = comparable & (left.str.contains("^[a-z]") == right.str.contains("^[a-z]")).to_numpy()
        equal = (left == right).fillna(False).to_numpy(bool)
        comparable = comparable & (equal | ~_may_differ(column, left, right))
        agreed += comparable & equal
        disagreed += comparable & ~equal
        if column == "address":
            towns_differ = comparable & ~equal
    return agreed, disagreed, towns_differ


def _may_differ(column: str, left: pd.Series, right: pd.Series) -> np.ndarray:
    """Where two rows of one sale can have different values."""
    if column == "use":
        # One may be the building's use, and the other what it was bought for.
        return (left.isin(_PURPOSES) | right.isin(_PURPOSES)).to_numpy()
    if column == "zoning":
        return (left.isin(_ONCE_CONFUSED) & right.isin(_ONCE_CONFUSED)).to_numpy()
    return np.zeros(len(left), bool)


def _plain_name(names: pd.Series) -> pd.Series:
    """Names without what editions spell differently. A romanised address is cut to its town."""
    plain = names.str.normalize("NFKC").str.lower().str.replace(r"\(大字なし\)|\(no address\), ", "", regex=True)
    plain = plain.str.replace(r",.*|大字|^oaza|[ '-]", "", regex=True)
    return plain.str.replace("ヶ", "ケ")
