"""Local skill: how much of the movement in held-out prices, beyond the whole market's, an index accounts for.

r is a held-out log price and d the log index of its place and period, each less its regression on the attributes and on
a dummy for each place and period. With ρ the Student-t loss, which is r² for a small r, and ρ″ its curvature,

    skill = mean of ρ(r) − ρ(r − d), over the mean of ρ″/2        slope = the b that makes Σ ρ(r − b·d) least

Weights alone would not do. A price that the index explains has the larger r and so the smaller weight, and weighted
least squares gives even the true index a slope of about 0.7.

An index that is the same everywhere has no skill. The slope is one if local movement is neither over- nor understated.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from estimation.index.design import Design, Specification

UNIT = 1e-4
DOF, REWEIGHTINGS = 4.0, 8
_RIDGE = 1e-8
_NORMAL_SD_IN_MADS = 1.4826


@dataclass(frozen=True)
class Skill:
    """Sums over each place's prices, since errors are clustered by place. Each figure is a ratio of two of them."""

    weights: np.ndarray
    gains: np.ndarray
    products: np.ndarray
    squares: np.ndarray

    def skill(self) -> tuple[float, float]:
        """This and the next two come with their standard error."""
        return _ratio(self.gains / UNIT, self.weights)

    def slope(self) -> tuple[float, float]:
        return _ratio(self.products, self.squares) if self.squares.sum() > 1e-10 * self.weights.sum() else (np.nan,) * 2

    def over(self, other: "Skill", factor: float = 1.0) -> tuple[float, float]:
        """This skill less `factor` times that of another index on the same prices."""
        return _ratio((self.gains - factor * other.gains) / UNIT, self.weights)


def _ratio(numerators: np.ndarray, denominators: np.ndarray) -> tuple[float, float]:
    ratio = numerators.sum() / denominators.sum()
    return float(ratio), float(np.linalg.norm(numerators - ratio * denominators) / denominators.sum())


def _curvature(weights: np.ndarray) -> np.ndarray:
    return weights * (2 * weights - 1)


class HeldOut:
    """Prices that the scored indexes have not seen. `place` and `period` label the dummies of each row."""

    def __init__(self, rows: pd.DataFrame, formula: str, place: pd.Series, period: pd.Series) -> None:
        self._place = place.factorize()[0]
        self._members = sparse.eye_array(self._place.max() + 1, format="csr")[self._place].T
        periods = pd.get_dummies(period, dtype=float).to_numpy()
        self._columns = np.hstack([Design.fit(Specification(formula), rows).columns(rows).fixed, periods])
        log_price, self._weights = np.log(rows["price_yen"].to_numpy(float)), np.ones(len(rows))
        self._repeated = np.bincount(self._place)[self._place] > 1
        for _ in range(REWEIGHTINGS):
            self._unexplained = self._residuals(log_price)
            typical = np.median(np.abs(self._unexplained[self._repeated])) if self._repeated.any() else 0
            self._knee = DOF * max(_NORMAL_SD_IN_MADS * float(typical), 1e-6) ** 2
            self._weights = 1 / (1 + self._unexplained**2 / self._knee)

    def _residuals(self, values: np.ndarray) -> np.ndarray:
        weights, both = self._weights[:, None], np.column_stack([self._columns, values])
        both -= (self._members @ (weights * both) / (self._members @ weights))[self._place]
        gram = both.T @ (weights * both)
        ridge = _RIDGE * len(values) * np.eye(len(gram) - 1)
        return both[:, -1] - both[:, :-1] @ np.linalg.solve(gram[:-1, :-1] + ridge, gram[:-1, -1])

    def score(self, log_index: np.ndarray) -> Skill:
        """`log_index` (n,) is that of each row's place and period."""
        local, unexplained, knee = self._residuals(log_index), self._unexplained, self._knee
        gain = knee * np.log((knee + unexplained**2) / (knee + (unexplained - local) ** 2))
        weights = self._weights
        for _ in range(REWEIGHTINGS):
            slope = (weights * local) @ unexplained / max((weights * local) @ local, 1e-300)
            weights = 1 / (1 + (unexplained - slope * local) ** 2 / knee)
        squares, pulls = _curvature(weights) * local**2, weights * (unexplained - slope * local) * local
        parts = (_curvature(self._weights) * self._repeated, gain, slope * squares + pulls, squares)
        return Skill(*(self._members @ part for part in parts))

    def score_by_weights(self, log_index: np.ndarray) -> Skill:
        """The same by weighted least squares, to show how far that understates both figures."""
        local = self._residuals(log_index)
        parts = (1, (2 * self._unexplained - local) * local, self._unexplained * local, local**2)
        return Skill(*(self._members @ (self._weights * part) for part in parts))
