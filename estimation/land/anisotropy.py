"""The space-time variogram: how many metres a year is worth."""

from dataclasses import replace

import numpy as np

from estimation.land.sample import Floats, Sample
from estimation.land.variogram import (
    Empirical,
    Family,
    Variogram,
    correlation,
    fit_variogram,
    same_date_variogram,
    same_place_variogram,
)

CUTOFF_YEARS = 7.5
USUAL = Variogram("exponential", 0.01, 0.2, 10_000.0, metres_per_year=100.0, lasting_share=0.99)
"""Stands in where there are too few points to fit one. Errs on the wide side of Tokyo's."""
_FEWEST_PAIRS = 30


def space_time_variogram(sample: Sample, residuals: Floats, family: Family, cutoff_m: float) -> Variogram:
    in_space = same_date_variogram(sample, residuals, cutoff_m)
    return fit_space_time(in_space, same_place_variogram(sample, residuals, CUTOFF_YEARS), family)


def fit_space_time(in_space: Empirical, in_time: Empirical, family: Family) -> Variogram:
    """Fit the same-date variogram, then give the same-place one the same sill. φ is the ratio of their ranges.

    The part of the spatial nugget that the same-place variogram lacks is the lot's own, and lasts.
    """
    if len(in_space.lag) < 3 or in_space.pairs.sum() < _FEWEST_PAIRS or in_space.semivariance.max() < 1e-12:
        return USUAL
    spatial = fit_variogram(in_space, family)
    if not len(in_time.lag):
        return replace(spatial, metres_per_year=USUAL.metres_per_year, lasting_share=USUAL.lasting_share)

    weights = in_time.pairs / in_time.lag**2
    metres_per_year = np.geomspace(1, 1e5, 1001)
    rise = spatial.partial_sill * (1 - correlation(family, metres_per_year[:, None] * in_time.lag / spatial.range_m))
    passing = np.clip(np.average(in_time.semivariance - rise, axis=1, weights=weights), 0, spatial.nugget)
    best = int((((passing[:, None] + rise - in_time.semivariance) ** 2) @ weights).argmin())
    lasting_share = 1 - passing[best] / spatial.nugget if spatial.nugget else 0.0
    return replace(spatial, metres_per_year=float(metres_per_year[best]), lasting_share=float(lasting_share))
