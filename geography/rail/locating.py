"""Which of its town's areas a home lies in, from the station and the walk that it names.

For a point x in an area, with d its straight line to station s, and h_s the log of the number of lines there:

    P(s | x)                ∝ exp((pull·h_s − d) / choice)                              pull_m, choice_m
    log(walk + L) | s, x    = log(detour · max(d − exit − hub·h_s, 0) + L) + scale·t    detour, exit_m, hub_m, scale
    P(area | s, walk)       ∝ homes in the area × the mean of those two over its points

So a home names a near station, and the more readily a large one, whose exits also lie further from its middle. L makes
the error of a short walk some tens of metres, and that of a long one a share of its length.
"""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import special
from scipy.spatial import KDTree
from scipy.stats import qmc

from geography.metres import METRES_PER_DEGREE
from geography.places import areas_of
from geography.rail.network import WALK_M_PER_MIN

POINTS, _CANDIDATES, _RIVALS = 32, 256, 5
LENGTH_M, DOF = 1000.0, 4.0
MISSTATED = 1e-4
"""The likelihood, anywhere, of a station or a walk that is simply wrong."""

UNSURE = 0.01
"""The share of each home's probability that goes by the number of homes alone."""

CROWDED_PER_HA = 100.0
"""At this many households a hectare, houses and plots are half as common for each household: the rest are in blocks."""

LIKELY = 0.6
_BLOCK_PAIRS = 50_000


@dataclass(frozen=True)
class Walks:
    """The parameters of the model in this module's docstring."""

    detour: float
    exit_m: float
    hub_m: float
    scale: float
    choice_m: float
    pull_m: float


ADVERTISED = Walks(detour=1.15, exit_m=18, hub_m=73, scale=0.067, choice_m=170, pull_m=190)
"""An agent names whichever station sells best. Fitted on Tokyo's rental listings."""

MEASURED = Walks(detour=1.23, exit_m=38, hub_m=19, scale=0.04, choice_m=99, pull_m=99)
"""The government measures the way to the nearest station. Fitted on Tokyo's appraisal points."""


