"""Sparse Cholesky factors that are analysed once, refactored cheaply, and solved for many right-hand sides at once.

SciPy's SuperLU repeats its analysis at every factorisation and solves one column at a time, which would be most of a sweep.
Rows keep their own numbers throughout, so nothing is permuted: `order` only says which row is eliminated next.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy import sparse
from scipy.sparse.linalg import spilu

kernel = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")


def fill_reducing_order(matrix: sparse.csr_array) -> np.ndarray:
    """SuperLU's minimum-degree order, had from an incomplete factorisation that keeps almost nothing."""
    links = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)
    dominant = sparse.csc_matrix(links + sparse.diags_array(links.sum(axis=1) + 1))
    options = {"SymmetricMode": True}
    ilu = spilu(dominant, drop_tol=1, fill_factor=1, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    return np.argsort(ilu.perm_c)


@kernel
def _row_patterns(indptr: np.ndarray, indices: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each elimination step, the earlier steps in its row of the factor, by walking the elimination tree."""
    size = len(order)
    step_of = np.argsort(order)
    parent, seen = np.full(size, -1), np.full(size, -1)
    starts, steps, used = np.zeros(size + 1, np.int64), np.empty(8 * size, np.int32), 0
    for step in range(size):
        if used + size > len(steps):
            steps = np.concatenate((steps, np.empty_like(steps)))
        seen[step] = step
        for entry in range(indptr[order[step]], indptr[order[step] + 1]):
            earlier = step_of[indices[entry]]
            while earlier < step and seen[earlier] != step:
                seen[earlier], steps[used] = step, earlier
                used += 1
                if parent[earlier] < 0:
                    parent[earlier] = step
                earlier = parent[earlier]
        steps[starts[step] : used].sort()
        starts[step + 1] = used
    return starts, steps[:used].copy()


@kernel
def _factor(matrix: tuple, data: np.ndarray, row_starts: np.ndarray, row_steps: np.ndarray, columns: tuple) -> tuple:
    indptr, indices = matrix
    order, starts, rows = columns
    values, inverse_diagonal = np.empty(len(rows)), np.empty(len(order))
    filled, work = starts[:-1].copy(), np.zeros(len(order))
    for step, row in enumerate(order):
        for entry in range(indptr[row], indptr[row + 1]):
            work[indices[entry]] = data[entry]
        pivot = work[row]
        for earlier in row_steps[row_starts[step] : row_starts[step + 1]]:
            value = work[order[earlier]] * inverse_diagonal[earlier]
            work[order[earlier]] = 0
            for entry in range(starts[earlier], filled[earlier]):
                work[rows[entry]] -= values[entry] * value
            values[filled[earlier]] = value
            filled[earlier] += np.uint64(1)
            pivot -= value * value
        for entry in range(indptr[row], indptr[row + 1]):
            work[indices[entry]] = 0
        inverse_diagonal[step] = 1 / np.sqrt(pivot)
    return values, inverse_diagonal


@kernel
def _solve_vector(columns: tuple, values: np.ndarray, inverse_diagonal: np.ndarray, x: np.ndarray) -> None:
    order, starts, rows = columns
    for step in range(len(order)):
        value = x[order[step]] * inverse_diagonal[step]
        x[order[step]] = value
        for entry in range(starts[step], starts[step + 1]):
            x[rows[entry]] -= values[entry] * value
    for step in range(len(order) - 1, -1, -1):
        value = x[order[step]]
        for entry in range(starts[step], starts[step + 1]):
            value -= values[entry] * x[rows[entry]]
        x[order[step]] = value * inverse_diagonal[step]


@kernel
def _solve_block(columns: tuple, values: np.ndarray, inverse_diagonal: np.ndarray, x: np.ndarray) -> None:
    order, starts, rows = columns
    width = x.shape[1]
    for step in range(len(order)):
        own, scale = x[order[step]], inverse_diagonal[step]
        for k in range(width):
            own[k] *= scale
        for entry in range(starts[step], starts[step + 1]):
            other, value = x[rows[entry]], values[entry]
            for k in range(width):
                other[k] -= value * own[k]
    for step in range(len(order) - 1, -1, -1):
        own, scale = x[order[step]], inverse_diagonal[step]
        for entry in range(starts[step], starts[step + 1]):
            other, value = x[rows[entry]], values[entry]
            for k in range(width):
                own[k] -= value * other[k]
        for k in range(width):
            own[k] *= scale


@kernel
def _solve_lanes(columns: tuple, values: np.ndarray, inverse_diagonal: np.ndarray, x: np.ndarray) -> None:
    order, starts, rows = columns
    width = x.shape[1]
    for step in range(len(order)):
        own = order[step]
        for k in range(width):
            x[own, k] *= inverse_diagonal[step, k]
        for entry in range(starts[step], starts[step + 1]):
            other = rows[entry]
            for k in range(width):
                x[other, k] -= values[entry, k] * x[own, k]
    for step in range(len(order) - 1, -1, -1):
        own = order[step]
        for entry in range(starts[step], starts[step + 1]):
            other = rows[entry]
            for k in range(width):
                x[own, k] -= values[entry, k] * x[other, k]
        for k in range(width):
            x[own, k] *= inverse_diagonal[step, k]


@dataclass(frozen=True)
class Factor:
    """values is (entries,) for one matrix, or (entries, K) for K matrices, each solved for its own column."""

    columns: tuple
    values: np.ndarray
    inverse_diagonal: np.ndarray

    def solve_in_place(self, x: np.ndarray) -> np.ndarray:
        solve = _solve_vector if x.ndim == 1 else _solve_block if self.values.ndim == 1 else _solve_lanes
        solve(self.columns, self.values, self.inverse_diagonal, x)
        return x


class Pattern:
    """The analysis of a symmetric matrix's pattern, for any positive definite values on it."""

    def __init__(self, matrix: sparse.csr_array, order: np.ndarray | None = None) -> None:
        self.order = fill_reducing_order(matrix) if order is None else order
        self._matrix = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        self._row_starts, self._row_steps = _row_patterns(*self._matrix, self.order)
        by_column = sparse.csr_array(
            (np.ones(len(self._row_steps), np.int8), self._row_steps, self._row_starts), shape=matrix.shape
        ).tocsc()
        # Unsigned indices spare the compiled loops a test for negative ones.
        rows = self.order[by_column.indices].astype(np.uint32)
        self._columns = self.order.astype(np.uint32), by_column.indptr.astype(np.uint64), rows

    def factor(self, data: np.ndarray, dtype: type = np.float64) -> Factor:
        """`data` replaces the matrix's own; with two dimensions, each row of it is one matrix."""
        parts = [
            _factor(self._matrix, np.ascontiguousarray(one), self._row_starts, self._row_steps, self._columns)
            for one in np.atleast_2d(data)
        ]
        values, diagonal = (np.stack(part, axis=-1, dtype=dtype) for part in zip(*parts, strict=True))
        return Factor(self._columns, *((values[:, 0], diagonal[:, 0]) if data.ndim == 1 else (values, diagonal)))
