"""Geographically weighted regression in space and time.

ŷ = x′(X′WX)⁻¹X′Wy, with the weights w = exp(−(d/δd)² − (t/δt)²). δd is `metres` and δt is `years`.
The weights are a product, so each date's sums over a point's history are taken once, and the rest is one matrix
product. No price is truncated.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from estimation.land.sample import Floats, Indices, LeaveOut, Places, Prediction, Sample

_WEIGHTS_AT_ONCE = 200_000
# Smaller weights are of no account, and products of them are slow subnormal numbers.
LEAST_LOG_WEIGHT = -100.0


@dataclass(frozen=True)
class Bandwidth:
    """Either may be infinite. GWR4's and mgwr's Gaussian bandwidth h is `metres` / √2."""

    metres: float
    years: float = np.inf


def steadied(normal: Floats, ridge: float | Floats, sample: Sample) -> Floats:
    """Add the ridge to the slopes of (n, p + 1, p + 1) normal equations.

    A trace is added even to no ridge, so that an attribute that is constant nearby gets the slope zero.
    """
    slopes = np.arange(1, normal.shape[-1])
    spread = sample.attribute_ranges**2
    normal = normal.copy()
    normal[:, slopes, slopes] += ridge + 1e-13 * normal[:, :1, 0] * np.where(spread > 0, spread, 1)
    return normal


@dataclass(frozen=True)
class GWR:
    """`ridge` draws the local slopes towards zero, in units of the nearest price's weight."""

    bandwidth: Bandwidth
    ridge: float = 0.0

    def coefficients(self, sample: Sample, places: Places) -> Floats:
        """(places, p + 1): the intercept, then the slopes."""
        fitted = self._solve(sample, places, None)[0]
        fitted[:, 0] -= fitted[:, 1:] @ sample.places.attributes.mean(axis=0)
        return fitted

    def predict(self, sample: Sample, places: Places, leave_out: LeaveOut = None) -> Prediction:
        """The variance is σ²(1 + x′(X′WX)⁻¹x), with σ² the weighted mean square of the local residuals."""
        return self._solve(sample, places, leave_out)[1]

    def _solve(self, sample: Sample, places: Places, leave_out: LeaveOut) -> tuple[Floats, Prediction]:
        centre = sample.places.attributes.mean(axis=0)
        columns = np.column_stack([np.ones(len(sample)), sample.places.attributes - centre, sample.values])
        moments = self._moments(sample, columns, places, leave_out)
        target = np.column_stack([np.ones(len(places)), places.attributes - centre])
        products = moments[:, :-1, -1]
        solved = np.linalg.solve(steadied(moments[:, :-1, :-1], self.ridge, sample), np.stack([products, target], -1))
        fitted, leverage = solved[..., 0], (solved[..., 1] * target).sum(axis=1)
        # A fit that rests on one price has no residual, so the whole sample's variance counts as a tenth of a price.
        squares = np.maximum(moments[:, -1, -1] - (fitted * products).sum(axis=1), 0) + 0.1 * sample.values.var()
        variance = squares / (moments[:, 0, 0] + 0.1) * (1 + leverage)
        return fitted, Prediction((fitted * target).sum(axis=1), variance)

    def _moments(self, sample: Sample, columns: Floats, places: Places, leave_out: LeaveOut) -> Floats:
        """Z′WZ at each place, for Z = `columns`, with W scaled so that its largest weight is one."""
        one, other = np.triu_indices(columns.shape[1])
        products = columns.take(one, axis=1)
        products *= columns.take(other, axis=1)
        own = sample.point_at(places.position_m) if leave_out else np.full(len(places), -1)
        moments = np.empty((len(places), len(one)))
        step = max(_WEIGHTS_AT_ONCE // len(sample.points_m), 1)
        for year in np.unique(places.year):
            in_time = np.where(sample.row_of >= 0, -(((sample.dates - year) / self.bandwidth.years) ** 2), -np.inf)
            peak, sums = _over_history(products, sample.row_of, in_time)
            if leave_out == "price":
                on_other_dates = np.where(sample.dates == year, -np.inf, in_time)
                other_peak, other_sums = _over_history(products, sample.row_of, on_other_dates)
            of_year = np.flatnonzero(places.year == year)
            for at in np.split(of_year, range(step, len(of_year), step)):
                log_weight = cdist(places.position_m[at], sample.points_m, "sqeuclidean")
                log_weight *= -1 / self.bandwidth.metres**2
                log_weight += peak
                hidden = np.flatnonzero(own[at] >= 0)
                point = own[at][hidden]
                log_weight[hidden, point] = other_peak[point] if leave_out == "price" else -np.inf
                log_weight -= log_weight.max(axis=1, keepdims=True)
                weight = np.exp(np.maximum(log_weight, LEAST_LOG_WEIGHT, out=log_weight), out=log_weight)
                own_weight = weight[hidden, point]
                weight[hidden, point] = 0
                moments[at] = weight @ sums
                if leave_out == "price":
                    moments[at[hidden]] += own_weight[:, None] * other_sums[point]
        entry = np.empty((columns.shape[1],) * 2, np.intp)
        entry[one, other] = entry[other, one] = np.arange(len(one))
        return moments.take(entry, axis=1)


def _over_history(products: Floats, row_of: Indices, log_weight: Floats) -> tuple[Floats, Floats]:
    """Each point's largest log weight in time, and the sum of its rows' `products` with that weight taken out."""
    peak = log_weight.max(axis=1)
    relative = log_weight - np.where(np.isfinite(peak), peak, 0)[:, None]
    counts = relative > LEAST_LOG_WEIGHT
    starts = np.append(0, counts.sum(axis=1).cumsum())
    return peak, csr_array((np.exp(relative[counts]), row_of[counts], starts), (len(peak), len(products))) @ products
