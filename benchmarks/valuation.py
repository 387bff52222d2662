"""`chome value` on held-out sales with attributes taken away, with and without `--typical`."""

import numpy as np
import pandas as pd

from benchmarks._harness import table
from benchmarks._held_out import MARKETS, released_without_a_fifth
from chome.index.valuation import value
from crawlers.records import RECORD_COLUMNS, conform

MOST_SALES = 2500
_ALWAYS = ("source", "kind", "property_type", "date", "address", "municipality_code")
_STATED = {
    "All that the sale states": tuple(RECORD_COLUMNS),
    "What the calculator asks": ("land_m2", "floor_m2", "built_year", "walk_min"),
    "Land area and year built": ("land_m2", "built_year"),
    "The address alone": (),
}


def _scores(valued: pd.DataFrame, paid: pd.Series) -> str:
    valued, paid = valued[valued["price_yen"].notna()], paid[valued["price_yen"].notna()]
    error = np.median(np.abs(valued["price_yen"].astype(float) / paid - 1))
    return f"{100 * error:.1f}%; {100 * paid.between(valued['lower_yen'], valued['upper_yen']).mean():.1f}%"


def run() -> str:
    rows = []
    for market in MARKETS:
        with released_without_a_fifth(market) as (home, release, sales):
            sales = sales.sample(min(len(sales), MOST_SALES), random_state=0)
            for label, stated in _STATED.items():
                kept = [name for name in RECORD_COLUMNS if name in _ALWAYS or name.startswith(stated)]
                records = conform(sales[kept].drop(columns="price_yen", errors="ignore")).assign(reason=None)
                found = {
                    name: _scores(value(home, records, [release], 0.9, typical), sales["price_yen"])
                    for name, typical in (("`chome value`", False), ("With `--typical`", True))
                }
                rows.append({"Market": market, "Sales": f"{len(sales):,}", "Stated": label, **found})
    return table(rows) + "\n\nEach cell is the median error, and the share of prices that the 90% intervals hold."
