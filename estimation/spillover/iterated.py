"""Iterated two-stage generalised least squares (2SGLS), for all the equations together.

Z̄ is the regressors with each response replaced by its reduced form (I − P)⁻¹Xβ. GLS of Y on Z̄, with
Ω = (I − P)⁻¹Σ(I − P)⁻ᵀ, has the same fixed point as instrumental variables with H = Σ⁻¹(I − P)Z̄. That form is what is
iterated here, and its sandwich is the covariance.
"""

import numpy as np
from scipy import linalg

from estimation.spillover.least_squares import Estimate, two_stage
from estimation.spillover.model import Model, SpilloverError
from estimation.spillover.multiplier import Multiplier

MAX_ITERATIONS = 200
TOLERANCE = 1e-5
"""Of a coefficient's last change, in standard errors."""

_UNDAMPED = 10


def _step(model: Model, estimates: list[Estimate], share: float) -> list[Estimate]:
    equations = model.equations
    multiplier = Multiplier(model.feedback([estimate.coefficients for estimate in estimates]))
    direct = [
        equation.z @ (estimate.coefficients * ~model.is_endogenous(number))
        for number, (equation, estimate) in enumerate(zip(equations, estimates, strict=True))
    ]
    reduced = multiplier(np.concatenate(direct)).reshape(len(equations), -1)
    expected = [equation.z.copy() for equation in equations]
    for columns, links in zip(expected, model.links, strict=True):
        for link in links:
            columns[:, link.column] = link.weights @ reduced[link.source]

    variances = np.repeat([estimate.variance for estimate in estimates], model.n_zones)[:, None]
    stacked = linalg.block_diag(*expected)
    instruments = (stacked - multiplier.feedback @ stacked) / variances
    bread = np.linalg.inv(instruments.T @ linalg.block_diag(*(equation.z for equation in equations)))
    change = share * bread @ (np.concatenate([estimate.residuals for estimate in estimates]) @ instruments)
    covariance = bread @ (instruments.T @ (variances * instruments)) @ bread.T
    moved, start = [], 0
    for equation, estimate in zip(equations, estimates, strict=True):
        own = slice(start, start := start + equation.z.shape[1])
        values = estimate.coefficients + change[own]
        moved.append(Estimate(values, covariance[own, own], equation.y - equation.z @ values, estimate.extras))
    return moved


def two_stage_gls(model: Model) -> list[Estimate]:
    if not model.is_complete:
        raise SpilloverError(
            "2SGLS needs one equation for each endogenous variable, entering plain or lagged. Use 2sls"
        )
    estimates = two_stage(model)
    for iteration in range(MAX_ITERATIONS):
        try:
            before, estimates = estimates, _step(model, estimates, 1.0 if iteration < _UNDAMPED else 0.5)
        except np.linalg.LinAlgError:
            break
        if all(
            ((new.coefficients - old.coefficients) ** 2 <= TOLERANCE**2 * new.covariance.diagonal()).all()
            for new, old in zip(estimates, before, strict=True)
        ):
            return estimates
    raise SpilloverError(f"2SGLS did not converge in {MAX_ITERATIONS} iterations, as with weak instruments. Use 2sls")
