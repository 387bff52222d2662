"""`spline(x, knots)` for formulas: a natural cubic spline whose columns are scaled to suit a unit normal prior.

The first column is the straight line. The rest bend more and more, and are smaller in step, so few prices give
nearly a line, and a product of two splines is shrunk more than either.
"""

from typing import Any

import numpy as np
from formulaic.materializers.types import FactorValues
from formulaic.utils.stateful_transforms import stateful_transform
from scipy.interpolate import CubicSpline

LINE_SD = 0.5
FIRST_BEND_SD = 0.15
MAX_KNOTS = 30


def _values_at_knots(knots: np.ndarray) -> np.ndarray:
    """(knots, knots − 2): the eigenvectors of squared second differences, each over the root of its roughness."""
    differences = np.diff(np.eye(len(knots)), 2, axis=0)
    roughness, shapes = np.linalg.eigh(differences.T @ differences)
    shapes = shapes[:, 2:] * np.sign(shapes[0, 2:]) * np.sqrt(len(knots))
    return FIRST_BEND_SD * shapes * np.sqrt(roughness[2] / roughness[2:])


@stateful_transform
def spline(x: Any, knots: int = 5, _state: Any = None) -> FactorValues:
    if not 2 <= knots <= MAX_KNOTS:
        raise ValueError(f"a spline takes 2 to {MAX_KNOTS} knots")
    x = np.asarray(x, float)
    if not _state:
        low, high = np.quantile(x, [0.01, 0.99])
        # Halfway between quantiles and even spacing, since ages heap at zero and sizes have long tails.
        at = (np.quantile(x, np.linspace(0.01, 0.99, knots)) + np.linspace(low, high, knots)) / 2
        _state.update(knots=np.unique(at), mean=x.mean(), sd=x.std() or 1.0)
    columns = [LINE_SD * (x - _state["mean"]) / _state["sd"]]
    if len(at := _state["knots"]) > 2:
        curve = CubicSpline(at, _values_at_knots(at), bc_type="natural")
        inside = np.clip(x, at[0], at[-1])
        columns.extend((curve(inside) + curve(inside, 1) * (x - inside)[:, None]).T)
    return FactorValues(dict(enumerate(columns)), kind="numerical", spans_intercept=False, encoded=False)
