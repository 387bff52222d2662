"""Solves Henderson's equations at one G, area by area, and gives the likelihood with β and σ² profiled out.

With V_i = I + R_i G R_i' and Φ = (X'V⁻¹X)⁻¹, the deviance is m log 2πσ² + r'V⁻¹r / σ² + log|V|, where m is the number
of rows. REML takes p from m, and adds log|Φ⁻¹|. V⁻¹ is `precision`, V⁻¹[X y] is `solved`, and Φ is `dispersion`.
"""

from dataclasses import dataclass

import numpy as np

from estimation.small_area.blocks import Blocks


@dataclass(frozen=True)
class GlsSolution:
    """covariance G (q, q), precision (k, q, q), solved (k, q, p + 1), scores V⁻¹r (k, q), and `squares` r'V⁻¹r.

    `scale` is σ², which is 1 where the sampling variances are known.
    """

    covariance: np.ndarray
    precision: np.ndarray
    solved: np.ndarray
    coefficients: np.ndarray
    dispersion: np.ndarray
    scores: np.ndarray
    squares: float
    log_determinant: float
    scale: float
    deviance: float


def flat(stacked: np.ndarray) -> np.ndarray:
    """(k, q, p) as (k × q, p)."""
    return stacked.reshape(stacked.shape[0] * stacked.shape[1], stacked.shape[2])


def solve(blocks: Blocks, covariance: np.ndarray, restricted: bool) -> GlsSolution:
    variance = (flat(blocks.roots) @ covariance).reshape(blocks.roots.shape) @ blocks.roots.mT + np.eye(len(covariance))
    if len(covariance) == 1:
        precision, log_determinant = 1 / variance, np.log(variance).sum()
        solved = precision * blocks.between
    else:
        precision, log_determinant = np.linalg.inv(variance), np.linalg.slogdet(variance)[1].sum()
        solved = precision @ blocks.between
    products = blocks.within.T @ blocks.within + flat(blocks.between).T @ flat(solved)
    dispersion = np.linalg.inv(products[:-1, :-1])
    coefficients = dispersion @ products[:-1, -1]

    contrast = np.append(-coefficients, 1)
    scores, inside = flat(solved) @ contrast, blocks.within @ contrast
    squares = inside @ inside + scores @ (flat(blocks.between) @ contrast)
    freedom = blocks.n_rows - restricted * len(coefficients)
    scale = 1.0 if blocks.known_errors else squares / freedom
    deviance = freedom * np.log(2 * np.pi * scale) + squares / scale + log_determinant + blocks.log_sampling_variance
    if restricted:
        deviance += np.linalg.slogdet(products[:-1, :-1])[1]
    scores = scores.reshape(blocks.present.shape)
    return GlsSolution(
        covariance, precision, solved, coefficients, dispersion, scores, squares, log_determinant, scale, deviance
    )


def gradient(blocks: Blocks, solution: GlsSolution, restricted: bool) -> np.ndarray:
    """The deviance's derivative by G, (q, q)."""
    inner = solution.precision - solution.scores[:, :, None] * solution.scores[:, None, :] / solution.scale
    if restricted:
        solved = solution.solved[:, :, :-1]
        inner -= (flat(solved) @ solution.dispersion).reshape(solved.shape) @ solved.mT
    return flat(blocks.roots).T @ flat(inner @ blocks.roots)
