"""Draws of a book's totals. In each draw all homes meet the same market, and each has its own luck."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from estimation.valuation.errors import LogPrices, cut_at, t_quantiles

DRAWS = 1000
MUNICIPAL_SHARE = 0.15
"""The sd of what a municipality's homes have in common, as a share of one home's own errors. The model's form suits
some municipalities better than others, and so does its imputation."""

_BLOCK_HOMES = 1000


@dataclass(frozen=True)
class Holdings:
    """For each home, the balance that it secures, or NaN, and the number of its municipality.

    The others are (groups, homes): the share of the home that each group counts, and its number of loans on it.
    """

    balance_yen: np.ndarray
    municipality: np.ndarray
    shares: sparse.csc_array
    loans: sparse.csc_array


def scenarios(n_factors: int, rng: np.random.Generator) -> np.ndarray:
    """(factors, DRAWS) of unit normals. They come in opposite pairs and are scaled, which steadies an interval."""
    half = rng.standard_normal((n_factors, DRAWS // 2))
    half /= np.sqrt((half**2).mean(axis=1, keepdims=True))
    return np.hstack([half, -half]).astype(np.float32)


def draw_totals(
    prices: LogPrices,
    shift: np.ndarray,
    holdings: Holdings,
    factors: np.ndarray,
    levels: list[float],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Each group's value (groups, DRAWS), and its losses (levels, 2, groups, DRAWS).

    Those are the number of loans under water and their shortfall, with prices at each multiple in `levels`.
    A value's mean is the sum of `expected_prices`, and a loan is under water as often as `chance_below` says.
    """
    n_groups, quantiles = holdings.shares.shape[0], t_quantiles(prices.dof).astype(np.float32)
    value, losses = np.zeros((n_groups, DRAWS)), np.zeros((len(levels), 2, n_groups, DRAWS), np.float32)
    owed = np.nan_to_num(holdings.balance_yen)
    for rows in np.split(np.arange(len(owed)), range(_BLOCK_HOMES, len(owed), _BLOCK_HOMES)):
        some, size = prices[rows], (len(rows), DRAWS)
        groups = np.unique(holdings.shares[:, rows].indices)
        shares, loans = (one[:, rows][groups].astype(np.float32) for one in (holdings.shares, holdings.loans))
        normal = some.shared @ factors + _column(some.own) * rng.standard_normal(size, np.float32)
        codes, which = np.unique(holdings.municipality[rows], return_inverse=True)
        municipal = np.vstack([scenarios(1, np.random.default_rng(code)) for code in codes])
        normal += _column(MUNICIPAL_SHARE * np.hypot(some.scale, some.own)) * municipal[which]
        heavy = _column(some.scale) * quantiles[rng.integers(len(quantiles), size=size, dtype=np.int16)]
        cut = _column(cut_at(some.scale, some.dof))
        expected = _column(np.exp(some.mean + shift[rows])) * np.exp(normal + heavy.clip(-cut, cut))
        value[groups] += shares @ expected
        # Far above the balance, it makes no difference how far.
        sold, balance = _column(np.exp(some.mean)) * np.exp(np.minimum(normal + heavy, 20)), _column(owed[rows])
        for found, level in zip(losses, levels, strict=True):
            shortfall = np.maximum(balance - np.float32(level) * sold, 0)
            found[0, groups] += loans @ (shortfall > 0).astype(np.float32)
            found[1, groups] += shares @ shortfall
    return value, losses


def _column(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32)[:, None]
