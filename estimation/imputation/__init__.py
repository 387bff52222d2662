"""Bayesian spatial multiple imputation: fill gaps given the response, complete new rows without it, and pool."""

from estimation.imputation.chain import Options
from estimation.imputation.completer import Completer
from estimation.imputation.fit import Imputation, impute
from estimation.imputation.homes import PRIORS, Category, Homes, ImputationError, Number, Prior
from estimation.imputation.pooling import Pooled, pool

__all__ = [
    "PRIORS",
    "Category",
    "Completer",
    "Homes",
    "Imputation",
    "ImputationError",
    "Number",
    "Options",
    "Pooled",
    "Prior",
    "impute",
    "pool",
]
