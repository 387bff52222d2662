"""The completed data as one matrix, with the sums of products that every regression on its columns needs."""

from dataclasses import dataclass

import numpy as np

from estimation.imputation.field import Sites

_BLOCK_ROWS = 4096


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
        width = self.columns.shape[1]
        gram, sums = np.zeros((width, width)), np.zeros((len(self._sites), width))
        for start in range(0, len(rows), _BLOCK_ROWS):
            block = slice(start, start + _BLOCK_ROWS)
            some = self.columns[rows[block]]
            if weights is not None:
                some *= np.sqrt(weights[block, None])
            gram += some.T @ some
            sums += self._sites.total(some if weights is None else some * some[:, :1], rows[block])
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
