"""Minutes between stations, by the shortest path through a list of lines and their stops. There is no timetable.

A ride to the next stop takes distance / speed_kmh + stop_min. A change takes transfer_min, plus the walk where the
two lines' stations are not the same one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geography.metres import on_sphere

TRANSFER_RANGE_M = 500
WALK_M_PER_MIN = 80
_CENTRE_RANGE_M = 25_000
_CENTRES_APART_M = 1_500
_MOST_CENTRES = 5
_LEAST_SHARE_OF_LINES = 0.55
# With fewer, a second centre is more often a suburban junction.
_FEWEST_LINES = 4
_CITY_RANGE_M = 3_000
_LEAST_SHARE_OF_HOUSEHOLDS = 0.6
_SHORTEST_RING = 6
_MOST_DETOUR = 1.1


@dataclass(frozen=True)
class Speeds:
    """`speed_kmh` is along the straight line between two stops, and `stop_min` is what each stop adds."""

    speed_kmh: float = 60
    stop_min: float = 1
    transfer_min: float = 5


class Network:
    """The railway as a graph. `stops` has `line`, `position`, `station_id`, `lon` and `lat` for each line's stops."""

    def __init__(self, stops: pd.DataFrame, speeds: Speeds) -> None:
        self.stops = stops.sort_values(["line", "position", "station_id"], ignore_index=True)
        self._speeds = speeds
        # One position for a station, so that its lines always meet.
        self.stops[["lon", "lat"]] = self.stops.groupby("station_id")[["lon", "lat"]].transform("median")
        self._points = on_sphere(self.stops["lon"], self.stops["lat"])
        self._tree = KDTree(self._points)
        self._ids, self._lines = self.stops["station_id"].to_numpy(), self.stops["line"].to_numpy()

        by_line = self.stops.groupby("line").indices.values()
        rides = [(rows[one], rows[other]) for rows in by_line for one, other in track(self._points[rows])]
        near = self._tree.query_pairs(TRANSFER_RANGE_M, output_type="ndarray")
        one, other = near.T
        # A line that calls twice at a station, as one with a branch may, needs no change there.
        same_line = self._lines[one] == self._lines[other]
        kept = ~same_line | (self._ids[one] == self._ids[other])
        pairs = np.concatenate([np.array(rides, np.intp).reshape(-1, 2), near[kept]])
        metres = np.linalg.norm(self._points[pairs[:, 0]] - self._points[pairs[:, 1]], axis=1)
        ride, walk = np.split(metres, [len(rides)])
        minutes = np.concatenate(
            [
                ride / (speeds.speed_kmh * 1000 / 60) + speeds.stop_min,
                walk / WALK_M_PER_MIN + speeds.transfer_min * ~same_line[kept],
            ]
        )
        # The sparse matrix would add up a pair that is given twice.
        quickest = pd.Series(minutes).groupby([pairs.min(axis=1), pairs.max(axis=1)]).min()
        ends = tuple(quickest.index.get_level_values(level).to_numpy(np.int32) for level in (0, 1))
        self._graph = csr_array((quickest.to_numpy(), ends), shape=(len(self.stops),) * 2)

    def links(self) -> list[tuple[int, int, float]]:
        """Every ride and change, which goes both ways: two rows of `stops`, the earlier first, and its minutes.

        A line that comes back through one of its own stations, as the Ōedo Line does at 都庁前, is listed there once.
        `minutes_to` does without the rides of that second call, but a journey to or from that station needs them.
        """
        graph = self._graph.tocoo()
        links = list(zip(graph.row.tolist(), graph.col.tolist(), graph.data.tolist(), strict=True))
        for rows in self.stops.groupby("line").indices.values():
            metres = cdist(self._points[rows], self._points[rows])
            minutes = metres / (self._speeds.speed_kmh * 1000 / 60) + self._speeds.stop_min
            for one, other in track(self._points[rows]):
                on_the_way = metres[one, :one] + metres[other, :one] < _MOST_DETOUR * metres[one, other]
                for again in np.flatnonzero(on_the_way):
                    links += [(int(rows[again]), int(rows[end]), float(minutes[again, end])) for end in (one, other)]
        return links

    def minutes_to(self, centres: Sequence[str]) -> pd.DataFrame:
        """By `station_id`: `centre_min`, the mean of the times to the centres, and the `line` that is quickest to take.

        `centre_min` is empty where one of the centres cannot be reached.
        """
        from_stops = pd.DataFrame(
            {
                centre: dijkstra(self._graph, False, np.flatnonzero(self._ids == centre), min_only=True)
                for centre in centres
            },
            index=self.stops.index,
        )
        minutes = from_stops.groupby(self._ids).min().mean(axis=1).replace(np.inf, np.nan).round(1)
        quickest = from_stops.sum(axis=1).round(6).sort_values(kind="stable").index
        lines = self.stops.loc[quickest].drop_duplicates("station_id").set_index("station_id")[["line"]]
        return lines.assign(centre_min=minutes).sort_index()

    def busiest(self, lon: float, lat: float, areas: pd.DataFrame | None = None) -> list[str]:
        """The stations near a point where the most lines meet: up to five, all nearly as busy as the first.

        Of equals, the one nearer to the point comes first. Few lines mark a junction as often as a city, and the point
        may lie between two cities. So where few meet, `areas` with `households` choose among their built-up stations.
        """
        distance_m = np.linalg.norm(self._points - on_sphere(lon, lat), axis=1)
        near = np.flatnonzero(distance_m <= max(_CENTRE_RANGE_M, distance_m.min()))
        lines = self._lines_at(near)
        if lines.max() < _FEWEST_LINES and areas is not None and (households := self._households_around(areas)).any():
            built_up = np.flatnonzero(households >= _LEAST_SHARE_OF_HOUSEHOLDS * households.max())
            return [self._ids[built_up[np.lexsort((-households[built_up], -self._lines_at(built_up)))[0]]]]
        order = np.lexsort((distance_m[near], -lines))
        group = connected_components(self._graph, directed=False)[1]
        chosen = [near[order[0]]]
        for stop in near[order[lines[order] >= max(_LEAST_SHARE_OF_LINES * lines.max(), _FEWEST_LINES)]]:
            apart = np.linalg.norm(self._points[chosen] - self._points[stop], axis=1).min() > _CENTRES_APART_M
            if apart and group[stop] == group[chosen[0]] and len(chosen) < _MOST_CENTRES:
                chosen.append(stop)
        return self._ids[chosen].tolist()

    def _lines_at(self, stops: NDArray[np.intp]) -> NDArray[np.float64]:
        """The number of lines at each stop. One that stops a short walk away counts half."""
        around = self._tree.query_ball_point(self._points[stops], TRANSFER_RANGE_M)
        own = self.stops.groupby("station_id")["line"].transform("nunique").to_numpy()[stops]
        return (own + np.array([len(set(self._lines[others])) for others in around])) / 2

    def _households_around(self, areas: pd.DataFrame) -> NDArray[np.float64]:
        households = areas["households"].astype(float).fillna(0).to_numpy()
        around = KDTree(on_sphere(areas["lon"], areas["lat"])).query_ball_point(self._points, _CITY_RANGE_M)
        return np.array([households[rows].sum() for rows in around])


def track(points: NDArray[np.float64]) -> Iterator[tuple[int, int]]:
    """The pairs of one line's stops that trains run between.

    A list cannot show a branch or a ring. A branch is listed after its trunk, so its first stop lies much nearer to
    an earlier stop than to the one before it; and a ring ends one ordinary hop from where it began.
    """
    hops = []
    for stop in range(1, len(points)):
        distances = np.linalg.norm(points[:stop] - points[stop], axis=1)
        before = int(distances.argmin()) if distances.min() < distances[-1] / 2 else stop - 1
        hops.append(distances[before])
        yield before, stop
    if len(points) >= _SHORTEST_RING and np.linalg.norm(points[-1] - points[0]) <= 1.5 * np.median(hops):
        yield 0, len(points) - 1
