"""Which of a market's places touch, and whether the residuals of those that do are alike."""

import numpy as np
import pandas as pd
from scipy import sparse

from estimation.index import Market
from estimation.spillover import Moran, moran, standardised

MIN_PLACES = 5


def between_zones(flows: sparse.csr_array) -> sparse.csr_array:
    """Without each zone's flow to itself."""
    return sparse.csr_array(flows - sparse.diags_array(flows.diagonal()))


def adjacency(market: Market, level: str, codes: pd.Index) -> sparse.csr_array:
    """Two places are adjacent if any of their areas are."""
    members = market.members[market.locate(level, codes)]
    touching = members @ market.adjacency @ members.T
    return sparse.csr_array(between_zones(touching) > 0, dtype=float)


def towns_of(market: Market, placed: pd.DataFrame) -> pd.Series:
    """Empty for a row whose place is wider than one town."""
    town = market.around("town")[market.locate(placed["resolution"], placed["area_code"])]
    return pd.Series(market.places.get_level_values("code")[town], placed.index).where(town >= 0)


def residual_moran(residuals: pd.DataFrame, market: Market) -> Moran | None:
    """Among areas, or among towns where most prices name only those. None where too few places with prices touch."""
    in_areas = residuals["resolution"] == "area"
    by_area = residuals["n_obs"][in_areas].sum() >= 0.75 * residuals["n_obs"].sum()
    codes = residuals["area_code"].where(in_areas) if by_area else towns_of(market, residuals)
    counts = residuals["n_obs"].groupby(codes).sum()
    # Each is scaled to the same variance, as the test assumes.
    values = (residuals["residual"] * residuals["n_obs"]).groupby(codes).sum() / np.sqrt(counts)
    weights = adjacency(market, "area" if by_area else "town", values.index)
    return moran(values.to_numpy(), standardised(weights)) if (weights.sum(axis=1) > 0).sum() >= MIN_PLACES else None
