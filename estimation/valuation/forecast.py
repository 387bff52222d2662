"""Forecasts a market's log price from noisy readings of it, and backtests that from every earlier period.

    reading = level + a random walk + momentum + lasting growth + season + error

Momentum and lasting growth are rates of growth that revert to zero, over `MOMENTUM_YEARS` and `LASTING_YEARS`. Given
the scales all is Gaussian, and the forecast is the mean over a grid of scales, weighed by their likelihoods. So a
market gets as much momentum and season as its own past supports.

With L the Cholesky factor of the readings' covariance and w = L⁻¹y, the first k of w are all that the first k readings
tell. One factor therefore gives the likelihood and the forecasts from every origin.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import linalg, special

from estimation.index import Predictor
from estimation.index.model import TREND

MOMENTUM_YEARS, LASTING_YEARS, AREA_TREND_YEARS = 2.0, 15.0, 5.0
LASTING_SD = 0.03
WALK_SDS, MOMENTUM_SDS, SEASON_SDS = (0.005, 0.015, 0.04), (0.005, 0.02, 0.05), (0.0, 0.005, 0.015)
"""A year's step, a yearly rate of growth, and the size of each seasonal wave."""

ERROR_RATIOS = (1.0, 1.5)
"""Prices of one period are not independent, so a reading may be less sure than their number says."""

LEAST_YEARS, LEAST_ORIGINS = 2.0, 4
"""A backtest starts once it has this long a past, and counts only with this many forecasts."""

COVERAGE = 0.9


@dataclass(frozen=True)
class Readings:
    """A market's log price in each period that has prices, from those prices alone. `years` rise."""

    years: np.ndarray
    values: np.ndarray
    errors: np.ndarray

    @classmethod
    def of(
        cls, path: np.ndarray, years: np.ndarray, period: np.ndarray, residual: np.ndarray, weight: np.ndarray
    ) -> "Readings":
        """The fitted `path` has been smoothed with later prices. Adding each period's mean residual undoes that."""
        precision = np.bincount(period, weight, len(path))
        seen = precision > 0
        gaps = np.bincount(period, weight * residual, len(path))[seen] / precision[seen]
        return cls(years[seen], path[seen] + gaps, precision[seen] ** -0.5)


def _reverting_growth(years: np.ndarray, span: float) -> np.ndarray:
    """The covariance of the sum of a unit rate of growth that reverts over `span`."""
    first, second = np.meshgrid(years / span, years / span)
    fading = np.exp(-first) + np.exp(-second) - np.exp(-np.abs(first - second))
    return span**2 * (2 * np.minimum(first, second) - 1 + fading)


def _covariances(readings: Readings, further: np.ndarray) -> Iterator[np.ndarray]:
    """For each point of the grid: of the readings, and then of the log price in the `further` years."""
    years = np.r_[readings.years, further] - readings.years[0]
    given = 1 + LASTING_SD**2 * _reverting_growth(years, LASTING_YEARS)
    walk, momentum = np.minimum.outer(years, years), _reverting_growth(years, MOMENTUM_YEARS)
    season = sum(np.cos(2 * np.pi * wave * np.subtract.outer(years, years)) for wave in (1, 2))
    errors = np.diag(np.r_[readings.errors**2, np.zeros(len(further))])
    for scales in product(WALK_SDS, MOMENTUM_SDS, SEASON_SDS, ERROR_RATIOS):
        yield given + sum(scale**2 * part for scale, part in zip(scales, (walk, momentum, season, errors), strict=True))


