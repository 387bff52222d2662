"""How surprising it is that a group of prices stands so far to one side of their predictions.

    residual_i = shift + u + noise_i · t(dof)        u ~ N(0, uncertainty)

u is what the group has in common: the market's step, and the error in the worth of its towns and buildings. The test
is of |shift| ≤ tolerance. Its statistic is the k-th largest standardised residual, whose tail given u is binomial, so
one wild price cannot raise an alarm and a wrong quarter of a group can.
"""

import numpy as np
import pandas as pd
from scipy import special

FEWEST_PRICES = 3
SHARES = (0.25, 0.5, 0.75)
UNUSUAL_SDS = 2.0
"""A minority counts only if each of its prices is this far out, since real errors are skewed."""

_COMMON = np.linspace(-5, 5, 201)
_COMMON_WEIGHTS = special.softmax(-(_COMMON**2) / 2)


def chance(rows: pd.DataFrame, sign: float, tolerance: float, dof: float, as_one_place: bool = False) -> float:
    """The p-value. `sign` is 1 for prices that are too high.

    `rows` has `residual`, `noise`, and the standard deviations of errors that prices share: `town_sd` within a `town`,
    `site_sd` within a `site`, and `common_sd` all over. `as_one_place` has them all share `town_sd`.
    """
    if rows["is_copy"].any():
        rows = rows[~rows["is_copy"]]
    if (count := len(rows)) < FEWEST_PRICES:
        return 1.0
    town_sd, site_sd = rows["town_sd"].to_numpy(), rows["site_sd"].to_numpy()
    towns = np.zeros(count, int) if as_one_place else rows["town"].factorize()[0]
    sums = np.r_[np.bincount(towns, town_sd), np.bincount(rows["site"].factorize()[0], site_sd)]
    shared = (sums**2).sum() / count**2
    noise = np.sqrt(rows["noise"].to_numpy() ** 2 + np.maximum(town_sd**2 + site_sd**2 - shared, 0))
    uncertainty = np.sqrt(shared + rows["common_sd"].max() ** 2) / np.median(noise)

    ranks = np.unique(np.maximum(np.ceil(count * np.array(SHARES)), FEWEST_PRICES)).astype(int)
    scores = -np.sort((tolerance - sign * rows["residual"].to_numpy()) / noise)[ranks - 1]
    beyond = special.stdtr(dof, uncertainty * _COMMON - scores[:, None])
    chances = special.bdtrc(ranks[:, None] - 1, count, beyond) @ _COMMON_WEIGHTS
    chances[(ranks < count / 2) & (scores < UNUSUAL_SDS)] = 1
    return min(float(chances.min()) * len(ranks), 1.0)


def worth_testing(groups: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Those of the `groups`, numbered from zero, that could be incredible if their prices shared no error at all."""
    groups, scores = groups[groups >= 0], scores[groups >= 0]
    count, beyond, unusual = (np.bincount(groups, part) for part in (None, scores > 0, scores > UNUSUAL_SDS))
    is_majority = (beyond >= count / 2) & (np.bincount(groups, scores.clip(0)) >= UNUSUAL_SDS * np.sqrt(beyond))
    return np.flatnonzero((beyond >= FEWEST_PRICES) & (is_majority | (unusual >= SHARES[0] * count)))


def concentration(rows: pd.DataFrame, sign: float) -> float:
    """The scan statistic of Kulldorff: greatest for the group that has the unusual prices and few others."""
    spread = np.sqrt(rows["noise"] ** 2 + rows["town_sd"] ** 2 + rows["site_sd"] ** 2)
    usual = 0.1
    share = max(float((sign * rows["residual"] > -special.ndtri(usual) * spread).mean()), usual)
    return len(rows) * float(special.rel_entr([share, 1 - share], [usual, 1 - usual]).sum())
