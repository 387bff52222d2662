"""Forecasts a market's log price from noisy readings of it, and backtests that from every earlier period.

    reading = level + a random walk + momentum + lasting growth + season + error

Momentum and lasting growth are rates of growth that revert to zero, over `MOMENTUM_YEARS` and `LASTING_YEARS`. Given
the scales all is Gaussian, and the forecast is the mean over a grid of scales, weighed by their likelihoods. So a
market gets as much momentum and season as its own past supports.

With L the Cholesky factor of the readings' covariance and w = L⁻¹y, the first k of w are all that the first k readings
tell. One factor therefore gives the likelihood and the forecasts from every origin.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import linalg, special

from estimation.index import Predictor
from estimation.index.disclosure import FEWEST_PRICES
from estimation.index.model import TREND

MOMENTUM_YEARS, LASTING_YEARS, AREA_TREND_YEARS = 2.0, 15.0, 5.0
MEMORY_YEARS = 8.0
"""A reading's say in the choice of scales fades over this long, so that an old boom does not widen today's range."""

ERROR_RATIOS = (1.0, 1.5)
"""Prices of one period are not independent, so a reading may be less sure than their number says."""

LEAST_YEARS, LEAST_ORIGINS = 2.0, 4
"""A backtest starts once it has this long a past, and counts only with this many forecasts."""

Z90 = float(special.ndtri(0.95))


@dataclass(frozen=True)
class Model:
    """The sds to try: of a year's step, a yearly rate of growth, and each seasonal wave. Lasting growth has one."""

    walk_sds: tuple[float, ...]
    momentum_sds: tuple[float, ...]
    season_sds: tuple[float, ...]
    lasting_sd: float
    lasting_years: float


FORECAST = Model((0.005, 0.015, 0.04), (0.005, 0.02, 0.05, 0.12), (0.0, 0.005, 0.015), 0.03, LASTING_YEARS)
DRIFT = Model((0.005, 0.01, 0.02, 0.04, 0.08), (0.0,), (0.0,), 0.05, 1000.0)
"""A random walk with steady growth, as in the index itself."""


@dataclass(frozen=True)
class Readings:
    """A market's log price in each period that has prices, from those prices alone. `years` rise."""

    years: np.ndarray
    values: np.ndarray
    errors: np.ndarray

    @classmethod
    def of(cls, predictor: Predictor, rows: pd.DataFrame, centres: np.ndarray, scales: np.ndarray) -> "Readings":
        """The fitted path has been smoothed with later prices. Adding each period's mean residual undoes that.

        `centres` and `scales` are the fitted rows' log prices and their errors' scales. Outliers weigh as in the fit.
        """
        mean, years, period = predictor.mean, predictor.years, rows["period"].to_numpy(int)
        path = np.average(mean.paths[:, 0], axis=0, weights=predictor.market.households) + mean.fixed[-1] * years
        residuals, dof = np.log(rows["price_yen"].to_numpy(float)) - centres, mean.parameters.get("dof", 1e6)
        seen = np.bincount(period, minlength=len(years)) >= FEWEST_PRICES
        gaps = np.zeros(len(years))
        for _ in range(10):
            weights = (dof + 1) / (dof * scales**2 + (residuals - gaps[period]) ** 2)
            totals = [np.bincount(period, one, len(years))[seen] for one in (weights * residuals, weights)]
            gaps[seen] = totals[0] / totals[1]
        information = (dof + 1) / (dof + 3) * np.bincount(period, scales**-2.0, len(years))[seen]
        return cls(years[seen], (path + gaps)[seen], information**-0.5)


def _reverting_growth(years: np.ndarray, span: float) -> np.ndarray:
    """The covariance of the sum of a unit rate of growth that reverts over `span`."""
    first, second = np.meshgrid(years / span, years / span)
    fading = np.expm1(-first) + np.expm1(-second) - np.expm1(-np.abs(first - second))
    return span**2 * (2 * np.minimum(first, second) + fading)


def _covariances(model: Model, readings: Readings, further: np.ndarray) -> Iterator[np.ndarray]:
    """For each point of the grid: of the readings, and then of the log price in the `further` years."""
    years = np.r_[readings.years, further] - readings.years[0]
    given = 1 + model.lasting_sd**2 * _reverting_growth(years, model.lasting_years)
    walk, momentum = np.minimum.outer(years, years), _reverting_growth(years, MOMENTUM_YEARS)
    season = sum(np.cos(2 * np.pi * wave * np.subtract.outer(years, years)) for wave in (1, 2))
    errors = np.diag(np.r_[readings.errors**2, np.zeros(len(further))])
    for scales in product(model.walk_sds, model.momentum_sds, model.season_sds, ERROR_RATIOS):
        yield given + sum(scale**2 * part for scale, part in zip(scales, (walk, momentum, season, errors), strict=True))


