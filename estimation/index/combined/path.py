"""The market's path by month, from readings of several series that each see it in their own way.

    trend   = level + drift + a random walk + growth that persists for months + growth that persists for years
    sales   = the quarter's mean of (trend + season) + error
    another = loading × a mean of the trend, `lead` months ahead + its own level, drift, walk, growth, season and
              jitter + error

Given the scales, loadings and leads, all is Gaussian and small, so the paths are integrated out. Each parameter is a
function of one standard normal score, which moves by elliptical slice sampling. That needs no tuning, and crosses
between one lead and another.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy import linalg, special
from scipy.linalg import lapack

from estimation.index.combined.auxiliary import AuxiliarySeries
from estimation.index.combined.level import Readings

MONTHS_BEFORE, MONTHS_AFTER, MOST_LEAD = 30, 24, 18
"""How far the trend is kept outside the index, for the series that lag and lead it."""

MARKET_SCALES = {"walk": 0.004, "quick": 0.02, "slow": 0.03}
OWN_SCALES = {"walk": 0.002, "slow": 0.01, "season": 0.003, "jitter": 0.003}
SEASON_SCALE = 0.004
"""Medians of the priors. A walk's is a month's step, and that of growth is a year's."""

MARKET_WIDTH, OWN_WIDTH = 1.0, 1.3
MARKET_DRIFT_SD, OWN_DRIFT_SD, LEVEL_SD = 0.03, 0.015, 1.0
PERSISTENCE_MONTHS = {"quick": 6, "slow": 30}
HARMONICS = (1, 2)
UNRELATED = 0.01
"""What is left of a loading when its series is unrelated."""

PATHS_A_SWEEP = 3


