"""Local kriging systems, solved many at a time.

With W^½(y − Xβ) ~ N(0, V), and c the covariances of those terms with the target's own:
    β̂ = (X′W^½V⁻¹W^½X)⁻¹ X′W^½V⁻¹W^½y        ŷ = x′β̂ + c′V⁻¹W^½(y − Xβ̂)
W = I is universal kriging. Attributes are measured from the target's, so x is (1, 0, …, 0).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimation.land.gwr import steadied
from estimation.land.loops import whiten
from estimation.land.sample import Floats, Indices, Places, Prediction, Sample
from estimation.land.variogram import FAMILIES, Variogram

_NEIGHBOURS_AT_ONCE = 25_000
# Of the sill. Keeps V positive definite when a smooth variogram has no nugget and two points almost coincide.
_JITTER = 1e-9


@dataclass(frozen=True)
class Systems:
    """n targets with k neighbours each.

    `where` (n, 4, k + 1) is the offset from the target in space and time, in metres. In it and in `point` (n, k + 1),
    the last entry is the target itself. `columns` (n, k, p + 2) holds X and y, and the others are (n, k).
    """

    present: NDArray[np.bool_]
    columns: Floats
    squared_m: Floats
    years: Floats
    where: Floats
    point: Indices


def systems_of(sample: Sample, places: Places, rows: Indices, metres_per_year: float) -> Iterator[Systems]:
    """The systems for `places` and their neighbours' `rows`, in order and in batches."""
    own, size = sample.point_at(places.position_m), rows.shape[1]
    table = np.column_stack([np.ones(len(sample)), sample.places.attributes, sample.values])
    origins = np.pad(places.attributes, ((0, 0), (1, 1)))
    step = max(_NEIGHBOURS_AT_ONCE // size, 1)
    for start in range(0, len(places), step):
        batch = slice(start, start + step)
        targets, near = places.take(batch), rows[batch]
        point = sample.point[near]
        where, years = np.zeros((len(near), 4, size + 1)), sample.places.year[near] - targets.year[:, None]
        for axis, coordinate in enumerate(sample.points_m.T):
            where[:, axis, :-1] = coordinate[point] - targets.position_m[:, axis, None]
        where[:, -1, :-1] = metres_per_year * years
        columns = table.take(near, axis=0)
        columns -= origins[batch, None]
        squared_m = np.einsum("nak,nak->nk", where[:, :-1, :-1], where[:, :-1, :-1])
        yield Systems(near >= 0, columns, squared_m, years, where, np.column_stack([point, own[batch]]))


def whitened(systems: Systems, weighted: Floats, variogram: Variogram, local: Floats | None = None) -> tuple:
    """B′V⁻¹B for B = (W^½X, W^½y, c), and the variance at the target. `weighted` is W^½ times the systems' columns.

    `local` is (3, n): a nugget, partial sill and range for each system, in place of the variogram's.
    """
    count, size, width = weighted.shape
    shared = np.outer([variogram.nugget, variogram.partial_sill, variogram.range_m], np.ones(count))
    nugget, partial_sill, range_m = shared if local is None else local
    sill = np.maximum(nugget + partial_sill, 1e-12)
    variograms = np.column_stack([sill, partial_sill, range_m, variogram.lasting_share * nugget])
    # At a price's own place and date, the answer is that price.
    itself = systems.present & (systems.point[:, :-1] == systems.point[:, -1:]) & (systems.years == 0)
    given = systems.where, systems.point, systems.present, itself, FAMILIES.index(variogram.family), variograms
    scratch = np.empty(size * (size + 1) // 2), np.zeros((size + width + 1, size))
    solved = np.empty((count, width + 1, size))
    for jitter in (_JITTER, 1e-6, 1e-3):
        solved[:, :-1] = weighted.mT
        if whiten(*given, jitter, *scratch, solved):
            return solved @ solved.mT, sill
    raise ValueError(f"The {variogram.family} variogram gives no valid covariance among these points.")


def predicted(batches: Iterable[tuple], sample: Sample, ridge: float) -> Prediction:
    """The predictions from the results of `whitened`. `ridge` is the prior precision of each slope about zero."""
    means, variances = [], []
    for products, sill in batches:
        shortfall = -products[:, :-2, -1]
        shortfall[:, 0] += 1
        solved = np.linalg.solve(steadied(products[:, :-2, :-2], ridge, sample), shortfall[..., None])[..., 0]
        means.append(products[:, -1, -2] + (solved * products[:, :-2, -2]).sum(axis=1))
        variances.append(np.maximum(sill - products[:, -1, -1] + (solved * shortfall).sum(axis=1), 0))
    return Prediction(np.concatenate(means), np.concatenate(variances))
