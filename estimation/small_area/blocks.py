"""Reduces the rows, once, to what every later step needs, so that fitting costs nothing in the number of rows.

Each area's weighted rows are rotated into components along Z_i and contrasts orthogonal to it. With Z_i'Z_i = R_i'R_i,
the components have covariance σ²(I + R_i G R_i') and the contrasts σ²I. R is `roots`, the components of [X y] are
`between`, and the triangular factor of all areas' contrasts is `within`.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from estimation.small_area.effects import Effect
from estimation.small_area.sample import Sample

ALIAS_TOLERANCE = 1e-9
_RANK_TOLERANCE = 1e-11


@dataclass(frozen=True)
class Blocks:
    """roots (k, q, q), between (k, q, p + 1) and within (rows, p + 1), the response last.

    An area with fewer than q components is padded with rows of zeros, which `present` (k, q) leaves unmarked.
    `total` is the triangular factor of [X y]. `unit` is the variance at which a typical area's effect equals its noise.
    """

    effect: Effect
    roots: np.ndarray
    present: np.ndarray
    between: np.ndarray
    within: np.ndarray
    total: np.ndarray
    n_rows: int
    unit: float
    known_errors: bool
    log_sampling_variance: float

    @property
    def n_components(self) -> int:
        return int(self.present.sum())


def _triangle(rows: np.ndarray) -> np.ndarray:
    factor = np.zeros((rows.shape[1], rows.shape[1]))
    factor[: min(rows.shape)] = np.linalg.qr(rows, mode="r")
    return factor


def rotate(sample: Sample, effect: Effect) -> Blocks:
    n_rows, n_areas, size = len(sample.response), sample.n_areas, effect.loadings.shape[1]
    variance = np.ones(n_rows) if sample.sampling_variance is None else sample.sampling_variance
    weights = variance[:, None] ** -0.5
    rows, loadings = np.column_stack([sample.attributes, sample.response]) * weights, effect.loadings * weights
    row, column = np.nonzero(loadings)
    spread = sparse.csr_array(
        (loadings[row, column], (row, sample.area[row] * size + column)), (n_rows, n_areas * size)
    )

    values, vectors = np.linalg.eigh((spread.T @ loadings).reshape(n_areas, size, size))
    present = values > _RANK_TOLERANCE * values[:, -1:]
    lengths = np.sqrt(np.where(present, values, 1))[:, :, None]
    axes = vectors.mT * present[:, :, None]
    between = axes / lengths @ (spread.T @ rows).reshape(n_areas, size, -1)
    within = _triangle(rows - spread @ ((axes / lengths).mT @ between).reshape(n_areas * size, -1))
    return Blocks(
        effect,
        roots=axes * lengths,
        present=present,
        between=between,
        within=within,
        total=_triangle(np.vstack([within, between[present]])),
        n_rows=n_rows,
        unit=float(1 / np.median(values[present])),
        known_errors=sample.sampling_variance is not None,
        log_sampling_variance=float(np.log(variance).sum()),
    )


def independent(blocks: Blocks, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The columns less those that earlier ones determine, and the triangular factor of those and the response."""
    lengths = np.linalg.norm(blocks.total, axis=0)
    while True:
        factor = _triangle(blocks.total[:, [*columns, -1]])
        aliased = np.abs(factor.diagonal()[:-1]) <= ALIAS_TOLERANCE * lengths[columns]
        if not aliased.any():
            return columns, factor
        # Only the first is certain: the factorisation spends a direction on it, which later columns may have needed.
        columns = np.delete(columns, aliased.argmax())


def combine(blocks: Blocks, mixing: np.ndarray) -> Blocks:
    """The same rows, with the columns [X y] @ mixing."""
    between = (blocks.between.reshape(-1, len(mixing)) @ mixing).reshape(*blocks.present.shape, -1)
    return replace(blocks, between=between, within=blocks.within @ mixing, total=blocks.total @ mixing)
