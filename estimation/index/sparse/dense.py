"""Solves for the states through the prices' covariance, where prices are far fewer than areas.

    states = Q⁻¹X'α,        errors = −Rα,        α = K⁻¹·target,        K = XQ⁻¹X' + R

K is n × n, so the cost follows the prices, and the areas that have none are visited once and not at each iteration.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from estimation.index.model import Problem
from estimation.index.sparse.field import Field
from estimation.index.sparse.precision import States, gradient
from estimation.index.sparse.solver import Solution, Solver, SolverError
from estimation.index.sparse.system import System, stacked

MOST_PRICES, MOST_PRICES_AN_AREA = 900, 0.3
"""Beyond either, conjugate gradients are quicker."""


def is_quicker(problem: Problem) -> bool:
    return len(problem.log_price) <= min(MOST_PRICES, MOST_PRICES_AN_AREA * problem.n_areas)


def covariance(system: System) -> np.ndarray:
    """K"""
    problem, layout = system.problem, system.layout
    basis, places, periods = (
        layout.basis.astype(float),
        np.ix_(layout.place, layout.place),
        np.ix_(*[problem.period] * 2),
    )

    def between_prices(field: Field, dtype: type) -> np.ndarray:
        root = field.colour_adjoint(layout.shares.T.astype(dtype).toarray("C")).astype(float)
        return (root.T @ root)[places]

    level, step = between_prices(system.level_field, np.float64), between_prices(system.step_field, np.float32)
    fixed = problem.fixed * problem.fixed_sd
    total = fixed @ fixed.T + np.diag(1 / system.weights)
    by_attribute = (sd.reshape(layout.n_varying, -1) for sd in (system.step_sd, system.market_sd))
    for x, level_sd, step_sd, market_sd in zip(problem.local.T, system.level_sd, *by_attribute, strict=True):
        own, market = (((basis * sd**2) @ basis.T)[periods] for sd in (step_sd, market_sd))
        total += np.outer(x, x) * (level_sd**2 * level + own * step + market)
    for levels in problem.groups.T:
        total += (levels[:, None] == levels) * system.independent_sd[levels] ** 2
    return total


@dataclass
class DenseSolver(Solver):
    """It is exact, so it needs no start, tolerance or preconditioner."""

    def solve_all(self, system: System, targets: Sequence[np.ndarray], starts: Sequence[States]) -> list[Solution]:
        try:
            errors = -linalg.cho_solve(linalg.cho_factor(covariance(system)), np.transpose(targets)).T / system.weights
        except ValueError as error:
            raise SolverError("a solve broke down") from error
        errors = np.ascontiguousarray(errors)
        pulls, _ = gradient(system.precision, stacked([system.layout.zeros()] * len(targets)), errors)
        return [
            Solution(States(system.colour(system.colour_adjoint(static)), walk), left)
            for static, walk, left in zip(*pulls, errors, strict=True)
        ]
