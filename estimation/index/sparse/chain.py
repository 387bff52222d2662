"""One chain of the sparse engine. A sweep draws φ, moves θ, then draws the states and the errors' weights."""

import numpy as np

from estimation.index.hamiltonian import Hamiltonian, Point
from estimation.index.model import TREND, Draw, EstimationError, Priors, Problem
from estimation.index.noise import Noise
from estimation.index.sparse.coordinates import Coordinates
from estimation.index.sparse.kernels import States
from estimation.index.sparse.preconditioner import approximate_inverse
from estimation.index.sparse.solver import Perturbation, Solver
from estimation.index.sparse.system import Layout, System, plus
from estimation.index.sparse.variances import PRIOR_WIDTHS_ALLOWED, Auxiliary, Variances

TOLERANCE = 0.004
"""Looser solves save iterations, but their error forces shorter leaps, which costs more."""

CLIMBS = 8
TUNING_SWEEPS = 32
RETUNE_EVERY = 8

# φ doubles θ's curvature and centres it halfway to where θ was. A plain draw given φ would therefore leave an
# autocorrelation of one half; swinging most of the way to the far side cancels it.
_OVERSHOOT = (1.8, 2.7)


class SparseChain:
    warmup_sweeps = CLIMBS + TUNING_SWEEPS

    def __init__(self, problem: Problem, priors: Priors, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._layout = Layout(problem, TREND in priors.centres)
        self._variances = Variances(priors, self._layout)
        self._noise = Noise(problem.spread, priors)
        self._position = self._variances.centre + self._variances.width * rng.uniform(
            -0.5, 0.5, len(self._variances.names)
        )
        self._prior_precision = np.diag(self._variances.width**-2)
        self._mover = Hamiltonian(self._prior_precision, _OVERSHOOT)
        self._visited: list[tuple[np.ndarray, np.ndarray]] = []
        self._mean = self._layout.zeros()
        self._perturbation: Perturbation | None = None
        self.solver = Solver(approximate_inverse(self._system()), TOLERANCE)

    def _system(self, position: np.ndarray | None = None) -> System:
        position = self._position if position is None else position
        return self._variances.system(self._problem, position, self._noise.weights)

    def _point(self, position: np.ndarray, system: System, auxiliary: Auxiliary) -> Point:
        mean = self.solver.solve(system, self._problem.log_price, self._mean)
        self._mean = mean.states
        return self._variances.point(position, system, mean, auxiliary)

    def _start(self) -> tuple[Point, Auxiliary]:
        system = self._system()
        perturbation = self._perturbation or self.solver.perturb(system, self._rng)
        auxiliary = Auxiliary.from_solution(system, perturbation.solution)
        return self._point(self._position, system, auxiliary), auxiliary

    def _draw_states(self, point: Point) -> tuple[States, np.ndarray]:
        system, mean = point.by_product
        perturbation = self.solver.perturb(system, self._rng)
        # The deviation and φ are independent, so while K stands one solve serves both.
        self._perturbation = perturbation if self._noise.is_constant and not self._problem.completions else None
        self._position, self._mean = point.position, mean.states
        states = plus(mean.states, 1, perturbation.deviation)
        if self._problem.completions is None:
            return states, mean.errors + perturbation.deviation_fit
        self._problem = self._problem.completed(self._rng)
        return states, self._system().errors(states, self._problem.log_price)

    def _update_noise(self, residuals: np.ndarray, tune: bool, climb: bool = False) -> None:
        if self._noise.is_constant:
            return
        has_scale = "noise_sd" in self._variances.names
        if has_scale:
            self._noise.position[0] = self._position[0]
        if climb:
            self._noise.climb(residuals)
        else:
            self._noise.move(residuals, self._rng, tune)
        if has_scale:
            self._position = np.r_[self._noise.position[0], self._position[1:]]
        self._noise.draw_weights(residuals, self._rng)

    def _refresh_preconditioner(self) -> None:
        system = self._variances.system(self._problem, self._position, self._noise.expected_weights)
        self.solver.inverse = approximate_inverse(system, self.solver.inverse)

    def _climb(self) -> None:
        """A step of Fisher scoring towards the mode."""
        point, auxiliary = self._start()
        information = self._variances.information(self._position, point.by_product[0], auxiliary, self.solver)
        self._visited = [*self._visited[-1:], (self._position, 2 * information)]
        step = _trusted_step(information + self._prior_precision, 0.8 * point.gradient)
        self._update_noise(self._draw_states(point)[1], tune=True, climb=True)
        if not self._noise.is_constant and "noise_sd" in self._variances.names:
            step[0] = 0
        reach = (PRIOR_WIDTHS_ALLOWED - 1) * self._variances.width
        centre = self._variances.centre
        self._position = np.clip(self._position - step, centre - reach, centre + reach)
        self._perturbation = None
        self._refresh_preconditioner()

    def _retune(self, system: System, auxiliary: Auxiliary) -> None:
        information = self._variances.information(self._position, system, auxiliary, self.solver)
        self._visited.append((self._position, 2 * information))
        positions, informations = (np.array(part) for part in zip(*self._visited, strict=True))
        self._coordinates, self._mover.mass = Coordinates.suiting(
            self._variances.names, positions, informations, self._prior_precision
        )

    def _sweep(self, tune: bool, retune: bool = False) -> Draw:
        point, auxiliary = self._start()
        if retune:
            self._retune(point.by_product[0], auxiliary)

        def evaluate(stretched: np.ndarray) -> Point:
            position = self._coordinates.original(stretched)
            return self._coordinates.point(self._point(position, self._system(position), auxiliary))

        point = self._mover.move(self._coordinates.point(point), evaluate, self._rng, tune).by_product
        states, residuals = self._draw_states(point)
        self._update_noise(residuals, tune)

        system = point.by_product[0]
        parameters = {name: system.parameters[name] for name in self._variances.names}
        if not self._noise.is_constant and "noise_sd" in parameters:
            parameters["noise_sd"] = float(np.exp(self._position[0]))
        if self._noise.student:
            parameters["dof"] = self._noise.dof

        def as_draw(some: States, expected: Draw | None = None) -> Draw:
            level, effects, fixed = self._layout.split(some.static)
            return Draw(parameters, fixed, effects, level, system.paths(some.walk), self._noise.slope, expected)

        return as_draw(states, as_draw(self._mean))

    def warm_up(self, sweep: int) -> None:
        try:
            if sweep < CLIMBS:
                self._climb()
                return
            self._sweep(tune=True, retune=(sweep - CLIMBS) % RETUNE_EVERY == 0)
            if sweep == CLIMBS + TUNING_SWEEPS // 2:
                self._refresh_preconditioner()
        except ArithmeticError as error:
            raise _breakdown() from error

    def draw(self) -> Draw:
        try:
            return self._sweep(tune=False)
        except ArithmeticError as error:
            raise _breakdown() from error


def _trusted_step(curvature: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """Newton's step, damped until no parameter moves by more than one on its log or logit scale."""
    damping = 0.0
    while np.abs(step := np.linalg.solve(curvature + damping * np.eye(len(gradient)), gradient)).max() > 1:
        damping = 2 * damping + 0.25
    return step


def _breakdown() -> EstimationError:
    return EstimationError(
        "the model fits these prices almost exactly, so their noise cannot be estimated. "
        "Check for prices that are copied, constant or computed from a formula."
    )
