"""Variograms: the models, the empirical one, and the weighted least-squares fit of one to the other.

γ(h) = nugget + partial_sill · (1 − ρ(h / range)) at the lag h = √(d² + φ²τ²), for prices d metres and τ years apart.
φ is `metres_per_year`.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from estimation.land.sample import Floats, Sample

Family = Literal["exponential", "spherical", "gaussian"]
FAMILIES: tuple[Family, ...] = ("exponential", "spherical", "gaussian")
BINS = 15
_PAIRS_AT_ONCE = 20_000


def correlation(family: Family, scaled_lag: Floats) -> Floats:
    if family == "spherical":
        inside = np.minimum(scaled_lag, 1)
        return 1 - inside * (1.5 - 0.5 * inside * inside)
    return np.exp(-scaled_lag if family == "exponential" else -scaled_lag * scaled_lag)


@dataclass(frozen=True)
class Variogram:
    """`lasting_share` of the nugget belongs to the lot, and so is common to its prices; the rest to the one price."""

    family: Family
    nugget: float
    partial_sill: float
    range_m: float
    metres_per_year: float = 1.0
    lasting_share: float = 0.0

    def semivariance(self, lag_m: Floats) -> Floats:
        """Between different points."""
        return self.nugget + self.partial_sill * (1 - correlation(self.family, lag_m / self.range_m))


@dataclass(frozen=True)
class Empirical:
    """For each bin that has any: the number of pairs, their mean lag, and half their mean squared difference."""

    pairs: Floats
    lag: Floats
    semivariance: Floats


def bin_of(lag: Floats, cutoff: float) -> np.ndarray:
    """Bins are closed above, as gstat's are. Lags beyond the cutoff get the number `BINS`."""
    return np.clip(np.ceil(lag * (BINS / cutoff)) - 1, 0, BINS).astype(np.intp)


def same_date_variogram(sample: Sample, residuals: Floats, cutoff_m: float) -> Empirical:
    """Over distance, from the pairs of prices that share a date."""
    table = sample.by_point_and_date(residuals)
    pairs = sample.tree.query_pairs(cutoff_m, output_type="ndarray")
    totals = np.zeros((3, BINS + 1))
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        one, other = pairs[start : start + _PAIRS_AT_ONCE].T
        lag = np.linalg.norm(sample.points_m[one] - sample.points_m[other], axis=1)
        totals += _binned(lag, cutoff_m, (table[one] - table[other]) ** 2)
    return _averaged(totals)


def same_place_variogram(sample: Sample, residuals: Floats, cutoff_years: float) -> Empirical:
    """Over years, from the pairs of prices that share a point."""
    table = sample.by_point_and_date(residuals).T
    totals = np.zeros((3, BINS + 1))
    for first in range(len(sample.dates) - 1):
        lag = sample.dates[first + 1 :] - sample.dates[first]
        totals += _binned(lag, cutoff_years, (table[first + 1 :] - table[first]) ** 2)
    return _averaged(totals)


def _binned(lag: Floats, cutoff: float, squares: Floats) -> Floats:
    counts, bins = np.isfinite(squares).sum(axis=1), bin_of(lag, cutoff)
    sums = (counts, counts * lag, np.nansum(squares, axis=1) / 2)
    return np.array([np.bincount(bins, weights, BINS + 1) for weights in sums])


def _averaged(totals: Floats) -> Empirical:
    pairs, lags, halves = totals[:, :BINS][:, totals[0, :BINS] > 0]
    return Empirical(pairs, lags / pairs, halves / pairs)


def fit_variogram(empirical: Empirical, family: Family) -> Variogram:
    """Minimise the squared misfit, weighted by pairs / lag². The sills are exact for a range, which is searched."""
    if len(empirical.lag) < 3:
        raise ValueError(f"A variogram needs pairs at three distances or more, and has them at {len(empirical.lag)}.")
    weights = empirical.pairs / empirical.lag**2
    low, high = empirical.lag[0] / 2, empirical.lag[-1] * 20
    for _ in range(6):
        ranges = np.geomspace(low, high, 25)
        rise = 1 - correlation(family, empirical.lag / ranges[:, None])
        nugget, partial_sill, misfit = fit_sills(rise, empirical.semivariance, weights)
        best = int(misfit.argmin())
        low, high = ranges[max(best - 1, 0)], ranges[min(best + 1, len(ranges) - 1)]
    return Variogram(family, float(nugget[best]), float(partial_sill[best]), float(ranges[best]))


def fit_sills(rise: Floats, semivariance: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """The nugget and partial sill, neither negative, that best fit nugget + partial_sill · rise; and the misfit.

    Bins are the last axis, and the others broadcast, so that one call fits many ranges in many neighbourhoods.
    """
    weights = weights / weights.sum(axis=-1, keepdims=True)
    mean_rise, mean = (weights * rise).sum(axis=-1), (weights * semivariance).sum(axis=-1)
    square, product = (weights * rise * rise).sum(axis=-1), (weights * semivariance * rise).sum(axis=-1)
    slope = np.maximum(product - mean_rise * mean, 0) / np.maximum(square - mean_rise**2, 1e-14)
    through_zero = mean < slope * mean_rise
    partial_sill = np.where(through_zero, product / np.maximum(square, 1e-300), slope)
    nugget = np.where(through_zero, 0, mean - slope * mean_rise)
    misfit = (weights * (nugget[..., None] + partial_sill[..., None] * rise - semivariance) ** 2).sum(axis=-1)
    return nugget, partial_sill, misfit
