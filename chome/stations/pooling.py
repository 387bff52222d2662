"""Keeps single prices from being read back: a station's effects see only means of several prices."""

import numpy as np

MIN_POOL = 3
"""A station with fewer prices is estimated as if it had none."""


def pooled_shares(station: np.ndarray, year: np.ndarray, n_years: int) -> np.ndarray:
    """(n, years): the mix of years in each price's pool. Every station must have `MIN_POOL` prices.

    Going forward in time, a pool closes with the year that brings it to `MIN_POOL`. What is left joins the last one.
    """
    counts = np.zeros((station.max() + 1, n_years))
    np.add.at(counts, (station, year), 1)
    pool, current, held = np.zeros(counts.shape, int), np.zeros(len(counts), int), np.zeros(len(counts))
    for at in range(n_years):
        pool[:, at] = current
        held += counts[:, at]
        current += held >= MIN_POOL
        held[held >= MIN_POOL] = 0
    pool = np.minimum(pool, current[:, None] - 1)
    shares = counts[station] * (pool[station] == pool[station, year][:, None])
    return shares / shares.sum(axis=1, keepdims=True)
