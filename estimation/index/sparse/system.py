"""The linear-Gaussian system that remains when the variance parameters and the noise weights are given.

All states u have prior precision Q, design X and noise precision R⁻¹ (`weights`). Their posterior precision is
P = Q + X'R⁻¹X, which is never formed: `System` applies it, and conjugate gradients solve with it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from estimation.index.model import Problem
from estimation.index.sparse.cholesky import kernel
from estimation.index.sparse.field import Field, Lattice, walk_basis


@dataclass(frozen=True)
class States:
    """static: level (J, L), effects and γ end to end, in their own units.

    walk (J + 1, M·(T − 1)): the unit normals behind b and, in the last row, the market. Prices say little about most
    of them, so in these units their precision is near the identity, and single precision is enough.
    """

    static: np.ndarray
    walk: np.ndarray

    def dot(self, other: "States") -> float:
        return float(self.static @ other.static + column_products(self.walk, other.walk).sum())

    def plus(self, scale: float, other: "States") -> "States":
        return States(self.static + scale * other.static, _add_scaled(self.walk, scale, other.walk))


@kernel
def column_products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    totals = np.zeros(a.shape[1])
    for row in range(len(a)):
        for k in range(a.shape[1]):
            totals[k] += a[row, k] * b[row, k]
    return totals


@kernel
def _add_scaled(a: np.ndarray, scale: float, b: np.ndarray) -> np.ndarray:
    return a + a.dtype.type(scale) * b


@kernel
def _visit_rows(rows: tuple, target: np.ndarray, weights: np.ndarray, given: tuple, sums: tuple) -> np.ndarray:
    """Return Xu − target and add X'R⁻¹ of it to `sums`, in one pass, because the design is most of the memory read."""
    fixed, local, place, period, groups = rows
    gamma, level, effects, paths = given
    gamma_sum, level_sum, effects_sum, paths_sum = sums
    errors = np.empty(len(target))
    for i in range(len(target)):
        here, when, error = place[i], period[i], -target[i]
        for k in range(fixed.shape[1]):
            error += fixed[i, k] * gamma[k]
        for m in range(local.shape[1]):
            error += local[i, m] * level[here, m]
        for m in range(paths.shape[1]):
            error += local[i, m] * paths[here, m, when]
        for g in range(groups.shape[1]):
            error += effects[groups[i, g]]
        errors[i] = error
        pull = error * weights[i]
        for k in range(fixed.shape[1]):
            gamma_sum[k] += fixed[i, k] * pull
        for m in range(local.shape[1]):
            level_sum[here, m] += local[i, m] * pull
        for m in range(paths.shape[1]):
            paths_sum[here, m, when] += local[i, m] * pull
        for g in range(groups.shape[1]):
            effects_sum[groups[i, g]] += pull
    return errors


