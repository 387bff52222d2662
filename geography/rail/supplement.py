"""Fills the gaps in an operator's own list of stations from the national one, so that no station is there twice."""

import re

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geography.metres import on_sphere
from geography.rail.network import track
from geography.spelling import fold, rough_name

# Two lists' stations are one within these distances: under any names, where one name holds the other, and under one.
_RENAMED_M, _LIKE_NAME_M, _SAME_NAME_M = 150, 400, 1_000
_COPIED = ["station_id", "station", "kana", "lon", "lat"]


def supplemented(own: pd.DataFrame, national: pd.DataFrame) -> pd.DataFrame:
    """`own`, and each stretch of a national line that reaches a station which `own` lacks.

    A stretch runs on to the first own station at either end, and is a `namesake` of the other lines of its name.
    """
    twins = _twins(national, own)
    stops, is_new = national.copy(), twins < 0
    stops.loc[~is_new, _COPIED] = own.iloc[twins[~is_new]][_COPIED].set_axis(stops.index[~is_new])
    points, rides = on_sphere(national["lon"], national["lat"]), []
    for rows in national.groupby("line").indices.values():
        if is_new[rows].any():
            rides += [(rows[one], rows[other]) for one, other in track(points[rows])]
    pairs = np.array(rides, np.intp).reshape(-1, 2)
    pairs = pairs[is_new[pairs].any(axis=1)]
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(stops),) * 2)
    stretch = pd.Series(connected_components(links)[1], stops.index)
    stops = stops[stretch.isin(stretch[is_new])]
    taken = stops["line"].map(own.groupby("line")["namesake"].max()).fillna(-1)
    return pd.concat([own, stops.assign(namesake=taken + stretch.groupby(stops["line"]).rank(method="dense"))])


def _twins(stops: pd.DataFrame, own: pd.DataFrame) -> np.ndarray:
    """For each stop, the position in `own` of the same station, or −1."""
    located = np.flatnonzero(own[["lon", "lat"]].notna().all(axis=1))
    trees = [KDTree(on_sphere(rows["lon"], rows["lat"])) for rows in (stops, own.iloc[located])]
    near = trees[0].sparse_distance_matrix(trees[1], _SAME_NAME_M, output_type="ndarray")
    pairs = pd.DataFrame({"stop": near["i"], "own": located[near["j"]], "metres": near["v"]})
    keys, own_keys = (list(map(_name_key, rows["station"].fillna(""))) for rows in (stops, own))
    pairs["reach_m"] = [_reach_m(keys[one], own_keys[other]) for one, other in pairs[["stop", "own"]].to_numpy()]
    pairs["station_id"] = stops["station_id"].to_numpy()[pairs["stop"]]
    fitting = pairs[pairs["metres"] <= pairs["reach_m"]]
    best = fitting.sort_values(["reach_m", "metres", "own"], ascending=[False, True, True]).drop_duplicates(
        "station_id"
    )
    return stops["station_id"].map(best.set_index("station_id")["own"]).fillna(-1).to_numpy(int)


def _name_key(name: str) -> str:
    return rough_name(re.sub(r"[(〈].*|(?<=.)駅$", "", fold(name)))


def _reach_m(one: str, other: str) -> int:
    if one == other:
        return _SAME_NAME_M
    return _LIKE_NAME_M if one in other or other in one else _RENAMED_M
