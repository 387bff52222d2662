"""Draws the size s of the market's steps exactly, given every other state, with the market's path integrated out.

In a thin market s decides the width of every interval, and its posterior can have two modes: a few odd prices are
either outliers or a move of the market. No approximation of one hump serves there.

With the path s·Fv, weights W and residuals r about the other states, let F'WF = U diag(λ) U' and c = U'F'Wr. Then

    log likelihood(s) = ½ Σ s²c² / (1 + s²λ) − ½ Σ log(1 + s²λ)
"""

import numpy as np

_GRID, _STEP = np.linspace(-6, 6, 601, retstep=True)
"""In the prior's standard deviations."""


def draw_log_scale(
    basis: np.ndarray, weights: np.ndarray, totals: np.ndarray, centre: float, width: float, rng: np.random.Generator
) -> float:
    """`basis` is F (T, T − 1). `weights` and `totals` (T,) are each period's sums of W and of Wr."""
    values, vectors = np.linalg.eigh((basis.T * weights) @ basis)
    variance = np.exp(2 * (centre + width * _GRID))[:, None]
    gain = variance * np.maximum(values, 0)
    log_density = (variance * (totals @ basis @ vectors) ** 2 / (1 + gain) - np.log1p(gain)).sum(axis=1) - _GRID**2
    chosen = _GRID[np.argmax(log_density / 2 + rng.gumbel(size=len(_GRID)))]
    return float(centre + width * (chosen + _STEP * rng.uniform(-0.5, 0.5)))
