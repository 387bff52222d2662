"""The geostatistical regression, by MCMC on a table's moments.

    y = Xβ + w + ε,   ε ~ N(0, nugget),   w ~ N(0, ratio·nugget·C(reach)),   β ~ N(0, nugget·coefficient_sd²)

The partial sill is ratio·nugget, and `reach` is the range. Both move by random walks on the log scale, with w and the
nugget integrated out; the rest are Gibbs steps. Several responses may share X, the ratio and the range.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimation.imputation.field import Root, Sites, solve_factored
from estimation.imputation.table import Moments

NUGGET_SHAPE, NUGGET_SCALE = 1.0, 0.01
"""An inverse gamma, whose scale is this share of the response's variance."""

LOG_RATIO_SD = 2.0
LOG_RANGE_SD = 1.5
"""The ratio's prior is centred on one, and the range's on half of the sites' median distance from their middle."""

LOG_RANGE_STEP = 1 / 16
"""Ranges lie on a grid, so that each one's factor serves again. Data seldom fix a range to better than a few steps."""

ACCEPTANCE = 0.45


@dataclass(frozen=True)
class FieldDraw:
    """One draw. coefficients (P, r) is zero for columns that are not inputs; field is (J, r); nugget is (r,)."""

    coefficients: np.ndarray
    field: np.ndarray
    nugget: np.ndarray
    ratio: float
    reach: float


@dataclass(frozen=True)
class _Covariance:
    """`position` is the log ratio and the log range. `solve` holds for these `counts` only."""

    position: np.ndarray
    root: Root
    counts: np.ndarray
    solve: Callable[[np.ndarray], np.ndarray]
    log_determinant: float

    @classmethod
    def at(cls, position: np.ndarray, root: Root, counts: np.ndarray) -> "_Covariance":
        return cls(position, root, counts, *root.condition(np.exp(position[0]), counts))


