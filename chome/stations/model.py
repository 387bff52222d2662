"""The mixed model of log prices by station and year, with its attributes chosen by the modified BIC."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chome.stations.surroundings import Surroundings
from estimation import small_area
from estimation.small_area import AreaEffect, Estimates, Fit, PeriodEffect, Sample, SmallAreaError, Term

MIN_PRICES_IN_YEAR = 10
MIN_POOL = 3
"""No single price can be read back: effects see only means of this many. A station with fewer counts as having none."""
WILD_SDS = 4.0
"""A price further than this from its station's is pulled in to it: a typing error must not move a whole station."""

PLACE = ("centre_min", "surroundings")
MIN_STATIONS_FOR_PLACE = 10
_SD_PER_MAD = 1.4826


@dataclass(frozen=True)
class Dwellings:
    """station (n,) as numbers, year (n,), position (n, 3) in metres, and each attribute's columns (n, ...)."""

    station: np.ndarray
    year: np.ndarray
    position: np.ndarray
    columns: dict[str, np.ndarray]

    def take(self, rows: np.ndarray) -> "Dwellings":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Dwellings(self.station[rows], self.year[rows], self.position[rows], columns)

    def matrix(self, years: np.ndarray, terms: tuple[str, ...]) -> np.ndarray:
        return np.hstack([self.year[:, None] == years, *(self.columns[name] for name in terms)], dtype=float)


@dataclass(frozen=True)
class StationModel:
    """`median_error` is how far the median log price lies above the mean. Cheap sales draw the mean down."""

    fit: Fit
    years: np.ndarray
    terms: tuple[str, ...]
    surroundings: Surroundings
    median_error: float

    def log_prices(self, homes: Dwellings) -> Estimates:
        """For homes of the fitted years."""
        by_year = isinstance(self.fit.blocks.effect, PeriodEffect)
        attributes = with_surroundings(homes, self.surroundings).matrix(self.years, self.terms)
        return small_area.predict(
            self.fit, homes.station, attributes, homes.matrix(self.years, ()) if by_year else None
        )

    def prices(self, homes: Dwellings) -> pd.DataFrame:
        """Median prices, as the index's are."""
        logs = self.log_prices(homes)
        columns = {"price_yen": logs.estimate, "lower_yen": logs.lower, "upper_yen": logs.upper}
        return np.exp(pd.DataFrame(columns) + self.median_error)


def with_surroundings(homes: Dwellings, surroundings: Surroundings) -> Dwellings:
    level = surroundings.at(homes.station, homes.position)[:, None]
    return replace(homes, columns=homes.columns | {"surroundings": level})


def fit_stations(
    homes: Dwellings, log_price: np.ndarray, n_stations: int, *, public: bool, terms: tuple[str, ...] | None = None
) -> StationModel:
    """Unless the prices are `public`, they reach a station's figures only in pools. Given `terms`, none are sought."""
    usable = _usable(homes, 1 if public else MIN_POOL)
    homes, log_price = homes.take(usable), log_price[usable]
    years, year = np.unique(homes.year, return_inverse=True)

    own = homes.matrix(years, tuple(name for name in (homes.columns if terms is None else terms) if name not in PLACE))
    rough = small_area.fit(Sample(log_price, own, homes.station, n_stations), AreaEffect())
    level = log_price - own @ rough.coefficients
    excess = 0 if public else _wild_part(homes.station, level, np.sqrt(rough.solution.scale))
    surroundings = _surroundings(homes, level - excess, public)
    homes = with_surroundings(homes, surroundings)

    terms = _choose(homes, log_price - excess, years, n_stations) if terms is None else terms
    # The effects stay whatever a criterion says: without them, intervals would claim that all stations move alike.
    effect = PeriodEffect(pooled_shares(homes.station, year, len(years)), years) if len(years) > 1 else AreaEffect()
    sample = Sample(log_price - excess, homes.matrix(years, terms), homes.station, n_stations)
    fitted = small_area.fit(sample, effect)
    errors = sample.response - sample.attributes @ fitted.coefficients
    errors -= (effect.loadings * fitted.effects[homes.station]).sum(axis=1)
    return StationModel(fitted, years, terms, surroundings, float(np.median(errors)))


def _usable(homes: Dwellings, least_in_station: int) -> np.ndarray:
    rows = np.arange(len(homes.year))
    while len(rows):
        enough = np.bincount(homes.station[rows])[homes.station[rows]] >= least_in_station
        enough &= np.bincount(homes.year[rows])[homes.year[rows]] >= MIN_PRICES_IN_YEAR
        if enough.all():
            if len(np.unique(homes.station[rows])) > 2:
                return rows
            break
        rows = rows[enough]
    raise SmallAreaError("fewer than three stations have enough prices")


def _wild_part(station: np.ndarray, level: np.ndarray, error_sd: float) -> np.ndarray:
    residual = level - pd.Series(level).groupby(station).transform("median").to_numpy()
    limit = WILD_SDS * max(_SD_PER_MAD * np.median(np.abs(residual)), error_sd / 2)
    return residual - np.clip(residual, -limit, limit)


def _surroundings(homes: Dwellings, level: np.ndarray, public: bool) -> Surroundings:
    """A public price is a source at its own point. Others count as one source for their station."""
    rows = pd.DataFrame(np.column_stack([homes.station, level, homes.position]))
    groups = rows.groupby(np.arange(len(rows)) if public else homes.station)
    means = groups.mean().to_numpy()
    return Surroundings.fit(np.rint(means[:, 0]), means[:, 2:], means[:, 1], groups.size().to_numpy())


def _choose(homes: Dwellings, log_price: np.ndarray, years: np.ndarray, n_stations: int) -> tuple[str, ...]:
    # Among a few stations, the others' level gives away a station's own, with the sign reversed.
    few = len(np.unique(homes.station)) < MIN_STATIONS_FOR_PLACE
    offered = tuple(name for name in homes.columns if not (few and name in PLACE))
    ends = np.cumsum([len(years), *(homes.columns[name].shape[1] for name in offered)])
    terms = {name: Term(range(start, end)) for name, start, end in zip(offered, ends[:-1], ends[1:], strict=True)}
    sample = Sample(log_price, homes.matrix(years, offered), homes.station, n_stations)
    return small_area.search(sample, terms, [AreaEffect()])[0].terms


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
