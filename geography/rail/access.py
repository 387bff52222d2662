"""Each home's and each area's station, line and minutes to the centre."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geography.metres import on_sphere
from geography.places import areas_of
from geography.rail.lines import line_called
from geography.rail.names import RANGE_M, StationMatcher


def positions(rows: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    """`lon` and `lat` of placed rows: their own, or else the centre of the households of their `area_code`."""
    members = areas_of(rows, pd.DataFrame(areas).drop(columns="geometry", errors="ignore"))
    weight = _households(members)
    weighted = pd.DataFrame({"lon": members["lon"] * weight, "lat": members["lat"] * weight, "weight": weight})
    sums = weighted.groupby(level=[0, 1]).sum()
    found = sums.reindex(pd.MultiIndex.from_frame(rows[["resolution", "area_code"]].astype("str").fillna("")))
    centres = found[["lon", "lat"]].div(found["weight"], axis=0).to_numpy()
    own = rows.reindex(columns=["lon", "lat"]).to_numpy(float)
    # Coordinates that are far from the row's area did not place it, and are a mistake.
    is_unusable = ~np.isfinite(own).all(axis=1, keepdims=True) | (np.abs(own - centres) > 0.2).any(
        axis=1, keepdims=True
    )
    return pd.DataFrame(np.where(is_unusable, centres, own), rows.index, ["lon", "lat"])


def market_position(areas: pd.DataFrame) -> tuple[float, float]:
    """The longitude and the latitude that each have half of the households on either side."""
    lon, lat = np.quantile(areas[["lon", "lat"]], 0.5, axis=0, weights=_households(areas), method="inverted_cdf")
    return float(lon), float(lat)


def _households(areas: pd.DataFrame) -> pd.Series:
    return areas["households"].astype(float).fillna(0) + 1


class RailAccess:
    """Finds stations for areas and homes. `stops` is as for `StationMatcher`, and `times` as `minutes_to` gives."""

    def __init__(self, stops: pd.DataFrame, times: pd.DataFrame, areas: pd.DataFrame) -> None:
        self._matcher, self._times, self._areas = StationMatcher(stops), times, areas
        self._lines = stops.groupby("station_id")["line"].agg(list)
        stations = stops.sort_values(["station_id", "line"]).drop_duplicates("station_id")
        self._ids = np.array([*stations["station_id"], None], object)
        self._tree = KDTree(on_sphere(stations["lon"], stations["lat"]))

    def of_areas(self) -> pd.DataFrame:
        """`area_code`, and the `station_id`, `station_m`, `line` and `centre_min` of the station nearest to it."""
        nearest = self._nearest(self._areas).join(self._times, on="station_id")
        return pd.concat([self._areas["area_code"], nearest], axis=1)

    def of_rows(self, rows: pd.DataFrame) -> pd.DataFrame:
        """`station_id`, `line` and `centre_min` for placed records, with `station_from`: `name` or `nearest`.

        The line is the stated one if it calls at the station, and otherwise the quickest to the centre.
        """
        asked = rows.reindex(columns=["station", "line"]).astype("str").reset_index(drop=True)
        asked[["lon", "lat"]] = positions(rows, self._areas).to_numpy()
        named = self._matcher.match(asked)
        found = named.fillna(self._nearest(asked)["station_id"]).to_frame().join(self._times, on="station_id")
        stated = pd.DataFrame({"line": asked["line"], "station_id": named}).dropna()
        pairs = list(stated.itertuples(index=False, name=None))
        listed = {(line, station): line_called(line, self._lines[station]) for line, station in set(pairs)}
        found["line"] = pd.Series([listed[pair] for pair in pairs], stated.index, "str").combine_first(found["line"])
        how = pd.Series(np.where(named.notna(), "name", "nearest"), dtype="str")
        return found.assign(station_from=how.where(found["station_id"].notna())).set_axis(rows.index)

    def _nearest(self, places: pd.DataFrame) -> pd.DataFrame:
        # An unknown position is put at the centre of the Earth, where no station is within reach.
        points = np.nan_to_num(on_sphere(places["lon"], places["lat"]))
        metres, nearest = self._tree.query(points, distance_upper_bound=RANGE_M)
        station_m = np.where(np.isfinite(metres), metres.round(), np.nan)
        ids = pd.Series(self._ids[nearest], places.index, "str")
        return pd.DataFrame({"station_id": ids, "station_m": station_m})
