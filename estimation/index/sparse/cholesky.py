"""Sparse Cholesky factors that are analysed once, refactored cheaply, and solved for many right-hand sides at once.

SciPy's SuperLU analyses at every factorisation and solves one column at a time, which would be most of a sweep.
Rows keep their own numbers throughout, so nothing is permuted: `order` only says which row is eliminated next.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order
from scipy.sparse.linalg import spilu

from estimation.compiling import kernel
from estimation.index.sparse.registers import less_product, load, product, store
from estimation.index.sparse.vectors import add_scaled, set_scaled

MODE_BLOCK = 16
"""Modes come in whole vector registers, since a part of one costs more than all of it."""


class Factor(NamedTuple):
    """L and D of LDL'. `values` is (entries,) for one matrix, or (entries, K) for K matrices on one pattern.

    Column `step` of L belongs to row order[step], and has the entries starts[step] to starts[step + 1].
    """

    order: np.ndarray
    starts: np.ndarray
    rows: np.ndarray
    runs: np.ndarray
    values: np.ndarray
    inverse_diagonal: np.ndarray


def fill_reducing_order(matrix: sparse.csr_array) -> np.ndarray:
    """SuperLU's minimum-degree order, had from an incomplete factorisation that keeps almost nothing."""
    links = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)
    dominant = sparse.csc_matrix(links + sparse.diags_array(links.sum(axis=1) + 1))
    options = {"SymmetricMode": True}
    ilu = spilu(dominant, drop_tol=1, fill_factor=1, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    order = np.argsort(ilu.perm_c)
    # Finishing each branch of the elimination tree before the next changes no fill, and keeps its rows in the cache.
    parent, root = _row_patterns(links.indptr.astype(np.int64), links.indices.astype(np.int64), order)[2], len(order)
    tree = sparse.csr_array((np.ones(root), (np.where(parent < 0, root, parent), np.arange(root))), (root + 1,) * 2)
    return order[depth_first_order(tree, root, return_predecessors=False)[:0:-1]]


@kernel
def _row_patterns(indptr: np.ndarray, indices: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each elimination step, the earlier steps in its row of the factor, and its parent in the elimination tree."""
    size = len(order)
    step_of = np.empty(size, np.int64)
    for step in range(size):
        step_of[order[step]] = step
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
        starts[step + 1] = used
    return starts, steps[:used].copy(), parent


@kernel
def _factor(matrix: tuple, data: np.ndarray, row_starts: np.ndarray, row_steps: np.ndarray, columns: tuple) -> tuple:
    """The unit lower triangle L of LDL', and the inverse of D, by rows' own numbers."""
    indptr, indices = matrix
    order, starts, rows, _ = columns
    values, inverse_diagonal = np.empty(len(rows)), np.empty(len(order))
    filled, work = starts[:-1].copy(), np.zeros(len(order))
    for step, row in enumerate(order):
        for entry in range(indptr[row], indptr[row + 1]):
            work[indices[entry]] = data[entry]
        pivot = work[row]
        for earlier in row_steps[row_starts[step] : row_starts[step + 1]]:
            value = work[order[earlier]]
            work[order[earlier]] = 0
            for entry in range(starts[earlier], filled[earlier]):
                work[rows[entry]] -= values[entry] * value
            values[filled[earlier]] = value * inverse_diagonal[order[earlier]]
            pivot -= value * values[filled[earlier]]
            filled[earlier] += np.uint64(1)
        for entry in range(indptr[row], indptr[row + 1]):
            work[indices[entry]] = 0
        inverse_diagonal[row] = 1 / pivot
    return values, inverse_diagonal


@kernel
def solve_block(factor: Factor, x: np.ndarray) -> None:
    """In place, for x (rows, columns) in C order."""
    order, starts, rows, _, values, inverse_diagonal = factor
    width = x.shape[1]
    for step in range(len(order)):
        own = order[step]
        for entry in range(starts[step], starts[step + 1]):
            add_scaled(x, rows[entry] * width, x, own * width, -values[entry], width)
        set_scaled(x, own * width, x, own * width, inverse_diagonal[own], width)
    for step in range(len(order) - 1, -1, -1):
        for entry in range(starts[step], starts[step + 1]):
            add_scaled(x, order[step] * width, x, rows[entry] * width, -values[entry], width)


@kernel
def mode_block(rows: int) -> np.ndarray:
    """Zeros for `solve_mode_block`, each row of which is one line of the processor's cache."""
    room = np.zeros((rows + 1) * MODE_BLOCK, np.float32)
    skipped = np.int64(63 - (room.ctypes.data + np.uint64(63)) % np.uint64(64)) // 4
    return room[skipped : skipped + rows * MODE_BLOCK].reshape(rows, MODE_BLOCK)


@kernel
def solve_mode_block(factor: Factor, x: np.ndarray) -> None:
    """`solve_block` for as many columns as a register holds, which is several times as fast."""
    order, starts, rows, _, values, inverse_diagonal = factor
    for step in range(len(order)):
        own = load(x, order[step] * MODE_BLOCK, MODE_BLOCK)
        for entry in range(starts[step], starts[step + 1]):
            at = rows[entry] * MODE_BLOCK
            store(x, at, less_product(load(x, at, MODE_BLOCK), values[entry], own))
    for step in range(len(order) - 1, -1, -1):
        own = product(inverse_diagonal[order[step]], load(x, order[step] * MODE_BLOCK, MODE_BLOCK))
        for position in range(np.int64(starts[step + 1]) - 1, np.int64(starts[step]) - 1, -1):
            unsigned = np.uint64(position)
            own = less_product(own, values[unsigned], load(x, rows[unsigned] * MODE_BLOCK, MODE_BLOCK))
        store(x, order[step] * MODE_BLOCK, own)


@kernel
def solve_modes(factor: Factor, x: np.ndarray) -> None:
    """Each of K matrices, in whole blocks, for its own column of x, which is (rows, K) or (rows, sides · K)."""
    order, starts, rows, _, values, inverse_diagonal = factor
    width, modes = x.shape[1], values.shape[1]
    for step in range(len(order)):
        for column in range(0, width, MODE_BLOCK):
            own, mode = load(x, order[step] * width + column, MODE_BLOCK), column % modes
            for entry in range(np.int64(starts[step]), np.int64(starts[step + 1])):
                at, value = rows[np.uint64(entry)] * width + column, load(values, entry * modes + mode, MODE_BLOCK)
                store(x, at, less_product(load(x, at, MODE_BLOCK), value, own))
    for step in range(len(order) - 1, -1, -1):
        for column in range(0, width, MODE_BLOCK):
            at, mode = order[step] * width + column, column % modes
            own = product(load(inverse_diagonal, order[step] * modes + mode, MODE_BLOCK), load(x, at, MODE_BLOCK))
            # Backwards within a column too, so that the processor sees one stream and fetches it ahead.
            for entry in range(np.int64(starts[step + 1]) - 1, np.int64(starts[step]) - 1, -1):
                known = load(x, rows[np.uint64(entry)] * width + column, MODE_BLOCK)
                own = less_product(own, load(values, entry * modes + mode, MODE_BLOCK), known)
            store(x, at, own)


class Pattern:
    """The analysis of a symmetric matrix's pattern, for any positive definite values on it."""

    def __init__(self, matrix: sparse.csr_array, order: np.ndarray | None = None) -> None:
        self.order = (fill_reducing_order(matrix) if order is None else order).astype(np.int64)
        self._matrix = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        self._row_starts, steps, _ = _row_patterns(*self._matrix, self.order)
        by_row = sparse.csr_array((np.ones(len(steps), np.int8), steps, self._row_starts), shape=matrix.shape)
        by_row.sort_indices()
        self._row_steps, by_column = by_row.indices.astype(np.uint32), by_row.tocsc()
        # Unsigned indices spare the compiled loops a test for negative ones.
        rows = self.order[by_column.indices].astype(np.uint32)
        lengths = np.diff(by_column.indptr)
        parents = np.append(by_column.indices, -1)[by_column.indptr[:-1]]
        continued = (lengths[:-1] == lengths[1:] + 1) & (parents[:-1] == np.arange(1, len(lengths)))
        runs = np.flatnonzero(np.r_[True, ~continued, True])
        self.columns = self.order.astype(np.uint32), by_column.indptr.astype(np.uint64), rows, runs

    def fits(self, matrix: sparse.csr_array) -> bool:
        return all(map(np.array_equal, self._matrix, (matrix.indptr, matrix.indices)))

    def factor(self, data: np.ndarray, dtype: type = np.float64) -> Factor:
        """`data` replaces the matrix's own; with two dimensions, each row of it is one matrix."""
        matrices = np.atleast_2d(data)
        sizes = len(self.columns[2]), len(self.order)
        stacked: list[np.ndarray] = [np.empty((size, len(matrices)), dtype) for size in sizes]
        for mode, one in enumerate(matrices):
            parts = _factor(self._matrix, np.ascontiguousarray(one), self._row_starts, self._row_steps, self.columns)
            stacked[0][:, mode], stacked[1][:, mode] = parts
        return Factor(*self.columns, *(part.ravel() if data.ndim == 1 else part for part in stacked))
