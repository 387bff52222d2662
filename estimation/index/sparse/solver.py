"""Posterior means and exact posterior draws of the states, by preconditioned conjugate gradients."""

from dataclasses import dataclass

import numpy as np

from estimation.index.sparse.kernels import Inverse, States, conjugate_gradients
from estimation.index.sparse.system import System, plus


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
    """`tolerance` bounds the squared error of all the states together, in posterior standard deviations."""

    inverse: Inverse
    tolerance: float
    iterations: int = 0

    def solve(self, system: System, target: np.ndarray, start: States) -> Solution:
        states = States(start.static.copy(), start.walk.copy())
        errors, iterations = conjugate_gradients(system.precision, self.inverse, target, states, self.tolerance)
        if iterations < 0 or not np.isfinite(errors).all():
            raise SolverError
        self.iterations += iterations
        return Solution(states, errors)

    def perturb(self, system: System, rng: np.random.Generator) -> Perturbation:
        truth = system.prior_draw(rng)
        noise = rng.standard_normal(len(system.weights)) / np.sqrt(system.weights)
        prices = system.errors(truth, -noise)
        # Prices pin the static states and hardly touch the walk, so this start is nearer than zero or the truth.
        solution = self.solve(system, prices, States(truth.static, np.zeros_like(truth.walk)))
        return Perturbation(solution, plus(truth, -1, solution.states), -solution.errors - noise)