def _whitened(readings: Readings, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """L, w, and the log likelihood up to each reading."""
    count = len(readings.years)
    factor = np.linalg.cholesky(covariance[:count, :count])
    white = linalg.solve_triangular(factor, readings.values - readings.values[0], lower=True)
    return factor, white, -np.cumsum(white**2 / 2 + np.log(factor.diagonal()))


def _mixed(found: list[tuple[np.ndarray, ...]]) -> tuple[np.ndarray, np.ndarray]:
    """The mean and sd of a mixture, from each part's log likelihood, mean and variance."""
    fits, means, variances = map(np.array, zip(*found, strict=True))
    weights = special.softmax(fits, axis=0)
    mean = (weights * means).sum(axis=0)
    return mean, np.sqrt((weights * (variances + (means - mean) ** 2)).sum(axis=0))


def forecast_changes(readings: Readings, start: float, ahead: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and sd of the change in log price from the year `start` to each of so many years `ahead` of it."""
    count, found = len(readings.years), []
    for covariance in _covariances(readings, start + np.r_[0, ahead]):
        factor, white, fits = _whitened(readings, covariance)
        cross, own = covariance[:count, count:], covariance[count:, count:]
        told = linalg.solve_triangular(factor, cross[:, 1:] - cross[:, :1], lower=True)
        prior = own.diagonal()[1:] - 2 * own[0, 1:] + own[0, 0]
        found.append((fits[-1:], white @ told, prior - (told**2).sum(axis=0)))
    return _mixed(found)


def backtest(readings: Readings) -> pd.DataFrame:
    """From each origin, the errors in the reading of a year later: of the `forecast`, `drift` and `no_change`.

    The two rivals start from the same estimate of the origin's level, so that no one gains by smoothing alone.
    """
    years, values = readings.years, readings.values - readings.values[0]
    origin, target = np.nonzero(
        np.isclose(years - years[:, None], 1) & (years - years[0] >= LEAST_YEARS - 1e-9)[:, None]
    )
    known, ahead, level = np.arange(len(years)) <= origin[:, None], [], []
    for covariance in _covariances(readings, years[origin]):
        factor, white, fits = _whitened(readings, covariance)
        ahead.append((fits[origin], (factor[target] * known) @ white, (factor[target] ** 2 * ~known).sum(axis=1)))
        told = linalg.solve_triangular(factor, covariance[: len(years), len(years) :], lower=True).T
        level.append((fits[origin], (told * known) @ white, np.zeros(len(origin))))
    (mean, sd), start = _mixed(ahead), _mixed(level)[0]
    weights = 1 / np.hypot(readings.errors, WALK_SDS[1])
    growth = [np.polyfit(years[: at + 1], values[: at + 1], 1, w=weights[: at + 1])[0] for at in origin]
    made = {"forecast": mean, "drift": start + np.array(growth), "no_change": start}
    errors = {name: forecast - values[target] for name, forecast in made.items()}
    return pd.DataFrame({"year": years[origin], **errors, "sd": sd})


def scores(errors: pd.DataFrame) -> dict[str, float]:
    """Of a backtest: root mean square errors, and the share of readings inside the forecast's 90% intervals."""
    found = {f"{name}_error_pct": np.sqrt((errors[name] ** 2).mean()) for name in ("forecast", "drift", "no_change")}
    found["coverage_pct"] = (errors["forecast"].abs() <= special.ndtri((1 + COVERAGE) / 2) * errors["sd"]).mean()
    return {name: round(100 * float(share), 2) for name, share in found.items() if len(errors)}


def area_trends(predictor: Predictor) -> np.ndarray:
    """(J,): how much faster than the market each area is expected to go on growing, a year.

    The line through an area's path is a trend, which lasts, plus the slope of a random walk, which does not.
    """
    paths, parameters = predictor.mean.paths[:, 0].astype(float), predictor.mean.parameters
    slopes = np.polyfit(predictor.years, paths.T, 1)[0]
    lasting, passing = parameters.get(TREND, 0.0) ** 2, 1.2 * parameters["step_sd[constant]"] ** 2 / paths.shape[1]
    return lasting / (lasting + passing) * (slopes - np.average(slopes, weights=predictor.market.households))


def trend_years(ahead: np.ndarray) -> np.ndarray:
    """How many years of an area's own trend are added in so many years."""
    return -AREA_TREND_YEARS * np.expm1(-ahead / AREA_TREND_YEARS)
