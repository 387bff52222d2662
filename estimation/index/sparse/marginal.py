"""What the exact and the fast chain share: finding θ's mode and curvature, updating the errors, reading off draws."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.index.model import TREND, Draw, Priors, Problem
from estimation.index.noise import Noise
from estimation.index.sparse import dense
from estimation.index.sparse.coordinates import Coordinates
from estimation.index.sparse.inverse import Inverse
from estimation.index.sparse.precision import States
from estimation.index.sparse.preconditioner import approximate_inverse, informed_columns
from estimation.index.sparse.solver import Perturbation, Solution, Solver
from estimation.index.sparse.system import Layout, System, plus
from estimation.index.sparse.variances import PRIOR_WIDTHS_ALLOWED, Auxiliary, Variances

SEARCH_STEPS, SHORT_STEPS = 8, (1, 3, 5, 7)
STALE_FACTOR, STALE_ITERATIONS = 1.5, 8

LOOSER = 10
"""A solve's error biases θ's gradient long before it shows in the draws. This moves Tokyo's index by 0.015 sd."""

ROUGH_SHARE, CLOSE_SHARE, MANY_ITERATIONS = 3e-4, 1e-7, 20
"""Where solves are slow, as for appraisals, rough ones overstate θ's curvature many times, and the search crawls."""


