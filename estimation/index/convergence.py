"""Whether the draws can be trusted: the Monte Carlo error of what is published, and whether the chains agree.

An error of a tenth of a figure's posterior sd adds 1% to its variance. The end of a 90% interval is the hardest figure,
and needs 450 independent draws for that. The other limits are what that many draws give.

The index's many cells get a compiled version of ArviZ's estimates for the mean. The few parameters get its
rank-normalised ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from arviz_stats.base import array_stats

from estimation.compiling import kernel
from estimation.index.sparse.registers import inner

TAIL = 0.05
LIMITS = {"centre": 0.05, "interval end": 0.1, "probability": 0.025, "shared width": 0.035}
"""Root mean square errors. The first two are in posterior sds, and the last is a share of the width."""

WORST_SHARE, WORST_FACTOR = 0.99, 2.0
INDEX_RHAT, PARAMETER_RHAT = 1.02, 1.1
_CONSTANT_SD = 1e-5
_SLOPE_SPAN = 0.02


@kernel
def _autocorrelation(halves: np.ndarray, lag: int, within: float, pooled: float) -> float:
    total, length = 0.0, halves.shape[1]
    for start in range(0, halves.size, length):
        total += inner(halves, start, halves, start + lag, length - lag)
    return 1 - (within - total / halves.size) / pooled


@kernel
def ess_and_rhat(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For draws (cells, chains, draws), by Geyer's initial monotone sequence. Constant cells give zeros."""
    n_cells, n_chains, length = draws.shape[0], draws.shape[1], draws.shape[2] // 2
    ess, rhat = np.zeros(n_cells), np.zeros(n_cells)
    halves, means = np.empty((2 * n_chains, length)), np.empty(2 * n_chains)
    for cell in range(n_cells):
        for half in range(2 * n_chains):
            source = draws[cell, half // 2, (half % 2) * (draws.shape[2] - length) :][:length]
            mean = source.sum() / length
            means[half] = mean
            for k in range(length):
                halves[half, k] = source[k] - mean
        within = inner(halves, 0, halves, 0, halves.size) / (2 * n_chains * (length - 1))
        if within < 1e-20:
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


def relative_to_base(log_price: np.ndarray, base: slice) -> np.ndarray:
    """The log of each price over its mean in the base periods, for (places, periods, ...)."""
    first = log_price[:, base][:, :1]
    return log_price - first - np.log(np.exp(log_price[:, base] - first).mean(axis=1, keepdims=True))


def _error_of_mean(values: np.ndarray) -> np.ndarray:
    """For (cells, chains, sweeps, draws of a sweep). A sweep's draws share θ, so their mean is one step of a series."""
    each = values.shape[-1]
    series = sum(values[..., draw].astype(np.float32) for draw in range(each)) / np.float32(each)
    return series.std(axis=(1, 2)) / np.sqrt(np.maximum(ess_and_rhat(series)[0], 1))


@dataclass(frozen=True)
class _Precision:
    """Of the cells that vary at all: each kind of Monte Carlo error, the lesser of bulk and tail ESS, and R-hat."""

    errors: dict[str, np.ndarray]
    ess: np.ndarray
    rhat: np.ndarray

    @classmethod
    def of(cls, draws: np.ndarray, signed: bool) -> "_Precision | None":
        """`draws` is (places, periods, chains, sweeps, draws of a sweep). `signed` ones publish a chance of rising."""
        draws = draws.reshape(-1, *draws.shape[2:])
        sd = draws.std(axis=(1, 2, 3))
        draws, sd = draws[sd > _CONSTANT_SD], sd[sd > _CONSTANT_SD]
        if not len(draws):
            return None
        ordered = np.sort(draws.reshape(len(draws), -1), axis=1)

        def quantile(share: float) -> np.ndarray:
            return ordered[:, round(share * (ordered.shape[1] - 1))]

        shares, ends = [], []
        for share in (TAIL, 1 - TAIL):
            shares.append(_error_of_mean(draws <= quantile(share)[:, None, None, None]))
            slope = (quantile(share + _SLOPE_SPAN) - quantile(share - _SLOPE_SPAN)) / (2 * _SLOPE_SPAN)
            ends.append(shares[-1] * slope / sd)
        # A slow drift of θ is lost in the noise of any one cell, and plain in the spread of all of them together.
        spread = np.tensordot(1 / sd, np.abs(draws - quantile(0.5)[:, None, None, None]), 1)
        errors = {
            "centre": _error_of_mean(draws) / sd,
            "interval end": np.concatenate(ends),
            "shared width": _error_of_mean(spread[None] / spread.mean()),
        } | ({"probability": _error_of_mean(draws > 0)} if signed else {})
        variance = np.maximum(errors["centre"] ** 2, np.mean(np.square(shares), axis=0) / (TAIL * (1 - TAIL)))
        return cls(errors, 1 / np.maximum(variance, 1e-12), ess_and_rhat(draws.reshape(*draws.shape[:2], -1))[1])


@dataclass(frozen=True)
class Diagnostics:
    """`parameters` gives each one's mean, 90% interval, ess and rhat.

    `monte_carlo_errors` gives, for each kind of figure in `LIMITS`, the root mean square over cells and the error of
    the worst 1%. Each is the largest among prices, indexes and yearly changes, of areas and of wide places.
    """

    index_ess_median: float
    index_rhat_p99: float
    parameters: dict[str, dict[str, float]]
    monte_carlo_errors: dict[str, dict[str, float]] = field(default_factory=dict)

    @classmethod
    def of_prices(
        cls, areas: np.ndarray, wide: np.ndarray, base: slice, parameters: Mapping[str, np.ndarray]
    ) -> "Diagnostics":
        """Log prices are (places, periods, chains, sweeps, draws of a sweep), and parameters (chains, sweeps)."""
        found, lag = [], min(len(range(areas.shape[1])[base]), areas.shape[1] - 1)
        for prices in (areas, wide) if len(wide) else (areas,):
            # Neighbouring periods' errors are alike, so a few periods that end with the newest stand for them all.
            few = slice(None, None, -max(1, prices.shape[1] // 6))
            found.append(_Precision.of(relative_to_base(prices, base), signed=False))
            found.append(_Precision.of(prices[:, few], signed=False))
            found.append(_Precision.of(prices[:, lag:][:, few] - prices[:, :-lag][:, few], signed=True))
        groups, errors = [group for group in found if group], {}
        for kind in LIMITS:
            cells = [group.errors[kind] for group in groups if kind in group.errors]
            errors[kind] = {
                "typical": max((float(np.sqrt(np.mean(some**2))) for some in cells), default=0.0),
                "worst": max((float(np.quantile(some, WORST_SHARE)) for some in cells), default=0.0),
            }
        described = {name: _describe(draws) for name, draws in parameters.items()}
        if not groups:
            return cls(0.0, 99.0, described, errors)
        rhat = max(float(np.quantile(group.rhat, WORST_SHARE)) for group in groups)
        return cls(float(np.median(groups[0].ess)), rhat, described, errors)

    def joined(self, other: "Diagnostics") -> "Diagnostics":
        """Of figures that add up two samplers' draws. A sum's error, beside its own sd, is at most the worse part's."""
        errors = {
            kind: {which: max(error, other.monte_carlo_errors[kind][which]) for which, error in ours.items()}
            for kind, ours in self.monte_carlo_errors.items()
        }
        ess, rhat = min(self.index_ess_median, other.index_ess_median), max(self.index_rhat_p99, other.index_rhat_p99)
        return Diagnostics(ess, rhat, self.parameters | other.parameters, errors)

    @property
    def failures(self) -> list[str]:
        found = []
        for kind, errors in self.monte_carlo_errors.items():
            for which, limit in (("typical", LIMITS[kind]), ("worst", WORST_FACTOR * LIMITS[kind])):
                if not errors[which] <= limit:
                    found.append(f"the Monte Carlo error of a {which} {kind} is {errors[which]:.3f}, over {limit:g}")
                    break
        if not self.index_rhat_p99 <= INDEX_RHAT:
            found.append(f"R-hat is {self.index_rhat_p99:.3f} or more in 1% of the index, over {INDEX_RHAT}")
        for name, described in self.parameters.items():
            if not described["rhat"] <= PARAMETER_RHAT:
                found.append(f"the R-hat of {name} is {described['rhat']:.3f}, over {PARAMETER_RHAT}")
        return found

    @property
    def chains_disagree(self) -> bool:
        return not all(described["rhat"] <= PARAMETER_RHAT for described in self.parameters.values())

    @property
    def shortfall(self) -> float:
        """About how many times as many draws would bring the typical errors within their limits."""
        return max((one["typical"] / LIMITS[kind] for kind, one in self.monte_carlo_errors.items()), default=1.0) ** 2

    def width_is_out_of_reach(self, n_draws: int, most: int) -> bool:
        """Whether the variances wander so slowly that the `most` draws would not settle the intervals' width."""
        error = self.monte_carlo_errors.get("shared width", {}).get("typical", 0.0)
        return n_draws * (error / LIMITS["shared width"]) ** 2 > most


def _describe(draws: np.ndarray) -> dict[str, float]:
    lower, upper = np.quantile(draws, [0.05, 0.95])
    stuck = not draws.std(axis=1).all()
    ess, rhat = (0.0, 99.0) if stuck else (array_stats.ess(draws), array_stats.rhat(draws))
    figures = {"mean": draws.mean(), "lower": lower, "upper": upper, "ess": ess, "rhat": rhat}
    return {name: float(value) for name, value in figures.items()}
