"""Draws a town's areas towards their town where no price tells them apart.

Their differences then come from the neighbouring towns alone, and real listings bear out only a part of those.
The town's mean, every index and the width of every interval stay as they were.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from estimation.index.market import Market
from estimation.index.model import Draw, Problem

BORNE_OUT = 0.4
"""About the slope of listings' prices on such differences, in Tokyo."""


def towards_towns(market: Market, problem: Problem, log_price: np.ndarray) -> np.ndarray:
    """(J,): what to add to the standard home's log prices, given their posterior mean (J, T)."""
    town, priced = market.locate("town", market.areas["town_code"]), np.unique(problem.place)
    # Beyond the places come spans and prices' own shares, which say more than a town does.
    levels = np.r_[market.places.get_level_values("level"), ["area"] * (problem.shares.shape[0] - len(market.places))]
    told_apart = town[problem.shares[priced[levels[priced] == "area"]].indices]
    level = log_price @ problem.period_shares
    apart = level - market.shares[town] @ level
    return np.where(np.isin(town, priced) & ~np.isin(town, told_apart), (BORNE_OUT - 1) * apart, 0.0)


def shifted(draws: Iterable[Draw], shift: np.ndarray) -> list[Draw]:
    found = [replace(draw, level=draw.level.copy()) for draw in draws]
    for draw in found:
        draw.level[:, 0] += shift
    return found
