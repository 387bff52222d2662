"""A market's towns as zones: their unsmoothed price growth and activity, and the flows between them."""

import numpy as np
import pandas as pd
from scipy import sparse

from chome.index.evaluation import PLAIN_FORMULA
from chome.index.inputs import Inputs
from chome.index.neighbours import towns_of
from estimation.index.dummies import Dummies
from estimation.spillover import Equation, Model, standardised

MIN_PRICES = 10
_CONTROLS = {"growth": ("log_price", "age_years", "walk_min"), "activity": ("log_households", "log_size", "new_build")}


def town_table(inputs: Inputs) -> pd.DataFrame:
    """`growth` is the trend of a town's own prices over the market's, in per cent a year, from plain least squares.

    `activity` is the log of its prices a year per thousand households.
    """
    prices, market = inputs.prices, inputs.market
    rows, town = prices.rows, towns_of(market, prices.rows)
    log_price = np.log(rows["price_yen"])
    residual = log_price - Dummies("town_dummies", market, PLAIN_FORMULA, rows).predict(rows).mean
    residual = residual.clip(*residual.quantile([0.01, 0.99]))
    years = (rows["period"] - rows["period"].groupby(town).transform("mean")) / prices.periods_per_year
    size = rows["floor_m2"] if rows["floor_m2"].notna().mean() > 0.5 else rows["land_m2"]
    measured = rows[["age_years", "walk_min", "new_build"]].assign(log_price=log_price, log_size=np.log(size))
    counts = town.value_counts()
    households = pd.Series(market.households).groupby(market.areas["town_code"].to_numpy()).sum().replace(0, np.nan)
    table = measured.groupby(town).mean()
    table["growth"] = 100 * (residual * years).groupby(town).sum() / (years**2).groupby(town).sum()
    table["activity"] = np.log(1000 * counts / households * prices.periods_per_year / prices.n_periods)
    table["log_households"] = np.log(households)
    enough = (counts.reindex(table.index) >= MIN_PRICES) & (rows["period"].groupby(town).nunique() > 2)
    table = table[enough].dropna(subset=["growth", "activity"])
    return table.fillna(table.mean()).rename_axis("town_code")


def town_model(towns: pd.DataFrame, flows: sparse.csr_array) -> Model:
    """Each of growth and activity, on the other's lag. Towns with no flow to another are left out."""
    kept = np.arange(len(towns))
    while not (linked := flows[kept][:, kept].sum(axis=1) > 0).all():
        kept = kept[linked]
    towns, weights = towns.iloc[kept], standardised(flows[kept][:, kept])
    equations = []
    for response, other in (("growth", "activity"), ("activity", "growth")):
        controls = {name: towns[name] for name in _CONTROLS[response] if towns[name].std() > 1e-9}
        regressors = {"Intercept": 1.0, f"lag({other})": weights @ towns[other].to_numpy(), **controls}
        equations.append(Equation(towns[response], pd.DataFrame(regressors, towns.index)))
    return Model(equations, {"flows": weights})
