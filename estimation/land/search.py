"""Bandwidths by cross-validation, without a grid.

The held-out error is smooth in the logarithms of the bandwidths, so a trust-region search that models it as a
quadratic needs at most sixteen trials. Each trial scores the same subsample, whose noise cancels between trials.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy.optimize import minimize

from estimation.land.gwr import GWR, Bandwidth
from estimation.land.kriging import GWRKriging
from estimation.land.sample import Floats, Indices, LeaveOut, Sample, held_out_errors, rmse

Weighted = TypeVar("Weighted", GWR, GWRKriging)

SCORED_ROWS = 1_500
_TRIALS_PER_PARAMETER = 8
_METRES = (50.0, 200_000.0)
_YEARS = (0.25, 50.0)


def _minimise(score: Callable[[Floats], float], start: list[float], limits: list[tuple[float, float]]) -> Floats:
    """The positive parameters with the least score, searched in their logarithms."""
    bounds = np.log(limits)
    # A start within a step of a limit would be moved onto it.
    first = np.clip(np.log(start), bounds[:, 0] + 0.7, bounds[:, 1] - 0.7)
    options = {"maxfev": _TRIALS_PER_PARAMETER * len(start), "initial_tr_radius": 0.7, "final_tr_radius": 0.02}
    found = minimize(lambda logs: score(np.exp(logs)), first, method="COBYQA", bounds=bounds, options=options)
    return np.exp(found.x)


def search_bandwidth(method: Weighted, sample: Sample, leave_out: LeaveOut, rows: Indices | None = None) -> Weighted:
    """The method with the bandwidths that best predict `rows`, or a subsample. Its own are the starting point."""
    scored = sample.some_rows(SCORED_ROWS) if rows is None else rows
    start, limits = [method.bandwidth.metres], [_METRES]
    if len(sample.dates) > 1:
        start.append(method.bandwidth.years)
        limits.append(_YEARS)

    def trial(widths: Floats) -> Weighted:
        return replace(method, bandwidth=Bandwidth(*widths.tolist()))

    return trial(
        _minimise(lambda widths: rmse(held_out_errors(trial(widths), sample, leave_out, scored)), start, limits)
    )


def search_by_year(
    method: Weighted, sample: Sample, leave_out: LeaveOut, rows: Indices | None = None
) -> dict[int, Weighted]:
    """The method with the best bandwidths for each calendar year's `rows`. Other years still serve as neighbours."""
    scored = np.arange(len(sample)) if rows is None else rows
    year = np.floor(sample.places.year[scored]).astype(int)
    return {int(one): search_bandwidth(method, sample, leave_out, scored[year == one]) for one in np.unique(year)}
