"""Sparse LDL′ factors of many matrices that share one pattern, which is ordered and filled in only once."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from estimation.compiling import reordering_kernel


class Pattern:
    """Of R′R, where row i of R has its entries in `columns[i]`. A matrix is its values on the factor's pattern."""

    def __init__(self, columns: np.ndarray) -> None:
        size, self._pairs = len(columns), np.triu_indices(columns.shape[1])
        one, other = (columns[:, side].ravel() for side in self._pairs)
        # SuperLU finds the order and the fill. In a matrix with these signs no entry cancels.
        links = sparse.csc_array((np.ones(2 * len(one)), (np.r_[one, other], np.r_[other, one])), shape=(size, size))
        example = sparse.csc_array(sparse.diags_array(links.sum(axis=0) + 1e-3) - links)
        factors = splu(example, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        self._rank, lower = factors.perm_c.astype(np.intp), factors.L.sorted_indices()
        self._order = np.argsort(self._rank)
        column = np.repeat(np.arange(size), np.diff(lower.indptr))
        first, last = np.sort([self._rank[one], self._rank[other]], axis=0)
        self._of_pair = np.searchsorted(column * size + lower.indices, first * size + last)
        self._diagonal = lower.indptr[self._rank]
        by_row = np.argsort(lower.indices, kind="stable")
        row_starts = np.searchsorted(lower.indices[by_row], np.arange(size + 1))
        # Unsigned, or each access would test for an index from the end.
        self._by_column = lower.indptr.astype(np.uint32), lower.indices.astype(np.uint32)
        self._by_row = tuple(part.astype(np.uint32) for part in (row_starts, by_row, column[by_row]))

    def squared(self, entries: np.ndarray) -> np.ndarray:
        """R′R, for `entries` in the shape of `columns`. Where a row repeats a column, the repeats must be zero."""
        products = entries[:, self._pairs[0]] * entries[:, self._pairs[1]]
        return np.bincount(self._of_pair, products.ravel(), len(self._by_column[1]))

    def factor(self, matrix: np.ndarray, diagonal: np.ndarray) -> tuple[Callable[[np.ndarray], np.ndarray], np.ndarray]:
        """A solver for matrix + diag(diagonal), and its pivots."""
        values = matrix.copy()
        values[self._diagonal] += diagonal
        _factor(*self._by_column, *self._by_row, values, np.zeros(len(diagonal)))

        def solve(right: np.ndarray) -> np.ndarray:
            solved = np.ascontiguousarray(right[self._order].reshape(len(right), -1).T, float)
            _solve(*self._by_column, values, solved)
            return solved.T[self._rank].reshape(right.shape)

        return solve, values[self._diagonal]


@reordering_kernel
def _factor(
    starts: np.ndarray,
    rows: np.ndarray,
    row_starts: np.ndarray,
    entries: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    work: np.ndarray,
) -> None:
    """In place, column by column: D on the diagonal and L below. `entries` and `columns` list L again, by rows."""
    for column in range(len(work)):
        for at in range(starts[column], starts[column + 1]):
            work[rows[at]] = values[at]
        for in_row in range(row_starts[column], row_starts[column + 1] - 1):
            earlier = columns[in_row]
            scale = values[entries[in_row]] * values[starts[earlier]]
            for at in range(entries[in_row], starts[earlier + 1]):
                work[rows[at]] -= scale * values[at]
        pivot = work[column]
        for at in range(starts[column], starts[column + 1]):
            values[at] = work[rows[at]] / pivot
        values[starts[column]] = pivot


@reordering_kernel
def _solve(starts: np.ndarray, rows: np.ndarray, values: np.ndarray, sides: np.ndarray) -> None:
    """In place, for each row of `sides`."""
    for number in range(len(sides)):
        side = sides[number]
        for column in range(len(side)):
            known = side[column]
            for at in range(starts[column], starts[column + 1]):
                side[rows[at]] -= known * values[at]
            side[column] = known / values[starts[column]]
        for column in range(len(side) - 1, -1, -1):
            left = side[column]
            # The column's first entry is its pivot, which the sum is to pass over.
            side[column] = 0
            for at in range(starts[column], starts[column + 1]):
                left -= values[at] * side[rows[at]]
            side[column] = left
