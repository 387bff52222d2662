"""Finds the government sales that are most like a home. The ministry publishes each, so they may be shown."""

from functools import partial

import numpy as np
import pandas as pd

from chome.home import Home
from chome.imputing.homes import AREA_COLUMNS, locate
from chome.index.estimate import PUBLIC
from chome.jobs import SALE_KINDS
from chome.market.placed import geocode

COUNT = 5
MOST_KM = 10.0
UNLIKE = {"km": 1.0, "size": 0.25, "built_year": 8.0, "years": 2.0}
"""Differences that count alike: a kilometre, a quarter of the size, eight years of building, and two since the sale."""

SHOWN = ["address", "price_yen", "land_m2", "floor_m2", "built_year", "station", "walk_min"]
COLUMNS = ["row", "rank", "quarter", "kind", *SHOWN, "distance_km"]
_PLACED = ["area", "town"]


def nearest_sales(workspace: Home, homes: pd.DataFrame) -> pd.DataFrame:
    """The most similar sales for each of the placed `homes`. Distances are between the centres of areas or towns."""
    geocode(workspace)
    homes, found = homes[homes["note"].isna() & homes["resolution"].isin(_PLACED)], []
    for (prefecture, property_type), own in homes.groupby([homes["municipality_code"].str[:2], "property_type"]):
        sales, areas = (
            _public_sales(workspace, prefecture, property_type),
            workspace.store.areas(prefecture)[AREA_COLUMNS],
        )
        if len(sales):
            theirs = _features(sales, areas)
            found += [
                _likest(row, one, sales, theirs) for row, one in zip(own.index, _features(own, areas), strict=True)
            ]
    if not found:
        return pd.DataFrame(columns=COLUMNS).astype({"row": int})
    table = pd.concat(found).sort_values(["row", "rank"], ignore_index=True)
    table["quarter"] = table["date"].dt.to_period("Q").astype(str)
    return table[COLUMNS].astype({"price_yen": "Int64", "built_year": "Int64"})


def _public_sales(workspace: Home, prefecture: str, property_type: str) -> pd.DataFrame:
    """The government's open-market sales of dwellings that are placed in an area or a town."""
    of_kind = partial(workspace.store.observations, property_type=property_type, prefecture_code=prefecture)
    sales = pd.concat([of_kind(kind=kind) for kind in SALE_KINDS], ignore_index=True)
    is_home = sales["use"].isin(["dwelling", np.nan]) & sales["special"].isna()
    return sales[(sales["source"] == PUBLIC) & sales["source_id"].isna() & is_home & sales["resolution"].isin(_PLACED)]


def _features(records: pd.DataFrame, areas: pd.DataFrame) -> np.ndarray:
    """(n, 6): east, north, the two sizes, the year built and the date, each in units of `UNLIKE`."""
    sizes = np.log(records[["land_m2", "floor_m2"]].to_numpy()) / UNLIKE["size"]
    years = (records["date"].dt.year + records["date"].dt.quarter / 4) / UNLIKE["years"]
    return np.column_stack(
        [locate(records, areas) / UNLIKE["km"], sizes, records["built_year"] / UNLIKE["built_year"], years]
    )


def _likest(row: int, own: np.ndarray, sales: pd.DataFrame, theirs: np.ndarray) -> pd.DataFrame:
    """The sales nearest to one home in `_features`. What a sale does not state counts as one unit of difference."""
    gaps = theirs - own
    km = np.hypot(gaps[:, 0], gaps[:, 1]) * UNLIKE["km"]
    near = np.flatnonzero((km <= MOST_KM) & (gaps[:, -1] <= 0))
    distance = (np.nan_to_num(gaps[near][:, ~np.isnan(own)], nan=1.0) ** 2).sum(axis=1)
    best = near[np.argsort(distance, kind="stable")[:COUNT]]
    return sales.iloc[best].assign(row=row, rank=1 + np.arange(len(best)), distance_km=km[best].round(1))
