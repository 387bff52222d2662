"""The tables of a release: the estimator's figures, with names, period labels and counts of prices."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import trim_mean

from chome.index.inputs import Inputs
from chome.index.outputs import CHANGES, INDEX, POLARISATION, SUMMARY
from chome.stage import Table
from estimation.index import Fit, Market, changes_table, index_table, polarisation_table, summary_table
from estimation.index.combined.fit import Sales
from estimation.index.market import LEVELS

FEWEST_RESIDUALS = 5
IMPLICIT_PRICES = [f"{name}{end}_pct" for name in ("size", "age") for end in ("", "_lower", "_upper")]
_WHERE_COMBINED = ("nowcast", "index_sa", "lower_sa", "upper_sa")
_NAME_COLUMNS = {"area": "area_name", "town": "town_name", "municipality": "municipality"}


def _names(market: Market, market_name: str) -> np.ndarray:
    names = np.full(len(market.places), market_name, object)
    for level, column in _NAME_COLUMNS.items():
        names[market.locate(level, market.areas[f"{level}_code"])] = market.areas[column]
    return names


def counts_of(market: Market, rows: pd.DataFrame, n_periods: int) -> np.ndarray:
    """(places, T). A price counts in its own place and those around it, never in one that is only part of it."""
    place = market.locate(rows["resolution"], rows["area_code"])
    counts = np.zeros((len(market.places), n_periods), int)
    for rank, level in enumerate(LEVELS):
        around = market.around(level)[place]
        counted = (around >= 0) & rows["resolution"].isin(LEVELS[: rank + 1]).to_numpy()
        np.add.at(counts, (around[counted], rows["period"].to_numpy()[counted]), 1)
    return counts


def evidence_of(market: Market, rows: pd.DataFrame, totals: np.ndarray) -> dict[str, np.ndarray]:
    """For each place, its own prices; for an area, also those that name only its town, and those of its neighbours."""
    n_areas = len(market.areas)
    placed = np.bincount(market.locate(rows["resolution"], rows["area_code"]), minlength=market.members.shape[0])
    # Only towns and spans.
    shared = placed * np.r_[market.places.get_level_values("level") == "town", np.ones(len(market.spans), bool)]
    in_own = market.members.T @ shared
    touching = (market.members @ market.adjacency > 0).astype(float)
    nearby = market.adjacency @ placed[:n_areas] + (touching - touching * market.members).T @ shared
    padding = (0, len(totals) - n_areas)
    return {
        "n_obs": totals,
        "n_town": np.pad(in_own.astype(int), padding),
        "n_nearby": np.pad(nearby.astype(int), padding),
    }


def likely_counts(market: Market, rows: pd.DataFrame) -> np.ndarray:
    """For each place, how many of its town's prices were probably there.

    It is empty but for an area in whose town most of those prices were located: the rest say only what households do.
    """
    rows, counts = rows[rows["resolution"] == "town"], np.full(len(market.places), np.nan)
    place, shares = market.placing(rows)
    in_town = market.members[market.locate("town", rows["area_code"])].T
    is_told = 2 * (in_town @ (place >= market.shares.shape[0])) > in_town.sum(axis=1)
    counts[: len(market.areas)] = np.where(is_told, shares[place].sum(axis=0).round(1), np.nan)
    return counts


def residuals(fit: Fit, inputs: Inputs) -> pd.Series:
    """Of each log price, indexed by where it was placed: in an area, or in a town as a whole."""
    rows = inputs.prices.rows
    found = np.log(rows["price_yen"]) - fit.predictor.predict(rows, inputs.prices.imputed[:1]).mean
    return found.set_axis(pd.MultiIndex.from_frame(rows[["resolution", "area_code"]]))


def by_place(residuals: pd.Series, centre: Any) -> pd.DataFrame:
    return residuals.groupby(level=["resolution", "area_code"]).agg(residual=centre, n_obs="size").reset_index()


def pooled_residuals(residuals: pd.Series) -> pd.DataFrame:
    """The mean of the middle half, in places with enough prices.

    A median would be one price's own residual, and a plain mean would give away each price that is added later.
    """
    table = by_place(residuals, lambda values: trim_mean(values, 0.25))
    return table[table["n_obs"] >= FEWEST_RESIDUALS].round(2)


def release_tables(
    fit: Fit, inputs: Inputs, index_name: str, market_name: str, provisional_periods: int, is_misfit: ArrayLike = ()
) -> dict[Table, pd.DataFrame]:
    market, labels = inputs.market, np.array(inputs.periods)
    names, counts = _names(market, market_name), counts_of(market, inputs.prices.rows, len(labels))

    index = index_table(fit)
    place, period = market.locate(index["level"], index["code"]), index["period"].to_numpy()
    index = index.assign(index_name=index_name, name=names[place], n_obs=counts[place, period])
    index["provisional"] = period >= len(labels) - provisional_periods
    if isinstance(inputs.prices, Sales):
        sold = inputs.prices.n_sold_months
        index = index.assign(provisional=period >= sold - 3 * provisional_periods, nowcast=period >= sold)
    prices = ["price_yen", "price_lower_yen", "price_upper_yen"]
    index[prices] = index[prices].round().astype("int64")

    summary = summary_table(fit)
    place = market.locate(summary["level"], summary["code"])
    evidence = {name: one[place] for name, one in evidence_of(market, inputs.prices.rows, counts.sum(axis=1)).items()}
    summary = summary.assign(
        name=names[place],
        **evidence,
        **{name: np.nan for name in IMPLICIT_PRICES if name not in summary},
        n_likely=likely_counts(market, inputs.prices.rows)[place],
        misfit=np.isin(place, np.flatnonzero(is_misfit)),
    )

    by_period = {
        INDEX: index[[*INDEX.columns.split(), *(name for name in _WHERE_COMBINED if name in index)]],
        CHANGES: changes_table(fit),
        POLARISATION: polarisation_table(fit),
    }
    tables = {output: table.assign(period=labels[table["period"]]).round(4) for output, table in by_period.items()}
    return tables | {SUMMARY: summary.round(4)}
