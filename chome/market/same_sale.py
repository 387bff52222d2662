"""Finds the sales that are reported twice: as a contract by an agent, and as a transaction by the buyer.

The two agree in place, year built and rounded price. The transaction may be dated a quarter later, and its area may be
a little less, since the register measures inside the walls and an agent to their middle.
"""

import numpy as np
import pandas as pd

SIGNIFICANT_DIGITS = 2
MOST_QUARTERS_LATER = 1
SIZE_STEP_M2, MOST_SMALLER_SHARE = 5, 0.15
_SAME = ["resolution", "area_code", "built_year", "price_yen"]


def repeats_a_transaction(sales: pd.DataFrame) -> pd.Series:
    """True for those contracts, among one type's sales. A transaction accounts for one at most: the likest."""
    unit = 10 ** (np.floor(np.log10(sales["price_yen"].astype(float))) + 1 - SIGNIFICANT_DIGITS)
    is_flat = sales["property_type"] == "condo"
    rows = sales[_SAME].assign(
        price_yen=np.floor(sales["price_yen"] / unit + 0.5) * unit,
        size=sales["floor_m2"].where(is_flat, sales["land_m2"]),
        quarter=sales["date"].dt.to_period("Q").astype("int64"),
        row=np.arange(len(sales)),
    )
    pairs = rows[sales["kind"] == "contract"].merge(rows[sales["kind"] == "transaction"], on=_SAME, suffixes=("", "_t"))
    pairs = pairs.assign(later=pairs["quarter_t"] - pairs["quarter"], smaller=pairs["size"] - pairs["size_t"])
    most_smaller = np.maximum(SIZE_STEP_M2, MOST_SMALLER_SHARE * pairs["size"]) if is_flat.any() else SIZE_STEP_M2
    alike = (pairs["smaller"] > -SIZE_STEP_M2) & (pairs["smaller"] <= most_smaller)
    pairs = pairs.assign(smaller=pairs["smaller"].abs())[alike & pairs["later"].between(0, MOST_QUARTERS_LATER)]

    repeated, taken = np.zeros(len(sales), bool), set()
    for contract, transaction in pairs.sort_values(["later", "smaller", "row", "row_t"])[["row", "row_t"]].to_numpy():
        if not repeated[contract] and transaction not in taken:
            repeated[contract] = True
            taken.add(transaction)
    return pd.Series(repeated, sales.index)
