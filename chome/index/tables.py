"""The tables of a release: the estimator's figures, with names, period labels and counts of prices."""

import numpy as np
import pandas as pd

from chome.index.inputs import Inputs
from chome.index.outputs import CHANGES, INDEX, POLARISATION, RESIDUALS, SUMMARY
from chome.stage import Table
from estimation.index import Fit, Market, changes_table, index_table, polarisation_table, summary_table

SUMMARY_WORTH = [f"{name}{end}_pct" for name in ("size", "age") for end in ("", "_lower", "_upper")]
_NAME_COLUMNS = {"area": "area_name", "town": "town_name", "municipality": "municipality"}


def _names(market: Market, market_name: str) -> np.ndarray:
    names = np.full(len(market.places), market_name, object)
    for level, column in _NAME_COLUMNS.items():
        names[market.locate(level, market.areas[f"{level}_code"])] = market.areas[column]
    return names


def _counts(inputs: Inputs) -> np.ndarray:
    """(places, T). A price counts in its own place and those around it, never in one that is only part of it."""
    market, rows = inputs.market, inputs.prices.rows
    place = market.locate(rows["resolution"], rows["area_code"])
    areas = market.areas.iloc[market.first_areas[place]]
    counts = np.zeros((len(market.places), len(inputs.periods)), int)
    for level in (*_NAME_COLUMNS, "market"):
        counted = (rows["resolution"] == "area").to_numpy() | (level != "area")
        np.add.at(counts, (market.locate(level, areas[f"{level}_code"]), rows["period"].to_numpy()), counted)
    return counts


def _evidence(inputs: Inputs, totals: np.ndarray) -> dict[str, np.ndarray]:
    """For each place, its own prices; for an area, also those that name only its town, and those of its neighbours."""
    market, rows = inputs.market, inputs.prices.rows
    n_areas = len(market.areas)
    placed = np.bincount(market.locate(rows["resolution"], rows["area_code"]), minlength=len(totals))
    town = market.locate("town", market.areas["town_code"])
    links = market.adjacency.tocoo()
    other_towns = pd.DataFrame({"area": links.row, "town": town[links.col]})[town[links.row] != town[links.col]]
    other_towns = other_towns.drop_duplicates()
    nearby = market.adjacency @ placed[:n_areas] + np.bincount(
        other_towns["area"], placed[other_towns["town"]], n_areas
    )
    padding = (0, len(totals) - n_areas)
    return {"n_obs": totals, "n_town": np.pad(placed[town], padding), "n_nearby": np.pad(nearby.astype(int), padding)}


def _residuals(fit: Fit, inputs: Inputs) -> pd.DataFrame:
    """The median residual where prices were placed: in an area, or in a town as a whole."""
    rows = inputs.prices.rows
    residuals = np.log(rows["price_yen"]) - fit.predictor.predict(rows, inputs.prices.imputed[:1]).mean
    by_place = residuals.groupby([rows["resolution"], rows["area_code"]])
    return by_place.agg(residual="median", n_obs="size").reset_index()


def release_tables(
    fit: Fit, inputs: Inputs, index_name: str, market_name: str, provisional_periods: int
) -> dict[Table, pd.DataFrame]:
    market, labels = inputs.market, np.array(inputs.periods)
    names, counts = _names(market, market_name), _counts(inputs)

    index = index_table(fit)
    place, period = market.locate(index["level"], index["code"]), index["period"].to_numpy()
    index = index.assign(index_name=index_name, name=names[place], n_obs=counts[place, period])
    index["provisional"] = period >= len(labels) - provisional_periods
    prices = ["price_yen", "price_lower_yen", "price_upper_yen"]
    index[prices] = index[prices].round().astype("int64")

    summary = summary_table(fit)
    place = market.locate(summary["level"], summary["code"])
    evidence = {name: values[place] for name, values in _evidence(inputs, counts.sum(axis=1)).items()}
    summary = summary.assign(
        name=names[place], **evidence, **{name: np.nan for name in SUMMARY_WORTH if name not in summary}
    )

    by_period = {
        INDEX: index[INDEX.columns.split()],
        CHANGES: changes_table(fit),
        POLARISATION: polarisation_table(fit),
    }
    tables = {output: table.assign(period=labels[table["period"]]).round(4) for output, table in by_period.items()}
    return tables | {SUMMARY: summary.round(4), RESIDUALS: _residuals(fit, inputs)}
