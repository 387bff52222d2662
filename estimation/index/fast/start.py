"""What one chain learnt of θ, kept for the next fit. It holds no state, so it says nothing of any place or price."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from estimation.index.sparse.coordinates import Coordinates

KEPT_DRAWS = 60
MAX_GROWTH = 1.25
"""The spread of θ goes with the root of the number of prices, so beyond this the draws are a tenth too wide."""


@dataclass(frozen=True)
class Start:
    """`draws` (k, d) are in the coordinates of `shear` and `log_knee`, where θ's covariance is about `covariance`.

    `n_prices` is that of the last fit that explored θ afresh.
    """

    names: list[str]
    n_prices: int
    shear: np.ndarray
    log_knee: np.ndarray
    covariance: np.ndarray
    draws: np.ndarray

    @classmethod
    def of(
        cls, names: list[str], n_prices: int, coordinates: Coordinates, curvature: np.ndarray, trace: np.ndarray
    ) -> "Start":
        # The curvature understates a long ridge and the draws' own covariance is noisy, so each has half the say.
        covariance = (np.linalg.inv(curvature) + np.cov(trace.T, ddof=0)) / 2
        kept = np.unique(np.linspace(0, len(trace) - 1, KEPT_DRAWS).astype(int))
        return cls(names, n_prices, coordinates.shear, coordinates.log_knee, covariance, trace[kept])

    def unfit_for(self, names: Sequence[str], n_prices: int) -> str | None:
        """Why a fit with these parameters and this many prices cannot begin here, if it cannot."""
        if list(names) != self.names:
            return "the model has other variances"
        if not 1 / MAX_GROWTH <= n_prices / self.n_prices <= MAX_GROWTH:
            return f"there are {n_prices:,} prices, and were {self.n_prices:,} when the variances were last explored"
        return None

    def as_plain(self) -> dict[str, Any]:
        """For JSON."""
        return {name: np.asarray(value).tolist() for name, value in asdict(self).items()}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Start":
        names, n_prices, *arrays = (plain[field.name] for field in fields(cls))
        return cls(names, n_prices, *(np.array(array, float) for array in arrays))
