"""The random part of a model. Area i adds Z_i v_i to its rows, with v_i ~ N(0, σ²G) independent between areas.

Z is `loadings`. The optimiser moves a `point`, which `covariance` maps to G. A variance is expm1 of its coordinate, so
that zero is a bound with a true gradient, and a large variance is searched on the log scale.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

_VARIANCE = (0.0, 23.0)
MAX_CORRELATION = 0.98


class Effect(ABC):
    """`loadings` is (n, q), or (1, q) where all rows share it. `level` (q,) is the v that shifts a whole area by one.

    `tells_noise_apart` is whether the errors' variance can be estimated with no two rows that share their effects.
    """

    name: str
    loadings = np.ones((1, 1))
    level = np.ones(1)
    tells_noise_apart = False
    bounds: Sequence[tuple[float | None, float | None]]
    starts: Sequence[Sequence[float]]

    @abstractmethod
    def covariance(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """G (q, q), and its derivative by each coordinate (d, q, q)."""

    @abstractmethod
    def parameters(self, point: np.ndarray, scale: float) -> dict[str, float]:
        """What a reader would call the parameters, where the effects' covariance is `scale` times G."""

    def directions(self, point: np.ndarray) -> np.ndarray:
        """A basis of the ways in which G may be wrong. The corrections do not depend on which basis it is."""
        return self.covariance(point)[1]


class NoEffect(Effect):
    """Plain regression, for asking whether areas differ at all."""

    name = "none"
    bounds = ()
    starts = ((),)

    def covariance(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros((1, 1)), np.zeros((0, 1, 1))

    def parameters(self, point: np.ndarray, scale: float) -> dict[str, float]:
        return {"area_variance": 0.0}


class AreaEffect(Effect):
    """One intercept for each area: the nested-error model, or with known sampling variances the Fay-Herriot."""

    name = "area"
    bounds = (_VARIANCE,)
    starts = ((0.0,), (0.7,), (2.0,), (5.0,))

    def covariance(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.expm1(point).reshape(1, 1), np.exp(point).reshape(1, 1, 1)

    def parameters(self, point: np.ndarray, scale: float) -> dict[str, float]:
        return {"area_variance": float(scale * np.expm1(point[0]))}


class PeriodEffect(Effect):
    """The longitudinal model: an area effect, plus an area-by-period effect that is stationary AR(1).

    `shares` (n, q) marks each row's period, and `times` (q,) gives the periods as whole numbers, gaps allowed.
    A row that stands for several periods has shares that add up to one. Two periods cannot show a correlation.
    """

    name = "area_and_period"

    def __init__(self, shares: np.ndarray, times: np.ndarray) -> None:
        self.loadings, self.level = shares, np.ones(len(times))
        self._lags = np.abs(np.subtract.outer(times, times)).astype(int)
        self.tells_noise_apart = len(np.unique(self._lags)) > 3
        variances = ((0.7, 0.2), (3.0, 0.7), (4.0, 3.0))
        self.bounds, self.starts = (_VARIANCE, _VARIANCE), variances
        if len(times) > 2:
            self.bounds = (*self.bounds, (-MAX_CORRELATION, MAX_CORRELATION))
            self.starts = [(*pair, correlation) for pair in variances for correlation in (-0.3, 0.6)]

    def _patterns(self, point: np.ndarray) -> np.ndarray:
        correlation = point[2] if len(point) > 2 else 0.0
        slope = self._lags * correlation ** np.maximum(self._lags - 1, 0)
        return np.array([np.ones(self._lags.shape), correlation**self._lags, slope])

    def covariance(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        patterns, (area, period) = self._patterns(point), np.expm1(point[:2])
        derivatives = patterns * np.array([area + 1, period + 1, period])[:, None, None]
        return area * patterns[0] + period * patterns[1], derivatives[: len(point)]

    def parameters(self, point: np.ndarray, scale: float) -> dict[str, float]:
        area, period = (scale * np.expm1(point[:2])).tolist()
        correlation = float(point[2]) if len(point) > 2 and period else 0.0
        return {"area_variance": area, "period_variance": period, "period_correlation": correlation}


class SlopeEffect(Effect):
    """An intercept and a slope on `values` (n,) for each area, freely correlated. The point is G's Cholesky factor."""

    name = "area_and_slope"
    level = np.array([1.0, 0.0])
    bounds = ((None, None),) * 3
    starts = ((1.0, 0.0, 1.0), (4.0, 0.0, 1.0), (4.0, 0.0, 4.0), (20.0, 0.0, 4.0))

    def __init__(self, values: np.ndarray) -> None:
        centre, spread = values.mean(), values.std() or 1.0
        self._standardise = np.array([[1, -centre / spread], [0, 1 / spread]])
        self.loadings = self.at(values)

    def at(self, values: np.ndarray) -> np.ndarray:
        """The loadings of rows with these values."""
        return np.column_stack([np.ones(len(values)), values]) @ self._standardise

    def covariance(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        factor = np.array([[point[0], 0], [point[1], point[2]]])
        halves = np.eye(4)[[0, 2, 3]].reshape(3, 2, 2) @ factor.T
        return factor @ factor.T, halves + halves.mT

    def directions(self, point: np.ndarray) -> np.ndarray:
        return np.array([[1.0, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]]).reshape(3, 2, 2)

    def parameters(self, point: np.ndarray, scale: float) -> dict[str, float]:
        (area, both), (_, slope) = scale * self._standardise @ self.covariance(point)[0] @ self._standardise.T
        return {"area_variance": float(area), "slope_variance": float(slope), "slope_covariance": float(both)}
