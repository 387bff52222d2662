"""Draws of a book's totals. In each draw all homes meet the same market, and each has its own luck."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from estimation.valuation.errors import LogPrices, cut_at, t_quantiles

DRAWS = 1000
_BLOCK_HOMES = 2000


@dataclass(frozen=True)
class Holdings:
    """For each home, the balance that it secures, or NaN.

    The others are (groups, homes): the share of the home that each group counts, and its number of loans on it.
    """

    balance_yen: np.ndarray
    shares: sparse.csc_array
    loans: sparse.csc_array


def scenarios(n_factors: int, rng: np.random.Generator) -> np.ndarray:
    """(factors, DRAWS) of unit normals. They come in opposite pairs and are scaled, which steadies an interval."""
    half = rng.standard_normal((n_factors, DRAWS // 2))
    half /= np.sqrt((half**2).mean(axis=1, keepdims=True))
    return np.hstack([half, -half]).astype(np.float32)


def draw_totals(
    prices: LogPrices,
    skew: float,
    holdings: Holdings,
    factors: np.ndarray,
    levels: list[float],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Each group's value (groups, DRAWS), and its losses (levels, 3, groups, DRAWS).

    Those are the number of loans under water, their balance, and their shortfall, with prices at each multiple in
    `levels`. A value's mean is the sum of `expected_prices`, and a loan is under water as often as `chance_below` says.
    """
    n_groups, quantiles = holdings.shares.shape[0], t_quantiles(prices.dof).astype(np.float32)
    value, losses = np.zeros((n_groups, DRAWS)), np.zeros((len(levels), 3, n_groups, DRAWS))
    owed = np.nan_to_num(holdings.balance_yen)
    # The order of the tape's rows must not change the result.
    order = np.lexsort((owed, prices.own, prices.scale, prices.mean.round(9)))
    for rows in np.split(order, range(_BLOCK_HOMES, len(order), _BLOCK_HOMES)):
        some, shares, size = prices[rows], holdings.shares[:, rows], (len(rows), DRAWS)
        normal = some.shared @ factors + _column(some.own) * rng.standard_normal(size, np.float32)
        heavy = _column(some.scale) * quantiles[rng.integers(len(quantiles), size=size, dtype=np.int16)]
        cut = _column(cut_at(some.scale, some.dof))
        value += shares @ (_column(np.exp(some.mean + skew * some.scale)) * np.exp(normal + heavy.clip(-cut, cut)))
        # Far above the balance, it makes no difference how far.
        sold, balance = _column(np.exp(some.mean)) * np.exp(np.minimum(normal + heavy, 20)), _column(owed[rows])
        for found, level in zip(losses, levels, strict=True):
            shortfall = np.maximum(balance - np.float32(level) * sold, 0)
            is_under = (shortfall > 0).astype(float)
            found += holdings.loans[:, rows] @ is_under, (shares * owed[rows]) @ is_under, shares @ shortfall
    return value, losses


def _column(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32)[:, None]
