"""How far asking prices stand above the sale prices of like homes, place by place.

Each place's mean gap is shrunk towards that of the place around it, by as much as such places differ beyond chance.
"""

import numpy as np
import pandas as pd
from scipy import stats

from estimation.index.market import Market

FEWEST_HOMES = 5
"""A place with fewer takes the gap of the place around it, since its own would tell of single homes."""

TRIM = 0.25
LEAST_SPREAD = 0.01
_NORMAL_SD_IN_MADS, _TRIMMING_COST = 1.4826, 1.2


def premiums(market: Market, place: np.ndarray, gaps: np.ndarray) -> pd.DataFrame:
    """`gap`, its `variance` and `n_obs` for each of the market's places, from each home's place and log gap."""
    n_places = len(market.places)
    mean, variance, counts = np.zeros(n_places), np.zeros(n_places), np.zeros(n_places, int)
    of_one = _TRIMMING_COST * (_NORMAL_SD_IN_MADS * stats.median_abs_deviation(gaps)) ** 2
    mean[-1], variance[-1], counts[-1] = stats.trim_mean(gaps, TRIM), of_one / len(gaps), len(gaps)
    for level, wider in (("municipality", "market"), ("town", "municipality"), ("area", "town")):
        own = pd.Series(gaps).groupby(market.around(level)[place]).agg([lambda some: stats.trim_mean(some, TRIM), len])
        these = np.flatnonzero(market.places.get_level_values("level") == level)
        seen, counts[these] = own.reindex(these).fillna(0).to_numpy().T
        around = market.around(wider)[these]
        # A place that has all the homes of the one around it has nothing more to say.
        says = (counts[these] >= FEWEST_HOMES) & (counts[these] < counts[around])
        noise, departure = of_one / np.maximum(counts[these], 1), seen - mean[around]
        beyond_chance = np.average((departure**2 - noise)[says], weights=noise[says] ** -1) if says.any() else 0
        spread = max(beyond_chance, LEAST_SPREAD**2)
        share = says * spread / (spread + noise)
        mean[these] = mean[around] + share * departure
        variance[these] = (1 - share) * spread + (1 - share) ** 2 * variance[around]
    return pd.DataFrame({"gap": mean, "variance": variance, "n_obs": counts})
