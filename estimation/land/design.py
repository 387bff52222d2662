"""Attributes as the methods see them: gaps filled from nearby points, scaled, and with their products."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from estimation.land.level import Series
from estimation.land.sample import Floats, Places, Sample

NEARBY_POINTS = 8
# A parabola is not to be trusted in the tails, so attributes are held within this many standard deviations.
_WIDEST = 3.5
# Products are made small, so that a ridge holds their slopes more tightly than those of the attributes.
_PRODUCT_SCALE = 0.25


def nearby_attributes(sample: Sample, position_m: Floats) -> tuple[Floats, Floats]:
    """Each attribute at the nearest points that state it, (n, k, p), and their weights by inverse square distance."""
    count, width = len(sample.points_m), sample.places.attributes.shape[1]
    values, weights = np.zeros((2, len(position_m), NEARBY_POINTS, width))
    by_date = np.argsort(sample.date, kind="stable")
    for column, attribute in enumerate(sample.places.attributes.T):
        stated = by_date[np.isfinite(attribute[by_date])][::-1]
        points, latest = np.unique(sample.point[stated], return_index=True)
        if not len(points):
            weights[:, 0, column] = 1
            continue
        tree = sample.tree if len(points) == count else KDTree(sample.points_m[points])
        distance, near = tree.query(position_m, k=NEARBY_POINTS)
        values[..., column] = attribute[stated[latest]][np.minimum(near, len(points) - 1)]
        weights[..., column] = 1 / (distance**2 + 1e-6)
    return values, weights / weights.sum(axis=1, keepdims=True)


def filled(places: Places, values: Floats, weights: Floats) -> Places:
    """With the weighted mean of `nearby_attributes` in each gap."""
    nearby = np.einsum("nkp,nkp->np", values, weights)
    return Places(places.position_m, places.year, np.where(np.isnan(places.attributes), nearby, places.attributes))


@dataclass(frozen=True)
class Trend:
    """The columns are the p attributes, the squares and products of those that are `curved`, and the series."""

    low: Floats
    high: Floats
    centre: Floats
    scale: Floats
    curved: np.ndarray
    series: Series

    @classmethod
    def of(cls, places: Places, series: Series) -> Self:
        columns = np.column_stack([places.attributes, series.at(places.year)])
        centre, spread = columns.mean(axis=0), columns.std(axis=0)
        low = np.maximum(columns.min(axis=0), centre - _WIDEST * spread)
        high = np.minimum(columns.max(axis=0), centre + _WIDEST * spread)
        curved = np.flatnonzero([len(np.unique(column)) > 2 for column in places.attributes.T])
        return cls(low, high, centre, np.where(spread > 1e-9, spread, np.inf), curved, series)

    def columns(self, attributes: Floats, year: Floats) -> Floats:
        width = attributes.shape[1]
        plain = np.column_stack([attributes, self.series.at(year)])
        plain = (np.clip(plain, self.low, self.high) - self.centre) / self.scale
        one, other = (self.curved[side] for side in np.triu_indices(len(self.curved)))
        products = _PRODUCT_SCALE * plain[:, one] * plain[:, other]
        return np.column_stack([plain[:, :width], products, plain[:, width:]])
