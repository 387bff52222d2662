"""How each attribute becomes columns of the table, and how the values that rows may take are drawn from a prior.

A row's state is one float: a number on its scale, or the position of a category's level.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.imputation.homes import Attribute, Homes, Number
from estimation.imputation.margin import Margin, truncated_normal

# Priors of coefficients, in units of the regression's noise.
LINE_SD, BEND_SD, LEVEL_SD = 10.0, 0.3, 1.0

MIN_KNOWN = 30
MIN_KNOWN_SHARE = 0.05
MAX_LEVELS = 30
_LEAST_CHANCE = 0.05
"""Of a level's share in the sample. A kriged indicator can fall below zero, and no level is impossible."""


@dataclass(frozen=True)
class NumberCoding:
    """Its columns are the standardised value, and how far that lies beyond each of `knots`."""

    attribute: Number
    margin: Margin
    centre: float
    spread: float
    knots: list[float]

    @classmethod
    def fit(cls, attribute: Number, homes: Homes) -> "NumberCoding":
        low, high = (attribute.to_scale(end) for end in homes.bounds(attribute.name))
        limits, known = attribute.to_scale(np.array(attribute.limits)), homes.known(attribute.name)
        censored = homes.gaps(attribute.name) & ((low > limits[0]) | (high < limits[1]))
        margin = Margin.fit(low[known], np.where(low > limits[0], low, high)[censored], limits)
        centre, spread = float(low[known].mean()), float(low[known].std()) or 1.0
        standard = (low[known] - centre) / spread
        knots = np.unique(np.quantile(standard, np.linspace(0, 1, attribute.bends + 2)[1:-1], method="nearest"))
        return cls(
            attribute, margin, centre, spread, knots[(knots > standard.min()) & (knots < standard.max())].tolist()
        )

    @property
    def name(self) -> str:
        return self.attribute.name

    @property
    def coefficient_sd(self) -> list[float]:
        return [LINE_SD] + [BEND_SD] * len(self.knots)

    def states(self, homes: Homes) -> np.ndarray:
        return self.attribute.to_scale(homes.values[self.name].to_numpy(float))

    def values(self, states: np.ndarray) -> np.ndarray:
        return self.attribute.from_scale(states)

    def columns(self, states: np.ndarray) -> np.ndarray:
        standard = (states[..., None] - self.centre) / self.spread
        return np.nan_to_num(np.concatenate([standard, np.maximum(standard - self.knots, 0)], axis=-1))

    def effect(self, states: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """columns(states) @ coefficients, without making the columns."""
        corners = self.centre + self.spread * np.array([-1e3, *self.knots, 1e3])
        return np.interp(states, corners, self.columns(corners) @ coefficients)

    def bounds(self, homes: Homes, rows: np.ndarray) -> "Bounds":
        low, high = (self.attribute.to_scale(end[rows]) for end in homes.bounds(self.name))
        return Bounds(self.margin, low, high, *self.margin.score_bounds(low, high))


@dataclass(frozen=True)
class Bounds:
    """What is known of some rows' number: on its scale, and as normal scores."""

    margin: Margin
    low: np.ndarray
    high: np.ndarray
    low_score: np.ndarray
    high_score: np.ndarray

    def scores(self, mean: np.ndarray, sd: np.ndarray | float, uniform: np.ndarray | float) -> np.ndarray:
        return truncated_normal(mean, sd, self.low_score, self.high_score, uniform)

    def states(self, scores: np.ndarray) -> np.ndarray:
        return np.clip(self.margin.value(scores), self.low, self.high)


@dataclass(frozen=True)
class CategoryCoding:
    """It has an indicator column for each of `levels`. A level outside them has none."""

    name: str
    levels: list[str]
    shares: list[float]

    @classmethod
    def fit(cls, name: str, homes: Homes) -> "CategoryCoding":
        shares = homes.values[name][homes.known(name)].value_counts(normalize=True)
        shares = shares.sort_index().sort_values(ascending=False, kind="stable").iloc[:MAX_LEVELS]
        return cls(name, shares.index.tolist(), shares.tolist())

    @property
    def coefficient_sd(self) -> list[float]:
        return [LEVEL_SD] * len(self.levels)

    def states(self, homes: Homes) -> np.ndarray:
        found = pd.Index(self.levels).get_indexer(homes.values[self.name].astype(object))
        return np.where(found < 0, np.nan, found)

    def values(self, states: np.ndarray) -> np.ndarray:
        return np.array(self.levels, object)[states.astype(int)]

    def columns(self, states: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(states[:, None]), self.shares, states[:, None] == np.arange(len(self.levels)))

    def chances(self, indicators: np.ndarray) -> np.ndarray:
        """(levels, rows), up to a factor, from predicted indicators (rows, levels)."""
        return np.maximum(indicators, _LEAST_CHANCE * np.array(self.shares)).T


Coding = NumberCoding | CategoryCoding


def choose(weights: np.ndarray, uniform: np.ndarray | float) -> np.ndarray:
    """For each column of `weights`, a row in proportion to them."""
    running = np.cumsum(weights, axis=0)
    return (running < uniform * running[-1]).sum(axis=0)


def fit_coding(attribute: Attribute, homes: Homes) -> Coding | None:
    """None if too few homes state the attribute to learn it from."""
    least = max(MIN_KNOWN, MIN_KNOWN_SHARE * homes.applies(attribute.name).sum())
    if attribute.name not in homes.values or homes.known(attribute.name).sum() < least:
        return None
    return (
        NumberCoding.fit(attribute, homes)
        if isinstance(attribute, Number)
        else CategoryCoding.fit(attribute.name, homes)
    )
