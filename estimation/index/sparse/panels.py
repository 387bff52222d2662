"""A sparse factor with dense parts, kept as panels of four columns and solved for four sides at once.

The matrix is LDL' with a 4 × 4 block of D, and the identity in L, for each panel. A panel with fewer columns is filled
up with a spare row, one past the matrix's last, which is always zero.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from estimation.compiling import kernel
from estimation.index.sparse.cholesky import Pattern
from estimation.index.sparse.registers import less_product, load, store

PANEL = 4


class Panels(NamedTuple):
    """Panel p has the entries starts[p] to starts[p + 1], each a row and four values.

    Its first four are its own rows with −D⁻¹, and the rest are those of L below it, in the order of elimination.
    """

    starts: np.ndarray
    rows: np.ndarray
    values: np.ndarray


@kernel
def _four_rows(x: np.ndarray, rows: np.ndarray) -> tuple:
    a, b = load(x, rows[0] * PANEL, PANEL), load(x, rows[1] * PANEL, PANEL)
    return a, b, load(x, rows[2] * PANEL, PANEL), load(x, rows[3] * PANEL, PANEL)


@kernel
def _subtract_from_rows(x: np.ndarray, panels: Panels, start: int, end: int, given: tuple) -> None:
    """From each entry's row of x, its four values times the four given rows."""
    (_, rows, values), (a, b, c, d) = panels, given
    for entry in range(np.uint64(start), np.uint64(end)):
        row = load(x, rows[entry] * PANEL, PANEL)
        row = less_product(less_product(row, values[entry, 0], a), values[entry, 1], b)
        store(x, rows[entry] * PANEL, less_product(less_product(row, values[entry, 2], c), values[entry, 3], d))


@kernel
def solve_panels(panels: Panels, x: np.ndarray) -> None:
    """In place, for x (rows + 1, 4) in the factor's precision."""
    starts, rows, values = panels
    for panel in range(len(starts) - 1):
        start = starts[panel]
        _subtract_from_rows(x, panels, start + PANEL, starts[panel + 1], _four_rows(x, rows[start:]))
    for panel in range(len(starts) - 2, -1, -1):
        a = b = c = d = load(x, x.size - PANEL, PANEL)
        start = starts[panel]
        # Backwards within a panel too, so that the processor sees one stream and fetches it ahead.
        for position in range(starts[panel + 1] - 1, start - 1, -1):
            entry = np.uint64(position)
            row = load(x, rows[entry] * PANEL, PANEL)
            a, b = less_product(a, values[entry, 0], row), less_product(b, values[entry, 1], row)
            c, d = less_product(c, values[entry, 2], row), less_product(d, values[entry, 3], row)
        store(x, rows[start] * PANEL, a)
        store(x, rows[start + 1] * PANEL, b)
        store(x, rows[start + 2] * PANEL, c)
        store(x, rows[start + 3] * PANEL, d)


@kernel
def _invert(block: np.ndarray) -> None:
    """A positive definite one, in place."""
    for k in range(PANEL):
        pivot, block[k, k] = block[k, k], 1.0
        for column in range(PANEL):
            block[k, column] /= pivot
        for row in range(PANEL):
            if row != k:
                scale, block[row, k] = block[row, k], 0.0
                for column in range(PANEL):
                    block[row, column] -= scale * block[k, column]


