"""One chain of the fast engine. A sweep is one solve, for the states' mean and for two sets of simulated prices.

That gives two draws of the states and, from the same numbers, the gradient of θ's marginal energy.
"""

import numpy as np

from estimation.index.fast.langevin import Langevin
from estimation.index.fast.start import Start
from estimation.index.hamiltonian import Point
from estimation.index.model import Draw, Priors, Problem
from estimation.index.sparse.marginal import SEARCH_STEPS, SHORT_STEPS, MarginalChain

TOLERANCE = 0.6
"""On real markets this shifts θ by at most about a tenth of its posterior sd. At 10 it shifts it by a whole one."""

PROBES = 2
STEP = 1.1
TUNING_SWEEPS, RETUNE_EVERY = 30, 10
RECENTRINGS = (24, 100)
"""The sweeps after which the preconditioner is made again, at the mean of θ so far."""


class FastChain(MarginalChain):
    """Raises ArithmeticError if its steps are too long for this market, or a solve breaks down."""

    _truncates = True
    warmup_sweeps = SEARCH_STEPS + TUNING_SWEEPS
    warmup_costs = (
        *(1 if sweep in SHORT_STEPS else 7 for sweep in range(SEARCH_STEPS)),
        *(1 if sweep % RETUNE_EVERY else 5 for sweep in range(TUNING_SWEEPS)),
    )
    """In ordinary sweeps, for the progress bar. Measuring θ's curvature takes a solve for each parameter."""

    def __init__(self, problem: Problem, priors: Priors, rng: np.random.Generator, step: float = STEP) -> None:
        super().__init__(problem, priors, rng)
        self._step = step
        self._positions: list[np.ndarray] = []
        self._trace: list[np.ndarray] = []
        self._prepare_solver(TOLERANCE)

    def _observed_share(self) -> float:
        """Of the information on θ that prices give when the errors' weights are known. Langevin steps see all of it."""
        return 1.0

    def _sweep(self, tune: bool, retune: bool = False) -> Draw:
        if self._is_stale(recent=1):
            self._refresh_preconditioner()
        mean, perturbations = self._solve(system := self._system(), PROBES)
        gradient = self._variances.gradient(self._position, system, mean, [one.solution for one in perturbations])
        if retune:
            self._coordinates, curvature, information = self._geometry(system, perturbations[0], self._observed_share())
            self._mover = Langevin(curvature, information / PROBES, self._step)
        point = self._coordinates.point(Point(self._position, 0.0, gradient))
        self._positions.append(self._position)
        if len(self._positions) in RECENTRINGS:
            self._refresh_preconditioner(np.mean(self._positions[len(self._positions) // 4 :], axis=0))
        if not tune:
            self._trace.append(point.position)
            self._mover.check(point.position, point.gradient)
        move = self._coordinates.original(point.position + self._mover.move(point.gradient, self._rng)) - self._position
        self._update_noise(mean, perturbations[0], tune)
        self._position = self._within_support(self._position + move)
        return self._as_draw(system, mean, [one.deviation for one in perturbations])

    def warm_up(self, sweep: int) -> None:
        if sweep < SEARCH_STEPS:
            self._search_for_mode(sweep)
            return
        self._sweep(tune=True, retune=(sweep - SEARCH_STEPS) % RETUNE_EVERY == 0)

    def draw(self) -> Draw:
        return self._sweep(tune=False)

    def start(self, n_draws: int) -> Start:
        """What a later fit of nearly the same prices can begin from, out of the last `n_draws`."""
        trace, size = np.array(self._trace[-n_draws:]), len(self._problem.log_price)
        # The curvature understates a long ridge and the draws' own covariance is noisy, so each has half the say.
        covariance = (np.linalg.inv(self._mover.curvature) + np.cov(trace.T, ddof=0)) / 2
        return Start.of(self._variances, size, self._coordinates, covariance, trace)
