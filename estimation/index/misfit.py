"""Finds the areas whose latest prices the fit does not follow.

That happens when a town's own boom has begun, and too few periods show it for a structural break.
"""

import numpy as np
import pandas as pd
from scipy import stats

from estimation.index.fit import Prices
from estimation.index.market import Market

FEWEST_PRICES = 5
LEAST_GAP = 0.05
CHANCE = 0.001
_MEDIAN_SE = np.sqrt(np.pi / 2)


def misfit_areas(market: Market, prices: Prices, residuals: np.ndarray) -> np.ndarray:
    """(J,): whether the last half year's prices in an area, or in its town, lie clearly to one side of the fit."""
    rows = prices.rows
    is_recent = (rows["period"] > rows["period"].max() - max(1, prices.periods_per_year // 2)).to_numpy()
    place = market.locate(rows["resolution"], rows["area_code"])[is_recent]
    recent, noise = pd.Series(residuals[is_recent]), stats.median_abs_deviation(residuals, scale="normal")
    is_misfit = np.zeros(len(market.areas), bool)
    for level in ("area", "town"):
        found = recent.groupby(market.around(level)[place]).agg(["median", "size", "std"])
        error = _MEDIAN_SE * found["std"].clip(lower=noise) / np.sqrt(found["size"])
        is_clear = found["median"].abs() > np.maximum(LEAST_GAP, stats.norm.isf(CHANCE / 2) * error)
        marked = found.index[is_clear & (found["size"] >= FEWEST_PRICES)]
        is_misfit |= np.isin(market.locate(level, market.areas[f"{level}_code"]), marked)
    return is_misfit
