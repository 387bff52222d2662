"""The linear-Gaussian system that remains when the variance parameters and the noise weights are given.

All states u have prior precision Q, design X and noise precision R⁻¹ (`weights`). Their posterior precision is
P = Q + X'R⁻¹X, which is never formed: `System` applies it, and conjugate gradients solve with it.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from estimation.index.model import TREND, Problem
from estimation.index.sparse.field import Field, Lattice, packed, walk_basis
from estimation.index.sparse.precision import Precision, Rows, States, errors_of, paths_in


def plus(states: States, scale: float, other: States) -> States:
    return States(states.static + scale * other.static, states.walk + np.float32(scale) * other.walk)


def stacked(sides: Sequence[States]) -> States:
    return States(np.array([side.static for side in sides]), np.array([side.walk for side in sides]))


class Layout:
    """What does not change from sweep to sweep. `shares` has only the places that hold a price."""

    def __init__(self, problem: Problem, trended: bool) -> None:
        self.lattice = Lattice(problem.adjacency)
        self.analyses: dict[type, Any] = {}
        basis, self.energies = walk_basis(problem.period_shares, trended)
        self.basis = np.ascontiguousarray(basis, np.float32)
        used, place = np.unique(problem.place, return_inverse=True)
        self.place = place.astype(np.uint32)
        self.period, self.groups = problem.period.astype(np.uint32), problem.groups.astype(np.uint32, order="C")
        self.shares = problem.shares[used]
        self.packed_shares = packed(self.shares)
        self.every_area = packed(sparse.eye_array(problem.n_areas, format="csr"))
        self.n_areas, self.n_varying = problem.n_areas, len(problem.local_names)
        self._level_end = self.n_areas * self.n_varying
        self.n_sparse = self._level_end + problem.n_effects
        self.n_static = self.n_sparse + problem.fixed.shape[1]
        self.walk_shape = (self.n_areas + 1, self.n_varying * (problem.n_periods - 1))

    def split(self, static: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Views of level, effects and γ."""
        level = static[: self._level_end].reshape(self.n_areas, -1)
        return level, static[self._level_end : self.n_sparse], static[self.n_sparse :]

    def zeros(self) -> States:
        return States(np.zeros(self.n_static), np.zeros(self.walk_shape, np.float32))


class System:
    """The system at one value of the variance parameters. `relative_weights` are R⁻¹ times σ²."""

    def __init__(
        self, problem: Problem, layout: Layout, parameters: Mapping[str, float], relative_weights: np.ndarray
    ) -> None:
        self.problem, self.layout, self.parameters = problem, layout, parameters
        self.weights = relative_weights / parameters["noise_sd"] ** 2
        self.level_field = Field(layout.lattice, parameters["level_rho"], np.float64)
        self.step_field = Field(layout.lattice, parameters["step_rho"], np.float32)
        self.level_sd, step_sd, market_sd = (
            np.array([parameters[f"{kind}[{name}]"] for name in problem.local_names])
            for kind in ("level_sd", "step_sd", "market_sd")
        )
        self.step_sd, self.market_sd = (
            np.repeat(sd, problem.n_periods - 1).astype("f4") for sd in (step_sd, market_sd)
        )
        line_sd = np.hypot(step_sd[0], parameters.get(TREND, 0.0) / (layout.basis[1, 0] - layout.basis[0, 0] or 1))
        self.step_sd[0], self.trend_share = line_sd, 1 - (step_sd[0] / line_sd) ** 2
        group_sd = [np.full(size, parameters[f"group_sd[{name}]"]) for name, size in problem.group_sizes.items()]
        self.independent_sd = np.concatenate([*group_sd, problem.fixed_sd])
        fixed, local = np.ascontiguousarray(problem.fixed, np.float32), np.ascontiguousarray(problem.local, np.float64)
        self.precision = Precision(
            Rows(fixed, local, layout.place, layout.period, layout.groups, self.weights),
            layout.packed_shares,
            layout.basis,
            layout.lattice.root_counts.astype(np.float32),
            self.step_field.factor,
            self.step_sd,
            self.market_sd,
            self.level_field.whitener,
            self.level_sd,
            self.independent_sd,
            layout.n_sparse,
            np.empty((layout.n_varying, 0, problem.n_periods), np.float32),
        )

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

    def paths(self, walk: np.ndarray) -> np.ndarray:
        """market + b, as (J, M, T)."""
        paths = np.empty((self.layout.n_areas, self.layout.n_varying, self.problem.n_periods), np.float32)
        paths_in(self.layout.every_area, self.precision, walk, paths)
        return paths

    def errors(self, states: States, target: np.ndarray) -> np.ndarray:
        """Xu − target."""
        return errors_of(self.precision, States(states.static[None], states.walk[None]), np.array([target]))[0]

    def prior_draw(self, rng: np.random.Generator) -> States:
        walk = rng.standard_normal(self.layout.walk_shape, dtype=np.float32)
        return States(self.colour(rng.standard_normal(self.layout.n_static)), walk)
