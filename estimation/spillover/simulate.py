"""Simulated systems with known parameters, for tests and benchmarks."""

import numpy as np
import pandas as pd
from scipy import sparse, spatial

from estimation.spillover.model import Equation, Model, standardised
from estimation.spillover.multiplier import Multiplier


def simulated_flows(n_zones: int, n_links: int, rng: np.random.Generator) -> sparse.csr_array:
    """Trips of random size from each zone to its nearest few, standardised by origin."""
    points = rng.random((n_zones, 2))
    points = points[np.lexsort((points[:, 0], points[:, 1] // n_zones**-0.5))]
    nearest = spatial.KDTree(points).query(points, n_links + 1)[1][:, 1:]
    starts = np.arange(n_zones + 1) * n_links
    return standardised(sparse.csr_array((rng.gamma(2, size=nearest.size), nearest.ravel(), starts), (n_zones,) * 2))


def simulated_system(
    first: sparse.csr_array, second: sparse.csr_array, rhos: tuple[float, float], beta: float, rng: np.random.Generator
) -> Model:
    """y1 = ρ₁F y2 + βx1 + ε₁ and y2 = ρ₂G y1 + βx2 + ε₂, where each x and ε is a unit normal."""
    x, errors = rng.standard_normal((2, 2, first.shape[0]))
    feedback = sparse.block_array([[None, rhos[0] * first], [rhos[1] * second, None]], format="csr")
    y = Multiplier(feedback)((beta * x + errors).ravel()).reshape(x.shape)
    equations = [
        Equation(
            pd.Series(y[own], name=f"y{own + 1}"),
            pd.DataFrame({f"lag(y{2 - own})": weights @ y[1 - own], f"x{own + 1}": x[own], "Intercept": 1.0}),
        )
        for own, weights in enumerate((first, second))
    ]
    return Model(equations, {"F": first, "G": second})
