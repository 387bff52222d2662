"""The auxiliary series' levels and local movement, as regressors in the model of sales.

Each series offers its level, that level times the years, since dear and cheap places drift apart, and its movement.
What moves may explain the varying attributes' effects too: where large flats boom, small ones need not.

A loading that is learnt between towns says little of the areas in one town, where one appraisal point's quirks may be
all the signal. So each regressor is taken between towns alone, but for the share that its relation trusts. What a level
says within towns is a regressor of its own, whose loading only prices that tell those areas apart can raise.

Once a draw is made, regressors and loadings are folded into its own levels and paths, so that it is like any other.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.index.combined.auxiliary import AuxiliarySeries
from estimation.index.combined.within_towns import between_towns
from estimation.index.market import Market
from estimation.index.model import Draw, Problem

LOADING_SD, SLOPE_LOADING_SD, WITHIN_LOADING_SD = 0.6, 0.3, 0.3
DIVERGENCE = 0.03
"""The share of the gap between two places that a loading of one adds to it each year."""


def _at(auxiliary: AuxiliarySeries, months: np.ndarray) -> np.ndarray:
    """(J, months). Outside the auxiliary series' own span, nothing moves."""
    known = auxiliary.findings.market.months
    return auxiliary.findings.movement @ np.array([np.interp(months, known, one) for one in np.eye(len(known))])


class Regressors:
    """They average zero over the sales' areas, so they leave the market alone.

    `owners` names the series of each. Their loadings go attribute by attribute, and levels act on the constant alone.
    """

    def __init__(
        self,
        auxiliaries: Sequence[AuxiliarySeries],
        months: np.ndarray,
        problem: Problem,
        area_weights: np.ndarray,
        market: Market | None = None,
    ) -> None:
        years = (months - months @ problem.period_shares) / 12
        regressors = [(one.name, np.outer(one.findings.level, np.ones(len(months)))) for one in auxiliaries]
        regressors += [(one.name, np.outer(one.findings.level, DIVERGENCE * years)) for one in auxiliaries]
        for one in auxiliaries:
            moved = (_at(one, months + later) for later in one.relation.later)
            regressors += [(one.name, some - (some @ problem.period_shares)[:, None]) for some in moved]
        values = np.reshape([one for _, one in regressors], (len(regressors), problem.n_areas, len(months))).transpose(
            1, 2, 0
        )
        within = values - (between_towns(market, values) if market else values)
        trust = {one.name: one.relation.within_towns for one in auxiliaries}
        values -= within * [1 - trust[name] for name, _ in regressors]
        values = np.concatenate([within[..., : len(auxiliaries)], values], axis=2)
        self._values = np.ascontiguousarray(values - np.tensordot(area_weights, values, 1), np.float32)
        self._n_levels, self.owners = 2 * len(auxiliaries), [*trust, *(name for name, _ in regressors)]
        self._used = np.ones((len(problem.local_names), len(self.owners)), bool)
        self._used[1:, : self._n_levels] = False
        self._own = slice(-1 - int(self._used.sum()), -1)

    def added_to(self, problem: Problem) -> Problem:
        """They go just before the drift, which stays last."""
        by_place = problem.shares @ self._values.reshape(problem.n_areas, -1)
        regressors = by_place.reshape(len(by_place), *self._values.shape[1:])[problem.place, problem.period]
        attribute, regressor = np.nonzero(self._used)

        def widened(fixed: np.ndarray, new: np.ndarray) -> np.ndarray:
            return np.concatenate([fixed[..., :-1], new, fixed[..., -1:]], axis=-1, dtype=fixed.dtype)

        if some := problem.completions:
            some = replace(
                some, fixed=widened(some.fixed, some.local[..., attribute] * regressors[some.rows][:, regressor])
            )
        of_the_constant = np.where(regressor < self._n_levels // 2, WITHIN_LOADING_SD, LOADING_SD)
        return replace(
            problem,
            fixed=widened(problem.fixed, problem.local[:, attribute] * regressors[:, regressor]),
            fixed_sd=widened(problem.fixed_sd, np.where(attribute, SLOPE_LOADING_SD, of_the_constant)),
            completions=some,
        )

    def loadings(self, draw: Draw) -> np.ndarray:
        """(M, regressors)"""
        loadings = np.zeros(self._used.shape, np.float32)
        loadings[self._used] = draw.fixed[self._own]
        return loadings

    def folded(self, draw: Draw) -> Draw:
        loadings, first = self.loadings(draw).T, self._n_levels
        level = draw.level + self._values[:, 0, :first] @ loadings[:first]
        paths = draw.paths + (self._values[..., first:] @ loadings[first:]).transpose(0, 2, 1)
        return replace(draw, fixed=np.delete(draw.fixed, self._own), level=level, paths=paths)
