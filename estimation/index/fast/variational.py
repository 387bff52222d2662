"""Chains that draw θ from an approximation to its posterior, and the states exactly given θ.

The errors' parameters, and in a thin market the size of its steps, are left out of the approximation and drawn exactly.
The first guess at it comes from an earlier fit of nearly the same prices, or else from a short exploration.
"""

import numpy as np

from estimation.index.fast.approximation import Approximation
from estimation.index.fast.chain import PROBES, RETUNE_EVERY, FastChain
from estimation.index.fast.market_scale import draw_log_scale
from estimation.index.fast.start import Start
from estimation.index.hamiltonian import Point
from estimation.index.model import MARKET_SD, TREND, Draw, Priors, Problem
from estimation.index.sparse.coordinates import Coordinates
from estimation.index.sparse.marginal import SEARCH_STEPS
from estimation.index.sparse.precision import States

EXPLORING_SWEEPS = SEARCH_STEPS + RETUNE_EVERY + 1
"""As far as a `FastChain`'s second measure of θ's curvature."""

SETTLING_SWEEPS, SHIFTING_SWEEPS = 3, 6
TRENDING_START = {TREND: 3.0, "step_sd[constant]": 2.0}
"""Added to their logs. Prices pull down a scale that is too large, but hardly notice one that is too small."""

FEW_PRICES = 40
"""In a period. With more, a few odd prices cannot pass for a move of the market."""

MANY_PRICES, SWEEPS_AT_EACH = 400, 2
"""Errors' weights that were drawn at another θ pull the gradient towards it, which narrows the approximation.

With this many prices in a period that narrows the index's intervals too, so each θ is held while the weights follow.
"""

RECENTRING = 12 * SWEEPS_AT_EACH + 1
"""The sweep at which the preconditioner is made again, at the centre of θ."""

JUDGED_SOLVES, REFRESH_ITERATIONS = 15, 20
"""Making a preconditioner costs about as much as this many iterations."""

ANGLES = np.radians([0, 60, 120, 240])
"""With the first one's mirror image, five sixths of a turn. The last sixth would leave a centre with no noise in it."""


def _turned(first: States, second: States) -> list[States]:
    """cos·first + sin·second is a draw too. A short run lacks draws in the tails, and these cost no solve."""
    turns = zip(np.cos(ANGLES).tolist(), np.sin(ANGLES).tolist(), strict=True)
    return [States(*(cos * a + sin * b for a, b in zip(first, second, strict=True))) for cos, sin in turns]