class MarginalChain:
    """A chain that moves θ with the states integrated out. `_position` is θ, as logs and logits."""

    _truncates = False
    """Whether solves may leave out the modes of which prices say next to nothing."""

    def __init__(self, problem: Problem, priors: Priors, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._layout = Layout(problem, TREND in priors.centres)
        self._variances = variances = Variances(priors, self._layout)
        self._noise = Noise(problem.spread, priors)
        self._position = variances.centre + variances.width * rng.uniform(-0.5, 0.5, len(variances.names))
        self._prior_precision = np.diag(variances.width**-2)
        self._visited: list[tuple[np.ndarray, np.ndarray]] = []
        self._mean, self._versions = self._layout.zeros(), problem.versions(rng)
        self._iterations: list[int] = []  # of each solve with this preconditioner
        # The errors' scale has a second update of its own, beside their tails and weights.
        self._scale_moves_twice = not self._noise.is_constant and "noise_sd" in variances.names

    def _prepare_solver(self, tolerance: float) -> None:
        is_dense = dense.is_quicker(self._problem)
        self.solver = (
            dense.DenseSolver(None, 0.0) if is_dense else Solver(self._preconditioner(self._system()), tolerance)
        )

    def _preconditioner(self, system: System) -> Inverse:
        return approximate_inverse(system, informed_columns(system) if self._truncates else None)

    def _system(self, position: np.ndarray | None = None) -> System:
        position = self._position if position is None else position
        return self._variances.system(self._problem, position, self._noise.weights)

    def _refresh_preconditioner(self, position: np.ndarray | None = None) -> None:
        if self.solver.inverse is None:
            return
        position = self._position if position is None else position
        system = self._variances.system(self._problem, position, self._noise.usual_weights)
        self.solver.inverse = self._preconditioner(system)
        self._iterations.clear()

    def _is_stale(self, recent: int) -> bool:
        """Whether the last solves were far slower than the quickest. Where prices are few, θ ranges that widely."""
        taken = self._iterations
        return len(taken) >= recent and sum(taken[-recent:]) / recent >= STALE_FACTOR * min(taken) + STALE_ITERATIONS

    def _solve(self, system: System, count: int = 1, for_gradient: bool = True) -> tuple[Solution, list[Perturbation]]:
        solver = replace(self.solver, tolerance=self.solver.tolerance * (1 if for_gradient else LOOSER), iterations=0)
        mean, perturbations = solver.mean_and_perturbations(system, self._mean, count, self._rng)
        self._mean = mean.states
        if for_gradient:
            self._iterations.append(solver.iterations)
        return mean, perturbations

    def _update_noise(
        self, mean: Solution, perturbation: Perturbation, tune: bool, searching: bool = False
    ) -> np.ndarray:
        """Take the next imputation, and draw the errors' scale, tails and weights given one draw of the states.

        Returns that draw's fitted less the real log prices.
        """
        residuals = mean.errors + perturbation.deviation_fit
        if self._scale_moves_twice:
            self._noise.position[0] = self._position[0]
        if not searching:
            self._noise.hold_scores(residuals)
        if self._problem.completions is not None:
            self._problem = self._problem.completed(next(self._versions))
            residuals = self._system().errors(plus(mean.states, 1, perturbation.deviation), self._problem.log_price)
        if self._noise.is_constant:
            return residuals
        if searching:
            self._noise.find_mode(residuals)
        else:
            self._noise.move(residuals, self._rng, tune)
        if self._scale_moves_twice:
            self._position = np.r_[self._noise.position[0], self._position[1:]]
        self._noise.draw_weights(residuals, self._rng)
        return residuals

    def _information(self, system: System, perturbation: Perturbation) -> np.ndarray:
        auxiliary = Auxiliary.from_solution(system, perturbation.solution)
        share = CLOSE_SHARE if max(self._iterations[-1:], default=0) > MANY_ITERATIONS else ROUGH_SHARE
        return self._variances.information(self._position, system, auxiliary, self.solver, share)

    def _within_support(self, position: np.ndarray) -> np.ndarray:
        limit = (PRIOR_WIDTHS_ALLOWED - 1) * self._variances.width
        return np.clip(position, self._variances.centre - limit, self._variances.centre + limit)

    def _search_for_mode(self, number: int) -> None:
        """A step of Fisher scoring towards the mode. Every second step reuses the costly parts of the one before."""
        mean, (perturbation,) = self._solve(system := self._system())
        gradient = self._variances.gradient(self._position, system, mean, [perturbation.solution])
        if number not in SHORT_STEPS:
            self._visited = [*self._visited[-1:], (self._position, self._information(system, perturbation))]
        step = _trusted_step(self._visited[-1][1] + self._prior_precision, 0.8 * gradient)
        self._update_noise(mean, perturbation, tune=True, searching=True)
        if self._scale_moves_twice:
            step[0] = 0
        # The score is nearer to linear in a variance than in its log, so a step up in logs would overshoot.
        is_rising = (step < 0) & ["_sd" in name for name in self._variances.names]
        step[is_rising] = -np.log1p(-2 * step[is_rising]) / 2
        self._position = self._within_support(self._position - step)
        if number not in SHORT_STEPS:
            self._refresh_preconditioner()

    def _geometry(
        self, system: System, perturbation: Perturbation, factor: float
    ) -> tuple[Coordinates, np.ndarray, np.ndarray]:
        """`Coordinates.suiting` for `factor` times the prices' curvature, here and where it was measured before."""
        self._visited.append((self._position, self._information(system, perturbation)))
        positions, informations = (np.array(part) for part in zip(*self._visited, strict=True))
        return Coordinates.suiting(self._variances.names, positions, factor * informations, self._prior_precision)

    def _as_draw(self, system: System, mean: Solution, deviations: Sequence[States]) -> Draw:
        """Call it after the errors' update, whose parameters it reports."""
        parameters = {name: system.parameters[name] for name in self._variances.names}
        if self._scale_moves_twice:
            parameters["noise_sd"] = float(np.exp(self._noise.position[0]))
        if self._noise.student:
            parameters["dof"] = self._noise.dof

        def draw_of(states: States) -> Draw:
            level, effects, fixed = self._layout.split(states.static)
            return Draw(parameters, fixed, effects, level, system.paths(states.walk), self._noise.slope)

        first, *others = (draw_of(plus(mean.states, 1, deviation)) for deviation in deviations)
        return replace(first, expected=draw_of(mean.states), others=tuple(others))


def _trusted_step(curvature: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """Newton's step, damped until no parameter moves by more than one on its log or logit scale."""
    damping = 0.0
    while np.abs(step := np.linalg.solve(curvature + damping * np.eye(len(gradient)), gradient)).max() > 1:
        damping = 2 * damping + 0.25
    return step
