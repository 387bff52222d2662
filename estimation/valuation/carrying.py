"""Moves a log price from the nearest period of an index to one outside it.

The change is the market's plus the place's own. Each has an error, which homes share: the market's wholly, and the
place's as far as the model's spatial correlation says.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import signal

from estimation.index import Predictor
from estimation.index.model import TREND
from estimation.index.predictor import faded
from estimation.valuation.errors import products
from estimation.valuation.forecast import trend_years

MARKET_FACTORS = 2
"""The first columns of `Move.shared`: the market before the index, and after it."""

_LOCAL_FACTORS = 24
FACTORS = MARKET_FACTORS + 2 * _LOCAL_FACTORS

UNCOVERED_SDS = (0.05, 0.03)
"""As a reference series', for a gap that none covers."""

LAND_RELATIVE_SD = 0.5
"""The sd of a place's own change by its appraisals, as a share of that change."""

_WEIGHED_OVER_YEARS = 8
_SMOOTHED_MONTHS = 13


@dataclass(frozen=True)
class Move:
    """`change` is (n,), and `shared` (n, factors) is as in `LogPrices`."""

    change: np.ndarray
    shared: np.ndarray


@dataclass(frozen=True)
class ReferenceSeries:
    """An outside series of log prices. Over t years, its error has the variance `walk_sd`² t + `drift_sd`² t²."""

    years: np.ndarray
    values: np.ndarray
    walk_sd: float
    drift_sd: float


def spliced(series: Sequence[pd.Series]) -> tuple[np.ndarray, np.ndarray]:
    """The years and log values of one path from indexes by month. Each step is that of the first index that has it.

    A line through the months around each takes out the season, and most of one month's noise.
    """
    steps = pd.Series(dtype=float)
    for one in series:
        stated = pd.PeriodIndex(one.index, freq="M").asi8
        months = np.arange(stated[0], stated[-1] + 1)
        smooth = signal.savgol_filter(np.interp(months, stated, np.log(one.to_numpy())), _SMOOTHED_MONTHS, 1)
        # One that does not reach the path so far cannot be joined to it.
        if steps.empty or months[-1] >= steps.index[0] - 1:
            steps = steps.combine_first(pd.Series(np.diff(smooth), months[1:]))
    return 1970 + (np.r_[steps.index[0] - 1, steps.index] + 0.5) / 12, np.r_[0, steps.cumsum()]


def chained_back(references: Sequence[ReferenceSeries], years: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From `years[0]` to each of those falling years that a reference series reaches: the market's change and its sd.

    Each step is the mean of the series that cover it, weighed by precision. Their errors are taken to go together.
    The last array (reference series, steps) says which cover each.
    """
    paths = np.array(
        [np.interp(years, reference.years, reference.values, left=np.nan, right=np.nan) for reference in references]
    )
    steps = np.diff(paths.reshape(len(references), len(years)))
    steps = steps[:, : np.flatnonzero(np.isfinite(steps).any(axis=0)).max(initial=-1) + 1]
    covers, sds = (
        np.isfinite(steps),
        np.reshape([(reference.walk_sd, reference.drift_sd) for reference in references], (-1, 2)),
    )
    weights = covers / (sds**2 @ [1, _WEIGHED_OVER_YEARS])[:, None]
    weights /= np.maximum(weights.sum(axis=0), 1e-12)
    walk, drift = np.where(covers.T.any(axis=1, keepdims=True), weights.T @ sds, UNCOVERED_SDS).T
    lengths = -np.diff(years)[: len(walk)]
    sd = np.sqrt(np.cumsum(walk**2 * lengths) + np.cumsum(drift * lengths) ** 2)
    return np.cumsum(np.nansum(weights * steps, axis=0)), sd, covers


def steady(predictor: Predictor, beyond: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The market's change and its sd by the model alone, so many periods outside it: steady growth, which fades."""
    years, mean = faded(beyond * (predictor.years[1] - predictor.years[0])), predictor.mean
    walk = np.abs(beyond) * mean.parameters["market_sd[constant]"] ** 2
    return years * mean.fixed[-1], np.sqrt(walk + years**2 * np.mean(predictor.deviations["fixed"][:, -1] ** 2.0))


@dataclass(frozen=True)
class Course:
    """What is known of the periods on one side of an index, from the nearest outwards. Further out, growth is steady.

    `change` and `sd` (m,) are the market's. Beside it, an area changes by `trends` (J,) a year, which fade, and by its
    row of `by_land` (J, m).
    """

    change: np.ndarray = field(default_factory=lambda: np.zeros(0))
    sd: np.ndarray = field(default_factory=lambda: np.zeros(0))
    trends: np.ndarray | None = None
    by_land: np.ndarray | None = None


def moved(predictor: Predictor, before: Course, after: Course, place: np.ndarray, beyond: np.ndarray) -> Move:
    """`place` is among the market's, and `beyond` counts periods: negative before the first, positive after the last.

    What came before the index is independent of what comes after.
    """
    move = Move(np.zeros(len(place)), np.zeros((len(place), FACTORS), np.float32))
    parameters, length = predictor.mean.parameters, predictor.years[1] - predictor.years[0]
    for side, (sign, course) in enumerate(((-1, before), (1, after))):
        if not len(at := np.flatnonzero(sign * beyond > 0)):
            continue
        distance, (used, position) = sign * beyond[at], np.unique(place[at], return_inverse=True)
        shares, known = predictor.market.shares[used], np.minimum(distance, len(course.change))
        change, sd = steady(predictor, sign * (distance - known))
        change += np.r_[0, course.change][known]
        move.shared[at, side] = np.hypot(sd, np.r_[0, course.sd][known])

        steps, lasting = shares @ predictor.local_steps, trend_years(distance * length)
        variance = distance * parameters["step_sd[constant]"] ** 2 + (parameters.get(TREND, 0) * lasting / length) ** 2
        variance *= (products(steps, steps) / steps.shape[1])[position]
        if course.trends is not None:
            change += (shares @ course.trends)[position] * lasting
        if course.by_land is not None:
            own = np.pad(shares @ course.by_land, ((0, 0), (1, 0)))[position, known]
            change, variance = change + own, variance + (LAND_RELATIVE_SD * own) ** 2
        pattern = steps[:, :_LOCAL_FACTORS] / np.linalg.norm(steps[:, :_LOCAL_FACTORS], axis=1, keepdims=True)
        first, loadings = MARKET_FACTORS + side * _LOCAL_FACTORS, pattern.astype(np.float32)[position]
        loadings *= np.sqrt(variance)[:, None]
        move.change[at], move.shared[at, first : first + _LOCAL_FACTORS] = change, loadings
    return move