class VariationalChain(FastChain):
    """Warms up as a `FastChain`. Raises ArithmeticError if what that found does not suit these prices."""

    warmup_sweeps = EXPLORING_SWEEPS + 2 * SHIFTING_SWEEPS
    warmup_costs = (*FastChain.warmup_costs[:EXPLORING_SWEEPS], *[1] * 2 * SHIFTING_SWEEPS)

    def __init__(self, problem: Problem, priors: Priors, rng: np.random.Generator, trending: bool = False) -> None:
        """Steady divergence can pass for large steps, in a second mode. A `trending` chain starts with trends."""
        per_period = len(problem.log_price) / np.count_nonzero(problem.period_shares)
        self._is_thin = per_period < FEW_PRICES
        self._sweeps_at_each = SWEEPS_AT_EACH if priors.student and per_period >= MANY_PRICES else 1
        super().__init__(problem, priors, rng)
        if trending:
            self._position += [TRENDING_START.get(name, 0.0) for name in self._variances.names]
            self._refresh_preconditioner()

    def _observed_share(self) -> float:
        """Student-t errors keep (ν + 1) / (ν + 3) of the information on a mean, and about its square on a variance."""
        is_last = len(self._positions) >= RETUNE_EVERY
        return ((self._noise.dof + 1) / (self._noise.dof + 3)) ** 2 if is_last and self._sweeps_at_each > 1 else 1.0

    def _begin(self, start: Start) -> None:
        self._start, self._coordinates = start, Coordinates(start.shear, start.log_knee)
        is_exact = {MARKET_SD: self._is_thin, "noise_sd": self._scale_moves_twice}
        names = [name for name in start.names if not is_exact.get(name)]
        self._drawn, self._stretched = np.isin(start.names, names), start.draws.mean(axis=0)
        covariance = start.covariance[np.ix_(self._drawn, self._drawn)]
        self._approximation = Approximation(names, self._stretched[self._drawn], covariance, self._rng)
        self._refreshes, self._n_sweeps = False, 0

    def _move_to(self, stretched: np.ndarray) -> None:
        self._stretched[self._drawn] = stretched
        drawn = self._within_support(self._coordinates.original(self._stretched))
        self._position = np.where(self._drawn, drawn, self._position)

    def _recentre(self) -> None:
        self._move_to(self._approximation.centre)
        self._refresh_preconditioner()

    def _learning_sweep(self, tune: bool) -> Draw:
        self._n_sweeps += 1
        if self._n_sweeps == RECENTRING:
            self._recentre()
        if is_new := (self._n_sweeps - 1) % self._sweeps_at_each == 0:
            self._move_to(self._approximation.draw())
        # θ leaps about, so either the preconditioner at its centre serves or every sweep needs its own.
        recent = self._iterations[-JUDGED_SOLVES:]
        self._refreshes |= (
            len(recent) == JUDGED_SOLVES and sum(recent) / JUDGED_SOLVES > min(recent) + REFRESH_ITERATIONS
        )
        if self._refreshes and is_new:
            self._refresh_preconditioner()
        learns = self._n_sweeps % self._sweeps_at_each == 0
        mean, perturbations = self._solve(system := self._system(), PROBES, for_gradient=learns)
        if learns:
            gradient = self._variances.gradient(self._position, system, mean, [one.solution for one in perturbations])
            point = self._coordinates.point(Point(self._position, 0.0, gradient))
            self._approximation.learn(point.gradient[self._drawn])
        errors = self._update_noise(mean, perturbations[0], tune)
        if self._is_thin and MARKET_SD in self._variances.names:
            self._update_market_sd(errors, mean.states.walk[-1] + perturbations[0].deviation.walk[-1])
        deviations = [one.deviation for one in perturbations]
        # A thin market's error comes from θ, so its memory is better spent on more sweeps than on more draws of each.
        return self._as_draw(system, mean, deviations if self._is_thin else _turned(*deviations))

    def _update_market_sd(self, errors: np.ndarray, market_walk: np.ndarray) -> None:
        """`errors` are the fitted less the real log prices, in a draw of the states that has this walk."""
        variances, period, basis = self._variances, self._problem.period, self._layout.basis.astype(float)
        at, weights = variances.names.index(MARKET_SD), self._system().weights
        path = np.exp(self._position[at]) * basis @ market_walk[: basis.shape[1]]
        by_period, totals = (
            np.bincount(period, part, len(basis)) for part in (weights, weights * (path[period] - errors))
        )
        self._position[at] = draw_log_scale(
            basis, by_period, totals, variances.centre[at], variances.width[at], self._rng
        )

    def warm_up(self, sweep: int) -> None:
        if sweep < EXPLORING_SWEEPS:
            super().warm_up(sweep)
            return
        if sweep == EXPLORING_SWEEPS:
            self._begin(self._explored())
        elif sweep == EXPLORING_SWEEPS + SHIFTING_SWEEPS:
            # The guess that later draws are held to is this better one.
            self._approximation.first_centre = self._approximation.centre.copy()
            self._recentre()
        self._learning_sweep(tune=True)

    def _explored(self) -> Start:
        """The mean of the sweeps so far, and the inverse of the curvature."""
        trace = np.array([self._coordinates.stretched(one) for one in self._positions])
        covariance = np.linalg.inv(self._mover.curvature)
        return Start.of(self._variances, len(self._problem.log_price), self._coordinates, covariance, trace)

    def draw(self) -> Draw:
        self._approximation.check()
        return self._learning_sweep(tune=False)

    def start(self, n_draws: int) -> Start:
        return self._start.with_normal(self._drawn, self._approximation.centre, self._approximation.covariance)


class WarmChain(VariationalChain):
    """Begins from an earlier fit. One more period hardly changes the shape of θ's posterior; it moves it a little."""

    warmup_sweeps = SETTLING_SWEEPS + SHIFTING_SWEEPS
    warmup_costs = (1,) * warmup_sweeps

    def __init__(self, problem: Problem, priors: Priors, rng: np.random.Generator, start: Start) -> None:
        self._given = start
        super().__init__(problem, priors, rng)

    def _prepare_solver(self, tolerance: float) -> None:
        if reason := self._given.unfit_for(self._variances, len(self._problem.log_price)):
            raise ArithmeticError(reason)
        self._begin(self._given)
        self._position = self._within_support(self._coordinates.original(self._stretched))
        super()._prepare_solver(tolerance)

    def warm_up(self, sweep: int) -> None:
        if sweep >= SETTLING_SWEEPS:
            self._learning_sweep(tune=True)
            return
        mean, (perturbation,) = self._solve(self._system(), for_gradient=False)
        self._update_noise(mean, perturbation, tune=True, searching=True)
        if sweep == SETTLING_SWEEPS - 1:
            self._refresh_preconditioner()
