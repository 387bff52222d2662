"""Moran's I, the correlation of values with their own spatial lag, and its two-sided test under normal errors."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, stats

from estimation.spillover.least_squares import Estimate, span


@dataclass(frozen=True)
class Moran:
    i: float
    expected: float
    variance: float
    p_value: float
    n: int

    @classmethod
    def of(cls, residuals: np.ndarray, weights: sparse.csr_array, mean: float, variance: float) -> "Moran":
        """`mean` and `variance` are those of e'We / e'e when the errors are independent."""
        scale = len(residuals) / weights.sum()
        ratio = residuals @ (weights @ residuals) / max(residuals @ residuals, 1e-300)
        p_value = 2 * stats.norm.sf(abs(ratio - mean) / np.sqrt(max(variance, 1e-300)))
        return cls(
            float(scale * ratio), float(scale * mean), float(scale**2 * variance), float(p_value), len(residuals)
        )


def moran(values: np.ndarray, weights: sparse.csr_array, regressors: np.ndarray | None = None) -> Moran:
    """Of what least squares on exogenous `regressors`, or on a constant, leaves. The moments are Cliff and Ord's."""
    basis = span(np.ones((len(values), 1)) if regressors is None else regressors)[0]
    symmetric = (weights + weights.T) / 2
    lagged = symmetric @ basis
    inner, freedom = basis.T @ lagged, len(values) - basis.shape[1]
    trace = symmetric.trace() - inner.trace()
    square_trace = symmetric.power(2).sum() - 2 * np.vdot(lagged, lagged) + np.vdot(inner, inner)
    variance = (2 * square_trace + trace**2) / (freedom * (freedom + 2)) - (trace / freedom) ** 2
    return Moran.of(values - basis @ (values @ basis), weights, trace / freedom, variance)


def moran_after_fit(estimate: Estimate, regressors: np.ndarray, weights: sparse.csr_array, efficient: bool) -> Moran:
    """For large samples, where the error in the coefficients of endogenous regressors moves the statistic.

    That adds to the variance after instrumental variables (Anselin and Kelejian), and takes from it after an
    `efficient` fit by maximum likelihood.
    """
    residuals, both = estimate.residuals, weights + weights.T
    size, slope = len(residuals), (both @ residuals) @ regressors / (residuals @ residuals)
    own = (both.power(2).sum() / 2 - 2 * weights.trace() ** 2 / size) / size**2
    added = slope @ estimate.covariance @ slope
    return Moran.of(
        residuals, weights, weights.trace() / size, max(own - added, own / 20) if efficient else own + added
    )
