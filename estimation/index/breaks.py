"""Structural breaks: a boom or a slump that one town, or one area, has alone.

The model shares movement among neighbours, and takes most of such a change for noise. So it gets one more term, which
is rare, and large when it comes. With a chance of `YEARLY_CHANCE` a year, a place begins a ramp x that goes from 0 to 1
over one of `RAMP_YEARS` and stays there. Its size is N(0, `SIZE_SD`²).

Given the variances the model is about normal, so the term needs no second fit. Let r be the place's mean residual in
each period, W the precisions of those means, and K the covariance of its path given the other places' prices. Then

    left = (I + KW)⁻¹ x,    score = x′Wr,    information = x′W left

where `left` is the part of the ramp that the fit would not have followed. The path gains size · left, and the posterior
is a mixture of no break and of every ramp.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse, special

from estimation.index.model import TREND
from estimation.index.predictor import Predictor

YEARLY_CHANCE, SIZE_SD = 0.002, 0.2
RAMP_YEARS = (0, 0.5, 1, 2)
LEAST_CHANCE = 0.05
"""A less likely break is left out."""

CLIPPED_SCALES = 2.0
"""No price counts as further than this from its place's path, so that a few wild ones make no break."""

LEAST_CONFIRMATION = 2.0
"""One period's prices may be one mistake. So the score without its largest term must be this many standard errors."""

_FEWEST_PERIODS, _REFINEMENTS = 4, 10


@dataclass(frozen=True)
class Break:
    """Of each of H ramps: `shapes` (H, T) is what is left of it, and `chances` add up to that of a break."""

    areas: np.ndarray
    shapes: np.ndarray
    chances: np.ndarray
    sizes: np.ndarray
    sds: np.ndarray
    log_odds: float

    @property
    def mean(self) -> np.ndarray:
        """(T,): what it adds to the areas' log prices."""
        return (self.chances * self.sizes) @ self.shapes

    def draws(self, count: int) -> np.ndarray:
        """(count, T)"""
        rng, chance = np.random.default_rng(int(self.areas[0])), self.chances.sum()
        ramp = rng.choice(len(self.chances), count, p=self.chances / chance)
        sizes = rng.normal(self.sizes[ramp], self.sds[ramp]) * (rng.random(count) < chance)
        return sizes[:, None] * self.shapes[ramp]


@dataclass(frozen=True)
class _Residuals:
    """Of one place's prices. `shared` is the variance of what those of one period have in common."""

    period: np.ndarray
    values: np.ndarray
    limits: np.ndarray
    weights: np.ndarray
    shared: float

    def precisions(self, n_periods: int) -> np.ndarray:
        total = np.bincount(self.period, self.weights, n_periods)
        return total / (1 + total * self.shared)

    def means(self, around: np.ndarray) -> np.ndarray:
        """One step of Huber's estimator from `around` (T,)."""
        apart = (self.values - around[self.period]).clip(-self.limits, self.limits)
        sums, total = (np.bincount(self.period, one, len(around)) for one in (self.weights * apart, self.weights))
        return around + sums / total.clip(1e-9)


def _by_place(rows: pd.DataFrame, place: np.ndarray) -> Iterator[tuple[int, _Residuals]]:
    """A builder sells a row of houses at once, so a period's mean is less sure than its number of prices says."""
    period, values, scale = (rows[name].to_numpy() for name in ("period", "residual", "scale"))
    limits = CLIPPED_SCALES * scale
    clipped = values.clip(-limits, limits)
    weights = np.mean(clipped == values) ** 2 / np.mean((clipped / scale) ** 2) / scale**2
    cells = pd.DataFrame({"sum": weights * clipped, "weight": weights, "count": 1}).groupby([place, period]).sum()
    cells = cells[(cells["count"] > 1) & (cells.index.get_level_values(0) >= 0)]
    shared = max(0.0, ((cells["sum"] / cells["weight"]) ** 2 - 1 / cells["weight"]).sum() / max(1, len(cells)))
    for at, own in pd.Series(place).groupby(place).indices.items():
        if at >= 0 and len(np.unique(period[own])) >= _FEWEST_PERIODS:
            yield at, _Residuals(period[own], values[own], limits[own], weights[own], shared)


def _ramps(n_periods: int, periods_per_year: int) -> tuple[np.ndarray, float]:
    """(H, T), and the log of each one's prior odds."""
    lengths = np.unique([max(1, round(years * periods_per_year)) for years in RAMP_YEARS])
    since = np.arange(n_periods) - np.arange(n_periods - 1)[:, None]
    ramps = (since / lengths[:, None, None]).clip(0, 1).reshape(-1, n_periods)
    return ramps, np.log(YEARLY_CHANCE / periods_per_year / len(lengths))


