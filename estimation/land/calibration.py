"""Intervals that cover: a method's variances, rescaled by how it fared at nearby points that it had not seen.

Prices are far more uneven in some districts and years than in others, which one variogram cannot say.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from estimation.land.neighbours import Neighbourhood
from estimation.land.sample import Floats, LeaveOut, Method, Places, Sample

COVERAGE = 0.9
NORMAL_QUANTILE = float(ndtri((1 + COVERAGE) / 2))
# Appraisals are given to three figures.
ROUNDING_VARIANCE = 0.003**2

_NEARBY = Neighbourhood(points=30, deep_points=0, dates=1)
_METRES_PER_YEAR = 200.0
# The whole market's experience counts as this many of the nearest point's.
_BORROWED_POINTS = 2.0
# One wild point is not to widen all its neighbours' intervals.
_LARGEST_SQUARE = 25.0


@dataclass(frozen=True)
class Calibration:
    """`squares` is each row's held-out error², over its variance. `stretch` makes 90% of those errors fit."""

    squares: Floats
    stretch: float

    @classmethod
    def of(cls, method: Method, sample: Sample) -> Self:
        held_out = method.predict(sample, sample.places, "point")
        squares = (sample.values - held_out.mean) ** 2 / (held_out.variance + ROUNDING_VARIANCE) + 1e-12
        trimmed = np.minimum(squares, _LARGEST_SQUARE * np.quantile(squares, 2 / 3))
        ratios = squares / cls(trimmed, 1.0).factor(sample, sample.places, "point")
        # A point's prices err together, so the small-sample allowance counts points.
        level = min(COVERAGE * (1 + 1 / len(sample.points_m)), 1)
        return cls(trimmed, float(np.quantile(ratios, level)) / NORMAL_QUANTILE**2)

    def factor(self, sample: Sample, places: Places, leave_out: LeaveOut = None) -> Floats:
        """What to multiply the method's variance by at each place."""
        rows = _NEARBY.find(sample, places, _METRES_PER_YEAR, leave_out)
        weight = (rows >= 0) / (1 + np.arange(rows.shape[1]) / 8)
        total = (weight * self.squares[rows]).sum(axis=1) + _BORROWED_POINTS * self.squares.mean()
        return self.stretch * total / (weight.sum(axis=1) + _BORROWED_POINTS)
