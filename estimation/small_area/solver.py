"""Fits y = Xβ + Zv + ε by maximum likelihood or REML.

The attributes are made orthonormal first, so their units and near-collinearity cannot harm the optimiser.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize

from estimation.small_area.blocks import ALIAS_TOLERANCE, Blocks, combine, independent, rotate
from estimation.small_area.curvature import Curvature, curvature
from estimation.small_area.effects import Effect
from estimation.small_area.likelihood import GlsSolution, gradient, solve
from estimation.small_area.sample import Sample, SmallAreaError

NEGLIGIBLE = 1e-10
"""A share of a sum of squares that is only rounding."""

_EXACT = 1e-12


@dataclass(frozen=True)
class Fit:
    """`kept` numbers the attributes that were estimated. Those that earlier ones determine have coefficients of zero.

    `blocks` and `solution` are in the orthonormal attributes X @ basis, and the response less its `least_squares` fit.
    """

    blocks: Blocks
    restricted: bool
    point: np.ndarray
    solution: GlsSolution
    kept: np.ndarray
    basis: np.ndarray
    least_squares: np.ndarray

    @property
    def coefficients(self) -> np.ndarray:
        return self.basis @ (self.least_squares + self.solution.coefficients)

    @property
    def standard_errors(self) -> np.ndarray:
        return np.sqrt(self.solution.scale * (self.basis @ self.solution.dispersion * self.basis).sum(axis=1))

    @property
    def error_variance(self) -> float | None:
        """None where the sampling variances are known."""
        return None if self.blocks.known_errors else float(self.solution.scale)

    @property
    def parameters(self) -> dict[str, float]:
        return self.blocks.effect.parameters(self.point, self.solution.scale * self.blocks.unit)

    @property
    def effects(self) -> np.ndarray:
        """The predicted v, (k, q)."""
        return (self.solution.scores[:, None, :] @ self.blocks.roots)[:, 0] @ self.solution.covariance

    @property
    def log_likelihood(self) -> float:
        """The ordinary likelihood at these estimates, also where they are REML's."""
        solution, blocks = self.solution, self.blocks
        spread = blocks.n_rows * np.log(2 * np.pi * solution.scale) + blocks.log_sampling_variance
        return float(-(spread + solution.log_determinant + solution.squares / solution.scale) / 2)

    @property
    def deviance(self) -> float:
        """What was minimised: −2 times the log-likelihood, or the REML criterion."""
        scaling = np.log(np.abs(self.basis[self.kept].diagonal())).sum()
        return float(self.solution.deviance - 2 * self.restricted * scaling)

    @cached_property
    def curvature(self) -> Curvature:
        return curvature(self.blocks, self.solution, self.blocks.effect.directions(self.point))

    @cached_property
    def by_reml(self) -> "Fit":
        if self.restricted:
            return self
        point, solution = _maximise(self.blocks, True, None)
        return Fit(self.blocks, True, point, solution, self.kept, self.basis, self.least_squares)


def fit(sample: Sample, effect: Effect, *, restricted: bool = True, columns: np.ndarray | None = None) -> Fit:
    """By REML unless `restricted` is false, on all the attributes or those that `columns` numbers."""
    columns = np.arange(sample.attributes.shape[1]) if columns is None else columns
    return fit_blocks(rotate(sample, effect), columns, restricted)


def fit_blocks(blocks: Blocks, columns: np.ndarray, restricted: bool, start: np.ndarray | None = None) -> Fit:
    kept, factor = independent(blocks, columns)
    basis = np.zeros((len(blocks.total) - 1, len(kept)))
    basis[kept] = np.linalg.inv(factor[:-1, :-1])
    mixing = np.zeros((len(basis) + 1, len(kept) + 1))
    mixing[:-1, :-1], mixing[:-1, -1], mixing[-1, -1] = basis, -basis @ factor[:-1, -1], 1
    reduced = combine(blocks, mixing)
    _check(reduced, float(np.linalg.norm(factor[:, -1])))
    point, solution = _maximise(reduced, restricted, start)
    return Fit(reduced, restricted, point, solution, kept, basis, factor[:-1, -1])


def within_regression(blocks: Blocks) -> tuple[float, int, int]:
    """For orthonormal attributes: the contrasts' residual sum of squares, and the ranks within and between areas."""
    attributes, response = blocks.within[:, :-1], blocks.within[:, -1]
    axes, lengths, _ = np.linalg.svd(attributes, full_matrices=False)
    axes = axes[:, lengths**2 > NEGLIGIBLE]
    residual = response - axes @ (axes.T @ response)
    return float(residual @ residual), axes.shape[1], int((1 - lengths**2 > NEGLIGIBLE).sum())


def _check(blocks: Blocks, response_length: float) -> None:
    effect, n_coefficients = blocks.effect, blocks.between.shape[2] - 1
    residual_length = np.linalg.norm(blocks.total[:, -1])
    if blocks.n_rows <= n_coefficients:
        raise SmallAreaError(f"{blocks.n_rows} rows are too few for this many coefficients. Use fewer attributes")
    if not blocks.known_errors and residual_length <= _EXACT * response_length:
        raise SmallAreaError("the attributes give the response exactly, which leaves no variance to estimate")
    if not effect.bounds:
        return
    levels = blocks.roots @ effect.level
    explained = levels[:, None, :] @ blocks.between[:, :, :-1]
    if (explained**2).sum() >= (1 - ALIAS_TOLERANCE) * (levels**2).sum():
        raise SmallAreaError(
            "the attributes already give each area a level of its own, so the area variance cannot be estimated. "
            "Use more areas, or leave out attributes that are constant within areas"
        )
    if blocks.known_errors:
        return
    squares, rank, _ = within_regression(blocks)
    contrasts = blocks.n_rows - blocks.n_components
    if not contrasts and not effect.tells_noise_apart:
        raise SmallAreaError(
            "no area has more rows than random effects, so their variance cannot be told from the errors'. "
            "Give each row's sampling variance, or more rows"
        )
    if contrasts > rank and squares <= _EXACT * residual_length**2:
        raise SmallAreaError(
            "rows of the same area do not differ once the attributes are allowed for, so the errors have no variance. "
            "Give one row for each area, with its sampling variance"
        )


def _maximise(blocks: Blocks, restricted: bool, start: np.ndarray | None) -> tuple[np.ndarray, GlsSolution]:
    effect, size = blocks.effect, blocks.present.any(axis=1).sum()

    def solved_at(point: np.ndarray) -> GlsSolution:
        return solve(blocks, blocks.unit * effect.covariance(point)[0], restricted)

    def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
        covariance, derivatives = effect.covariance(point)
        solution = solve(blocks, blocks.unit * covariance, restricted)
        slope = derivatives.reshape(len(point), -1) @ gradient(blocks, solution, restricted).ravel()
        return solution.deviance / size, blocks.unit * slope / size

    if not effect.bounds:
        return np.empty(0), solved_at(np.empty(0))
    if start is None:
        # The likelihood can have a peak at zero and another inside.
        start = min(map(np.array, effect.starts), key=lambda point: solved_at(point).deviance)
    options = {"ftol": 1e-14, "gtol": 1e-8}
    point = optimize.minimize(objective, start, jac=True, method="L-BFGS-B", bounds=effect.bounds, options=options).x
    return point, solved_at(point)
