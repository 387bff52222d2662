"""The density of the variance parameters θ with the states integrated out, and no determinant to compute.

With K = XQ⁻¹X' + R the covariance of the prices y, and an auxiliary φ ~ N(0, K⁻¹), the determinant of K cancels:

    energy(θ) = ½ y'K⁻¹y + ½ φ'Kφ − log prior(θ),        gradient = ½ φ'K̇φ − ½ α'K̇α − …,        α = K⁻¹y
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.index.hamiltonian import Point
from estimation.index.model import TREND, Priors, Problem
from estimation.index.sparse.precision import States
from estimation.index.sparse.products import column_products
from estimation.index.sparse.solver import Solution, Solver
from estimation.index.sparse.system import Layout, System

PRIOR_WIDTHS_ALLOWED = 8
_NUDGE = 0.05
_SIDES = 4


@dataclass(frozen=True)
class Auxiliary:
    """φ in the forms that stay fixed while θ moves: X'φ for the static states and the walk, and φ'Rφ / σ²."""

    dual: States
    noise: np.ndarray
    noise_square: float

    @classmethod
    def from_solution(cls, system: System, solution: Solution) -> "Auxiliary":
        # X'φ = Qu. Taking it from the states rather than from φ keeps the solver's small error small.
        walk = solution.states.walk
        dual = np.vstack([system.step_field.whiten_adjoint(walk[:-1]) / system.step_sd, walk[-1] / system.market_sd])
        variance = system.parameters["noise_sd"] ** 2
        static = system.whiten_adjoint(system.whiten(solution.states.static))
        square = system.weights @ solution.errors**2
        return cls(States(static, dual), -solution.errors / variance, square / variance)

    def whitened(self, system: System) -> States:
        walk = np.empty_like(self.dual.walk)
        np.multiply(system.step_field.colour_adjoint(self.dual.walk[:-1]), system.step_sd, out=walk[:-1])
        walk[-1] = self.dual.walk[-1] * system.market_sd
        return States(system.colour_adjoint(self.dual.static), walk)

    def covariance_times(self, system: System) -> np.ndarray:
        """Kφ"""
        white = self.whitened(system)
        noise = self.noise * system.parameters["noise_sd"] ** 2
        return system.errors(States(system.colour(white.static), white.walk), -noise)


def _half_square(system: System, white: States, noise_square: float) -> tuple[float, dict[str, float]]:
    """½ x'Kx and its derivatives in each log sd and each ρ at fixed x, from its parts in unit-normal coordinates."""
    problem = system.problem
    level, effects, gamma = system.layout.split(white.static)
    areas, market = white.walk[:-1], white.walk[-1:]
    slopes = {"noise_sd": noise_square}
    names = problem.local_names
    for kind, part in (("level_sd", level), ("step_sd", areas), ("market_sd", market)):
        squares = column_products(part, part).reshape(len(names), -1).sum(axis=1)
        slopes |= {f"{kind}[{name}]": square for name, square in zip(names, squares, strict=True)}
    slopes[TREND] = system.trend_share * float(np.square(areas[:, 0], dtype=float).sum())
    slopes[f"step_sd[{names[0]}]"] -= slopes[TREND]
    ends = np.cumsum([0, *problem.group_sizes.values()])
    for name, start, end in zip(problem.group_sizes, ends, ends[1:], strict=False):
        slopes[f"group_sd[{name}]"] = effects[start:end] @ effects[start:end]
    value = (sum(slopes.values()) + gamma @ gamma) / 2
    for name, field, part in (("level_rho", system.level_field, level), ("step_rho", system.step_field, areas)):
        slopes[name] = field.rho_derivative(part)
    return value, slopes


class Variances:
    """θ as a vector of logs and logits, without the parameters that the priors hold fixed."""

    def __init__(self, priors: Priors, layout: Layout) -> None:
        self._priors, self._layout = priors, layout
        self.names = [name for name in priors.centres if priors.width(name) > 0]
        self.centre = np.array([priors.unbounded_centre(name) for name in self.names])
        self.width = np.array([priors.width(name) for name in self.names])
        self.rho_floor = priors.floor("step_rho")

    def system(self, problem: Problem, position: np.ndarray, relative_weights: np.ndarray) -> System:
        if np.any(np.abs(position - self.centre) > PRIOR_WIDTHS_ALLOWED * self.width):
            raise ArithmeticError
        values = map(self._priors.bounded, self.names, position)
        parameters = {**self._priors.centres, **dict(zip(self.names, values, strict=True))}
        return System(problem, self._layout, parameters, relative_weights)

    def _half_square(self, system: System, white: States, noise_square: float) -> tuple[float, np.ndarray]:
        value, slopes = _half_square(system, white, noise_square)
        for name in ("level_rho", "step_rho"):
            rho, floor = system.parameters[name], self._priors.floor(name)
            slopes[name] = slopes[name] * (rho - floor) * (1 - rho) / (1 - floor)
        return value, np.array([slopes[name] for name in self.names])

    def _solved_square(self, system: System, solution: Solution) -> tuple[float, np.ndarray]:
        """For x = K⁻¹·target, at the θ that it was solved for."""
        white = States(system.whiten(solution.states.static), solution.states.walk)
        return self._half_square(system, white, system.weights @ solution.errors**2)

    def point(self, position: np.ndarray, system: System, mean: Solution, auxiliary: Auxiliary) -> Point:
        fit, fit_slopes = self._solved_square(system, mean)
        noise_square = auxiliary.noise_square * system.parameters["noise_sd"] ** 2
        volume, volume_slopes = self._half_square(system, auxiliary.whitened(system), noise_square)
        standard = (position - self.centre) / self.width
        gradient = volume_slopes - fit_slopes + standard / self.width
        return Point(position, fit + volume + standard @ standard / 2, gradient, (system, mean))

    def gradient(self, position: np.ndarray, system: System, mean: Solution, probes: Sequence[Solution]) -> np.ndarray:
        """Of θ's marginal energy, without bias. Its noise has Fisher's information, over the probes, as covariance."""
        volume_slopes = np.mean([self._solved_square(system, probe)[1] for probe in probes], axis=0)
        return volume_slopes - self._solved_square(system, mean)[1] + (position - self.centre) / self.width**2

    def information(
        self, position: np.ndarray, system: System, auxiliary: Auxiliary, solver: Solver, share: float
    ) -> np.ndarray:
        """An estimate of Fisher's information, ½ (K̇ₐφ)'K⁻¹(K̇ᵦφ). The `share` of error that solves leave adds to it."""
        relative_weights = system.weights * system.parameters["noise_sd"] ** 2
        here, changes = auxiliary.covariance_times(system), []
        for step in np.diag(_NUDGE * np.where(position > self.centre, -1, 1)):
            nudged = self.system(system.problem, position + step, relative_weights)
            changes.append((auxiliary.covariance_times(nudged) - here) / step.sum())
        rough, solutions = replace(solver, tolerance=0.05, share=share), []
        for first in range(0, len(changes), _SIDES):
            some = changes[first : first + _SIDES]
            solutions += rough.solve_all(system, some, [self._layout.zeros()] * len(some))
        # As a sum of Gram matrices the estimate is positive semidefinite however rough the solves are.
        parts = (
            np.array([solution.errors * np.sqrt(system.weights) for solution in solutions]),
            np.array([system.whiten(solution.states.static) for solution in solutions]),
            np.array([solution.states.walk.ravel() for solution in solutions], float),
        )
        return np.sum([part @ part.T for part in parts], axis=0) / 2
