"""Posterior means and exact posterior draws of the states, by preconditioned conjugate gradients."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.index.sparse.inverse import Inverse
from estimation.index.sparse.iteration import conjugate_gradients
from estimation.index.sparse.precision import States, errors_of
from estimation.index.sparse.preconditioner import following
from estimation.index.sparse.system import System, plus, stacked
from estimation.index.sparse.truncation import Truncated


class SolverError(ArithmeticError):
    """Conjugate gradients broke down, as they can at a proposal far outside the posterior."""


@dataclass(frozen=True)
class Solution:
    """states = P⁻¹X'R⁻¹y, and errors = Xu − y. K⁻¹y, with K = XQ⁻¹X' + R, is −R⁻¹·errors."""

    states: States
    errors: np.ndarray


@dataclass(frozen=True)
class Perturbation:
    """The posterior mean for prices simulated from the prior.

    What it misses of the simulated states, `deviation`, is N(0, P⁻¹). K⁻¹ times the simulated prices is N(0, K⁻¹).
    """

    solution: Solution
    deviation: States
    deviation_fit: np.ndarray


@dataclass
class Solver:
    """`tolerance` bounds the squared error of all the states together, in posterior standard deviations.

    With `share`, a solve also ends once that share of its first squared error is left. It solves for the modes that
    `inverse` was made for.
    """

    inverse: Inverse | None
    tolerance: float
    share: float = 0.0
    iterations: int = 0

    def solve_all(self, system: System, targets: Sequence[np.ndarray], starts: Sequence[States]) -> list[Solution]:
        assert self.inverse
        part = Truncated(system, len(self.inverse.means.pull) // system.layout.n_varying)
        states, limits = stacked([part.narrowed(start) for start in starts]), (float(self.tolerance), float(self.share))
        inverse = following(self.inverse, part)
        errors, iterations = conjugate_gradients(part.precision, inverse, np.array(targets), states, *limits)
        if iterations < 0 or not np.isfinite(errors).all():
            raise SolverError("a solve broke down")
        self.iterations += iterations
        return [Solution(part.widened(States(*side)), left) for *side, left in zip(*states, errors, strict=True)]

    def solve(self, system: System, target: np.ndarray, start: States) -> Solution:
        return self.solve_all(system, [target], [start])[0]

    def perturb(self, system: System, rng: np.random.Generator) -> Perturbation:
        return self._with_perturbations(system, [], [], 1, rng)[1][0]

    def mean_and_perturbations(
        self, system: System, start: States, count: int, rng: np.random.Generator
    ) -> tuple[Solution, list[Perturbation]]:
        (mean,), perturbations = self._with_perturbations(system, [system.problem.log_price], [start], count, rng)
        return mean, perturbations

    def _with_perturbations(
        self, system: System, targets: list[np.ndarray], starts: list[States], count: int, rng: np.random.Generator
    ) -> tuple[list[Solution], list[Perturbation]]:
        truths = [system.prior_draw(rng) for _ in range(count)]
        noises = rng.standard_normal((count, len(system.weights))) / np.sqrt(system.weights)
        prices = errors_of(system.precision, stacked(truths), -noises)
        # Prices pin the static states and hardly touch the walk, so this start is nearer than zero or the truth.
        nearby = [States(truth.static, np.zeros_like(truth.walk)) for truth in truths]
        solved = self.solve_all(system, [*targets, *prices], starts + nearby)
        return solved[: len(targets)], [
            Perturbation(solution, plus(truth, -1, solution.states), -solution.errors - noise)
            for solution, truth, noise in zip(solved[len(targets) :], truths, noises, strict=True)
        ]
