"""One chain of the exact engine. A sweep draws φ, moves θ, then draws the states and the errors' weights."""

import numpy as np

from estimation.index.hamiltonian import Hamiltonian, Point
from estimation.index.model import Draw, EstimationError, Priors, Problem
from estimation.index.sparse.marginal import SEARCH_STEPS, MarginalChain
from estimation.index.sparse.solver import Perturbation, Solution
from estimation.index.sparse.system import System
from estimation.index.sparse.variances import Auxiliary

TOLERANCE = 0.004
"""Looser solves save iterations, but their error forces shorter leaps, which costs more."""

TUNING_SWEEPS = 32
RETUNE_EVERY = 8

# φ doubles θ's curvature and centres it halfway to where θ was. A plain draw given φ would therefore leave an
# autocorrelation of one half; swinging most of the way to the far side cancels it.
_OVERSHOOT = (1.8, 2.7)


class SparseChain(MarginalChain):
    warmup_sweeps = SEARCH_STEPS + TUNING_SWEEPS

    def __init__(self, problem: Problem, priors: Priors, rng: np.random.Generator) -> None:
        super().__init__(problem, priors, rng)
        self._mover = Hamiltonian(self._prior_precision, _OVERSHOOT)
        self._standing: tuple[System, Solution, Perturbation] | None = None
        self._prepare_solver(TOLERANCE)

    def _start(self) -> tuple[System, Solution, Perturbation]:
        mean, (perturbation,) = self._solve(system := self._system())
        return system, mean, perturbation

    def _sweep(self, tune: bool, retune: bool = False) -> Draw:
        system, mean, perturbation = self._standing or self._start()
        auxiliary = Auxiliary.from_solution(system, perturbation.solution)
        if retune:
            self._coordinates, self._mover.mass, _ = self._geometry(system, perturbation, factor=2)

        def evaluate(stretched: np.ndarray) -> Point:
            there = self._system(position := self._coordinates.original(stretched))
            solution = self.solver.solve(there, self._problem.log_price, self._mean)
            self._mean = solution.states
            return self._coordinates.point(self._variances.point(position, there, solution, auxiliary))

        start = self._coordinates.point(self._variances.point(self._position, system, mean, auxiliary))
        point = self._mover.move(start, evaluate, self._rng, tune).by_product
        self._position, (system, mean) = point.position, point.by_product
        self._mean, perturbation = mean.states, self.solver.perturb(system, self._rng)
        if self._noise.is_constant and not self._problem.completions:
            # The deviation and φ are independent, so while K stands one solve serves both.
            self._standing = system, mean, perturbation
        self._update_noise(mean, perturbation, tune)
        return self._as_draw(system, mean, [perturbation.deviation])

    def warm_up(self, sweep: int) -> None:
        try:
            if sweep < SEARCH_STEPS:
                self._search_for_mode(sweep)
                return
            self._sweep(tune=True, retune=(sweep - SEARCH_STEPS) % RETUNE_EVERY == 0)
            if sweep == SEARCH_STEPS + TUNING_SWEEPS // 2:
                self._refresh_preconditioner()
        except ArithmeticError as error:
            raise _breakdown() from error

    def draw(self) -> Draw:
        try:
            return self._sweep(tune=False)
        except ArithmeticError as error:
            raise _breakdown() from error


def _breakdown() -> EstimationError:
    return EstimationError(
        "the model fits these prices almost exactly, so their noise cannot be estimated. "
        "Check for prices that are copied, constant or computed from a formula."
    )