def _factors(months: np.ndarray) -> dict[str, np.ndarray]:
    """For each part of a path, (months, k): what turns unit normals into it."""
    summing, gaps = np.tri(len(months)), np.abs(np.subtract.outer(months, months))
    summing -= summing[len(months) // 2]
    angles = 2 * np.pi * np.outer(months, HARMONICS) / 12
    growth = {
        name: summing @ np.linalg.cholesky(np.exp(-gaps / span)) / 12 for name, span in PERSISTENCE_MONTHS.items()
    }
    return growth | {
        "walk": summing,
        "season": np.hstack([np.cos(angles), np.sin(angles)]),
        "drift": (months - months.mean())[:, None] / 12,
    }


def _log_density(gaps: np.ndarray, covariance: np.ndarray) -> float:
    factor, failed = lapack.dpotrf(covariance, lower=True)
    white, _ = lapack.dtrtrs(factor, gaps, lower=True)
    return -np.inf if failed else float(-white @ white / 2 - np.log(factor.diagonal()).sum())


def _slice(scores: np.ndarray, log_likelihood: Callable[[np.ndarray], float], rng: np.random.Generator) -> None:
    """Moves each of `scores` in turn, in place."""
    current = log_likelihood(scores)
    for position, start in enumerate(scores.copy()):
        floor, other, angle = current - rng.exponential(), rng.standard_normal(), rng.uniform(0, 2 * np.pi)
        low, high = angle - 2 * np.pi, angle
        while True:
            scores[position] = start * np.cos(angle) + other * np.sin(angle)
            if (current := log_likelihood(scores)) >= floor:
                break
            low, high = (angle, high) if angle < 0 else (low, angle)
            angle = rng.uniform(low, high)


class _Sales:
    """One series' readings as `design` times the trend, plus errors with `covariance`. `scores` are its parameters."""

    def __init__(self, readings: Readings, months: np.ndarray, factors: dict[str, np.ndarray]) -> None:
        self.values, self._readings, self._months = readings.values, readings, months
        self.scores, self._design = np.zeros(1), self._windows(0, 3)
        self.seasonal = self._design @ factors["season"]

    def _windows(self, lead: float, width: float) -> np.ndarray:
        """(readings, months): each month's share of the window around each reading."""
        start = self._readings.months[:, None] + lead - width / 2 - self._months
        return np.maximum(np.minimum(start + width, 1) - np.maximum(start, 0), 0) / width

    def parameters(self, scores: np.ndarray) -> dict[str, float]:
        return {"season_sd": SEASON_SCALE * np.exp(MARKET_WIDTH * scores[0])}

    def seen(self, scores: np.ndarray) -> tuple[float, float]:
        """The loading and the lead."""
        return 1.0, 0.0

    def design(self, lead: float) -> np.ndarray:
        return self._design

    def covariance(self, scores: np.ndarray) -> np.ndarray:
        season = self.parameters(scores)["season_sd"] * self.seasonal
        return season @ season.T + np.diag(self._readings.errors**2)


class _Other(_Sales):
    """Its scores are of being related, the loading, the lead, and then `OWN_SCALES`."""

    def __init__(self, auxiliary: AuxiliarySeries, months: np.ndarray, factors: dict[str, np.ndarray]) -> None:
        whole, self._relation, self._name = auxiliary.findings.market, auxiliary.relation, auxiliary.name
        inside = (whole.months > months[0] + MOST_LEAD + 6) & (whole.months < months[-1] - MOST_LEAD)
        super().__init__(Readings(whole.months[inside], whole.values[inside], whole.errors[inside]), months, factors)
        self.scores, self._threshold = np.zeros(3 + len(OWN_SCALES)), special.ndtri(self._relation.chance)
        own = {name: (part := self.design(0) @ factor) @ part.T for name, factor in factors.items()}
        own["jitter"] = np.eye(len(self.values))
        self._parts = np.stack([own[name] * scale**2 for name, scale in OWN_SCALES.items()], axis=-1)
        self._given = LEVEL_SD**2 + OWN_DRIFT_SD**2 * own["drift"] + np.diag(self._readings.errors**2)

    def parameters(self, scores: np.ndarray) -> dict[str, float]:
        scales = np.exp(OWN_WIDTH * scores[3:]) * list(OWN_SCALES.values())
        names = ("loading", "lead_months", *(f"{name}_sd" for name in OWN_SCALES))
        return {f"{name}[{self._name}]": one for name, one in zip(names, (*self.seen(scores), *scales), strict=True)}

    def seen(self, scores: np.ndarray) -> tuple[float, float]:
        relation, (related, loading, lead) = self._relation, scores[:3].tolist()
        share = 1.0 if related < self._threshold else UNRELATED
        lead = relation.lead + relation.lead_sd * lead
        return share * (relation.loading + relation.loading_sd * loading), min(max(lead, -MOST_LEAD), MOST_LEAD)

    def design(self, lead: float) -> np.ndarray:
        return self._windows(lead, self._relation.window)

    def covariance(self, scores: np.ndarray) -> np.ndarray:
        return self._given + self._parts @ np.exp(2 * OWN_WIDTH * scores[3:])


@dataclass(frozen=True)
class Paths:
    """One sweep's draws: `trend` and `season` (draws, months), from month 0 to a year past the index, and `drift`."""

    parameters: dict[str, float]
    trend: np.ndarray
    season: np.ndarray
    drift: np.ndarray


class PathChain:
    warmup_sweeps = 25

    def __init__(
        self, sales: Readings, auxiliaries: Sequence[AuxiliarySeries], n_months: int, rng: np.random.Generator
    ) -> None:
        months = np.arange(-MONTHS_BEFORE, n_months + MONTHS_AFTER, dtype=float)
        self._rng, self._factors = rng, (factors := _factors(months))
        self._kept = slice(MONTHS_BEFORE, MONTHS_BEFORE + n_months + 12)
        others = (_Other(one, months, factors) for one in auxiliaries)
        self._series = [_Sales(sales, months, factors), *(one for one in others if len(one.values) > 1)]
        self._parts = np.array([factors[name] @ factors[name].T * sd**2 for name, sd in MARKET_SCALES.items()])
        self._given = LEVEL_SD**2 + MARKET_DRIFT_SD**2 * factors["drift"] @ factors["drift"].T
        self._scores = np.zeros(len(MARKET_SCALES))
        for scores in (self._scores, *(one.scores for one in self._series)):
            scores += rng.standard_normal(len(scores))

    def _trend_covariance(self) -> np.ndarray:
        return self._given + np.tensordot(np.exp(2 * MARKET_WIDTH * self._scores), self._parts, 1)

    @staticmethod
    def _stacked(series: Sequence[_Sales]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their readings, design and errors' covariance."""
        seen = [one.seen(one.scores) for one in series]
        design = np.vstack([loading * one.design(lead) for one, (loading, lead) in zip(series, seen, strict=True)])
        covariance = linalg.block_diag(*(one.covariance(one.scores) for one in series))
        return np.concatenate([one.values for one in series]), design, covariance

    def _move_series(self, series: _Sales) -> None:
        """Given what all the others say of the trend."""
        mean, covariance = np.zeros(len(self._given)), self._trend_covariance()
        if others := [one for one in self._series if one is not series]:
            values, design, errors = self._stacked(others)
            factor = np.linalg.cholesky((cross := design @ covariance) @ design.T + errors)
            white = linalg.solve_triangular(factor, np.column_stack([cross, values]), lower=True, check_finite=False)
            mean, covariance = white[:, :-1].T @ white[:, -1], covariance - white[:, :-1].T @ white[:, :-1]

        @lru_cache(1)
        def expected(lead: float) -> tuple[np.ndarray, np.ndarray]:
            return (design := series.design(lead)) @ mean, design @ covariance @ design.T

        def log_likelihood(scores: np.ndarray) -> float:
            loading, lead = series.seen(scores)
            centre, uncertainty = expected(lead)
            return _log_density(series.values - loading * centre, loading**2 * uncertainty + series.covariance(scores))

        _slice(series.scores, log_likelihood, self._rng)

    def draw(self) -> Paths:
        for series in self._series:
            self._move_series(series)
        values, design, errors = self._stacked(self._series)
        parts, given = design @ self._parts @ design.T, design @ self._given @ design.T + errors

        def covariance(scores: np.ndarray) -> np.ndarray:
            return given + np.tensordot(np.exp(2 * MARKET_WIDTH * scores), parts, 1)

        _slice(self._scores, lambda scores: _log_density(values, covariance(scores)), self._rng)
        return self._paths(
            values, design, errors, partial(linalg.cho_solve, linalg.cho_factor(covariance(self._scores)))
        )

    def _paths(self, values: np.ndarray, design: np.ndarray, errors: np.ndarray, solve: Callable) -> Paths:
        """Draws from the prior, each corrected by how far its own simulated readings miss the real ones."""

        def normals(count: int) -> np.ndarray:
            return self._rng.standard_normal((count, PATHS_A_SWEEP))

        factors, sales = self._factors, self._series[0]
        scales = dict(zip(MARKET_SCALES, np.exp(MARKET_WIDTH * self._scores) * [*MARKET_SCALES.values()], strict=True))
        season_sd, n_sales = sales.parameters(sales.scores)["season_sd"], len(sales.values)
        drift, waves = MARKET_DRIFT_SD * normals(1), season_sd * normals(2 * len(HARMONICS))
        trend = LEVEL_SD * normals(1) + factors["drift"] @ drift
        trend += sum(sd * factors[name] @ normals(len(trend)) for name, sd in scales.items())
        seasonless = errors.copy()
        seasonless[:n_sales, :n_sales] -= season_sd**2 * sales.seasonal @ sales.seasonal.T
        simulated = design @ trend + np.linalg.cholesky(seasonless) @ normals(len(values))
        simulated[:n_sales] += sales.seasonal @ waves

        miss = solve(values[:, None] - simulated)
        trend += self._trend_covariance() @ (pull := design.T @ miss)
        drift += MARKET_DRIFT_SD**2 * factors["drift"].T @ pull
        waves += season_sd**2 * sales.seasonal.T @ miss[:n_sales]
        parameters = {f"{name}_sd[market]": sd for name, sd in scales.items()}
        for series in self._series:
            parameters |= series.parameters(series.scores)
        return Paths(parameters, trend[self._kept].T, (factors["season"] @ waves)[self._kept].T, drift[0])
