"""The prices that a local system is built from.

The nearest prices in space and time would be a few points' long histories, which say little about a place between
them. So a neighbourhood is many points on one date each, and only the nearest few on more.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from estimation.land.sample import Indices, LeaveOut, Places, Sample


@dataclass(frozen=True)
class Neighbourhood:
    """The nearest `points` on their nearest date, and the nearest `deep_points` of them on `dates` dates in all."""

    points: int = 40
    deep_points: int = 3
    dates: int = 5

    def find(self, sample: Sample, places: Places, metres_per_year: float, leave_out: LeaveOut = None) -> Indices:
        """(places, k) rows of the sample, nearest point first, with -1 where there is none or it is left out."""
        count = min(self.points, len(sample.points_m))
        deep, depth = min(self.deep_points, count), min(self.dates, len(sample.dates))
        own = sample.point_at(places.position_m) if leave_out else np.full(len(places), -1)
        found = np.empty((len(places), count + deep * (depth - 1)), np.intp)
        # Places in the same quarter share one search, however many different days they name.
        quarters, quarter = np.unique(np.round(places.year * 4) / 4, return_inverse=True)
        for number, year in enumerate(quarters):
            at = np.flatnonzero(quarter == number)
            key = year, metres_per_year, depth
            history, tree = search = sample.searches.get(key) or _search(sample, *key)
            if leave_out:
                sample.searches[key] = search
            ranks = range(1, min(count + 1, len(sample.points_m)) + 1)
            near = tree.query(np.column_stack([places.position_m[at], np.zeros(len(at))]), k=ranks)[1]
            if leave_out == "point":
                near = np.take_along_axis(near, np.argsort(near == own[at, None], axis=1, kind="stable"), axis=1)
            near = near[:, :count]
            found[at] = np.hstack([history[near, 0], history[near[:, :deep], 1:].reshape(len(at), -1)])
        hidden = sample.point[found] == own[:, None]
        if leave_out == "price":
            hidden &= sample.places.year[found] == places.year[:, None]
        return np.where(hidden, -1, found)


def _search(sample: Sample, year: float, metres_per_year: float, depth: int) -> tuple[Indices, KDTree]:
    """Each point's rows on its `depth` dates nearest to `year`, and a tree of the nearest ones in space and time."""
    by_gap = sample.row_of[:, np.argsort(np.abs(sample.dates - year), kind="stable")]
    history = np.take_along_axis(by_gap, np.argsort(by_gap < 0, axis=1, kind="stable")[:, :depth], axis=1)
    gap_m = metres_per_year * (sample.places.year[history[:, 0]] - year)
    return history, KDTree(np.column_stack([sample.points_m, gap_m]), leafsize=32, balanced_tree=False)
