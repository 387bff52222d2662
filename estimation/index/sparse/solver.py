"""Posterior means and exact posterior draws of the states, by preconditioned conjugate gradients."""

from dataclasses import dataclass

import numpy as np

from estimation.index.sparse.preconditioner import Preconditioner
from estimation.index.sparse.system import States, System

MAX_ITERATIONS = 1000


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

    preconditioner: Preconditioner
    tolerance: float
    iterations: int = 0

    def solve(self, system: System, target: np.ndarray, start: States) -> Solution:
        states = start
        gradient, errors = system.gradient(states, target)
        direction = self.preconditioner(gradient)
        remaining = gradient.dot(direction)
        nothing = np.zeros(len(target))
        for _ in range(MAX_ITERATIONS):
            if abs(remaining) <= self.tolerance:
                return Solution(states, errors)
            curved, fitted = system.gradient(direction, nothing)
            curvature = direction.dot(curved)
            if not 0 < curvature < np.inf:
                break
            step = -remaining / curvature
            states, gradient = states.plus(step, direction), gradient.plus(step, curved)
            errors += step * fitted
            preconditioned = self.preconditioner(gradient)
            previous, remaining = remaining, gradient.dot(preconditioned)
            direction = preconditioned.plus(remaining / previous, direction)
            self.iterations += 1
        raise SolverError

    def perturb(self, system: System, rng: np.random.Generator) -> Perturbation:
        truth = system.prior_draw(rng)
        noise = rng.standard_normal(len(system.weights)) / np.sqrt(system.weights)
        prices = system.gradient(truth, -noise)[1]
        # Prices pin the static states and hardly touch the walk, so this start is nearer than zero or the truth.
        solution = self.solve(system, prices, States(truth.static, np.zeros_like(truth.walk)))
        return Perturbation(solution, truth.plus(-1, solution.states), -solution.errors - noise)
