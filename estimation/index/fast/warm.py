"""A chain that begins from an earlier fit, and does not explore θ again.

One more period hardly changes the shape of θ's posterior; it moves it a little. So each sweep takes one of the earlier
draws plus a shift. Under the right posterior the energy's gradient averages zero, and Robbins and Monro's method moves
the shift until it does. That is the translate of the old posterior which is nearest the new, by Kullback and Leibler.
"""

from dataclasses import replace

import numpy as np

from estimation.index.fast.chain import PROBES, TOLERANCE
from estimation.index.fast.start import Start
from estimation.index.hamiltonian import Point
from estimation.index.model import Draw, Priors, Problem
from estimation.index.sparse.coordinates import Coordinates
from estimation.index.sparse.marginal import MarginalChain
from estimation.index.sparse.precision import States

SETTLING_SWEEPS, SHIFTING_SWEEPS = 3, 5
JUDGED_SOLVES = 15
FIRST_GAIN = 1 / 4
MAX_SHIFT = 2.0
"""In posterior standard deviations of any parameter. Beyond it the old shape is not trusted either."""

ANGLES = np.radians([0, 60, 120, 240])
"""With the first one's mirror image, five sixths of a turn. The last sixth would leave a centre with no noise in it."""


def _turned(first: States, second: States) -> list[States]:
    """cos·first + sin·second is a draw too. A short run lacks draws in the tails, and these cost no solve."""
    turns = zip(np.cos(ANGLES).tolist(), np.sin(ANGLES).tolist(), strict=True)
    return [States(*(cos * a + sin * b for a, b in zip(first, second, strict=True))) for cos, sin in turns]


class WarmChain(MarginalChain):
    """Raises ArithmeticError if the start does not suit these prices."""

    _truncates = True
    warmup_sweeps = SETTLING_SWEEPS + SHIFTING_SWEEPS

    def __init__(self, problem: Problem, priors: Priors, rng: np.random.Generator, start: Start) -> None:
        super().__init__(problem, priors, rng)
        if reason := start.unfit_for(self._variances, len(problem.log_price)):
            raise ArithmeticError(reason)
        self._start, self._coordinates = start, Coordinates(start.shear, start.log_knee)
        self._order = rng.permutation(len(start.draws))
        self._shift, self._shifts = np.zeros(len(start.names)), 0
        self._position = self._within_support(self._coordinates.original(start.draws.mean(axis=0)))
        # Where the errors' scale has its own update, that alone moves it.
        self._shifted = slice(int(self._scale_moves_twice), None)
        self._gain = np.linalg.inv(np.linalg.inv(start.covariance)[self._shifted, self._shifted])
        self._refreshes = False
        self._prepare_solver(TOLERANCE)

    def _sweep(self, tune: bool) -> Draw:
        stretched = self._start.draws[self._order[self._shifts % len(self._order)]] + self._shift
        self._position[self._shifted] = self._within_support(self._coordinates.original(stretched))[self._shifted]
        # θ leaps about, so either the preconditioner at its centre serves or every sweep needs its own.
        self._refreshes = self._refreshes or self._is_stale(recent=JUDGED_SOLVES)
        if self._refreshes:
            self._refresh_preconditioner()
        mean, perturbations = self._solve(system := self._system(), PROBES)
        gradient = self._variances.gradient(self._position, system, mean, [one.solution for one in perturbations])
        gradient = self._coordinates.point(Point(self._position, 0.0, gradient)).gradient
        sd = np.sqrt(np.diag(self._start.covariance))
        change = self._gain @ gradient[self._shifted] / (1 / FIRST_GAIN + self._shifts)
        self._shift[self._shifted] -= change / max(1.0, np.abs(change / sd[self._shifted]).max())
        self._shifts += 1
        if not tune and (moved := np.abs(self._shift / sd)).max() > MAX_SHIFT:
            raise ArithmeticError(f"{self._start.names[moved.argmax()]} has moved too far")
        self._update_noise(mean, perturbations[0], tune)
        return self._as_draw(system, mean, _turned(*(one.deviation for one in perturbations)))

    def warm_up(self, sweep: int) -> None:
        if sweep >= SETTLING_SWEEPS:
            self._sweep(tune=True)
            return
        mean, (perturbation,) = self._solve(self._system())
        self._update_noise(mean, perturbation, tune=True, climb=True)
        if sweep == SETTLING_SWEEPS - 1:
            self._refresh_preconditioner()

    def draw(self) -> Draw:
        return self._sweep(tune=False)

    def start(self, n_draws: int) -> Start:
        return replace(self._start, draws=self._start.draws + self._shift)
