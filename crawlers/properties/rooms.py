"""Decides which sightings of homes to let are of one room, and which rooms are in one building.

A building lets many rooms of one plan, so the storey must agree as well as the floor area. Twins on one storey at one
rent cannot be told from one room that two agents advertise, and count once.
"""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

LONGEST_GAP = pd.Timedelta(days=183)
"""A room that comes back after longer has been let in between, and its rent is news to the index."""

NEAR_RENT = 0.03
"""Agents differ this much over one room, with its fee, and a rent is seldom cut by more at a time."""


def identify_rooms(sightings: pd.DataFrame) -> pd.Series:
    """As `identify_homes`. Sightings in one place, on one storey and of one floor area are joined in three ways:

    - by their id;
    - by the year of building, if their rents are near;
    - by the very same rent, if the floor area is given to the hundredth. Agents round an age in different ways.
    """
    rows = sightings.reset_index(drop=True)
    rows = rows.assign(place=_place(rows), total=np.log(rows["price_yen"] + rows["fee_yen"].fillna(0)))
    room = ["property_type", "place", "floor_m2", "storey"]
    sized = rows[rows["floor_m2"].notna()]
    # With no year of building, only the same rent shows the same room.
    by_year = sized.assign(unless=sized["total"].where(sized["built_year"].isna())).sort_values("total")
    group = by_year.groupby([*room, "built_year", "unless"], dropna=False).ngroup()
    by_year["near"] = (by_year["total"].groupby(group).diff() > NEAR_RENT).groupby(group).cumsum()
    links = [
        _links(rows[rows["source_id"].notna()], [*room, "source", "source_id"]),
        _links(by_year, [*room, "built_year", "unless", "near"]),
        _links(sized[(sized["floor_m2"] * 10).round(3) % 1 != 0], [*room, "price_yen"]),
    ]
    ends = np.hstack(links)
    graph = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(rows), len(rows)))
    found = pd.Series(connected_components(graph, directed=False)[1])
    oldest_first = found[rows.sort_values(["date", "record_key"]).index].unique()
    return pd.Series(pd.Index(oldest_first).get_indexer(found), sightings.index, "int64")


def _place(rows: pd.DataFrame) -> pd.Series:
    return rows["area_code"].where(rows["resolution"].isin(["area", "town"]), rows["address"])


def _links(rows: pd.DataFrame, keys: list[str]) -> np.ndarray:
    """(2, n): each row, and the one seen last before it with the same keys."""
    rows = rows.sort_values("date", kind="stable").assign(row=lambda sorted_rows: sorted_rows.index)
    before = rows.groupby(keys, dropna=False)[["row", "date"]].shift()
    is_linked = rows["date"] - before["date"] <= LONGEST_GAP
    return np.array([rows["row"][is_linked], before["row"][is_linked]], "int64")


def name_buildings(rooms: pd.DataFrame) -> pd.Series:
    """Each room's `building`. Where its name is hidden, that of most rooms that are described alike."""
    alike = [_place(rooms), rooms["built_year"], rooms["building_storeys"].fillna(0), rooms["walk_min"].fillna(-1)]
    group = rooms.groupby(alike).ngroup()
    named = pd.DataFrame({"group": group, "building": rooms["building"]}).dropna()
    counts = named.groupby(["group", "building"]).size().sort_values(ascending=False, kind="stable").reset_index()
    commonest = counts.drop_duplicates("group").set_index("group")["building"]
    return rooms["building"].fillna(group.map(commonest).astype(rooms["building"].dtype))
