"""The completed data as one matrix, with the sums of products that every regression on its columns needs."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from estimation.imputation.field import Sites

# Sized for the processor's cache.
_BLOCK_ROWS = 512


@dataclass(frozen=True)
class Moments:
    """gram (P, P) is X'WX, and sums (J, P) has each site's sum of WX. The first column of X is the constant."""

    gram: np.ndarray
    sums: np.ndarray
    n_rows: int


class ChainTable:
    """An imputation changes few cells, so the moments are corrected for it and not summed again."""

    def __init__(self, columns: np.ndarray, sites: Sites) -> None:
        self.columns, self._sites = columns, sites
        self._all = self.moments(np.arange(len(columns)))

    def moments(self, rows: np.ndarray, weights: np.ndarray | None = None) -> Moments:
        weights = np.ones(len(rows)) if weights is None else weights
        gram = np.zeros((self.columns.shape[1],) * 2)
        for start in range(0, len(rows), _BLOCK_ROWS):
            block = slice(start, start + _BLOCK_ROWS)
            some = self.columns.take(rows[block], axis=0)
            some *= np.sqrt(weights[block, None])
            gram += some.T @ some
        shape = len(self._sites), len(self.columns)
        sums = sparse.coo_array((weights, (self._sites.of_row[rows], rows)), shape).tocsr() @ self.columns
        return Moments(gram, sums, len(rows))

    def moments_without(self, rows: np.ndarray) -> Moments:
        if not len(rows):
            return self._all
        left_out = self.moments(rows)
        return Moments(self._all.gram - left_out.gram, self._all.sums - left_out.sums, len(self.columns) - len(rows))

    def set(self, rows: np.ndarray | slice, columns: slice, values: np.ndarray) -> None:
        before = self.columns[rows]
        change = values - before[:, columns]
        cross = change.T @ before
        self._all.gram[columns] += cross
        self._all.gram[:, columns] += cross.T
        self._all.gram[columns, columns] += change.T @ change
        site = self._sites.of_row[rows]
        self._all.sums[:, columns] += np.transpose([np.bincount(site, one, len(self._sites)) for one in change.T])
        self.columns[rows, columns] = values