@kernel
def _factor(matrix: tuple, slots: np.ndarray, panels: Panels) -> None:
    """Fills in the values, a panel at a time. `slots` is each row's column among those of all the panels.

    Each finished panel waits in the list of the next one that it has a row in, from its entry `reached` on.
    """
    (indptr, indices, data), (starts, rows, values) = matrix, panels
    n_panels, spare, corners = len(starts) - 1, len(slots), np.arange(PANEL)
    work, pivots, small = np.zeros((spare + 1, PANEL)), np.empty((n_panels, PANEL, PANEL)), np.empty((PANEL, PANEL))
    first_waiting, next_waiting, reached = np.full(n_panels, -1), np.full(n_panels, -1), starts[:-1] + PANEL
    for panel in range(n_panels):
        start, end = starts[panel], starts[panel + 1]
        for k in range(PANEL):
            own = rows[start + k]
            if own < spare:
                for entry in range(indptr[own], indptr[own + 1]):
                    if slots[indices[entry]] >= panel * PANEL:
                        work[indices[entry], k] = data[entry]
        while first_waiting[panel] >= 0:
            earlier = first_waiting[panel]
            first_waiting[panel], first, last = next_waiting[earlier], reached[earlier], starts[earlier + 1]
            small[:] = 0
            at = first
            while at < last and slots[rows[at]] // PANEL == panel:
                for j in range(PANEL):
                    for k in range(PANEL):
                        small[j, slots[rows[at]] % PANEL] += pivots[earlier, j, k] * values[at, k]
                at += 1
            _subtract_from_rows(work, panels, first, last, _four_rows(small, corners))
            if at < last:
                reached[earlier], later = at, slots[rows[at]] // PANEL
                next_waiting[earlier], first_waiting[later] = first_waiting[later], earlier
        for j in range(PANEL):
            for k in range(PANEL):
                small[j, k] = work[rows[start + j], k] + (rows[start + j] == spare and j == k)
                pivots[panel, j, k] = small[j, k]
        _invert(small)
        for entry in range(start, end):
            for k in range(PANEL):
                if entry < start + PANEL:
                    values[entry, k] = -(small[entry - start, k] + small[k, entry - start]) / 2
                else:
                    values[entry, k] = 0
                    for j in range(PANEL):
                        values[entry, k] += work[rows[entry], j] * small[j, k]
            for k in range(PANEL):
                work[rows[entry], k] = 0
        if start + PANEL < end:
            later = slots[rows[start + PANEL]] // PANEL
            next_waiting[panel], first_waiting[later] = first_waiting[later], panel


class PanelPattern:
    """The analysis of a symmetric matrix's pattern, for any positive definite values on it."""

    def __init__(self, matrix: sparse.csr_array, order: np.ndarray | None = None) -> None:
        self._matrix, size = (matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)), matrix.shape[0]
        self.order, starts, rows, runs = Pattern(matrix, order).columns
        column = (np.arange(size) - np.repeat(runs[:-1], np.diff(runs))) % PANEL
        panel, lasts = np.cumsum(column == 0) - 1, np.flatnonzero(np.r_[column[1:] == 0, True])
        self._slots = np.empty(size, np.int64)
        self._slots[self.order] = panel * PANEL + column
        below = np.diff(starts).astype(np.int64)
        self._starts = np.r_[0, np.cumsum(PANEL + below[lasts])]
        self._rows, is_below = np.full(self._starts[-1], size, np.uint32), np.ones(self._starts[-1], bool)
        is_below[self._starts[:-1, None] + np.arange(PANEL)] = False
        self._rows[self._starts[panel] + column] = self.order
        self._rows[is_below] = rows[np.repeat(np.isin(np.arange(size), lasts), below)]

    def fits(self, matrix: sparse.csr_array) -> bool:
        return all(map(np.array_equal, self._matrix, (matrix.indptr, matrix.indices)))

    def factor(self, data: np.ndarray) -> Panels:
        """`data` replaces the matrix's own."""
        panels = Panels(self._starts, self._rows, np.empty((len(self._rows), PANEL)))
        _factor((*self._matrix, data), self._slots, panels)
        return panels


def solved(panels: Panels, sides: np.ndarray) -> np.ndarray:
    """For any number of sides, (sides, rows)."""
    result = np.empty(sides.shape, panels.values.dtype)
    for first in range(0, len(sides), PANEL):
        some, x = sides[first : first + PANEL], np.zeros((sides.shape[1] + 1, PANEL), result.dtype)
        x[:-1, : len(some)] = some.T
        solve_panels(panels, x)
        result[first : first + PANEL] = x[:-1, : len(some)].T
    return result
