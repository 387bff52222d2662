"""Linear mixed models for small areas: Fay-Herriot, nested error, longitudinal and random slopes, on one solver."""

from estimation.small_area.criteria import CRITERIA, criteria
from estimation.small_area.effects import AreaEffect, Effect, NoEffect, PeriodEffect, SlopeEffect
from estimation.small_area.hypotheses import LinearTest, linear_test
from estimation.small_area.prediction import Estimates, predict
from estimation.small_area.sample import Sample, SmallAreaError
from estimation.small_area.search import Candidate, Term, search
from estimation.small_area.solver import Fit, fit

__all__ = [
    "CRITERIA",
    "AreaEffect",
    "Candidate",
    "Effect",
    "Estimates",
    "Fit",
    "LinearTest",
    "NoEffect",
    "PeriodEffect",
    "Sample",
    "SlopeEffect",
    "SmallAreaError",
    "Term",
    "criteria",
    "fit",
    "linear_test",
    "predict",
    "search",
]
