"""Four criteria for choosing a model. Smaller is better, and models are comparable when fitted by ML.

The modified BIC charges a coefficient log(N − M) for what the N − M contrasts within areas say of it, and log M for
what the M components between them say:

    N(log 2πσ̃² + 1) + log|V| + ‖y₂ − X₂β‖²/σ̃² − M + rank(X₁) log(N − M) + (rank(X₂) + d) log M

σ̃² is the within regression's residual sum of squares over N − M, the norm is V₂⁻¹'s, and G has d parameters.
"""

import numpy as np

from estimation.small_area.likelihood import flat
from estimation.small_area.solver import Fit, within_regression

CRITERIA = ("aic", "conditional_aic", "bic", "modified_bic")


def criteria(fit: Fit) -> dict[str, float]:
    blocks, deviance = fit.blocks, -2 * fit.log_likelihood
    n_parameters = len(fit.kept) + len(fit.point) + (not blocks.known_errors)
    values = (
        deviance + 2 * n_parameters,
        _conditional_aic(fit),
        deviance + n_parameters * np.log(blocks.n_rows),
        _modified_bic(fit),
    )
    return dict(zip(CRITERIA, map(float, values), strict=True))


def _conditional_aic(fit: Fit) -> float:
    """Vaida and Blanchard's: the likelihood given the predicted effects, charged for the trace of the hat matrix."""
    blocks, solution = fit.blocks, fit.solution
    inside = blocks.within @ np.append(-solution.coefficients, 1)
    squares = inside @ inside + (solution.scores**2).sum()
    solved = np.vstack([blocks.within, flat(solution.solved)])[:, :-1]
    trace = (
        blocks.present.size - np.einsum("kii->", solution.precision) + (solved.T @ solved * solution.dispersion).sum()
    )
    spread = blocks.n_rows * np.log(2 * np.pi * solution.scale) + blocks.log_sampling_variance
    return spread + squares / solution.scale + 2 * (trace + (not blocks.known_errors))


def _modified_bic(fit: Fit) -> float:
    blocks, solution = fit.blocks, fit.solution
    n_rows, n_components = blocks.n_rows, blocks.n_components
    squares, rank_within, rank_between = within_regression(blocks)
    if blocks.known_errors or not len(fit.point) or n_rows - n_components <= rank_within:
        # The plain BIC, which like the formula above charges nothing for σ².
        return -2 * fit.log_likelihood + (len(fit.kept) + len(fit.point)) * np.log(n_rows)
    variance = squares / (n_rows - n_components)
    between = solution.scores.ravel() @ flat(blocks.between) @ np.append(-solution.coefficients, 1)
    misfit = n_rows * (np.log(2 * np.pi * variance) + 1) + solution.log_determinant + between / variance - n_components
    return misfit + rank_within * np.log(n_rows - n_components) + (rank_between + len(fit.point)) * np.log(n_components)
