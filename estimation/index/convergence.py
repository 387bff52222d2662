"""Whether the draws can be trusted: split R-hat and effective sample size (ESS), for the index and for θ.

The index has up to a million cells, which ArviZ would take minutes over at every check, so they get a compiled version
of its estimates for the mean. The few parameters get ArviZ's rank-normalised ones.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from estimation.index.sparse.vectors import kernel

INDEX_ESS, INDEX_RHAT, INDEX_RHAT_SHARE = 400, 1.02, 0.99
PARAMETER_ESS, PARAMETER_RHAT = 100, 1.05


@kernel
def _autocorrelation(halves: np.ndarray, lag: int, within: float, pooled: float) -> float:
    total = 0.0
    for half in halves:
        ahead = half[lag:]
        for k in range(len(ahead)):
            total += half[k] * ahead[k]
    return 1 - (within - total / halves.size) / pooled


@kernel
def ess_and_rhat(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For draws (cells, chains, draws), by Geyer's initial monotone sequence. Constant cells give zeros."""
    n_cells, n_chains, length = draws.shape[0], draws.shape[1], draws.shape[2] // 2
    ess, rhat = np.zeros(n_cells), np.zeros(n_cells)
    halves, means = np.empty((2 * n_chains, length)), np.empty(2 * n_chains)
    for cell in range(n_cells):
        squares = 0.0
        for half in range(2 * n_chains):
            source = draws[cell, half // 2, (half % 2) * (draws.shape[2] - length) :][:length]
            mean = source.sum() / length
            means[half] = mean
            for k in range(length):
                halves[half, k] = source[k] - mean
                squares += halves[half, k] ** 2
        within = squares / (2 * n_chains * (length - 1))
        if within < 1e-12:
            continue
        pooled = within * (length - 1) / length + means.var() * len(means) / (len(means) - 1)
        time, pair = -1.0, 2.0
        for lag in range(0, length - 2, 2):
            even = _autocorrelation(halves, lag, within, pooled) if lag else 1.0
            pair = min(pair, even + _autocorrelation(halves, lag + 1, within, pooled))
            if pair <= 0:
                time += max(even, 0.0)
                break
            time += 2 * pair
        ess[cell], rhat[cell] = halves.size / max(time, 1 / np.log10(halves.size)), np.sqrt(pooled / within)
    return ess, rhat


@dataclass(frozen=True)
class Diagnostics:
    """`parameters` gives each one's mean, 90% interval, ess and rhat."""

    index_ess_median: float
    index_rhat_p99: float
    parameters: dict[str, dict[str, float]]

    @classmethod
    def of(cls, index: Iterable[np.ndarray], parameters: Mapping[str, np.ndarray]) -> "Diagnostics":
        """The index comes in blocks of (cells, chains, draws), and each parameter as (chains, draws)."""
        ess, rhat = np.hstack([ess_and_rhat(block) for block in index])
        moving = ess > 0 if ess.any() else slice(None)
        described = {name: _describe(draws) for name, draws in parameters.items()}
        return cls(float(np.median(ess[moving])), float(np.quantile(rhat[moving], INDEX_RHAT_SHARE)), described)

    @property
    def failures(self) -> list[str]:
        found = []
        if not self.index_ess_median >= INDEX_ESS:
            found.append(f"the index's median ESS is {self.index_ess_median:.0f}, under {INDEX_ESS}")
        if not self.index_rhat_p99 <= INDEX_RHAT:
            found.append(f"R-hat is {self.index_rhat_p99:.3f} or more in 1% of the index, over {INDEX_RHAT}")
        for name, described in self.parameters.items():
            if not described["ess"] >= PARAMETER_ESS:
                found.append(f"the ESS of {name} is {described['ess']:.0f}, under {PARAMETER_ESS}")
            if not described["rhat"] <= PARAMETER_RHAT:
                found.append(f"the R-hat of {name} is {described['rhat']:.3f}, over {PARAMETER_RHAT}")
        return found

    @property
    def shortfall(self) -> float:
        """About how many times as many draws would pass."""
        ratios = [INDEX_ESS / max(self.index_ess_median, 1), (self.index_rhat_p99 - 1) / (INDEX_RHAT - 1)]
        return max(ratios + [PARAMETER_ESS / max(one["ess"], 1) for one in self.parameters.values()])


def _describe(draws: np.ndarray) -> dict[str, float]:
    lower, upper = np.quantile(draws, [0.05, 0.95])
    stuck = not draws.std(axis=1).all()
    ess, rhat = (0.0, 99.0) if stuck else (array_stats.ess(draws), array_stats.rhat(draws))
    figures = {"mean": draws.mean(), "lower": lower, "upper": upper, "ess": ess, "rhat": rhat}
    return {name: float(value) for name, value in figures.items()}
