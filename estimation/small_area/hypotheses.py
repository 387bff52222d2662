"""The GLS test of Lβ = c, with a Bartlett correction for estimated variances.

The Wald statistic is too large when areas are few. The correction is Kenward and Roger's: the statistic is divided by
a factor that puts its mean right to second order, and referred to the F distribution that also matches its variance.
In balanced designs that is the exact test of the analysis of variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.small_area.curvature import censored_variance
from estimation.small_area.sample import SmallAreaError
from estimation.small_area.solver import Fit


@dataclass(frozen=True)
class LinearTest:
    """`wald` is χ² on `df` in large samples. wald / (df × bartlett_factor) is F on `df` and `denominator_df`."""

    wald: float
    df: int
    uncorrected_p_value: float
    bartlett_factor: float
    denominator_df: float | None
    p_value: float


def linear_test(fit: Fit, restrictions: np.ndarray, values: np.ndarray | float = 0.0) -> LinearTest:
    """`restrictions` is L, (r, p), and `values` is c. The variances are REML's, however `fit` was made."""
    fit = fit.by_reml
    rows, size = restrictions @ fit.basis, len(restrictions)
    lengths = np.linalg.norm(rows, axis=1)
    if not lengths.all() or np.linalg.matrix_rank(rows / lengths[:, None]) < size:
        raise SmallAreaError("the restrictions repeat each other, or name only coefficients that were left out")
    rows, departure = rows / lengths[:, None], (restrictions @ fit.coefficients - values) / lengths
    dispersion, first, covariance = fit.solution.dispersion, fit.curvature.first, fit.curvature.restricted_covariance
    if len(fit.point) and not fit.parameters["area_variance"]:
        # An estimate at its bound varies less, and the full correction would make the test too cautious.
        shrink = np.sqrt([censored_variance(0), *np.ones(len(covariance) - 1)])
        covariance = covariance * np.outer(shrink, shrink)
    spread = rows @ dispersion
    plain = spread @ rows.T
    excess = np.einsum("ab,abij->ij", covariance, fit.curvature.second - (first @ dispersion)[:, None] @ first)
    wald, adjusted = (
        float(departure @ np.linalg.solve(variance, departure) / fit.solution.scale)
        for variance in (plain, plain + 2 * spread @ excess @ spread.T)
    )
    relative = np.linalg.inv(plain) @ spread @ first @ spread.T
    traces = np.einsum("aii->a", relative)
    scaling, freedom = _match_moments(
        traces @ covariance @ traces, np.einsum("ab,aij,bji->", covariance, relative, relative), size
    )
    corrected = scaling * adjusted
    p_value = special.chdtrc(size, corrected) if freedom is None else special.fdtrc(size, freedom, corrected / size)
    factor = wald / corrected if corrected else 1.0
    return LinearTest(wald, size, float(special.chdtrc(size, wald)), factor, freedom, float(p_value))


def _match_moments(a1: float, a2: float, size: int) -> tuple[float, float | None]:
    """The scale and the denominator's degrees of freedom, from Kenward and Roger's A1 and A2."""
    if a2 < 1e-12:
        return 1.0, None
    # Exact for one restriction. It also stands in where so few areas are left that the statistic has no variance.
    single = 1.0, float(2 * size / a2)
    if size == 1 or a2 >= size / 2:
        return single
    b = (a1 + 6 * a2) / (2 * size)
    g = ((size + 1) * a1 - (size + 4) * a2) / ((size + 2) * a2)
    c1, c2, c3 = np.array([g, size - g, size + 2 - g]) / (3 * size + 2 * (1 - g))
    mean = 1 / (1 - a2 / size)
    if c3 * b >= 1 or (ratio := (1 + c1 * b) / ((1 - c2 * b) ** 2 * (1 - c3 * b) * mean**2)) <= 1:
        return single
    freedom = 4 + (size + 2) / (ratio - 1)
    return float(freedom / (mean * (freedom - 2))), float(freedom)
