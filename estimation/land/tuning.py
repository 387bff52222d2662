"""Fits all three methods to a sample, and scores each by leaving out whole points."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from estimation.land.anisotropy import CUTOFF_YEARS, USUAL, fit_space_time
from estimation.land.gwr import GWR, Bandwidth
from estimation.land.kriging import GWRKriging, UniversalKriging
from estimation.land.neighbours import Neighbourhood
from estimation.land.sample import Floats, Method, Sample, held_out_errors, rmse
from estimation.land.search import SCORED_ROWS, search_bandwidth
from estimation.land.variogram import FAMILIES, Family, same_date_variogram, same_place_variogram

MethodName = Literal["kriging", "gwr_kriging", "gwr"]

FEWEST_POINTS = 10
"""With fewer, there is nothing to cross-validate, and kriging under the usual variogram is all there is."""

# Prior precisions of a slope, in log price per standard deviation of its attribute.
_POOLED_RIDGE = 25.0
_LOCAL_RIDGE = 1_000.0
_RIDGES = (60.0, 250.0, _LOCAL_RIDGE, 4_000.0)
_POOLED_ROWS = 400


@dataclass(frozen=True)
class Tuned:
    """The methods apply to the values less attributes · `slopes`, so their ridges draw local slopes towards these.

    `rmse` is by method's name, and empty where there are too few points.
    """

    slopes: tuple[float, ...]
    kriging: UniversalKriging
    gwr_kriging: GWRKriging
    gwr: GWR
    rmse: dict[MethodName, float]

    @property
    def best(self) -> MethodName:
        return min(self.rmse, key=self.rmse.__getitem__, default="kriging")


def lag_cutoff_m(sample: Sample) -> float:
    """The longest lag that a typical kriging system needs, to which variograms are fitted."""
    count = min(Neighbourhood().points + 1, len(sample.points_m))
    return max(1.5 * float(np.median(sample.tree.query(sample.points_m, k=[count])[0])), 1.0)


def pooled_slopes(sample: Sample) -> Floats:
    """By GLS, since OLS credits the attributes with whatever else differs between districts."""
    return UniversalKriging(USUAL, _POOLED_RIDGE).pooled_slopes(
        sample, sample.places.take(sample.some_rows(_POOLED_ROWS))
    )


def krigings(residuals: Sample, families: tuple[Family, ...] = FAMILIES) -> list[UniversalKriging]:
    """Universal kriging under each family's fit to the variograms of the residuals."""
    in_space = same_date_variogram(residuals, residuals.values, lag_cutoff_m(residuals))
    in_time = same_place_variogram(residuals, residuals.values, CUTOFF_YEARS)
    return [UniversalKriging(fit_space_time(in_space, in_time, family), _LOCAL_RIDGE) for family in families]


def tune(sample: Sample) -> Tuned:
    slopes = pooled_slopes(sample)
    residuals = sample.with_values(sample.values - sample.places.attributes @ slopes)
    rows, cutoff = residuals.some_rows(SCORED_ROWS), lag_cutoff_m(sample)
    kriging, gwr = UniversalKriging(USUAL, _LOCAL_RIDGE), GWR(Bandwidth(cutoff / 8, 1), ridge=2)
    wide = Bandwidth(cutoff / 2, 5)
    if len(sample.points_m) < FEWEST_POINTS:
        return Tuned(tuple(slopes.tolist()), kriging, GWRKriging(wide, USUAL, None, _LOCAL_RIDGE), gwr, {})

    @cache
    def score(method: Method) -> float:
        return rmse(held_out_errors(method, residuals, "point", rows))

    kriging = min(krigings(residuals), key=score)
    kriging = min((replace(kriging, ridge=ridge) for ridge in _RIDGES), key=score)
    gwr_kriging = search_bandwidth(GWRKriging(wide, kriging.variogram, cutoff, kriging.ridge), residuals, "point")
    gwr = search_bandwidth(gwr, residuals, "point")
    scores: dict[MethodName, float] = {"kriging": score(kriging), "gwr_kriging": score(gwr_kriging), "gwr": score(gwr)}
    return Tuned(tuple(slopes.tolist()), kriging, gwr_kriging, gwr, scores)
