"""Follows each land-price point from one edition to the next, and turns its history into one record a year.

A point's number is reused when it is replaced, and its coordinates, address and area are all revised at times. Its
past prices are not, so those identify it.
"""

from collections import Counter

import numpy as np
import pandas as pd

from crawlers.readers.draft import SIGHTING_COLUMNS, digest
from crawlers.readers.land_prices import VALUED_IN_MONTH
from crawlers.readers.pairing import one_to_one

KNOWN_COLUMNS = ("source_id", "date", "price_yen", "land_m2", "lon", "lat")

# Coordinates have been corrected by over 200 m, while neighbours 30 m apart can share a price for a year or two.
FURTHEST_MOVE_M = 1000
_USUAL_MOVE_M = 50
_SAME_SPOT_M = 10
_YEARS_THAT_IDENTIFY = 3
_M_PER_DEGREE = 111_000


def appraisals(
    points: pd.DataFrame, history: pd.DataFrame, known: pd.DataFrame, *, every: bool = False
) -> tuple[pd.DataFrame, pd.Series]:
    """The records to write for one survey's points, and for each point how many of its prices are new.

    `known` holds that survey's stored records. All years of a point carry what the newest edition says of it, so
    an older edition only adds the years that the newer ones lack. With `every`, the other years are
    given too, and the column `applies` tells which are which.
    """
    history = history.loc[points.index]
    known = known.assign(year=known["date"].dt.year, unit=known["price_yen"] / known["land_m2"])
    known_history = known.pivot(index="source_id", columns="year", values="unit")
    known_points = known.sort_values("year").groupby("source_id").last()
    ids = _match(points, history, known_points, known_history)
    ids = ids.fillna(_new_ids(points[ids.isna()], history[ids.isna()], set(known_history.index)))

    stored = known_history.reindex(ids.to_numpy()).set_axis(points.index)
    is_new = history.notna() & stored.reindex(columns=history.columns).isna()
    last, stored_last = _last_year(history), _last_year(stored)
    is_as_full = history.count(axis=1).to_numpy() >= stored.count(axis=1).to_numpy()
    supersedes = (last > stored_last) | ((last == stored_last) & is_as_full)
    applies = is_new.to_numpy() | (history.notna().to_numpy() & supersedes[:, None])
    at, column = np.nonzero(history.notna().to_numpy() if every else applies)

    # A list with no coordinates keeps those that the point has from another edition.
    places = {axis: points[axis].fillna(ids.map(known_points[axis]).astype("float64")) for axis in ("lon", "lat")}
    records = points.assign(source_id=ids, **places).iloc[at].reset_index(drop=True)
    months = (history.columns.to_numpy(int)[column] - 1970) * 12 + VALUED_IN_MONTH[points["source"].iloc[0]] - 1
    records["date"] = months.astype("datetime64[M]").astype("datetime64[ns]")
    records["price_yen"] = (history.to_numpy()[at, column] * records["land_m2"]).round()
    records["record_key"] = digest(records.reindex(columns=SIGHTING_COLUMNS))
    return records.assign(applies=applies[at, column]) if every else records, is_new.sum(axis=1)


def _last_year(history: pd.DataFrame) -> np.ndarray:
    return (history.notna().to_numpy() * history.columns.to_numpy(int)).max(axis=1, initial=0)


def _match(
    points: pd.DataFrame, history: pd.DataFrame, known_points: pd.DataFrame, known_history: pd.DataFrame
) -> pd.Series:
    """Each point's stored id, where it has one. The best evidence is taken first, and no id is given twice."""
    ids = pd.Series(None, points.index, object)
    if known_points.empty:
        return ids
    new, old, apart_m = _candidates(points, known_points)
    ratios = history.to_numpy()[new] / known_history.reindex(columns=history.columns).to_numpy(float)[old]
    shared, agreed = np.isfinite(ratios).sum(axis=1), (np.abs(ratios - 1) < 1e-4).sum(axis=1)
    same_area = points["land_m2"].to_numpy()[new] == known_points["land_m2"].to_numpy()[old]
    plausible = (
        ((agreed == shared) & (shared >= _YEARS_THAT_IDENTIFY))
        | ((2 * agreed > shared) & (apart_m < _USUAL_MOVE_M))
        | ((agreed == shared) & (shared > 0) & same_area)
        | (same_area & (apart_m < _SAME_SPOT_M))
    )
    order = np.lexsort((old, new, apart_m, shared - agreed))
    order = order[plausible[order]]
    matches = one_to_one(new[order], old[order])
    ids.iloc[list(matches)] = known_points.index[list(matches.values())].tolist()
    return ids


def _candidates(points: pd.DataFrame, known_points: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The positions of pairs that may be one point, and how far apart they are.

    Where either has no coordinates, they are those of one municipality and area, and count as far apart.
    """
    from scipy.spatial import KDTree

    new = points.assign(code=points["municipality_code"], i=np.arange(len(points)))
    old = known_points.assign(code=known_points.index.str[:5], j=np.arange(len(known_points)))
    alike = new[["code", "land_m2", "lon", "i"]].merge(old[["code", "land_m2", "lon", "j"]], on=["code", "land_m2"])
    alike = alike[alike["lon_x"].isna() | alike["lon_y"].isna()]
    new, old = new.dropna(subset="lon"), old.dropna(subset="lon")
    scale = _M_PER_DEGREE * np.array([np.cos(np.radians(new["lat"].mean())) if len(new) else 1, 1])
    trees = [KDTree(frame[["lon", "lat"]].to_numpy(float) * scale) for frame in (new, old)]
    near = trees[0].sparse_distance_matrix(trees[1], FURTHEST_MOVE_M, output_type="ndarray")
    return (
        np.concatenate([new["i"].to_numpy()[near["i"]], alike["i"]]),
        np.concatenate([old["j"].to_numpy()[near["j"]], alike["j"]]),
        np.concatenate([near["v"], np.full(len(alike), FURTHEST_MOVE_M)]),
    )


def _new_ids(points: pd.DataFrame, history: pd.DataFrame, taken: set[str]) -> pd.Series:
    """`13101-1995-3200000` was first priced in 1995, at 3,200,000 yen a square metre."""
    ids = {}
    # Points that began alike are numbered from the west.
    twins: Counter[str] = Counter()
    first = history.notna().to_numpy().argmax(axis=1)
    starts = points.assign(year=history.columns[first], unit=history.to_numpy()[np.arange(len(first)), first])
    for point in starts.fillna({"municipality_code": "00000"}).sort_values(["lon", "lat"]).itertuples():
        name = stem = f"{point.municipality_code}-{point.year}-{point.unit:.0f}"
        while name in taken:
            twins[stem] += 1
            name = f"{stem}-{twins[stem] + 1}"
        taken.add(name)
        ids[point.Index] = name
    return pd.Series(ids, points.index, object)