class Layout:
    """What does not change from sweep to sweep."""

    def __init__(self, problem: Problem, dtype: type = np.float32) -> None:
        self.dtype = dtype
        self.lattice = Lattice(problem.adjacency)
        basis, self.energies = walk_basis(problem.period_shares)
        self.basis: np.ndarray = np.ascontiguousarray(basis, dtype)
        used, place = np.unique(problem.place, return_inverse=True)
        self.place = place.astype(np.uint32)
        self.period, self.groups = problem.period.astype(np.uint32), problem.groups.astype(np.uint32)
        self.shares = problem.shares[used].astype(dtype)
        self.shares_transposed = self.shares.T.tocsr()
        self.n_areas, self.n_varying = problem.n_areas, problem.n_varying
        self._level_end = problem.n_areas * len(problem.local_names)
        self.n_sparse = self._level_end + problem.n_effects
        self.n_static = self.n_sparse + problem.fixed.shape[1]
        self.walk_shape = (problem.n_areas + 1, problem.n_varying * (problem.n_periods - 1))

    def split(self, static: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Views of level, effects and γ."""
        level = static[: self._level_end].reshape(self.n_areas, -1)
        return level, static[self._level_end : self.n_sparse], static[self.n_sparse :]

    def zeros(self) -> States:
        return States(np.zeros(self.n_static), np.zeros(self.walk_shape, self.dtype))


class System:
    """The system at one value of the variance parameters. `relative_weights` are R⁻¹ times σ²."""

    def __init__(
        self, problem: Problem, layout: Layout, parameters: Mapping[str, float], relative_weights: np.ndarray
    ) -> None:
        self.problem, self.layout, self.parameters = problem, layout, parameters
        self.weights = relative_weights / parameters["noise_sd"] ** 2
        self.level_field = Field(layout.lattice, parameters["level_rho"], np.float64)
        self.step_field = Field(layout.lattice, parameters["step_rho"], layout.dtype)
        self.level_sd = np.array([parameters[f"level_sd[{name}]"] for name in problem.local_names])
        self.step_sd, self.market_sd = (
            np.repeat([parameters[f"{kind}[{name}]"] for name in problem.varying_names], problem.n_periods - 1).astype(
                layout.dtype
            )
            for kind in ("step_sd", "market_sd")
        )
        group_sd = [np.full(size, parameters[f"group_sd[{name}]"]) for name, size in problem.group_sizes.items()]
        self.independent_sd = np.concatenate([*group_sd, problem.fixed_sd])
        self._rows = (problem.fixed, problem.local, layout.place, layout.period, layout.groups)

    def _by_part(self, static: np.ndarray, method: str, power: int) -> np.ndarray:
        level = self.layout.split(static)[0]
        mapped = getattr(self.level_field, method)(level) * self.level_sd**power
        return np.concatenate([mapped.ravel(), static[level.size :] * self.independent_sd**power])

    def colour(self, white: np.ndarray) -> np.ndarray:
        """From unit normals to the static states. The next three are its adjoint, inverse and inverse adjoint."""
        return self._by_part(white, "colour", 1)

    def colour_adjoint(self, dual: np.ndarray) -> np.ndarray:
        return self._by_part(dual, "colour_adjoint", 1)

    def whiten(self, static: np.ndarray) -> np.ndarray:
        return self._by_part(static, "whiten", -1)

    def whiten_adjoint(self, white: np.ndarray) -> np.ndarray:
        return self._by_part(white, "whiten_adjoint", -1)

    def _to_periods(self, field: np.ndarray, market: np.ndarray) -> np.ndarray:
        field *= self.step_sd
        field += market * self.market_sd
        basis = self.layout.basis
        return (field.reshape(-1, basis.shape[1]) @ basis.T).reshape(len(field), self.layout.n_varying, -1)

    def paths(self, walk: np.ndarray) -> np.ndarray:
        """market + b, as (J, M, T)."""
        return self._to_periods(self.step_field.colour(walk[:-1]), walk[-1])

    def gradient(self, states: States, target: np.ndarray) -> tuple[States, np.ndarray]:
        """Pu − X'R⁻¹·target, and Xu − target."""
        layout = self.layout
        level, effects, gamma = layout.split(states.static)
        paths = self._to_periods(layout.shares @ self.step_field.colour(states.walk[:-1]), states.walk[-1])
        given = (gamma, layout.shares @ level, effects, paths)
        gamma_sum, level_sum, effects_sum, paths_sum = sums = tuple(np.zeros_like(part) for part in given)
        errors = _visit_rows(self._rows, target, self.weights, given, sums)

        static = np.concatenate([(layout.shares_transposed @ level_sum).ravel(), effects_sum, gamma_sum])
        static += self.whiten_adjoint(self.whiten(states.static))
        by_place = (paths_sum.reshape(-1, len(layout.basis)) @ layout.basis).reshape(len(paths), -1)
        walk = np.empty_like(states.walk)
        walk[-1] = by_place.sum(axis=0) * self.market_sd
        np.multiply(self.step_field.colour_adjoint(layout.shares_transposed @ by_place), self.step_sd, out=walk[:-1])
        walk += states.walk
        return States(static, walk), errors

    def prior_draw(self, rng: np.random.Generator) -> States:
        walk = rng.standard_normal(self.layout.walk_shape, dtype=self.layout.dtype)  # type: ignore[call-overload]
        return States(self.colour(rng.standard_normal(self.layout.n_static)), walk)
