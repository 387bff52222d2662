"""The companions' levels and local movement, as regressors in the model of sales.

Once a draw is made, they and their loadings are folded into its own levels and paths, so that it is like any other.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.index.combined.companion import Companion
from estimation.index.model import Draw, Problem

LOADING_SD = 0.6


def _at(companion: Companion, months: np.ndarray) -> np.ndarray:
    """(J, months). Outside the companion's own span, nothing moves."""
    known = companion.findings.market.months
    return companion.findings.movement @ np.array([np.interp(months, known, one) for one in np.eye(len(known))])


class Guides:
    """`owners` names the companion of each. They average zero over the sales' areas, so they leave the market alone."""

    def __init__(
        self, companions: Sequence[Companion], months: np.ndarray, problem: Problem, area_weights: np.ndarray
    ) -> None:
        columns: list[np.ndarray] = []
        self.owners: list[str] = []
        for one in companions:
            level = np.repeat(one.findings.level[:, None], len(months), axis=1)
            columns += [level, *(_at(one, months + later) for later in one.relation.later)]
            self.owners += [one.name] * (1 + len(one.relation.later))
        values = np.reshape(columns, (len(columns), problem.n_areas, len(months))).transpose(1, 2, 0)
        self._values = np.ascontiguousarray(values - np.tensordot(area_weights, values, 1), np.float32)
        self._levels = np.einsum("jtg,t->jg", self._values, problem.period_shares).astype(np.float32)
        self._own = slice(-1 - len(columns), -1)

    def added_to(self, problem: Problem) -> Problem:
        """They go just before the drift, which stays last."""
        by_place = problem.shares @ self._values.reshape(problem.n_areas, -1)
        columns = by_place.reshape(len(by_place), *self._values.shape[1:])[problem.place, problem.period]

        def widened(fixed: np.ndarray, new: np.ndarray) -> np.ndarray:
            new = np.broadcast_to(new, (*fixed.shape[:-1], len(self.owners)))
            return np.concatenate([fixed[..., :-1], new, fixed[..., -1:]], axis=-1, dtype=fixed.dtype)

        some = problem.completions
        return replace(
            problem,
            fixed=widened(problem.fixed, columns),
            fixed_sd=widened(problem.fixed_sd, np.array(LOADING_SD)),
            completions=some and replace(some, fixed=widened(some.fixed, columns[some.rows])),
        )

    def loadings(self, draw: Draw) -> np.ndarray:
        return draw.fixed[self._own].astype(np.float32)

    def folded(self, draw: Draw) -> Draw:
        level, paths, loadings = draw.level.copy(), draw.paths.astype(np.float32), self.loadings(draw)
        level[:, 0] += (steady := self._levels @ loadings)
        paths[:, 0] += self._values @ loadings - steady[:, None]
        return replace(draw, fixed=np.delete(draw.fixed, self._own), level=level, paths=paths)
