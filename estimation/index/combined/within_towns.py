"""Parts a pattern over the areas into what its towns' means imply, and what it says besides about areas of one town.

The first is the smoothest pattern with the same means, as the model's own levels would fill the towns in:

    least g'Qg such that Ag = A·pattern        Q is the levels' prior precision, and A averages each town by households
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from estimation.index.market import Market
from estimation.index.sparse.field import Field, Lattice

LEVEL_RHO = 0.95


def between_towns(market: Market, patterns: np.ndarray) -> np.ndarray:
    """`patterns` (J, ...) with nothing left in them that their towns' means do not tell."""
    towns = market.shares[np.flatnonzero(market.places.get_level_values("level") == "town")]
    if towns.shape[0] == len(patterns) or not patterns.size:
        return patterns
    precision = Field(Lattice(market.adjacency), LEVEL_RHO, np.float64).precision()
    flat = patterns.reshape(len(patterns), -1)
    system = splu(sparse.block_array([[precision, towns.T], [towns, None]], format="csc"))
    return system.solve(np.vstack([np.zeros_like(flat), towns @ flat]))[: len(flat)].reshape(patterns.shape)
