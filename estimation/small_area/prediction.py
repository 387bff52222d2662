"""The EBLUP of μ = x'β + z'v_i, its second-order mean squared error, and an interval corrected for estimated variances.

The weights on the area's components are b = V⁻¹RGz. The MSE is g1 + g2 + 2·g3 (Prasad and Rao): g1 for not knowing v,
g2 for β, and g3 for the variances. ML's downward bias adds Datta and Lahiri's term.

The interval is μ ± t·√MSE, with Satterthwaite's 2·MSE² / Var(MSE) degrees of freedom. To second order that is the
usual correction z·(1 + (z² + 1)·Var(g1) / 8g1²), but it stays finite when a variance is estimated at zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from estimation.small_area.curvature import censored_variance
from estimation.small_area.likelihood import solve
from estimation.small_area.solver import Fit

MIN_FREEDOM = 3.0
"""The MSE estimate never comes near zero, as a χ² with fewer degrees of freedom would."""

_NUDGE = 1e-3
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
    chunks = [slice(start, start + step) for start in range(0, max(len(area), 1), step)]

    def errors(model: Fit) -> np.ndarray:
        return np.concatenate([_mse(model, area[at], attributes[at], loadings[at]) for at in chunks])

    mse = errors(fit)
    variance = sum((((errors(nearby) - mse) / _NUDGE) ** 2 for nearby in _nudged(fit)), np.zeros(len(mse)))
    variance *= _censoring(fit)
    freedom = np.divide(2 * mse**2, variance, out=np.full(len(mse), np.inf), where=variance > 0)
    half_width = special.stdtrit(np.maximum(freedom, MIN_FREEDOM), (1 + level) / 2) * np.sqrt(mse)
    return Estimates(estimate, mse, estimate - half_width, estimate + half_width)


def _censoring(fit: Fit) -> float:
    """The effects' variance cannot be estimated below zero, so near zero it varies less than its information says."""
    slope = fit.curvature.directions[:, 0, 0]
    variance = slope @ fit.curvature.restricted_covariance @ slope
    return censored_variance(fit.solution.covariance[0, 0] / np.sqrt(variance)) if variance > 0 else 1.0


def _nudged(fit: Fit) -> Iterator[Fit]:
    """The fit with its variances moved by a small part of a standard error, along each independent axis of error."""
    variances, axes = np.linalg.eigh(fit.curvature.restricted_covariance)
    for move in (_NUDGE * axes * np.sqrt(np.maximum(variances, 0))).T:
        growth = 1 if fit.blocks.known_errors else 1 + move[-1]
        covariance = (fit.solution.covariance + np.tensordot(move, fit.curvature.directions, 1)) / growth
        solution = solve(fit.blocks, covariance, fit.restricted)
        yield replace(fit, solution=replace(solution, scale=fit.solution.scale * growth))


def _mse(fit: Fit, area: np.ndarray, attributes: np.ndarray, loadings: np.ndarray) -> np.ndarray:
    solution, curvature = fit.solution, fit.curvature
    roots, precision = fit.blocks.roots[area], solution.precision[area]
    shared = loadings @ solution.covariance
    weights = np.matvec(precision, np.matvec(roots, shared))
    g1 = np.vecdot(shared, loadings - np.vecmat(weights, roots))
    gap = attributes @ fit.basis - np.vecmat(weights, fit.blocks.between[area, :, :-1])
    g2 = np.vecdot(gap @ solution.dispersion, gap)

    # `shift` is V times the weights' derivative by each parameter, (d, m, q).
    moved, changed = loadings @ curvature.directions, np.matvec(curvature.changes[:, area], weights)
    shift = np.matvec(roots, moved) - changed
    g3 = np.einsum("ab,amq,bmq->m", curvature.covariance, shift, np.matvec(precision, shift))
    if fit.restricted:
        return solution.scale * (g1 + g2 + 2 * g3)
    bias = -curvature.covariance @ np.einsum("ij,aji->a", solution.dispersion, curvature.first) / 2
    g1_slope = np.vecdot(moved, loadings) - np.vecdot(2 * shift + changed, weights)
    return solution.scale * (np.maximum(g1 + g3 - bias @ g1_slope, 0) + g2 + g3)