class _Covariances:
    """K, of a place's path before its own prices are seen: the uncertainty about its neighbours', and its straying."""

    def __init__(self, predictor: Predictor, n_periods: int, periods_per_year: int) -> None:
        market, parameters, self._predictor = predictor.market, predictor.mean.parameters, predictor
        touching = market.members @ market.adjacency
        touching -= touching * market.members
        self._around = sparse.csr_array(sparse.diags_array(1 / touching.sum(axis=1).clip(1)) @ touching)
        self._apart = (((market.shares - self._around) @ predictor.local_steps) ** 2).mean(axis=1)
        # A combined index's predictor is by month, and its sales by quarter.
        stride = round(1 / periods_per_year / (predictor.years[1] - predictor.years[0]))
        self._steps = (stride * np.arange(n_periods) + stride // 2).clip(0, len(predictor.years) - 1)
        walk = parameters["step_sd[constant]"] ** 2 * np.minimum.outer(self._steps, self._steps)
        self._straying = walk + parameters.get(TREND, 0.0) ** 2 * np.outer(self._steps, self._steps)

    def of(self, place: int) -> np.ndarray:
        predictor, own = self._predictor, slice(*self._around.indptr[place : place + 2])
        paths = self._around.data[own] @ predictor.deviations["paths"][:, self._around.indices[own], 0]
        paths = predictor.path_unit * paths + np.outer(predictor.deviations["fixed"][:, -1], predictor.years)
        return self._apart[place] * self._straying + paths[:, self._steps].T @ paths[:, self._steps] / len(paths)


def _break(areas: np.ndarray, residuals: _Residuals, prior: np.ndarray, periods_per_year: int) -> Break | None:
    """`prior` is K, without the place's level."""
    n_periods = len(prior)
    (ramps, prior_odds), precisions = _ramps(n_periods, periods_per_year), residuals.precisions(n_periods)
    centring = np.eye(n_periods) - precisions / precisions.sum()
    ramps = ramps @ centring.T
    left = np.linalg.solve(np.eye(n_periods) + centring @ prior @ centring.T * precisions, ramps.T).T
    sds = ((ramps * left) @ precisions + SIZE_SD**-2) ** -0.5

    def posterior(moved: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The score's terms (H, T), each ramp's size, and its log odds against no break."""
        terms = ramps * precisions * residuals.means(moved)
        sizes = terms.sum(axis=1) * sds**2
        return terms, sizes, prior_odds + np.log(sds / SIZE_SD) + (sizes / sds) ** 2 / 2

    terms, sizes, odds = posterior(np.zeros(n_periods))
    log_odds, best = special.logsumexp(odds), odds.argmax()
    chance = special.expit(log_odds)
    confirmation = np.sort(terms[best] * np.sign(sizes[best]))[:-1].sum() * sds[best]
    if chance < LEAST_CHANCE or confirmation < LEAST_CONFIRMATION:
        return None
    for _ in range(_REFINEMENTS):
        _, sizes, odds = posterior((special.softmax(odds) * sizes) @ left)
    return Break(areas, left, chance * special.softmax(odds), sizes, sds, log_odds)


def find_breaks(predictor: Predictor, rows: pd.DataFrame, n_periods: int, periods_per_year: int) -> list[Break]:
    """`rows` have `resolution`, `area_code`, `period`, and each log price's `residual` and error `scale`.

    Where both a town and one of its areas may have broken, the likelier counts.
    """
    market, covariances = predictor.market, _Covariances(predictor, n_periods, periods_per_year)
    placed, found = market.locate(rows["resolution"], rows["area_code"]), list[Break]()
    town, area = market.around("town")[placed], market.around("area")[placed]
    for place in (town, np.where(market.members.sum(axis=1)[town] > 1, area, -1)):
        for at, residuals in _by_place(rows, place):
            areas = market.members.indices[market.members.indptr[at] : market.members.indptr[at + 1]]
            found += filter(None, [_break(areas, residuals, covariances.of(at), periods_per_year)])
    kept: list[Break] = []
    for one in sorted(found, key=lambda one: -one.log_odds):
        if not any(np.isin(one.areas, other.areas).any() for other in kept):
            kept.append(one)
    return kept


def with_breaks(predictor: Predictor, breaks: Sequence[Break]) -> Predictor:
    if not breaks:
        return predictor
    paths, stored = predictor.mean.paths.copy(), predictor.deviations["paths"]
    added = np.zeros((len(stored), len(paths), paths.shape[-1]), np.float32)
    for one in breaks:
        paths[one.areas, 0] += one.mean
        added[:, one.areas] += (one.draws(len(stored)) - one.mean)[:, None]
    # The deviations are whole numbers of a unit, which may have to grow.
    added += predictor.path_unit * stored[:, :, 0]
    unit = max(predictor.path_unit, float(np.abs(added).max()) / 127)
    deviations = np.array([np.rint(draw * (predictor.path_unit / unit)) for draw in stored], np.int8)
    deviations[:, :, 0] = np.rint(added / unit)
    mean = replace(predictor.mean, paths=paths)
    return replace(predictor, mean=mean, deviations=predictor.deviations | {"paths": deviations}, path_unit=unit)
