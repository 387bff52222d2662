"""One chain of the Kalman engine. A sweep draws the path of (γ, market, b), the group effects, then each variance."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import linalg

from estimation.index.kalman.areas import AreaPrior
from estimation.index.kalman.filtering import Filter, Observations
from estimation.index.kalman.updates import Scale
from estimation.index.model import Draw, EstimationError, Priors, Problem
from estimation.index.noise import Noise

MAX_WORK = 1e9
"""Periods times the cube of the states: about a fifth of a second a sweep."""

FIRST_MARKET_SD = 0.1
SWEEPS_A_DRAW = 2


@dataclass(frozen=True)
class Kalman:
    """The engine, for `Options.engine`. `areas` explains its two choices."""

    transition: str = "change"
    step_covariance: str = "attribute"

    def __call__(self, problem: Problem, priors: Priors, rng: np.random.Generator) -> "KalmanChain":
        n_local = len(problem.local_names)
        size = problem.fixed.shape[1] + n_local * (problem.n_areas + 1)
        largest = int((MAX_WORK / problem.n_periods) ** (1 / 3))
        if size > largest:
            raise EstimationError(
                f"{problem.n_areas:,} areas and {n_local} varying attributes make {size:,} states, and over "
                f"{problem.n_periods} periods the kalman engine takes at most {largest}. "
                'Use engine = "fast"'
            )
        return KalmanChain(problem, priors, rng, self)


class KalmanChain:
    warmup_sweeps = 100

    def __init__(self, problem: Problem, priors: Priors, rng: np.random.Generator, form: Kalman) -> None:
        self._problem, self._rng = problem, rng
        self._areas = AreaPrior(problem, priors, form.transition, form.step_covariance)
        self._scales = {
            name: Scale(priors, name) for name in priors.centres if name.startswith(("noise", "market", "group"))
        }
        self._market_sds = [self._scales[f"market_sd[{name}]"] for name in problem.local_names]
        self._noise = Noise(problem.spread, replace(priors, widths={"noise_sd": 0.0}))
        self._effects = np.zeros(problem.n_effects)
        self._shares = problem.shares[problem.place].toarray()
        self._in_period = [np.flatnonzero(problem.period == period) for period in range(problem.n_periods)]
        self._design = self._lay_out()

    def _lay_out(self) -> np.ndarray:
        local = self._problem.local
        by_area = (local[:, :, None] * self._shares[:, None]).reshape(len(local), -1)
        return np.hstack([self._problem.fixed, local, by_area])

    def _draw_path(self, weights: np.ndarray, tune: bool) -> np.ndarray:
        problem, n_local = self._problem, len(self._market_sds)
        values = problem.log_price - self._effects[problem.groups].sum(axis=1)
        periods = [Observations(self._design[rows], values[rows], weights[rows]) for rows in self._in_period]

        @cache
        def filtered(step_rho: float) -> Filter:
            first, transition, step = self._areas.matrices(step_rho)
            return Filter(
                periods,
                linalg.block_diag(np.diag(problem.fixed_sd**-2), np.eye(n_local) / FIRST_MARKET_SD**2, first),
                linalg.block_diag(np.eye(n_local), transition),
                linalg.block_diag(np.diag([scale.typical**-2 for scale in self._market_sds]), step),
            )

        def log_likelihood(step_rho: float) -> float:
            try:
                return filtered(step_rho).log_likelihood()
            except np.linalg.LinAlgError:
                return -np.inf

        # Given the states ρ can hardly move, so it also takes a step with them integrated out.
        self._areas.step_rho.move(log_likelihood, self._rng, tune, given="prices")
        return filtered(self._areas.step_rho.rho).draw(self._rng)

    def _update_effects(self, residuals: np.ndarray, weights: np.ndarray) -> None:
        start, rng = 0, self._rng
        for (name, size), numbers in zip(self._problem.group_sizes.items(), self._problem.groups.T, strict=True):
            scale, effects, level = (
                self._scales[f"group_sd[{name}]"],
                self._effects[start : start + size],
                numbers - start,
            )
            residuals += effects[level]
            precision = np.bincount(level, weights, size) + scale.typical**-2
            effects[:] = rng.normal(np.bincount(level, weights * residuals, size) / precision, precision**-0.5)
            residuals -= effects[level]
            scale.draw(effects, rng)
            effects *= scale.stretch(effects[level], residuals, weights, rng)
            start += size

    def _update_walks(self, market: np.ndarray, areas: np.ndarray, residuals: np.ndarray, weights: np.ndarray) -> None:
        problem, rng = self._problem, self._rng
        wandered = areas - self._areas.undisturbed(areas)
        for m, (market_sd, step_sd) in enumerate(zip(self._market_sds, self._areas.step_sds, strict=True)):
            market_sd.draw(np.diff(market[:, m]), rng)
            moved = market[:, m] - market[0, m]
            market[:, m] += (
                market_sd.stretch(problem.local[:, m] * moved[problem.period], residuals, weights, rng) - 1
            ) * moved
            if not self._areas.is_full:
                fitted = problem.local[:, m] * (wandered[problem.period, m] * self._shares).sum(axis=1)
                areas[:, m] += (step_sd.stretch(fitted, residuals, weights, rng) - 1) * wandered[:, m]

    def sweep(self, tune: bool = False) -> Draw:
        rng, noise, noise_sd = self._rng, self._noise, self._scales["noise_sd"]
        if self._problem.completions:
            self._problem = self._problem.completed(next(self._problem.versions(rng)))
            self._design = self._lay_out()
        problem, weights = self._problem, noise.weights / noise_sd.typical**2
        path = self._draw_path(weights, tune)
        residuals = problem.log_price - (self._design * path[problem.period]).sum(axis=1)
        residuals -= self._effects[problem.groups].sum(axis=1)
        fixed, market, areas = np.split(path, np.cumsum([problem.fixed.shape[1], len(self._market_sds)]), axis=1)
        areas = areas.reshape(problem.n_periods, -1, problem.n_areas)

        self._update_effects(residuals, weights)
        self._areas.update(areas, rng, tune)
        self._update_walks(market, areas, residuals, weights)
        noise_sd.draw(residuals * np.sqrt(noise.weights), rng)
        if not noise.is_constant:
            noise.position[0] = np.log(noise_sd.typical)
            noise.move(residuals, rng, tune)
            noise.draw_weights(residuals, rng)

        parameters = {
            name: scale.typical for name, scale in self._scales.items() if scale.free
        } | self._areas.parameters()
        level = np.tensordot(problem.period_shares, areas, 1)
        paths = (areas - level + market[:, :, None]).T
        shape = {"dof": noise.dof} if noise.student else {}
        return Draw(parameters | shape, fixed[0], self._effects.copy(), level.T, paths, noise.slope)

    def _sweeps(self, tune: bool) -> Draw:
        try:
            return [self.sweep(tune) for _ in range(SWEEPS_A_DRAW)][-1]
        except (np.linalg.LinAlgError, ArithmeticError) as error:
            raise EstimationError('the kalman engine lost all precision. Use engine = "sparse"') from error

    def warm_up(self, sweep: int) -> None:
        self._sweeps(tune=True)

    def draw(self) -> Draw:
        return self._sweeps(tune=False)
