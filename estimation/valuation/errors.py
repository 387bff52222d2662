"""Log prices whose errors are partly shared, and their means and chances in yen.

    log price_i = mean_i + shared_i · z + own_i · normal + scale_i · t(dof)

z holds unit normals that all homes have in common: the states of the model, and the market outside its periods.

A Student-t log price has no mean in yen. So the expected price cuts the t at its `TAIL` quantiles, and at `MOST_RATIO`
times the median. Real errors are not symmetric either, and `skew` moves the expected log price by that many scales.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize, special, stats

from estimation.index import Prediction

TAIL, MOST_RATIO = 0.005, 5.0
MOST_SKEW = 2.0
ONE_SD = 0.6827
_QUANTILES, _PRECISIONS = 4096, 100
_SCALES = np.r_[0, np.geomspace(0.002, 20, 400)]


@dataclass(frozen=True)
class LogPrices:
    """`shared` is (n, factors), and the other arrays are (n,)."""

    mean: np.ndarray
    shared: np.ndarray
    own: np.ndarray
    scale: np.ndarray
    dof: float

    def __getitem__(self, rows: np.ndarray) -> "LogPrices":
        return LogPrices(self.mean[rows], self.shared[rows], self.own[rows], self.scale[rows], self.dof)

    @property
    def each(self) -> Prediction:
        """Each home by itself."""
        return Prediction(self.mean, np.sqrt(self.own**2 + products(self.shared, self.shared)), self.scale, self.dof)


def products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Row by row."""
    return np.einsum("ik,ik->i", first, second, dtype=float)


@lru_cache(maxsize=16)
def t_quantiles(dof: float) -> np.ndarray:
    """Evenly spaced in probability, so that one taken at random is a draw."""
    return stats.t.ppf((np.arange(_QUANTILES) + 0.5) / _QUANTILES, dof)


def cut_at(scale: np.ndarray, dof: float) -> np.ndarray:
    """The largest t error, either way, that counts towards a mean or a total."""
    return np.minimum(scale * stats.t.isf(TAIL, dof), np.log(MOST_RATIO))


@lru_cache(maxsize=16)
def _log_smearing(dof: float) -> np.ndarray:
    cut = cut_at(_SCALES, dof)[:, None]
    return np.log(np.exp(np.clip(np.outer(_SCALES, t_quantiles(dof)), -cut, cut)).mean(axis=1))


def expected_prices(prediction: Prediction, skew: float) -> np.ndarray:
    """In yen. These add up to a total, as medians do not."""
    smearing = np.interp(prediction.scale, _SCALES, _log_smearing(prediction.dof))
    return np.exp(prediction.mean + prediction.sd**2 / 2 + smearing + skew * prediction.scale)


def fit_skew(prediction: Prediction, price_yen: np.ndarray) -> float:
    """That with which the expected prices add up to the real ones."""

    def excess(skew: float) -> float:
        return float(expected_prices(prediction, skew).sum() / price_yen.sum() - 1)

    if excess(-MOST_SKEW) > 0 or excess(MOST_SKEW) < 0:
        return -MOST_SKEW if excess(-MOST_SKEW) > 0 else MOST_SKEW
    return float(optimize.brentq(excess, -MOST_SKEW, MOST_SKEW, xtol=1e-4))


def chance_below(prediction: Prediction, yen: np.ndarray) -> np.ndarray:
    """That the home would sell for less. A t is a normal whose precision is gamma, so this is a mean over those."""
    with np.errstate(divide="ignore"):
        gap = np.log(yen) - prediction.mean
    shape, total = prediction.dof / 2, np.zeros(len(gap))
    for precision in stats.gamma.ppf((np.arange(_PRECISIONS) + 0.5) / _PRECISIONS, shape, scale=1 / shape):
        total += special.ndtr(gap / np.sqrt(prediction.sd**2 + prediction.scale**2 / precision))
    return total / _PRECISIONS


def fsd_pct(prediction: Prediction) -> np.ndarray:
    """The forecast standard deviation: half the width, in log price, of the interval that holds 68% of prices."""
    return 100 * prediction.half_width(ONE_SD)