def _whitened(readings: Readings, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """L, w, and the fading log likelihood up to each reading."""
    years = readings.years
    factor = np.linalg.cholesky(covariance[: len(years), : len(years)])
    white = linalg.solve_triangular(factor, readings.values - readings.values[0], lower=True)
    memory = np.exp((years - years[-1]) / MEMORY_YEARS)
    return factor, white, -np.cumsum(memory * (white**2 / 2 + np.log(factor.diagonal()))) / memory


def _mixed(found: Sequence[tuple[np.ndarray, ...]]) -> tuple[np.ndarray, np.ndarray]:
    """The mean and sd of a mixture, from each part's log likelihood, mean and variance."""
    fits, means, variances = map(np.array, zip(*found, strict=True))
    weights = special.softmax(fits, axis=0)
    mean = (weights * means).sum(axis=0)
    return mean, np.sqrt((weights * (variances + (means - mean) ** 2)).sum(axis=0))


def forecast_changes(
    readings: Readings, start: float, ahead: np.ndarray, model: Model = FORECAST
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and sd of the change in log price from the year `start` to each of so many years `ahead` of it."""
    count, found = len(readings.years), []
    for covariance in _covariances(model, readings, start + np.r_[0, ahead]):
        factor, white, fits = _whitened(readings, covariance)
        cross, own = covariance[:count, count:], covariance[count:, count:]
        told = linalg.solve_triangular(factor, cross[:, 1:] - cross[:, :1], lower=True)
        prior = own.diagonal()[1:] - 2 * own[0, 1:] + own[0, 0]
        found.append((fits[-1:], white @ told, prior - (told**2).sum(axis=0)))
    return _mixed(found)


def _from_origins(model: Model, readings: Readings, origin: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, ...]:
    """By what was known at each origin: its level, and the target's reading with its sd."""
    count = len(readings.years)
    known, ahead, level = np.arange(count) <= origin[:, None], [], []
    for covariance in _covariances(model, readings, readings.years[origin]):
        factor, white, fits = _whitened(readings, covariance)
        ahead.append((fits[origin], (factor[target] * known) @ white, (factor[target] ** 2 * ~known).sum(axis=1)))
        told = linalg.solve_triangular(factor, covariance[:count, count:], lower=True).T
        level.append((fits[origin], (told * known) @ white, np.zeros(len(origin))))
    return _mixed(level)[0], *_mixed(ahead)


def backtest(readings: Readings) -> pd.DataFrame:
    """From each origin, the errors in the reading of a year later: of the `forecast`, `drift` and `no_change`.

    All three start from the level that an index would have given then, so that none gains by smoothing alone.
    """
    years = readings.years
    origin, target = np.nonzero(
        np.isclose(years - years[:, None], 1) & (years - years[:1] > LEAST_YEARS - 1e-6)[:, None]
    )
    if not len(origin):
        return pd.DataFrame(columns=["year", "forecast", "drift", "no_change", "sd"], dtype=float)
    start, drift, _ = _from_origins(DRIFT, readings, origin, target)
    own_start, forecast, sd = _from_origins(FORECAST, readings, origin, target)
    made = {"forecast": start + forecast - own_start, "drift": drift, "no_change": start}
    errors = {name: value - (readings.values[target] - readings.values[0]) for name, value in made.items()}
    return pd.DataFrame({"year": years[origin], **errors, "sd": sd})


def scores(errors: pd.DataFrame) -> dict[str, float]:
    """Of a backtest: root mean square errors, and the share of readings inside the forecast's 90% intervals."""
    found = {f"{name}_error_pct": np.sqrt((errors[name] ** 2).mean()) for name in ("forecast", "drift", "no_change")}
    found["coverage_pct"] = (errors["forecast"].abs() <= Z90 * errors["sd"]).mean()
    return {name: round(100 * float(share), 2) for name, share in found.items() if len(errors)}


def area_trends(predictor: Predictor) -> np.ndarray:
    """(J,): how much faster than the market each area is expected to go on growing, a year.

    The line through an area's path is a trend, which lasts, plus the slope of a random walk, which does not. Yearly
    prices are appraisals, which have little noise and much momentum: there the last step goes on, as far as the steps
    of the ten years before it did.
    """
    parameters, paths = predictor.mean.parameters, predictor.mean.paths[:, 0].astype(float)
    paths -= np.average(paths, axis=0, weights=predictor.market.households)
    if np.isclose(predictor.years[1] - predictor.years[0], 1) and paths.shape[1] > 2:
        steps = np.diff(paths[:, -12:])
        persistence = (steps[:, 1:] * steps[:, :-1]).sum() / max((steps[:, :-1] ** 2).sum(), 1e-12)
        return np.clip(persistence, 0, 1) * steps[:, -1]
    lasting, passing = parameters.get(TREND, 0.0) ** 2, 1.2 * parameters["step_sd[constant]"] ** 2 / paths.shape[1]
    return lasting / (lasting + passing) * np.polyfit(predictor.years, paths.T, 1)[0]


def trend_years(ahead: np.ndarray) -> np.ndarray:
    """How many years of an area's own trend are added in so many years."""
    return -AREA_TREND_YEARS * np.expm1(-ahead / AREA_TREND_YEARS)
