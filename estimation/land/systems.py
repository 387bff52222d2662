"""Local kriging systems, solved many at a time.

With W^½(y − Xβ) ~ N(0, V), and c the covariances of those terms with the target's own:
    β̂ = (X′W^½V⁻¹W^½X)⁻¹ X′W^½V⁻¹W^½y        ŷ = x′β̂ + c′V⁻¹W^½(y − Xβ̂)
W = I is universal kriging. Attributes are measured from the target's, so x is (1, 0, …, 0).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimation.land.gwr import steadied
from estimation.land.sample import Floats, Indices, Places, Prediction, Sample
from estimation.land.variogram import Variogram, correlation

# Sized for the processor's cache.
_ENTRIES_AT_ONCE = 150_000
# Of the sill. Keeps V positive definite when a smooth variogram has no nugget and two points almost coincide.
_JITTER = 1e-9


@dataclass(frozen=True)
class Systems:
    """n targets with k neighbours each. Entry k, the last, is the target itself.

    `lag_m` and `same_point` are (n, k + 1, k + 1), `columns` (n, k, p + 2) holds X and y, and the others are (n, k).
    """

    present: NDArray[np.bool_]
    columns: Floats
    squared_m: Floats
    years: Floats
    lag_m: Floats
    same_point: NDArray[np.bool_]


def systems_of(sample: Sample, places: Places, rows: Indices, metres_per_year: float) -> Iterator[Systems]:
    """The systems for `places` and their neighbours' `rows`, in order and in batches."""
    own = sample.point_at(places.position_m)
    step = max(_ENTRIES_AT_ONCE // (rows.shape[1] + 1) ** 2, 1)
    for start in range(0, len(places), step):
        batch = slice(start, start + step)
        targets, near = places.take(batch), rows[batch]
        offset = sample.places.position_m[near] - targets.position_m[:, None]
        years = sample.places.year[near] - targets.year[:, None]
        where = np.zeros((len(near), near.shape[1] + 1, offset.shape[2] + 1))
        where[:, :-1, :-1], where[:, :-1, -1] = offset, metres_per_year * years
        norms = (where * where).sum(axis=2, keepdims=True)
        ones = np.ones_like(norms)
        lag = np.concatenate([-2 * where, norms, ones], 2) @ np.concatenate([where, ones, norms], 2).transpose(0, 2, 1)
        lag.reshape(len(near), -1)[:, :: lag.shape[1] + 1] = 0
        point = np.column_stack([sample.point[near], own[batch]]).astype(np.int32)
        attributes = sample.places.attributes[near] - targets.attributes[:, None]
        yield Systems(
            present=near >= 0,
            columns=np.concatenate([ones[:, :-1], attributes, sample.values[near][..., None]], axis=2),
            squared_m=(offset * offset).sum(axis=2),
            years=years,
            lag_m=np.sqrt(np.abs(lag, out=lag), out=lag),
            same_point=point[:, :, None] == point[:, None, :],
        )


def whitened(systems: Systems, root_weight: Floats, variogram: Variogram, local: Floats | None = None) -> tuple:
    """B′V⁻¹B for B = (W^½X, W^½y, c), and the variance at the target.

    `local` is (3, n): a nugget, partial sill and range for each system, in place of the variogram's.
    """
    count, size, width = systems.columns.shape
    shared = np.array([[variogram.nugget], [variogram.partial_sill], [variogram.range_m]])
    nugget, partial_sill, range_m = (shared if local is None else local)[:, :, None, None]
    covariance = correlation(variogram.family, systems.lag_m / range_m)
    covariance *= partial_sill + systems.same_point * (variogram.lasting_share * nugget)
    sill = np.maximum(nugget + partial_sill, 1e-12)[:, 0]
    absent = np.nonzero(~systems.present)
    covariance[absent[0], absent[1], :] = covariance[absent[0], :, absent[1]] = 0
    # At a price's own place and date, the answer is that price.
    itself = systems.present & systems.same_point[:, -1, :-1] & (systems.years == 0)

    # Factoring [[V, B], [B′, ∞]] leaves L⁻¹B below L, and NumPy has no batched triangular solve to do it otherwise.
    bordered = np.zeros((count, size + width + 1, size + width + 1))
    bordered[:, :size, :size] = covariance[:, :-1, :-1]
    bordered[:, size:-1, :size] = (systems.columns * root_weight[..., None]).transpose(0, 2, 1)
    bordered[:, -1, :size] = np.where(itself, sill, covariance[:, -1, :-1])
    diagonal = bordered.reshape(count, -1)[:, :: size + width + 2]
    diagonal[:, size:] = 1e100
    for jitter in (_JITTER, 1e-6, 1e-3):
        diagonal[:, :size] = sill * (1 + jitter)
        try:
            solved = np.linalg.cholesky(bordered)[:, size:, :size]
        except np.linalg.LinAlgError:
            continue
        return solved @ solved.transpose(0, 2, 1), np.broadcast_to(sill[:, 0], count)
    raise ValueError(f"The {variogram.family} variogram gives no valid covariance among these points.")


def predicted(batches: list[tuple], sample: Sample, ridge: float) -> Prediction:
    """The predictions from the results of `whitened`. `ridge` is the prior precision of each slope about zero."""
    products, sill = (np.concatenate(part) for part in zip(*batches, strict=True))
    shortfall = -products[:, :-2, -1]
    shortfall[:, 0] += 1
    solved = np.linalg.solve(steadied(products[:, :-2, :-2], ridge, sample), shortfall[..., None])[..., 0]
    mean = products[:, -1, -2] + (solved * products[:, :-2, -2]).sum(axis=1)
    return Prediction(mean, np.maximum(sill - products[:, -1, -1] + (solved * shortfall).sum(axis=1), 0))
