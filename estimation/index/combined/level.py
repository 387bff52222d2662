"""What one series says of the whole market in each period, before any smoothing over time.

The market's random walk is held so wide that its steps are nearly free. A later model then smooths them, once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from estimation.index.model import MARKET_SD, Draw, Priors, Problem

USUAL_NOISE_SD = 0.2
STEP_IN_ERRORS, LEAST_STEP, MOST_STEP = 5.0, 0.05, 0.5


def with_free_market(priors: Priors, problem: Problem) -> Priors:
    counts = np.bincount(problem.period)
    thin = np.quantile(counts[counts > 0], 0.25)
    step = float(np.clip(STEP_IN_ERRORS * USUAL_NOISE_SD / np.sqrt(thin), LEAST_STEP, MOST_STEP))
    return replace(priors, centres={**priors.centres, MARKET_SD: step}, widths={**priors.widths, MARKET_SD: 0.0})


@dataclass(frozen=True)
class Readings:
    """The market's log price at some times, with independent errors. Month m runs from m to m + 1."""

    months: np.ndarray
    values: np.ndarray
    errors: np.ndarray


class MarketLevel:
    """The mean log price of an average home, over the areas as they share the series' prices."""

    def __init__(self, problem: Problem, years: np.ndarray) -> None:
        shape = (problem.n_periods, problem.shares.shape[0])
        by_place = sparse.csr_array((np.ones(len(problem.place)), (problem.period, problem.place)), shape=shape)
        by_area = (by_place @ problem.shares).toarray().T
        self.counts, self.area_weights = np.bincount(problem.period, minlength=shape[0]), by_area.sum(axis=1)
        self.area_weights /= self.area_weights.sum()
        self._own_weights = np.where(self.counts, by_area / np.maximum(self.counts, 1), self.area_weights[:, None])
        self._years = years

    def steady_mix(self, draw: Draw) -> np.ndarray:
        """(T,), with the same weights in every period."""
        return self.area_weights @ draw.paths[:, 0] + draw.fixed[-1] * self._years

    def own_mix(self, draw: Draw) -> np.ndarray:
        """(T,), with each period's own weights. Its uncertainty comes from that period's noise alone."""
        return np.einsum("jt,jt->t", self._own_weights, draw.paths[:, 0]) + draw.fixed[-1] * self._years

    def readings(self, mean: Draw, draws: Sequence[Draw], months: np.ndarray) -> Readings:
        """For the periods that have prices. `months` (T,) has the middle of every period."""
        seen, counts = self.counts > 0, self.counts[self.counts > 0]
        variances = np.mean([(self.own_mix(draw) - self.own_mix(mean)) ** 2 for draw in draws], axis=0)[seen]
        # Paths average zero over the prices, which takes one degree of freedom.
        of_one_price = counts @ variances / (len(counts) - 1)
        return Readings(months[seen], self.steady_mix(mean)[seen], np.sqrt(of_one_price / counts))