class Regression:
    """Of the table's `outputs` on each column whose `coefficient_sd` is not zero. Without `spatial`, w is zero."""

    def __init__(self, outputs: slice, coefficient_sd: np.ndarray, sites: Sites, spatial: bool) -> None:
        self._outputs, self._sites, self._spatial = outputs, sites, spatial
        self._inputs = np.flatnonzero(coefficient_sd)
        self._penalty = np.diag(coefficient_sd[self._inputs] ** -2.0)
        self._centre = np.array([0.0, _on_grid(np.log(sites.radius / 2))])
        self._covariance: _Covariance | None = None
        self._coefficients: np.ndarray | None = None
        self._steps, self._proposals = np.ones(2), 0
        self.accepted: list[bool] = []
        """Of each step in the range since tuning ended."""

    def draw(self, moments: Moments, rng: np.random.Generator, proposals: int = 2, tune: bool = False) -> FieldDraw:
        """One sweep. With no `proposals` the ratio and range stay, and so does their factorisation."""
        inputs, outputs = self._inputs, self._outputs
        precision = moments.gram.take(inputs, axis=0).take(inputs, axis=1) + self._penalty
        cross, squares = moments.gram[inputs, outputs], np.diag(moments.gram)[outputs]
        lower = np.linalg.cholesky(precision)
        if self._coefficients is None:
            self._coefficients = solve_factored(lower, cross)
            total = moments.gram[0, 0]
            self._floor = NUGGET_SCALE * np.maximum(squares / total - (moments.gram[0, outputs] / total) ** 2, 1e-6)
        beta = self._coefficients
        shape = NUGGET_SHAPE + (moments.n_rows + len(inputs)) / 2
        scale = self._floor + (squares + (beta * (precision @ beta - 2 * cross)).sum(axis=0)) / 2

        field, ratio, reach = np.zeros((len(self._sites), len(scale))), 0.0, 1.0
        if self._spatial:
            counts, totals = moments.sums[:, 0].copy(), moments.sums[:, outputs]
            sums = moments.sums.take(inputs, axis=1)
            residuals = totals - sums @ beta
            covariance, scale = self._move(counts, residuals, shape, scale, rng, proposals, tune)
        nugget = scale / rng.gamma(shape, size=len(scale))
        if self._spatial:
            root, (ratio, reach) = covariance.root.matrix, np.exp(covariance.position)
            first, second = rng.standard_normal((2, *field.shape)) * np.sqrt(nugget)
            field = covariance.solve(residuals + root.T @ first / np.sqrt(ratio) + np.sqrt(counts)[:, None] * second)
            # A smooth column and the field can stand in for each other. Redrawing β with each site's whole level held,
            # and then with its field held, mixes well whichever of the two the data pin down.
            spread = np.maximum(counts, 1e-12)[:, None] ** -0.5
            between = sums * spread
            means = between * spread
            level, whitened = field + means @ beta, root @ means
            centred = np.linalg.cholesky(precision - between.T @ between + whitened.T @ whitened / ratio)
            beta = _normal(centred, cross - means.T @ totals + whitened.T @ (root @ level) / ratio, nugget, rng)
            field = level - means @ beta
            cross = cross - sums.T @ field
        self._coefficients = _normal(lower, cross, nugget, rng)
        coefficients = np.zeros((len(moments.gram), len(nugget)))
        coefficients[inputs] = self._coefficients
        return FieldDraw(coefficients, field, nugget, float(ratio), float(reach))

    def _move(
        self,
        counts: np.ndarray,
        residuals: np.ndarray,
        shape: float,
        scale: np.ndarray,
        rng: np.random.Generator,
        proposals: int,
        tune: bool,
    ) -> tuple[_Covariance, np.ndarray]:
        """The next ratio and range, and the scale of the nugget's inverse gamma under them."""

        def weigh(covariance: _Covariance) -> tuple[float, np.ndarray]:
            left = np.maximum(scale - (residuals * covariance.solve(residuals)).sum(axis=0) / 2, self._floor)
            prior = (((covariance.position - self._centre) / (LOG_RATIO_SD, LOG_RANGE_SD)) ** 2).sum()
            return -(prior + len(scale) * covariance.log_determinant) / 2 - shape * np.log(left).sum(), left

        current = self._covariance
        if current is None:
            current = _Covariance.at(self._centre, self._sites.root(np.exp(self._centre[1])), counts)
        elif not np.array_equal(current.counts, counts):
            current = _Covariance.at(current.position, current.root, counts)
        density, left = weigh(current)
        for _ in range(proposals):
            turn, moves_range = divmod(self._proposals, 2)
            self._proposals += 1
            step = self._steps[moves_range] * rng.standard_normal()
            # Data fix partial sill over range far better than either, so a step in the range takes the ratio with it.
            position = current.position + (_on_grid(step) if moves_range else np.array([step, 0]))
            root = self._sites.root(np.exp(position[1])) if moves_range else current.root
            proposed = _Covariance.at(position, root, counts)
            new_density, new_left = weigh(proposed)
            chance = np.exp(min(new_density - density, 0))
            if accepted := rng.random() < chance:
                current, density, left = proposed, new_density, new_left
            if tune:
                self._steps[moves_range] *= np.exp((chance - ACCEPTANCE) * 2 / (turn + 4) ** 0.6)
            elif moves_range:
                self.accepted.append(accepted)
        self._covariance = current
        return current, left


def _on_grid(log_range: float) -> float:
    return round(log_range / LOG_RANGE_STEP) * LOG_RANGE_STEP


def _normal(lower: np.ndarray, shift: np.ndarray, nugget: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each column of `shift`, a draw from N(A⁻¹·shift, nugget·A⁻¹), where A = lower·lower'."""
    noise = lower @ rng.standard_normal(shift.shape) * np.sqrt(nugget)
    return solve_factored(lower, shift + noise)
