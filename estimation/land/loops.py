"""The compiled loops over the pairs of each local system, whose matrices then never leave the processor's cache.

`where` is (n, 4, k + 1): three coordinates and the date, all in metres. `point` is (n, k + 1). The target is last.
"""

import numpy as np
from numpy.typing import NDArray

from estimation.compiling import reordering_kernel
from estimation.land.sample import Floats, Indices
from estimation.land.variogram import FAMILIES

_SPHERICAL, _GAUSSIAN = FAMILIES.index("spherical"), FAMILIES.index("gaussian")


@reordering_kernel
def _lags(where: Floats, one: int, unit: float, lag: Floats) -> None:
    """From entry `one` to each earlier one, times `unit`."""
    x, y, z, t = where[0, one], where[1, one], where[2, one], where[3, one]
    for other in range(one):
        a, b, c, d = where[0, other] - x, where[1, other] - y, where[2, other] - z, where[3, other] - t
        lag[other] = unit * np.sqrt(a * a + b * b + c * c + d * d)


@reordering_kernel
def correlate(family: int, lag: Floats) -> None:
    """`variogram.correlation` in place, within 10⁻¹³. The library's exp is not vectorised, and thrice as slow."""
    if family == _SPHERICAL:
        for at in range(len(lag)):
            inside = lag[at] if lag[at] < 1 else 1.0
            lag[at] = 1 - inside * (1.5 - 0.5 * inside * inside)
        return
    for at in range(len(lag)):
        power = lag[at] * lag[at] if family == _GAUSSIAN else lag[at]
        # Taylor's series for the 64th root.
        small, root = -(power if power < 40 else 40.0) / 64, 1.0
        for term in range(10, 0, -1):
            root = 1 + root * small * (1 / term)
        for _ in range(6):
            root *= root
        lag[at] = root


@reordering_kernel
def bin_pairs(
    where: Floats, point: Indices, weight: Floats, residual: Floats, width_m: float, lag: Floats, totals: Floats
) -> None:
    """Add to `totals` (n, bins + 1, 3) each pair's mean weight, that times its lag, and its squared difference.

    Bins are closed above, and the last takes the longer lags. An entry of no weight is absent. `lag` (k,) is scratch.
    """
    last, bins = totals.shape[1] - 1.0, np.empty(len(lag), np.int32)
    for system in range(len(where)):
        for one in range(weight.shape[1]):
            own_weight, own_point, own_residual = weight[system, one], point[system, one], residual[system, one]
            _lags(where[system], one, 1 / width_m, lag)
            for other in range(one):
                below = np.ceil(lag[other]) - 1
                counts = (own_weight > 0) & (weight[system, other] > 0) & (point[system, other] != own_point)
                bins[other] = np.int32(last if (below > last) | (not counts) else below if below > 0 else 0.0)
            for other in range(one):
                sums = totals[system, np.uint32(bins[other])]
                share, difference = (own_weight + weight[system, other]) / 2, own_residual - residual[system, other]
                weighted_lag = share * lag[other] * width_m
                sums[0] += share
                sums[1] += weighted_lag
                sums[2] += difference * difference


@reordering_kernel
def _factor(lower: Floats) -> bool:
    """Turn V, with rows b′ below it, into V = LL′ and the rows (L⁻¹b)′, less L's diagonal. False if there is no L."""
    height, size = lower.shape
    for column in range(size):
        pivot = lower[column, column]
        for earlier in range(column):
            pivot -= lower[column, earlier] ** 2
        if pivot <= 0:
            return False
        scale = 1 / np.sqrt(pivot)
        # Four rows at a time, from the last up. What that leaves on or above the diagonal is never used.
        for row in range(height - 1, column, -4):
            one, two, three, four = (
                np.uintp(row),
                np.uintp(max(row - 1, 0)),
                np.uintp(max(row - 2, 0)),
                np.uintp(max(row - 3, 0)),
            )
            a, b, c, d = lower[one, column], lower[two, column], lower[three, column], lower[four, column]
            for earlier in range(column):
                shared = lower[column, earlier]
                a -= shared * lower[one, earlier]
                b -= shared * lower[two, earlier]
                c -= shared * lower[three, earlier]
                d -= shared * lower[four, earlier]
            lower[one, column], lower[two, column] = a * scale, b * scale
            lower[three, column], lower[four, column] = c * scale, d * scale
    return True


@reordering_kernel
def whiten(
    where: Floats,
    point: Indices,
    present: NDArray[np.bool_],
    itself: NDArray[np.bool_],
    family: int,
    variograms: Floats,
    jitter: float,
    lag: Floats,
    lower: Floats,
    right: Floats,
) -> bool:
    """Turn the rows of `right` (n, m, k) from b′ into (L⁻¹b)′, for V = LL′. False if some V has no such factor.

    The last row is first given the covariances with the target. `variograms` is (n, 4): the sill, partial sill, range
    and lasting nugget. `lag` (k (k + 1) / 2,) and `lower` (k + m, k) are scratch.
    """
    extra, size = right.shape[1], right.shape[2]
    for system in range(len(where)):
        sill, partial_sill, lasting = variograms[system, 0], variograms[system, 1], variograms[system, 3]
        for one in range(size + 1):
            _lags(where[system], one, 1 / variograms[system, 2], lag[one * (one - 1) // 2 :])
        correlate(family, lag)
        for one in range(size + 1):
            row, correlation = lower[one if one < size else -1], lag[one * (one - 1) // 2 :]
            own_point, counts = point[system, one], one == size or present[system, one]
            for other in range(one):
                variance = partial_sill + (lasting if point[system, other] == own_point else 0.0)
                row[other] = correlation[other] * variance if counts & present[system, other] else 0.0
        for one in range(size):
            lower[one, one] = sill * (1 + jitter)
            if itself[system, one]:
                lower[-1, one] = sill
        for one in range(extra - 1):
            for other in range(size):
                lower[size + one, other] = right[system, one, other]
        if not _factor(lower):
            return False
        for one in range(extra):
            for other in range(size):
                right[system, one, other] = lower[size + one, other]
    return True