class Locator:
    """Shares homes among their town's areas. `stops` has `station_id`, `line`, `lon` and `lat`."""

    def __init__(self, areas: gpd.GeoDataFrame, stops: pd.DataFrame) -> None:
        self._areas = areas.reset_index(drop=True)
        self._metres = METRES_PER_DEGREE * np.array([np.cos(np.radians(areas["lat"].median())), 1])
        self._hectares = np.maximum(shapely.area(areas.geometry.to_numpy()) * self._metres.prod() / 1e4, 0.01)
        stations = stops.groupby("station_id").agg(lon=("lon", "median"), lat=("lat", "median"), n=("line", "nunique"))
        self._ids, self._hubs = stations.index, np.log(stations["n"].to_numpy())
        self._stations = stations[["lon", "lat"]].to_numpy() * self._metres
        self._points = np.full((len(areas), POINTS, 2), np.nan)

    def probabilities(self, rows: pd.DataFrame, walks: Walks | None = None) -> pd.DataFrame:
        """`area_code` and `probability`, under the label of each row that names a station in a town of several areas.

        `rows` are placed records with a `station_id`. Unless `walks` are given, they follow from each row's `kind`.
        """
        rows = rows[(rows["resolution"] == "town") & rows["station_id"].isin(self._ids)]
        low, high = _walk_m(rows)
        asked = rows[["area_code", "station_id"]].assign(low=low, high=high, is_flat=rows["property_type"] == "condo")
        asked["is_measured"] = rows["kind"].isin(["transaction", "contract", "appraisal"])
        case = asked.groupby(list(asked), dropna=False, sort=False).ngroup()
        pairs = asked.assign(case=case).drop_duplicates("case").merge(self._members(rows), on="area_code")

        likelihood = np.ones(len(pairs))
        for is_measured, at in pairs.groupby("is_measured").indices.items():
            usual = MEASURED if is_measured else ADVERTISED
            for block in np.array_split(at, len(at) // _BLOCK_PAIRS + 1):
                likelihood[block] = self._likelihood(pairs.iloc[block], walks or usual)

        def normalised(weights: pd.Series) -> pd.Series:
            return weights / weights.groupby(pairs["case"]).transform("sum")

        crowding = pairs["households"] / self._hectares[pairs["area"]] / CROWDED_PER_HA
        prior = normalised(pairs["households"] / (1 + crowding * ~pairs["is_flat"]))
        found = pairs[["case"]].assign(
            area_code=self._areas["area_code"].to_numpy()[pairs["area"]],
            probability=(1 - UNSURE) * normalised(prior * (likelihood + MISSTATED)) + UNSURE * prior,
        )
        return case.rename("case").to_frame().join(found.set_index("case"), on="case", how="inner").drop(columns="case")

    def _members(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The inhabited areas of each town that has several. Where no households are known, all count alike."""
        table = pd.DataFrame(self._areas.drop(columns="geometry")).assign(area=self._areas.index)
        members = areas_of(rows, table).loc["town", ["area", "households"]].astype({"households": float}).fillna(0)
        members["households"] += members["households"].groupby(level=0).transform("sum") == 0
        members = members[members["households"] > 0]
        return members[members.index.duplicated(keep=False)].rename_axis("area_code").reset_index()

    def _points_of(self, areas: np.ndarray) -> np.ndarray:
        """(n, POINTS, 2), spread evenly over each area."""
        new = areas[np.isnan(self._points[areas, 0, 0])]
        shapes = self._areas.geometry.to_numpy()[new]
        shapely.prepare(shapes)
        low, high = np.split(shapely.bounds(shapes)[:, None], 2, axis=2)
        spots = low + (high - low) * qmc.Halton(2, scramble=False).random(_CANDIDATES + 1)[1:]
        spots[:, -1] = self._areas[["lon", "lat"]].to_numpy()[new]
        inside = shapely.contains_xy(shapes[:, None], spots[..., 0], spots[..., 1])
        inside[:, -1] = True
        in_turn = np.arange(POINTS) % inside.sum(axis=1)[:, None]
        chosen = np.take_along_axis(np.argsort(~inside, axis=1, kind="stable"), in_turn, axis=1)
        self._points[new] = np.take_along_axis(spots, chosen[..., None], axis=1) * self._metres
        return self._points[areas]

    def _likelihood(self, pairs: pd.DataFrame, walks: Walks) -> np.ndarray:
        """The likelihood of each pair's station and walk, for a home in its area."""
        areas, area = np.unique(pairs["area"], return_inverse=True)
        points, station = self._points_of(areas), self._ids.get_indexer(pairs["station_id"])
        to_rivals, rivals = KDTree(self._stations).query(points, np.arange(min(_RIVALS, len(self._ids))) + 1)
        any_station = special.logsumexp((walks.pull_m * self._hubs[rivals] - to_rivals) / walks.choice_m, axis=2)
        line_m, hub = np.linalg.norm(points[area] - self._stations[station, None], axis=2), self._hubs[station, None]
        chosen = np.exp(np.minimum((walks.pull_m * hub - line_m) / walks.choice_m - any_station[area], 0))

        low, high = (np.log(pairs[[end]].to_numpy() + LENGTH_M) for end in ("low", "high"))
        expected_m = walks.detour * np.maximum(line_m - walks.exit_m - walks.hub_m * hub, 0) + LENGTH_M
        # A walk that is known only by its bounds, and the gaps between a large area's points, add to the error.
        gaps = 1e4 * self._hectares[areas][area, None] / POINTS / expected_m**2
        variance = walks.scale**2 + ((high - low) ** 2 + gaps) / 12
        density = (1 + ((low + high) / 2 - np.log(expected_m)) ** 2 / variance / DOF) ** (-(DOF + 1) / 2)
        return (chosen * np.nan_to_num(density / np.sqrt(variance), nan=1.0)).mean(axis=1)


def _walk_m(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """A walk's bounds in metres. Minutes are rounded up, and a missing upper bound is taken as twice the lower."""
    most = rows["walk_min"].fillna(rows["walk_min_high"]).fillna(2 * rows["walk_min_low"])
    least = (rows["walk_min"].fillna(rows["walk_min_low"]).fillna(0 * most) - 1).clip(lower=0)
    exact = rows["station_m"].where(rows["bus_min"].isna())
    return exact.fillna(WALK_M_PER_MIN * least), exact.fillna(WALK_M_PER_MIN * most)


def pooled(probabilities: pd.DataFrame, towns: pd.Series) -> pd.DataFrame:
    """Rows of one town that have the same likeliest area, about as surely, take the mean of their probabilities.

    That is still the chance for a row drawn from among them, and it leaves a fit a few thousand places to work on.
    """
    likeliest = probabilities.sort_values("probability", kind="stable").groupby(level=0).last()
    pool = likeliest.groupby([towns[likeliest.index], "area_code", likeliest["probability"] > LIKELY]).ngroup()
    keys = [pool[probabilities.index].to_numpy(), probabilities["area_code"].to_numpy()]
    return probabilities.assign(probability=probabilities["probability"].groupby(keys).transform("mean").to_numpy())
