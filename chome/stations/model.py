"""The mixed model of a station's premium: how far its homes sell above what the index gives for their areas.

residual = year + station effect + station-by-year effect + error
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation import small_area
from estimation.small_area import AreaEffect, Estimates, Fit, PeriodEffect, Sample, SmallAreaError

MIN_PRICES_IN_YEAR = 10
MIN_POOL = 3
"""No single price can be read back: effects see only means of this many. A station with fewer counts as having none."""
WILD_SDS = 4.0
"""A price further than this from its station's is pulled in to it: a typing error must not move a whole station."""

_SD_PER_MAD = 1.4826


@dataclass(frozen=True)
class StationModel:
    fit: Fit
    years: np.ndarray

    def premiums(self, station: np.ndarray, year: np.ndarray) -> Estimates:
        """In logs, for fitted years. They leave out what all stations share, which is the index's to say."""
        in_year = (year[:, None] == self.years).astype(float)
        by_year = isinstance(self.fit.blocks.effect, PeriodEffect)
        return small_area.predict(self.fit, station, np.zeros_like(in_year), in_year if by_year else None)


def fit_stations(station: np.ndarray, year: np.ndarray, residual: np.ndarray, n_stations: int) -> StationModel:
    """`station` is −1 for a price that has none."""
    usable = _usable(station, year)
    station, residual = station[usable], residual[usable]
    years, year = np.unique(year[usable], return_inverse=True)
    # The effects stay whatever a criterion says: without them, intervals would claim that all stations move alike.
    effect = PeriodEffect(pooled_shares(station, year, len(years)), years) if len(years) > 1 else AreaEffect()
    sample = Sample(_winsorised(station, residual), np.eye(len(years))[year], station, n_stations)
    return StationModel(small_area.fit(sample, effect), years)


def _usable(station: np.ndarray, year: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(station >= 0)
    while len(rows):
        enough = np.bincount(station[rows])[station[rows]] >= MIN_POOL
        enough &= np.bincount(year[rows])[year[rows]] >= MIN_PRICES_IN_YEAR
        if enough.all():
            if len(np.unique(station[rows])) > 2:
                return rows
            break
        rows = rows[enough]
    raise SmallAreaError("fewer than three stations have enough prices")


def _winsorised(station: np.ndarray, residual: np.ndarray) -> np.ndarray:
    middle = pd.Series(residual).groupby(station).transform("median").to_numpy()
    limit = WILD_SDS * max(_SD_PER_MAD * np.median(np.abs(residual - middle)), np.median(np.abs(residual)))
    return np.clip(residual, middle - limit, middle + limit)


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
