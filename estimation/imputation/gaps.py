"""One attribute's gaps: its prior, and the step that redraws them from prior times likelihood.

    flat      any value in the attribute's range, or any level
    sample    a regression on the home's other attributes
    kriging   that regression with a spatial field: universal kriging of a normal score, or of the levels' indicators

The priors are refitted to the completed rows at each sweep. Fitted to the stated values alone they would be biased
whenever the gaps depend on the response.
"""

from collections.abc import Callable

import numpy as np

from estimation.imputation.coding import CategoryCoding, NumberCoding, choose
from estimation.imputation.field import Sites
from estimation.imputation.homes import Homes, Prior
from estimation.imputation.regression import FieldDraw, Regression
from estimation.imputation.table import ChainTable

CANDIDATES = 8
_FLAT_SCORES = np.array([-3.0, 3.0])

Likelihood = Callable[[np.ndarray], np.ndarray]
"""Of the response, for (candidates, gaps) changes to its mean."""


class Gaps:
    """`rows` lack the attribute, and `states` are their present values. `expected` is the mean that these came from."""

    states: np.ndarray
    expected: np.ndarray
    surface: FieldDraw

    def __init__(self, name: str, prior: Prior, homes: Homes, span: slice, regression: Regression, sites: Sites):
        self.name, self.prior, self.span, self._regression, self._sites = name, prior, span, regression, sites
        self.rows = np.flatnonzero(homes.gaps(name))
        self._inapplicable = np.flatnonzero(~homes.applies(name))

    def refit(self, table: ChainTable, rng: np.random.Generator, proposals: int, tune: bool, stated_only: bool) -> None:
        left_out = np.r_[self._inapplicable, self.rows] if stated_only else self._inapplicable
        self.surface = self._regression.draw(table.moments_without(left_out), rng, proposals, tune)

    def _predict(self, table: ChainTable) -> np.ndarray:
        # Gathering a row costs more than multiplying it.
        most = len(self.rows) > len(table.columns) / 2
        product = (table.columns if most else table.columns.take(self.rows, axis=0)) @ self.surface.coefficients
        return (product[self.rows] if most else product) + self.surface.field[self._sites.of_row[self.rows]]


class NumberGaps(Gaps):
    """`score` is the table's column of normal scores, which the prior's regression explains."""

    def __init__(
        self, coding: NumberCoding, score: slice, prior: Prior, homes: Homes, span: slice, sd: np.ndarray, sites: Sites
    ) -> None:
        super().__init__(coding.name, prior, homes, span, Regression(score, sd, sites, prior == "kriging"), sites)
        self.coding, self._score = coding, score
        self._bounds = coding.bounds(homes, self.rows)
        known = np.flatnonzero(homes.known(coding.name))
        stated = coding.bounds(homes, known)
        self._heaped = known[stated.high_score - stated.low_score > 1e-9]
        self._heaps = coding.bounds(homes, self._heaped)
        self.scores = np.zeros(len(homes.values))
        for rows, bounds in ((known, stated), (self.rows, self._bounds)):
            self.scores[rows] = bounds.scores(np.zeros(len(rows)), 1.0, 0.5)
        self.states = self._bounds.states(self.scores[self.rows])

    def redraw_heaps(self, explained: np.ndarray, rng: np.random.Generator) -> None:
        """Draw the scores of known values that many rows share. `explained` is the table times the coefficients."""
        mean = explained[self._heaped] + self.surface.field[self._sites.of_row[self._heaped], 0]
        self.scores[self._heaped] = self._heaps.scores(mean, np.sqrt(self.surface.nugget[0]), rng.random(len(mean)))

    def redraw(
        self, table: ChainTable, effects: np.ndarray, likelihood: Likelihood, rng: np.random.Generator
    ) -> np.ndarray:
        """Return the change in the response's mean.

        The present value competes with fresh ones from the prior, in proportion to the likelihood. That leaves the
        exact conditional in place, whatever the shape of the effect and of the errors.
        """
        uniform = rng.random((CANDIDATES, len(self.rows)))
        if self.prior == "flat":
            low, high = np.clip(self.coding.margin.value(_FLAT_SCORES)[:, None], self._bounds.low, self._bounds.high)
            fresh = low + uniform * (high - low)
        else:
            scores = self._bounds.scores(self._predict(table)[:, 0], np.sqrt(self.surface.nugget[0]), uniform)
            fresh = self._bounds.states(scores)
        states = np.vstack([self.states, fresh])
        change = self.coding.effect(states, effects)
        change = change - change[0]
        weights = likelihood(change)
        chosen = choose(weights, rng.random(len(self.rows))), np.arange(len(self.rows))
        self.states = states[chosen]
        if self.prior == "flat":
            self.scores[self.rows] = self.coding.margin.score_bounds(self.states, self.states)[0]
        else:
            self.scores[self.rows] = np.vstack([self.scores[self.rows], scores])[chosen]
        self.expected = (weights * states).sum(axis=0) / weights.sum(axis=0)
        table.set(self.rows, self.span, self.coding.columns(self.states))
        table.set(self.rows, self._score, self.scores[self.rows, None])
        return change[chosen]


class CategoryGaps(Gaps):
    def __init__(
        self, coding: CategoryCoding, prior: Prior, homes: Homes, span: slice, sd: np.ndarray, sites: Sites
    ) -> None:
        super().__init__(coding.name, prior, homes, span, Regression(span, sd, sites, prior == "kriging"), sites)
        self.coding = coding

    def redraw(
        self, table: ChainTable, effects: np.ndarray, likelihood: Likelihood, rng: np.random.Generator
    ) -> np.ndarray:
        """Return the change in the response's mean."""
        before = table.columns[self.rows, self.span]
        change = effects[:, None] - before @ effects
        weights = likelihood(change)
        if self.prior != "flat":
            weights *= self.coding.chances(self._predict(table))
        self.states = choose(weights, rng.random(len(self.rows)))
        self.expected = (weights / weights.sum(axis=0)).T
        moved = np.flatnonzero(before[np.arange(len(self.rows)), self.states] != 1)
        table.set(self.rows[moved], self.span, self.coding.columns(self.states[moved]))
        return change[self.states, np.arange(len(self.rows))]
