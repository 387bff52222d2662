"""Rubin's rules, with Barnard and Rubin's degrees of freedom for small samples.

Over m completed data sets: variance = mean within-set variance + (1 + 1/m) · variance between the estimates.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.imputation.homes import ImputationError


@dataclass(frozen=True)
class Pooled:
    """`missing_share` is the part of `variance` that the gaps cause."""

    estimate: np.ndarray
    variance: np.ndarray
    dof: np.ndarray
    missing_share: np.ndarray

    def interval(self, coverage: float = 0.9) -> tuple[np.ndarray, np.ndarray]:
        half = special.stdtrit(self.dof, (1 + coverage) / 2) * np.sqrt(self.variance)
        return self.estimate - half, self.estimate + half


def pool(estimates: np.ndarray, variances: np.ndarray, complete_dof: float = np.inf) -> Pooled:
    """Both are (m, ...). `complete_dof` is the degrees of freedom that the analysis would have with no gaps."""
    count = len(estimates)
    if count < 2:
        raise ImputationError("pooling needs at least two completed data sets")
    between = (1 + 1 / count) * np.var(estimates, axis=0, ddof=1)
    variance = np.mean(variances, axis=0) + between
    share = between / np.where(variance > 0, variance, 1)
    observed_dof = complete_dof * (1 - 2 / (complete_dof + 3))
    with np.errstate(divide="ignore"):
        dof = 1 / (share**2 / (count - 1) + 1 / observed_dof / np.maximum(1 - share, 1e-12))
    return Pooled(np.mean(estimates, axis=0), variance, dof, share)
