"""Moves a log price from the nearest period of an index to one outside it.

The change is the market's plus the place's own. Each has an error, which homes share: the market's wholly, and the
place's as far as the model's spatial correlation says.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from estimation.index import Predictor
from estimation.index.model import TREND
from estimation.index.predictor import faded
from estimation.valuation.errors import products
from estimation.valuation.forecast import trend_years

MARKET_FACTORS = 2
"""The first columns of `Move.shared`: the market before the index, and after it."""

_LOCAL_FACTORS = 24
FACTORS = MARKET_FACTORS + 2 * _LOCAL_FACTORS


@dataclass(frozen=True)
class Move:
    """`change` is (n,), and `shared` (n, factors) is as in `LogPrices`."""

    change: np.ndarray
    shared: np.ndarray


@dataclass(frozen=True)
class Guide:
    """An outside series of log prices. Over t years, its error has the variance `walk_sd`² t + `drift_sd`² t²."""

    years: np.ndarray
    values: np.ndarray
    walk_sd: float
    drift_sd: float


def steady(predictor: Predictor, beyond: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The market's change and its sd by the model alone, so many periods outside it: steady growth, which fades."""
    years, mean = faded(beyond * (predictor.years[1] - predictor.years[0])), predictor.mean
    walk = np.abs(beyond) * mean.parameters["market_sd[constant]"] ** 2
    return years * mean.fixed[-1], np.sqrt(walk + years**2 * np.mean(predictor.deviations["fixed"][:, -1] ** 2.0))


def chained_back(guides: list[Guide], years: np.ndarray) -> tuple[np.ndarray, ...]:
    """From `years[0]` to each of those falling years: the market's change, its sd, and the guide of the last step.

    Each step follows the first guide that covers it. From the first that none covers, the change is NaN.
    """
    steps, source = np.full(len(years) - 1, np.nan), np.full(len(years) - 1, -1)
    for number, guide in reversed(list(enumerate(guides))):
        own = np.diff(np.interp(years, guide.years, guide.values, left=np.nan, right=np.nan))
        steps, source = np.where(np.isnan(own), steps, own), np.where(np.isnan(own), source, number)
    walk, drift = np.array([*((one.walk_sd, one.drift_sd) for one in guides), (0, 0)])[source].T
    lengths = -np.diff(years)
    return np.cumsum(steps), np.sqrt(np.cumsum(walk**2 * lengths) + np.cumsum(drift * lengths) ** 2), source


def local_sd(predictor: Predictor, shares: sparse.csr_array, beyond: np.ndarray) -> np.ndarray:
    """Of a place's change beside the market's: its steps, and its own trend."""
    parameters, length = predictor.mean.parameters, predictor.years[1] - predictor.years[0]
    trend = parameters.get(TREND, 0.0) * trend_years(np.abs(beyond) * length) / length
    steps = shares @ predictor.local_steps
    variance = np.abs(beyond) * parameters["step_sd[constant]"] ** 2 + trend**2
    return np.sqrt(variance * products(steps, steps) / steps.shape[1])


def shared_errors(
    predictor: Predictor, shares: sparse.csr_array, beyond: np.ndarray, market_sd: np.ndarray
) -> np.ndarray:
    """(n, factors). What came before the index is independent of what comes after."""
    found = np.zeros((len(beyond), FACTORS), np.float32)
    for side, at in enumerate((np.flatnonzero(beyond < 0), np.flatnonzero(beyond > 0))):
        if len(at):
            pattern = shares[at] @ predictor.local_steps[:, :_LOCAL_FACTORS]
            pattern *= (local_sd(predictor, shares[at], beyond[at]) / np.sqrt(products(pattern, pattern)))[:, None]
            first = MARKET_FACTORS + side * _LOCAL_FACTORS
            found[at, side], found[at, first : first + _LOCAL_FACTORS] = market_sd[at], pattern
    return found
