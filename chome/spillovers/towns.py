"""A market's towns as zones: their unsmoothed price growth and activity, and the ties between them."""

import numpy as np
import pandas as pd
from scipy import sparse

from chome.indexing.evaluation import PLAIN_FORMULA
from chome.indexing.inputs import Inputs
from chome.spillovers.flows import between_zones
from estimation.index import Market
from estimation.index.dummies import Dummies
from estimation.spillover import Equation, Model, Moran, moran, standardised

MIN_PRICES = 10
MIN_PLACES = 5
_CONTROLS = {"growth": ("log_price", "age_years", "walk_min"), "activity": ("log_households", "log_size", "new_build")}


def adjacency(market: Market, level: str, codes: pd.Index) -> sparse.csr_array:
    """Two places are adjacent if any of their areas are."""
    members = market.members[market.locate(level, codes)]
    touching = members @ market.adjacency @ members.T
    return sparse.csr_array(between_zones(touching) > 0, dtype=float)


def _towns_of(market: Market, placed: pd.DataFrame) -> pd.Series:
    areas = market.first_areas[market.locate(placed["resolution"], placed["area_code"])]
    return pd.Series(market.areas["town_code"].to_numpy()[areas], placed.index)


def residual_moran(residuals: pd.DataFrame, market: Market) -> Moran | None:
    """Among areas, or among towns where most prices name only those. None where too few places with prices touch."""
    in_areas = residuals["resolution"] == "area"
    by_area = residuals["n_obs"][in_areas].sum() >= 0.75 * residuals["n_obs"].sum()
    codes = residuals["area_code"].where(in_areas) if by_area else _towns_of(market, residuals)
    counts = residuals["n_obs"].groupby(codes).sum()
    # Each is scaled to the same variance, as the test assumes.
    values = (residuals["residual"] * residuals["n_obs"]).groupby(codes).sum() / np.sqrt(counts)
    ties = adjacency(market, "area" if by_area else "town", values.index)
    return moran(values.to_numpy(), standardised(ties)) if (ties.sum(axis=1) > 0).sum() >= MIN_PLACES else None


def town_table(inputs: Inputs) -> pd.DataFrame:
    """`growth` is the trend of a town's own prices over the market's, in per cent a year, from plain least squares.

    `activity` is the log of its prices a year per thousand households.
    """
    prices, market = inputs.prices, inputs.market
    rows, town = prices.rows, _towns_of(market, prices.rows)
    log_price = np.log(rows["price_yen"])
    residual = log_price - Dummies("town_dummies", market, PLAIN_FORMULA, rows).predict(rows).mean
    residual = residual.clip(*residual.quantile([0.01, 0.99]))
    years = (rows["period"] - rows["period"].groupby(town).transform("mean")) / prices.periods_per_year
    size = rows["floor_m2"] if rows["floor_m2"].notna().mean() > 0.5 else rows["land_m2"]
    measured = rows[["age_years", "walk_min", "new_build"]].assign(log_price=log_price, log_size=np.log(size))
    counts, households = (
        town.value_counts(),
        pd.Series(market.households).groupby(market.areas["town_code"].to_numpy()).sum(),
    )
    households = households.where(households > 0)
    table = (
        measured.groupby(town)
        .mean()
        .assign(
            growth=100 * (residual * years).groupby(town).sum() / (years**2).groupby(town).sum(),
            activity=np.log(1000 * counts / households * prices.periods_per_year / prices.n_periods),
            log_households=np.log(households),
        )
    )
    enough = (counts.reindex(table.index) >= MIN_PRICES) & (rows["period"].groupby(town).nunique() > 2)
    table = table[enough].dropna(subset=["growth", "activity"])
    return table.fillna(table.mean()).rename_axis("town_code")


def town_model(towns: pd.DataFrame, ties: sparse.csr_array) -> Model:
    """Each of growth and activity, on the other's lag. Towns that are tied to no other are left out."""
    kept = np.arange(len(towns))
    while not (linked := ties[kept][:, kept].sum(axis=1) > 0).all():
        kept = kept[linked]
    towns, weights = towns.iloc[kept], standardised(ties[kept][:, kept])
    equations = []
    for response, other in (("growth", "activity"), ("activity", "growth")):
        controls = {name: towns[name] for name in _CONTROLS[response] if towns[name].std() > 1e-9}
        regressors = {"Intercept": 1.0, f"lag({other})": weights @ towns[other].to_numpy(), **controls}
        equations.append(Equation(towns[response], pd.DataFrame(regressors, towns.index)))
    return Model(equations, {"ties": weights})
