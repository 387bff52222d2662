"""The regression of the response on the completed table, with normal or Student-t errors.

A row without a response has no weight in it, so an imputed response is never evidence for anything.
"""

import numpy as np
from scipy import special

from estimation.imputation.field import Sites
from estimation.imputation.regression import FieldDraw, Regression
from estimation.imputation.table import ChainTable, Moments

_DOFS = np.array([2.5, 3, 4, 5, 7, 10, 15, 30, 100])


class Trend:
    """time·v, where the slope v is a second field. Without it, imputed attributes would soak up local growth."""

    def __init__(self, times: np.ndarray, sites: Sites) -> None:
        # Over its whole span, a trend starts out about as large as the noise.
        self._times, self._sites = (times - times.mean()) / np.ptp(times), sites
        self._regression = Regression(slice(1, 2), np.array([1.0, 0.0]), sites, spatial=True)

    def draw(
        self, rows: np.ndarray, residuals: np.ndarray, weights: np.ndarray, rng: np.random.Generator, tune: bool
    ) -> np.ndarray:
        """Every row's trend, given what the rest leaves in `rows`. Time stands where the constant would."""
        columns = np.column_stack([self._times[rows], residuals])
        sums = self._sites.total(columns * (weights * columns[:, 0])[:, None], rows)
        surface = self._regression.draw(Moments((columns.T * weights) @ columns, sums, len(rows)), rng, tune=tune)
        return self._times * (surface.coefficients[0, 0] + surface.field[self._sites.of_row, 0])


class Response:
    """`residuals` are empty where the response is. The table's last column is the response less its trend."""

    surface: FieldDraw

    def __init__(
        self,
        values: np.ndarray,
        times: np.ndarray | None,
        coefficient_sd: np.ndarray,
        sites: Sites,
        spatial: bool,
        student: bool,
    ) -> None:
        self._values, self._sites, self._column = values, sites, slice(len(coefficient_sd) - 1, None)
        self._stated, self.missing = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
        self.regression = Regression(self._column, coefficient_sd, sites, spatial)
        self._trend = Trend(times, sites) if spatial and times is not None and np.ptp(times) else None
        self._growth = np.zeros(len(values))
        self.dof = _DOFS[-1] if student else np.inf
        self.residuals = np.zeros(0)

    def refit(self, table: ChainTable, rng: np.random.Generator, proposals: int, tune: bool) -> None:
        """With no `proposals`, the variogram and the trend stay as they are."""
        stated, started = self._stated, len(self.residuals) > 0
        weighted = started and np.isfinite(self.dof)
        weights = self._weights(rng) if weighted else np.ones(len(stated))
        if started and proposals and self._trend:
            self._growth = self._trend.draw(stated, (self.residuals + self._growth)[stated], weights, rng, tune)
            table.set(slice(None), self._column, np.nan_to_num(self._values - self._growth)[:, None])
        moments = table.moments(stated, weights) if weighted else table.moments_without(self.missing)
        self.surface = self.regression.draw(moments, rng, proposals, tune)
        self.residuals = self._values - self.mean(table, slice(None))

    def mean(self, table: ChainTable, rows: np.ndarray | slice) -> np.ndarray:
        spatial = self.surface.field[self._sites.of_row[rows], 0] + self._growth[rows]
        return table.columns[rows] @ self.surface.coefficients[:, 0] + spatial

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
