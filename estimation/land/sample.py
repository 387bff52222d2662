"""The places and prices that every method takes, and the prediction that each returns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

LeaveOut = Literal["price", "point"] | None
"""What a prediction may not see: the price at its own place and date, or every price at its own place."""


@dataclass(frozen=True)
class Places:
    """`position_m` is (n, 2) or (n, 3), `year` (n,) in decimal years, and `attributes` (n, p) without a constant."""

    position_m: Floats
    year: Floats
    attributes: Floats

    def __len__(self) -> int:
        return len(self.year)

    def take(self, rows: NDArray | slice) -> "Places":
        return Places(self.position_m[rows], self.year[rows], self.attributes[rows])


@dataclass(frozen=True)
class Sample:
    """A value at each place. Rows with the same coordinates are one point; those with the same date too are averaged.

    `row_of` is (points, dates): the row that holds each point's value on each date, or -1.
    """

    places: Places
    values: Floats
    points_m: Floats
    dates: Floats
    point: Indices
    date: Indices
    row_of: Indices

    @classmethod
    def build(cls, places: Places, values: Floats) -> Self:
        """Rows keep their order, and a repeat joins the first of its kind."""
        if not len(places):
            raise ValueError("There are no prices to interpolate.")
        if not all(np.isfinite(array).all() for array in (places.position_m, places.year, values)):
            raise ValueError("Every price needs a finite value, position and date.")
        points_m, point = np.unique(places.position_m, axis=0, return_inverse=True)
        dates, date = np.unique(places.year, return_inverse=True)
        _, first, cell = np.unique(point * len(dates) + date, return_index=True, return_inverse=True)
        order = np.argsort(first)
        columns = np.column_stack([values, places.attributes])
        known = ~np.isnan(columns)
        totals, counts = np.zeros((2, len(first), columns.shape[1]))
        np.add.at(totals, cell, np.where(known, columns, 0))
        np.add.at(counts, cell, known)
        means = np.divide(totals, counts, out=np.full_like(totals, np.nan), where=counts > 0)[order]
        kept = first[order]
        row_of = np.full((len(points_m), len(dates)), -1)
        row_of[point[kept], date[kept]] = np.arange(len(kept))
        merged = Places(places.position_m[kept], places.year[kept], means[:, 1:])
        return cls(merged, means[:, 0], points_m, dates, point[kept], date[kept], row_of)

    def __len__(self) -> int:
        return len(self.values)

    def with_values(self, values: Floats, attributes: Floats | None = None) -> Self:
        places = self.places if attributes is None else replace(self.places, attributes=attributes)
        return replace(self, places=places, values=values)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.points_m)

    @cached_property
    def searches(self) -> dict[tuple[float, float, int], tuple[Indices, KDTree]]:
        """What `Neighbourhood` has built to cross-validate this sample, which every trial needs again."""
        return {}

    @cached_property
    def attribute_ranges(self) -> Floats:
        return np.ptp(self.places.attributes, axis=0)

    def point_at(self, position_m: Floats) -> Indices:
        """The point at exactly each position, or -1."""
        distance, point = self.tree.query(position_m)
        return np.where(distance == 0, point, -1)

    def row_at(self, places: Places) -> Indices:
        """The row at exactly each place and date, or -1."""
        point, date = self.point_at(places.position_m), np.searchsorted(self.dates[:-1], places.year)
        return np.where((point >= 0) & (self.dates[date] == places.year), self.row_of[point, date], -1)

    def by_point_and_date(self, values: Floats) -> Floats:
        """(points, dates), NaN where a point has no price."""
        return np.where(self.row_of >= 0, values[self.row_of], np.nan)

    def some_rows(self, count: int) -> Indices:
        """At most `count` rows, spread evenly over the points and at random over their dates."""
        shuffled = np.random.default_rng(0).permutation(self.row_of[self.row_of >= 0])
        by_point = shuffled[np.argsort(self.point[shuffled], kind="stable")]
        return by_point[np.linspace(0, len(self) - 1, min(count, len(self))).round().astype(np.intp)]


@dataclass(frozen=True)
class Prediction:
    """The mean and the variance of the value at each place, both (n,)."""

    mean: Floats
    variance: Floats


class Method(Protocol):
    def predict(self, sample: Sample, places: Places, leave_out: LeaveOut = None) -> Prediction: ...


def held_out_errors(method: Method, sample: Sample, leave_out: LeaveOut, rows: Indices | None = None) -> Floats:
    """Each row's value, less its prediction from the others."""
    chosen = slice(None) if rows is None else rows
    return sample.values[chosen] - method.predict(sample, sample.places.take(chosen), leave_out).mean


def rmse(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))
