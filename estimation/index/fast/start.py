"""What one chain learnt of θ, kept for the next fit. It holds no state, so it says nothing of any place or price."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from estimation.index.sparse.coordinates import Coordinates
from estimation.index.sparse.variances import Variances

MAX_GROWTH = 1.3
"""In the number of prices. A chain mends θ's centre and spread, but takes its mode and correlations from the start."""

KNEE_SHIFT = 2.0


@dataclass(frozen=True)
class Start:
    """In the coordinates of `shear` and `log_knee`, θ has the mean of `draws` (k, d), and about `covariance`.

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
        cls, variances: Variances, n_prices: int, coordinates: Coordinates, covariance: np.ndarray, trace: np.ndarray
    ) -> "Start":
        """From a Markov chain's coordinates, and its draws in them."""
        shear, log_knee = coordinates.shear, coordinates.log_knee
        return cls(variances.names, n_prices, shear, log_knee, covariance, trace, variances.rho_floor).with_later_knee()

    def with_later_knee(self) -> "Start":
        """The knee that suits a Markov chain would cut off an approximation's upper tails, and narrow the intervals."""
        sharp, gentle = Coordinates(self.shear, self.log_knee), Coordinates(self.shear, self.log_knee - KNEE_SHIFT)
        positions = np.array([sharp.original(draw) for draw in self.draws])
        middle = self.shear @ positions.mean(axis=0)
        ratio = gentle.stretch(middle) / sharp.stretch(middle)
        centre = np.mean([gentle.stretched(one) for one in positions], axis=0, keepdims=True)
        covariance = self.covariance * np.outer(ratio, ratio)
        return replace(self, log_knee=gentle.log_knee, covariance=covariance, draws=centre)

    def with_normal(self, part: np.ndarray, centre: np.ndarray, covariance: np.ndarray) -> "Start":
        """With a better centre and covariance for some of the parameters, which are then independent of the rest."""
        whole_centre, whole_covariance = self.draws.mean(axis=0, keepdims=True), np.diag(np.diag(self.covariance))
        whole_centre[0, part], whole_covariance[np.ix_(part, part)] = centre, covariance
        return replace(self, draws=whole_centre, covariance=whole_covariance)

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
