"""Log prices whose errors are partly shared, and their means and chances in yen.

    log price_i = mean_i + shared_i · z + own_i · normal + scale_i · t(dof)

z holds unit normals that all homes have in common: the states of the model, and the market outside its periods.

A Student-t log price has no mean in yen. So the expected price cuts the t at its `TAIL` quantiles, and at `MOST_RATIO`
times the median. Real errors are not symmetric either, and a `Calibration` makes up for that.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize, special, stats

from estimation.index import Prediction

TAIL, MOST_RATIO = 0.005, 5.0
WILDEST_RATIO = 20.0
"""A price further above its median is a slip or not a home, and calibrates as if it were this far."""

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


def expected_prices(prediction: Prediction, shift: np.ndarray | float = 0.0) -> np.ndarray:
    """In yen. These add up to a total, as medians do not. `shift` is a `Calibration`'s."""
    smearing = np.interp(prediction.scale, _SCALES, _log_smearing(prediction.dof))
    return np.exp(prediction.mean + prediction.sd**2 / 2 + smearing + shift)


@dataclass(frozen=True)
class Calibration:
    """What makes expected prices add up to real ones: cheap homes more often go for far less, and dear ones for more.

    It is a line in the log price, through `shifts` at `log_prices` and level beyond. `sd` is its own error.
    """

    log_prices: Sequence[float] = (0.0, 1.0)
    shifts: Sequence[float] = (0.0, 0.0)
    sd: float = 0.0

    @classmethod
    def fit(cls, prediction: Prediction, price_yen: np.ndarray) -> "Calibration":
        """By Poisson pseudo-likelihood, whose equations say that the totals agree."""
        ends, expected = np.quantile(prediction.mean, [0.02, 0.995]).round(2), expected_prices(prediction)
        ends[1] += 0.01
        upper = np.interp(prediction.mean, ends, [0, 1])
        design, paid = (
            np.column_stack([1 - upper, upper]),
            np.minimum(price_yen, WILDEST_RATIO * np.exp(prediction.mean)),
        )

        def loss(shifts: np.ndarray) -> float:
            return float((expected @ np.exp(design @ shifts) - paid @ design @ shifts) / paid.sum())

        shifts = optimize.minimize(loss, np.zeros(2), bounds=[(-1, 1)] * 2, tol=1e-12).x
        sd = np.linalg.norm(paid - expected * np.exp(design @ shifts)) / paid.sum()
        return cls(ends.round(2).tolist(), shifts.round(3).tolist(), round(float(sd), 3))

    def shift(self, log_price: np.ndarray) -> np.ndarray:
        return np.interp(log_price, self.log_prices, self.shifts)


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
