"""A system without the areas' quick modes, of which thin markets' prices say next to nothing.

Those modes are most of the states. A solve that holds them at zero is a linear estimate only just worse than the best.
Simulated prices still have them, so a draw has that estimate's true error, and θ's gradient still averages zero at
the true θ. The market keeps all its modes.
"""

from copy import copy

import numpy as np

from estimation.index.sparse.precision import States
from estimation.index.sparse.system import System


class Truncated:
    """Keeps the first `n_columns` of the time basis. It has what solving and preconditioning read of a `System`."""

    def __init__(self, whole: System, n_columns: int) -> None:
        self.problem, self.weights, self.independent_sd = whole.problem, whole.weights, whole.independent_sd
        self.level_field, self.level_sd, self.step_field = whole.level_field, whole.level_sd, whole.step_field
        self.layout = layout = copy(whole.layout)
        self._whole_shape, self._n_columns = layout.walk_shape, n_columns
        quick_basis, self.quick_energies = layout.basis[:, n_columns:], layout.energies[n_columns:]
        layout.basis, layout.energies = layout.basis[:, :n_columns].copy(), layout.energies[:n_columns]
        layout.walk_shape = (layout.n_areas + 1, layout.n_varying * n_columns)
        self.step_sd, self.market_sd = (self._parts(sd)[0].ravel() for sd in (whole.step_sd, whole.market_sd))
        self.quick_sd = self._parts(whole.market_sd)[1]
        self.precision = whole.precision._replace(
            basis=layout.basis,
            step_sd=self.step_sd,
            market_sd=self.market_sd,
            independent_sd=np.insert(whole.independent_sd, self.problem.n_effects, np.ones(self.quick_sd.size)),
            quick_paths=np.ascontiguousarray(self.quick_sd[:, :, None] * quick_basis.T),
        )

    def _parts(self, modes: np.ndarray) -> list[np.ndarray]:
        """Views of the kept modes and of the quick ones, each (..., M, columns)."""
        return np.split(modes.reshape(*modes.shape[:-1], self.layout.n_varying, -1), [self._n_columns], axis=-1)

    def narrowed(self, states: States) -> States:
        kept, quick = self._parts(states.walk)
        static = np.insert(states.static, self.layout.n_sparse, quick[-1].ravel())
        return States(static, kept.reshape(self.layout.walk_shape))

    def widened(self, states: States) -> States:
        if not self.quick_sd.size:
            return states
        head, market, tail = np.split(states.static, [self.layout.n_sparse, self.layout.n_sparse + self.quick_sd.size])
        kept, quick = self._parts(walk := np.zeros(self._whole_shape, np.float32))
        kept[:], quick[-1] = states.walk.reshape(kept.shape), market.reshape(self.quick_sd.shape)
        return States(np.r_[head, tail], walk)
