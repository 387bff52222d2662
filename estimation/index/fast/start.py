"""What one chain learnt of θ, kept for the next fit. It holds no state, so it says nothing of any place or price."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from estimation.index.sparse.coordinates import Coordinates
from estimation.index.sparse.variances import Variances

KEPT_DRAWS = 60
MAX_GROWTH = 1.25
"""The spread of θ goes with the root of the number of prices, so beyond this the draws are a tenth too wide."""


@dataclass(frozen=True)
class Start:
    """`draws` (k, d) are in the coordinates of `shear` and `log_knee`, where θ's covariance is about `covariance`.

    `n_prices` is that of the last fit that explored θ afresh. The logit of `step_rho` is counted from `rho_floor`.
    """

    names: list[str]
    n_prices: int
    shear: np.ndarray
    log_knee: np.ndarray
    covariance: np.ndarray
    draws: np.ndarray
    rho_floor: float = 0.0

    @classmethod
    def of(
        cls, variances: Variances, n_prices: int, coordinates: Coordinates, curvature: np.ndarray, trace: np.ndarray
    ) -> "Start":
        # The curvature understates a long ridge and the draws' own covariance is noisy, so each has half the say.
        covariance = (np.linalg.inv(curvature) + np.cov(trace.T, ddof=0)) / 2
        kept = np.unique(np.linspace(0, len(trace) - 1, KEPT_DRAWS).astype(int))
        shear, log_knee = coordinates.shear, coordinates.log_knee
        return cls(variances.names, n_prices, shear, log_knee, covariance, trace[kept], variances.rho_floor)

    def unfit_for(self, variances: Variances, n_prices: int) -> str | None:
        """Why a fit with these parameters and this many prices cannot begin here, if it cannot."""
        if variances.names != self.names:
            return "the model has other variances"
        if variances.rho_floor != self.rho_floor:
            return f"the floor of step_rho is {variances.rho_floor:g}, and was {self.rho_floor:g}"
        if not 1 / MAX_GROWTH <= n_prices / self.n_prices <= MAX_GROWTH:
            return f"there are {n_prices:,} prices, and were {self.n_prices:,} when the variances were last explored"
        return None

    def as_plain(self) -> dict[str, Any]:
        """For JSON."""
        return {name: np.asarray(value).tolist() for name, value in asdict(self).items()}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Start":
        arrays = {name: np.array(plain[name], float) for name in ("shear", "log_knee", "covariance", "draws")}
        return cls(plain["names"], plain["n_prices"], **arrays, rho_floor=plain.get("rho_floor", 0.0))
