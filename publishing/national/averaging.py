"""Averages markets' log prices into one index, and ranks places, draw by draw.

    log index[t] − log index[t−1] = Σ_m w_m (p[m,t] − p[m,t−1]) / Σ_m w_m

p is `log_prices` and w is `households`. The sums run over the markets m that have both periods, so the index does not
jump when a market starts late or ends early. A market's own price is the same mean over its areas.
"""

import numpy as np

LEAST_COVERAGE = 0.9
"""The index runs over the periods for which markets with this share of the households have figures."""

RANGE = (0.05, 0.95)


def covered(known: np.ndarray, households: np.ndarray) -> slice:
    """The periods that the national index spans, which may be none. `known` is (markets, periods)."""
    enough = np.flatnonzero(households @ known >= LEAST_COVERAGE * households.sum())
    return slice(enough[0], enough[-1] + 1) if len(enough) else slice(0)


def chained(log_prices: np.ndarray, households: np.ndarray, n_base: int) -> np.ndarray:
    """The chained index, from (markets, periods, draws) with NaN for unknown. Its first `n_base` average 100."""
    steps = np.diff(log_prices, axis=1)
    weights = households[:, None, None] * ~np.isnan(steps)
    mean_steps = np.nansum(weights * steps, axis=0) / weights.sum(axis=0)
    index = np.exp(np.vstack([np.zeros(log_prices.shape[2]), mean_steps.cumsum(axis=0)]))
    return 100 * index / index[:n_base].mean(axis=0)


def rank_ranges(values: np.ndarray) -> np.ndarray:
    """From (places, draws) to (places, 2): the 90% range of each one's rank, where the highest value is first."""
    ranks = 1 + np.argsort(np.argsort(-values, axis=0, kind="stable"), axis=0)
    return np.rint(np.quantile(ranks, RANGE, axis=1)).T.astype(int)
