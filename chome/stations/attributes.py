"""The attributes that the search may choose from, as columns for the prices and for the standard home.

A number enters as a natural spline with knots at its quantiles, which is level beyond the outer ones. The index's
`spline` is another basis: its columns are scaled for a prior, and these have none.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

MIN_ROWS = 5
"""A category, or a departure from a constant, that fewer prices have gets no coefficient."""

ROWS_PER_KNOT = 150
MAX_KNOTS = 6
_NUMBERS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    **dict.fromkeys(("floor_m2", "land_m2", "frontage_m", "far_pct"), np.log),
    **dict.fromkeys(("age_years", "walk_min"), np.sqrt),
    **dict.fromkeys(("road_m", "storey", "bus_min"), np.log1p),
    **dict.fromkeys(("coverage_pct", "new_build", "renovated", "leasehold", "at_first_crawl", "contract"), np.asarray),
}
_CATEGORIES = ("structure", "zoning", "district_type", "land_shape", "road_direction", "road_kind", "source")
_UNKNOWN = "(unknown)"


def cardinal_spline(values: np.ndarray, sample: np.ndarray, n_knots: int) -> np.ndarray:
    """(n, knots − 1): a column for each knot but the first. The outer knots are the sample's extremes."""
    knots = np.unique(np.quantile(sample, np.linspace(0, 1, n_knots), method="nearest"))
    return CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")(np.clip(values, knots[0], knots[-1]))


def _number(values: pd.Series, standard: float | None, transform: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    known = values.dropna()
    if (known != known.median()).sum() < MIN_ROWS:
        return np.empty((len(values) + 1, 0))
    filled = np.append(values.fillna(known.median()), known.median() if standard is None else standard)
    n_knots = int(np.clip(len(known) // ROWS_PER_KNOT, 2, MAX_KNOTS))
    columns = cardinal_spline(transform(filled), transform(known.to_numpy()), n_knots)
    missing = np.append(values.isna(), False)
    return np.column_stack([columns, missing]) if missing.sum() >= MIN_ROWS else columns


def _category(values: pd.Series, standard: str | None) -> np.ndarray:
    values = values.fillna(_UNKNOWN)
    counts = values.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    levels = counts.index[counts >= MIN_ROWS].to_numpy(object)[1:]
    return np.append(values.to_numpy(object), counts.index[0] if standard is None else standard)[:, None] == levels


def attribute_columns(rows: pd.DataFrame, standard: dict[str, Any]) -> dict[str, np.ndarray]:
    """(rows + 1, columns) for each attribute that varies, the standard home last.

    Where `standard` says nothing it has the median or the commonest value, as in the index.
    """
    columns = {name: _number(rows[name], standard.get(name), transform) for name, transform in _NUMBERS.items()}
    columns |= {name: _category(rows[name], standard.get(name)) for name in _CATEGORIES}
    return {name: found.astype(float) for name, found in columns.items() if found.shape[1]}
