"""A number as a rising function of a normal score, so that imputed values have the shape of the known ones.

Ages heap at zero and road widths at 4 m. The function is flat over a heap, and a value there only bounds its score.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

MAX_SCORE = 6.0
_MAX_KNOTS = 101
_TAIL_ROWS = 4
_LEAST_TAIL_SLOPE = 0.1


@dataclass(frozen=True)
class Margin:
    """The function is straight between these points."""

    scores: list[float]
    values: list[float]

    @classmethod
    def fit(cls, known: np.ndarray, censored: np.ndarray, limits: np.ndarray) -> "Margin":
        """`censored` has one bound of each censored value. These count in the ranks, and are never knots."""
        pooled = np.r_[known, censored]
        order = np.argsort(pooled, kind="stable")
        extent = -special.ndtri(np.clip(_TAIL_ROWS / len(pooled), 0.002, 0.2))
        scores = np.linspace(-extent, extent, _MAX_KNOTS)
        at = order[(special.ndtr(scores) * len(pooled)).astype(int)]
        if (at < len(known)).sum() < 2:
            return cls.fit(known, censored[:0], limits)
        scores, values = scores[at < len(known)], pooled[at[at < len(known)]]

        inner = np.interp([scores[0] + 1, scores[-1] - 1], scores, values)
        slopes = np.maximum(np.abs(values[[0, -1]] - inner), _LEAST_TAIL_SLOPE * known.std())
        ends = np.clip(values[[0, -1]] + slopes * ([-MAX_SCORE, MAX_SCORE] - scores[[0, -1]]), *limits)
        return cls([-MAX_SCORE, *scores.tolist(), MAX_SCORE], [float(ends[0]), *values.tolist(), float(ends[1])])

    def value(self, scores: np.ndarray) -> np.ndarray:
        return np.interp(scores, self.scores, self.values)

    def score_bounds(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least score whose value reaches `low`, and the greatest whose value stays within `high`."""
        scores, values = np.array(self.scores), np.array(self.values)

        def invert(wanted: np.ndarray, after: np.ndarray) -> np.ndarray:
            before = np.clip(after, 1, len(values) - 1) - 1
            with np.errstate(divide="ignore", invalid="ignore"):
                share = np.nan_to_num(np.clip((wanted - values[before]) / np.diff(values)[before], 0, 1))
            inside = scores[before] + share * np.diff(scores)[before]
            return np.select([after == 0, after == len(values)], [-MAX_SCORE, MAX_SCORE], inside)

        return invert(low, np.searchsorted(values, low, "left")), invert(high, np.searchsorted(values, high, "right"))


def truncated_normal(
    mean: np.ndarray, sd: np.ndarray | float, low: np.ndarray, high: np.ndarray, uniform: np.ndarray | float
) -> np.ndarray:
    """The `uniform` quantile of a normal that is held from `low` to `high`."""
    # The distribution function keeps its digits only in the lower tail, so an interval above the mean is mirrored.
    signed_sd = np.where(low > mean, -sd, sd)
    first, last = special.ndtr((low - mean) / signed_sd), special.ndtr((high - mean) / signed_sd)
    share = np.clip(first + uniform * (last - first), 1e-300, 1 - 1e-16)
    return np.clip(mean + signed_sd * special.ndtri(share), low, high)
