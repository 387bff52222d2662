"""The regression of the response on the completed table, with normal or Student-t errors.

A row without a response has no weight in it, so an imputed response is never evidence for anything.
"""

import numpy as np
from scipy import special

from estimation.imputation.field import Sites
from estimation.imputation.regression import Regression, Surface
from estimation.imputation.table import Table

_DOFS = np.array([2.5, 3, 4, 5, 7, 10, 15, 30, 100])


class Response:
    """`residuals` are empty where the response is. It is the table's last column."""

    surface: Surface

    def __init__(self, values: np.ndarray, coefficient_sd: np.ndarray, sites: Sites, spatial: bool, student: bool):
        self._values, self._sites = values, sites
        self._stated, self.missing = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
        self.regression = Regression(slice(len(coefficient_sd) - 1, None), coefficient_sd, sites, spatial)
        self.dof = _DOFS[-1] if student else np.inf
        self.residuals = np.zeros(0)

    def refit(self, table: Table, rng: np.random.Generator, proposals: int, tune: bool) -> None:
        if np.isfinite(self.dof) and len(self.residuals):
            moments = table.moments(self._stated, self._weights(rng))
        else:
            moments = table.moments_without(self.missing)
        self.surface = self.regression.draw(moments, rng, proposals, tune)
        self.residuals = self._values - self.mean(table, slice(None))

    def mean(self, table: Table, rows: np.ndarray | slice) -> np.ndarray:
        return table.columns[rows] @ self.surface.coefficients[:, 0] + self.surface.field[self._sites.of_row[rows], 0]

    def noise(self, rng: np.random.Generator) -> np.ndarray:
        """An error for each row without a response."""
        size = len(self.missing)
        standard = rng.standard_t(self.dof, size) if np.isfinite(self.dof) else rng.standard_normal(size)
        return np.sqrt(self.surface.nugget[0]) * standard

    def likelihood(self, rows: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """Of (candidates, rows) changes to the rows' means, relative to each row's best."""
        squares = np.nan_to_num(self.residuals[rows] - changes) ** 2 / self.surface.nugget[0]
        cost = (self.dof + 1) / 2 * np.log1p(squares / self.dof) if np.isfinite(self.dof) else squares / 2
        return np.exp(cost.min(axis=0) - cost)

    def _weights(self, rng: np.random.Generator) -> np.ndarray:
        """Draw the degrees of freedom, and then each error's precision: a t is a normal whose precision is gamma."""
        squares = self.residuals[self._stated] ** 2 / self.surface.nugget[0]
        constant = special.gammaln((_DOFS + 1) / 2) - special.gammaln(_DOFS / 2) - np.log(_DOFS) / 2
        density = len(squares) * constant - [(dof + 1) / 2 * np.log1p(squares / dof).sum() for dof in _DOFS]
        self.dof = _DOFS[np.argmax(density + rng.gumbel(size=len(_DOFS)))]
        return rng.chisquare(self.dof + 1, len(squares)) / (self.dof + squares)
