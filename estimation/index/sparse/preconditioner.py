"""An approximate inverse of the posterior precision, built during warm-up and then kept.

It pretends that every period's prices are spread over the areas alike. The static states then part from the walk, and
the walk falls into one J × J system for each attribute and column of the time basis: a lane.
"""

import numpy as np
from scipy import linalg, sparse

from estimation.index.sparse.cholesky import Pattern
from estimation.index.sparse.system import States, System, column_products

INFORMED = 0.3
"""A lane gets a sparse factor when prices add this share of the prior's precision to some pattern other than the mean."""

POWER_STEPS = 8


class _Static:
    """The exact precision of level, effects and γ, with the dense γ eliminated last."""

    def __init__(self, system: System, order: np.ndarray | None) -> None:
        problem, layout = system.problem, system.layout
        n_rows, n_local = problem.local.shape
        n_placed = layout.shares.shape[0] * n_local
        columns = np.hstack([layout.place[:, None] * n_local + np.arange(n_local), n_placed + problem.groups])
        values = np.hstack([problem.local, np.ones(problem.groups.shape)])
        by_place = sparse.csr_array(
            (values.ravel(), columns.ravel(), np.arange(n_rows + 1) * columns.shape[1]),
            shape=(n_rows, n_placed + problem.n_effects),
        )
        weighted = sparse.csr_array(by_place.T * system.weights)
        to_areas = sparse.block_diag(
            [sparse.kron(layout.shares.T, sparse.eye_array(n_local)), sparse.eye_array(problem.n_effects)], "csr"
        )
        effect_sd = system.independent_sd[: problem.n_effects]
        level = sparse.kron(system.level_field.precision(), sparse.diags_array(system.level_sd**-2), "csr")
        prior = sparse.block_diag([level, sparse.diags_array(effect_sd**-2)])
        precision = sparse.csr_array(to_areas @ (weighted @ by_place) @ to_areas.T + prior)
        pattern = Pattern(precision, order)
        self.order, self._factor = pattern.order, pattern.factor(precision.data)

        fixed = problem.fixed.astype(np.float64)
        border = to_areas @ (weighted @ fixed)
        self._coupling = self._factor.solve_in_place(border.copy())
        fixed *= np.sqrt(system.weights)[:, None]
        self._corner = linalg.pinvh(fixed.T @ fixed + np.diag(problem.fixed_sd**-2) - border.T @ self._coupling)

    def __call__(self, residual: np.ndarray) -> np.ndarray:
        head, tail = np.split(residual, [len(self._coupling)])
        gamma = self._corner @ (tail - head @ self._coupling)
        return np.concatenate([self._factor.solve_in_place(head.copy()) - self._coupling @ gamma, gamma])


class _Walk:
    """Each lane is [[I + κS'DS, c], [c', 1 + d]] over areas and the market, where D is what prices say of each area.

    Weak lanes keep only the rank-one part that ties the areas' mean to the market.
    """

    def __init__(self, system: System) -> None:
        problem, layout, field = system.problem, system.layout, system.step_field
        energies = np.tile(layout.energies, layout.n_varying)
        attribute = np.repeat(np.arange(layout.n_varying), len(layout.energies))
        by_place = np.column_stack(
            [np.bincount(layout.place, system.weights * problem.local[:, m] ** 2) for m in range(layout.n_varying)]
        )
        totals = np.maximum(by_place.sum(axis=0), 1e-12)
        tie = field.colour_adjoint((layout.shares_transposed @ by_place).astype(layout.dtype))
        strength = energies * system.step_sd**2

        rank_one = np.vstack([tie[:, attribute] * system.step_sd / totals[attribute], system.market_sd])
        rank_one *= np.sqrt(energies * totals[attribute])
        self._direction = rank_one.astype(layout.dtype)
        self._shrink = 1 / (1 + column_products(rank_one, rank_one))

        self._lanes = np.flatnonzero(strength * self._largest_remainder(system, by_place, tie)[attribute] > INFORMED)
        if not len(self._lanes):
            return
        lanes, self._field = self._lanes, field
        prior = field.precision()
        links = sparse.csr_array(abs(prior) + layout.shares_transposed @ layout.shares)
        at = links.nonzero()
        information = np.array(
            [sparse.csr_array((layout.shares_transposed * column) @ layout.shares)[at] for column in by_place.T]
        )
        data = prior[at] + strength[lanes, None] * information[attribute[lanes]]
        self._factor = Pattern(links).factor(data, layout.dtype)
        cross = (energies * system.step_sd * system.market_sd)[lanes]
        border = np.ascontiguousarray(tie[:, attribute[lanes]] * cross, layout.dtype)
        self._coupling = self._solve_areas(border)
        corner = (energies * totals[attribute] * system.market_sd**2)[lanes] - column_products(border, self._coupling)
        self._corner = 1 / (1 + np.maximum(corner, 0))

    @staticmethod
    def _largest_remainder(system: System, by_place: np.ndarray, tie: np.ndarray) -> np.ndarray:
        """For each attribute, the largest eigenvalue of S'DS less its rank-one part, by power iteration."""
        layout, field = system.layout, system.step_field
        vector = np.cos(np.arange(tie.size)).reshape(tie.shape).astype(layout.dtype)
        for _ in range(POWER_STEPS):
            vector /= np.linalg.norm(vector, axis=0) + 1e-30
            placed = layout.shares @ field.colour(vector)
            placed -= (by_place * placed).sum(axis=0) / np.maximum(by_place.sum(axis=0), 1e-12)
            vector = field.colour_adjoint((layout.shares_transposed @ (by_place * placed)).astype(layout.dtype))
        return np.linalg.norm(vector, axis=0)

    def _solve_areas(self, residual: np.ndarray) -> np.ndarray:
        return self._field.whiten(self._factor.solve_in_place(self._field.whiten_adjoint(residual)))

    def __call__(self, residual: np.ndarray) -> np.ndarray:
        along = column_products(self._direction, residual) * self._shrink
        result = self._direction * -along.astype(residual.dtype)
        result += residual
        if len(self._lanes):
            areas = np.ascontiguousarray(residual[:-1, self._lanes])
            market = self._corner * (residual[-1, self._lanes] - column_products(self._coupling, areas))
            result[:-1, self._lanes] = self._solve_areas(areas) - self._coupling * market.astype(residual.dtype)
            result[-1, self._lanes] = market
        return result


class Preconditioner:
    """`earlier` lends its elimination order, which depends only on where the prices are."""

    def __init__(self, system: System, earlier: "Preconditioner | None" = None) -> None:
        self._static: _Static = _Static(system, earlier._static.order if earlier else None)
        self._walk = _Walk(system)

    def __call__(self, residual: States) -> States:
        return States(self._static(residual.static), self._walk(residual.walk))
