"""The EBLUP of μ = x'β + z'v_i, its second-order mean squared error, and an interval corrected for estimated variances.

The weights on the area's components are b = V⁻¹RGz. The MSE is g1 + g2 + 2·g3 (Prasad and Rao): g1 for not knowing v,
g2 for β, and g3 for the variances. ML's downward bias adds Datta and Lahiri's term.

The interval is μ ± t·√MSE, with Satterthwaite's 2·MSE² / Var(MSE) degrees of freedom. To second order that is the
usual correction z·(1 + (z² + 1)·Var(g1) / 8g1²), but it stays finite when a variance is estimated at zero.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.small_area.solver import Fit

MIN_FREEDOM = 3.0
"""Near a variance of zero the MSE estimate is bounded below, so it varies far less than the approximation says."""

_CHUNK_VALUES = 2_000_000


@dataclass(frozen=True)
class Estimates:
    """One value for each target."""

    estimate: np.ndarray
    mse: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def predict(
    fit: Fit, area: np.ndarray, attributes: np.ndarray, loadings: np.ndarray | None = None, level: float = 0.9
) -> Estimates:
    """For targets in `area` (m,) with `attributes` (m, p). `loadings` (m, q) is needed where rows differ in theirs."""
    size = fit.blocks.present.shape[1]
    loadings = np.broadcast_to(fit.blocks.effect.level if loadings is None else loadings, (len(area), size))
    estimate = attributes @ fit.coefficients + (loadings * fit.effects[area]).sum(axis=1)
    step = max(1, _CHUNK_VALUES // (size * (4 * size + len(fit.kept))))
    chunks = (slice(start, start + step) for start in range(0, len(area), step))
    mse, freedom = np.hstack(
        [np.empty((2, 0)), *(_errors(fit, area[at], attributes[at], loadings[at]) for at in chunks)]
    )
    reach = special.stdtrit(freedom, (1 + level) / 2) * np.sqrt(mse)
    return Estimates(estimate, mse, estimate - reach, estimate + reach)


def _errors(fit: Fit, area: np.ndarray, attributes: np.ndarray, loadings: np.ndarray) -> np.ndarray:
    """The MSE and its degrees of freedom, (2, m)."""
    solution, curvature = fit.solution, fit.curvature
    roots, precision = fit.blocks.roots[area], solution.precision[area]
    shared = loadings @ solution.covariance
    weights = np.matvec(precision, np.matvec(roots, shared))
    unexplained = loadings - np.vecmat(weights, roots)
    g1 = np.vecdot(shared, unexplained)
    gap = attributes @ fit.basis - np.vecmat(weights, fit.blocks.between[area, :, :-1])
    pull = gap @ solution.dispersion
    g2 = np.vecdot(pull, gap)

    # V times the weights' derivative by each parameter, (d, m, q), and then the derivatives of g1 and g2, (d, m).
    moved, changed = loadings @ curvature.directions, np.matvec(curvature.changes[:, area], weights)
    shift = np.matvec(roots, moved) - changed
    g3 = np.einsum("ab,amq,bmq->m", curvature.covariance, shift, np.matvec(precision, shift))
    g1_slope = np.vecdot(moved, loadings) - np.vecdot(2 * shift + changed, weights)
    g2_slope = np.vecdot(pull @ curvature.first, pull)
    g2_slope -= 2 * np.vecdot(shift, np.matvec(solution.solved[area, :, :-1], pull))

    mse = g1 + g2 + 2 * g3
    if not fit.restricted:
        bias = -curvature.covariance @ np.einsum("ij,aji->a", solution.dispersion, curvature.first) / 2
        mse = np.maximum(mse - bias @ g1_slope, g2 + g3)
    slope = g1_slope + g2_slope
    variance = np.einsum("ab,am,bm->m", curvature.restricted_covariance, slope, slope)
    freedom = np.divide(2 * mse**2, variance, out=np.full(len(mse), np.inf), where=variance > 0)
    return np.array([solution.scale * mse, np.maximum(freedom, MIN_FREEDOM)])
