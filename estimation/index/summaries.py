"""A fit's published figures. Each 90% interval is computed draw by draw.

There is one centre: the posterior mean of the log price. Yen prices, indexes and changes all follow from it, so a
change is exactly the ratio of two index values and of two prices.

A place's log price is the household-weighted mean of its areas'. Places without households are left out.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from estimation.index.convergence import TAIL, relative_to_base
from estimation.index.fit import Fit
from estimation.index.months import interpolated
from estimation.threads import in_threads

_BLOCK_VALUES = 4_000_000


def _quantiles(draws: np.ndarray, shares: tuple[float, ...]) -> list[np.ndarray]:
    """Along the last axis. Sorting is vectorised, and several times faster than np.quantile's selection."""
    ordered = np.sort(draws, axis=-1)
    below, fraction = np.divmod(np.multiply(shares, draws.shape[-1] - 1), 1)
    above = np.minimum(below + 1, draws.shape[-1] - 1)
    pairs = zip(below.astype(int), above.astype(int), fraction, strict=True)
    return [ordered[..., low] * (1 - part) + ordered[..., high] * part for low, high, part in pairs]


def _described(draws: np.ndarray, *names: str, centre: np.ndarray | None = None) -> dict[str, np.ndarray]:
    """The centre, which is the mean unless it is given, and the interval's two ends, under these three names."""
    centre = draws.mean(axis=-1, dtype=float) if centre is None else centre
    return dict(zip(names, (part.ravel() for part in (centre, *_quantiles(draws, (TAIL, 1 - TAIL)))), strict=True))


def _percent(figures: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name: 100 * np.expm1(values) for name, values in figures.items()}


def place_draws(fit: Fit, places: np.ndarray, periods: slice = slice(None)) -> np.ndarray:
    """(places, periods, draws), with the chains end to end."""
    draws = fit.log_prices(fit.market.shares[places], periods)
    return draws.reshape(*draws.shape[:2], -1)


def _by_blocks(fit: Fit, table: Callable[[np.ndarray, np.ndarray], pd.DataFrame]) -> pd.DataFrame:
    """Join what `table` makes of some places and their draws, over all places that have households."""
    places = np.flatnonzero(fit.market.inhabited)
    size = max(1, _BLOCK_VALUES // (fit.n_periods * fit.posterior.observed["log_price"][0, 0].size))
    blocks = [places[start : start + size] for start in range(0, len(places), size)]
    return pd.concat(in_threads(lambda block: table(block, place_draws(fit, block)), blocks), ignore_index=True)


def _keyed(fit: Fit, places: np.ndarray, periods: np.ndarray, **columns: object) -> pd.DataFrame:
    keys = fit.market.places[np.repeat(places, len(periods))].to_frame(index=False)
    return keys.assign(period=np.tile(periods, len(places)), **columns)


def _indexed(draws: np.ndarray, base: slice, suffix: str = "") -> dict[str, np.ndarray]:
    names = [name + suffix for name in ("index", "lower", "upper")]
    centre = relative_to_base(draws.mean(axis=-1, dtype=float), base)
    logs = _described(relative_to_base(draws, base), *names, centre=centre)
    return {name: 100 * np.exp(values) for name, values in logs.items()}


def index_table(fit: Fit) -> pd.DataFrame:
    """`index` averages exactly 100 over the base. `_sa` is seasonally adjusted."""

    def table(places: np.ndarray, draws: np.ndarray) -> pd.DataFrame:
        columns = _indexed(draws, fit.base)
        if fit.months and fit.months.season is not None:
            columns |= _indexed(draws - fit.months.season.reshape(draws.shape[1:]), fit.base, "_sa")
        prices = _described(draws, "price_yen", "price_lower_yen", "price_upper_yen")
        columns |= {name: np.exp(values) for name, values in prices.items()}
        return _keyed(fit, places, np.arange(draws.shape[1]), **columns)

    return _by_blocks(fit, table)


def changes_table(fit: Fit) -> pd.DataFrame:
    """Changes over one period (`years` 0), one year and five in every period, and over any whole years to the last."""

    def table(places: np.ndarray, draws: np.ndarray) -> pd.DataFrame:
        tables, n_periods = [], draws.shape[1]
        for years in range((n_periods - 1) // fit.periods_per_year + 1):
            lag = years * fit.periods_per_year or 1
            first = lag if years in (0, 1, 5) else n_periods - 1
            change = draws[:, first:] - draws[:, first - lag : n_periods - lag]
            columns = _percent(_described(change, "change_pct", "lower_pct", "upper_pct"))
            columns["prob_rise"] = (change > 0).mean(axis=-1).ravel()
            tables.append(_keyed(fit, places, np.arange(first, n_periods), years=years, **columns))
        return pd.concat(tables)

    return _by_blocks(fit, table)


def summary_table(fit: Fit) -> pd.DataFrame:
    """Each variant's implicit price, and rank among the like places of the same parent: by last price and by growth."""
    places = np.flatnonzero(fit.market.inhabited)
    table = fit.market.places[places].to_frame(index=False)
    for name in sorted(fit.posterior.observed.keys() - {"log_price", "fixed"}):
        names = (f"{name}_pct", f"{name}_lower_pct", f"{name}_upper_pct")
        implicit_price = fit.market.shares[places] @ fit.posterior.observed[name].reshape(len(fit.market.areas), -1)
        table = table.assign(**_percent(_described(implicit_price, *names)))

    every = np.arange(len(fit.market.places))
    first, last = (place_draws(fit, every, period)[:, 0] for period in (slice(1), slice(-1, None)))
    growth, parents = last - first, fit.market.parents()[places]
    # A place that is all of its parent has no one to outgrow.
    whole = np.abs(growth[places] - growth[parents]).max(axis=1) < 1e-6
    table["prob_outgrew"] = np.where(whole, np.nan, (growth[places] > growth[parents]).mean(axis=1))
    for name, values in (("price_rank", last[places]), ("growth_rank", growth[places])):
        ranks = np.empty_like(values)
        for rivals in table.groupby(["level", parents]).indices.values():
            ranks[rivals] = 1 + np.argsort(np.argsort(-values[rivals], axis=0), axis=0)
        described = _described(ranks, name, f"{name}_lower", f"{name}_upper", centre=np.median(ranks, axis=-1))
        table = table.assign(**{column: np.rint(rank).astype(int) for column, rank in described.items()})
    return table


def polarisation_table(fit: Fit) -> pd.DataFrame:
    """The 90th percentile area's price over the 10th's, in each municipality and the market."""
    areas = fit.posterior.observed["log_price"]

    def table(place: int) -> pd.DataFrame:
        members = fit.market.shares[[place]].indices
        by_period = (areas[members, period].reshape(len(members), -1).T for period in range(areas.shape[1]))
        gaps = np.array([np.subtract(*_quantiles(np.ascontiguousarray(one), (0.9, 0.1))) for one in by_period])
        # Between quarters every area moves in a straight line, beside what all share, and so very nearly does the gap.
        gaps = interpolated(gaps.T, fit.n_periods).T if fit.months else gaps
        columns = {name: np.exp(values) for name, values in _described(gaps, "ratio", "lower", "upper").items()}
        return _keyed(fit, np.array([place]), np.arange(fit.n_periods), **columns)

    return pd.concat(in_threads(table, fit.market.wide_places.tolist()), ignore_index=True)
