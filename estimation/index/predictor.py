"""Predictive prices and intervals for any home, from a fit's mean and a few dozen of its draws.

A log price is normal (the states, unseen groups, the area if only the municipality is known, and the walk beyond the
last period) plus a Student-t error.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from scipy import sparse, stats

from estimation.index.design import Columns
from estimation.index.encoding import Encoding
from estimation.index.market import Market
from estimation.index.model import TREND, Draw
from estimation.index.sparse.field import Field, Lattice

DRIFT_YEARS = 2.0
"""Beyond the data, steady growth is carried on but fades over about this long."""

NORMAL_DOF = 1e6
ANGLES = np.linspace(0, np.pi / 2, 65)
"""Between the scales of a prediction's normal and its t."""

_BLOCK_ROWS = 20_000
_VARIANCE_PROBES = 256

Adjustment = Callable[[pd.DataFrame, Columns], np.ndarray]
"""What to add to the log prices of some rows, whose columns it is given so that it need not work them out again."""


@dataclass(frozen=True)
class Prediction:
    """Each log price is mean + sd·normal + scale·t(dof)."""

    mean: np.ndarray
    sd: np.ndarray
    scale: np.ndarray
    dof: float

    def half_width(self, coverage: float) -> np.ndarray:
        """Of the central interval. It depends on the two parts' ratio alone, so it is solved on a grid of those."""
        unit = np.interp(np.arctan2(self.sd, self.scale), ANGLES, _unit_half_widths(self.dof, coverage))
        return np.hypot(self.sd, self.scale) * unit

    def prices(self, coverage: float) -> np.ndarray:
        """(n, 3): each median price, and the ends of its interval."""
        return np.exp(self.mean[:, None] + np.outer(self.half_width(coverage), [0, -1, 1]))


def faded(years: np.ndarray) -> np.ndarray:
    """How many years of steady growth are added in this many years beyond the data."""
    return DRIFT_YEARS * np.tanh(years / DRIFT_YEARS)


@lru_cache(maxsize=16)
def _unit_half_widths(dof: float, coverage: float) -> np.ndarray:
    normal, heavy = np.sin(ANGLES[:, None]), np.cos(ANGLES[:, None])
    # A t is a normal whose precision is gamma, so the sum is a mixture of normals over that gamma's quantiles.
    precision = stats.gamma.ppf((np.arange(400) + 0.5) / 400, dof / 2, scale=2 / dof)
    sds = np.sqrt(normal**2 + heavy**2 / precision)
    low, high = np.zeros_like(normal), np.full_like(normal, 1000.0)
    for _ in range(30):
        middle = (low + high) / 2
        short = stats.norm.cdf(middle / sds).mean(axis=1, keepdims=True) < (1 + coverage) / 2
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return low[:, 0]


@dataclass(frozen=True)
class Predictor:
    """`deviations` holds, for each kind of state, several draws less the mean. The paths' are in `path_unit`s."""

    market: Market
    encoding: Encoding
    centre: float
    years: np.ndarray
    mean: Draw
    deviations: dict[str, np.ndarray]
    path_unit: float

    @classmethod
    def from_draws(
        cls, mean: Draw, draws: list[Draw], market: Market, encoding: Encoding, centre: float, years: np.ndarray
    ) -> "Predictor":
        deviations = {
            name: np.array([getattr(draw, name) - getattr(mean, name) for draw in draws], np.float32)
            for name in ("fixed", "effects", "level")
        }
        unit = max(float(np.abs(draw.paths - mean.paths).max()) for draw in draws) / 127 or 1.0
        deviations["paths"] = np.array([np.rint((draw.paths - mean.paths) / unit).astype(np.int8) for draw in draws])
        return cls(market, encoding, centre, years, mean, deviations, unit)

    def predict(
        self, rows: pd.DataFrame, imputed: Sequence[pd.DataFrame] = (), adjustment: Adjustment | None = None
    ) -> Prediction:
        """`rows` and `imputed` are as for fitting, without prices. A period may lie outside those of the fit."""
        gaps = rows.index.get_indexer(imputed[0].index) if imputed else np.array([], int)
        whole = np.setdiff1d(np.arange(len(rows)), gaps)
        stacked, figures = pd.concat([rows.iloc[whole], *imputed]), np.empty((4, len(rows)))
        starts = range(0, len(stacked), _BLOCK_ROWS)
        blocks = [self._predict(stacked.iloc[start : start + _BLOCK_ROWS], adjustment) for start in starts]
        figures[:, whole], versions = np.split(np.hstack([np.empty((4, 0)), *blocks]), [len(whole)], axis=1)
        if imputed:
            means, sds, scales, added = versions.reshape(4, len(imputed), -1)
            sd = np.sqrt((sds**2).mean(axis=0) + means.var(axis=0, ddof=len(imputed) > 1) * (1 + 1 / len(imputed)))
            figures[:, gaps] = means.mean(axis=0), sd, np.sqrt((scales**2).mean(axis=0)), added.mean(axis=0)
        return Prediction(figures[0] + figures[3], figures[1], figures[2], self.mean.parameters.get("dof", NORMAL_DOF))

    def centres(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Each row's log price and its error's scale, without the time that the other draws take."""
        found = self._with_one_draw.predict(rows)
        return found.mean, found.scale

    @cached_property
    def _with_one_draw(self) -> "Predictor":
        return replace(self, deviations={name: draws[:1] for name, draws in self.deviations.items()})

    def group_weights(self, rows: pd.DataFrame, shares: sparse.csr_array) -> tuple[sparse.csr_array, np.ndarray]:
        """Each row's weight on each group level, and the variance of those that are not known."""
        encoding, numbers = self.encoding, self.encoding.groups(rows)
        weights, variance, start = [sparse.csr_array((len(rows), 0))], np.zeros(len(rows)), 0
        for (name, labels), found in zip(encoding.levels.items(), numbers.T, strict=True):
            seen = (found >= 0) & rows[name].notna().to_numpy()
            at = (np.flatnonzero(seen), found[seen] - start)
            own = sparse.csr_array((np.ones(seen.sum()), at), shape=(len(rows), len(labels)))
            mix = sparse.csr_array(shares @ encoding.area_effects[:, start : start + len(labels)] * ~seen[:, None])
            weights.append(own + mix)
            # Where an area has one level alone, rounding can take this below zero.
            unexplained = np.maximum(1 - mix.power(2).sum(axis=1), 0)
            variance += ~seen * unexplained * self.mean.parameters[f"group_sd[{name}]"] ** 2
            start += len(labels)
        return sparse.csr_array(sparse.hstack(weights)), variance

    def in_each_draw(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `centres`, and how each log price differs in each draw (n, draws), for rows within the fit's periods."""
        shares, period = self.market.shares_of(rows), rows["period"].to_numpy(int)
        columns, effects = self.encoding.columns(rows, shares), self.group_weights(rows, shares)[0]
        log_prices = self._log_prices(columns, shares, effects, period, self.years[period])
        return self.centre + log_prices[:, 0], self._scales(columns), log_prices[:, 1:]

    def _scales(self, columns: Columns) -> np.ndarray:
        return self.mean.parameters["noise_sd"] * np.exp(columns.spread @ self.mean.noise_slope)

    @cached_property
    def local_steps(self) -> np.ndarray:
        """(J, probes): draws of all areas' steps in one period, for a `step_sd` of one."""
        field = Field(Lattice(self.market.adjacency), self.mean.parameters["step_rho"], np.float64)
        return field.colour(np.random.default_rng(0).standard_normal((len(self.market.areas), _VARIANCE_PROBES)))

    def _log_prices(
        self,
        columns: Columns,
        shares: sparse.csr_array,
        effects: sparse.csr_array,
        period: np.ndarray,
        drift_years: np.ndarray,
    ) -> np.ndarray:
        """(n, 1 + draws): the centred mean, and then each draw's deviation from it."""
        fixed, group, level = (
            np.concatenate([getattr(self.mean, name)[None], self.deviations[name]], dtype=float)
            for name in ("fixed", "effects", "level")
        )
        found = columns.in_periods(period, len(self.years)) @ fixed[:, :-1].T + effects @ group.T
        found += np.outer(drift_years, fixed[:, -1])
        for one in np.unique(period):
            at = np.flatnonzero(period == one)
            areas = np.unique((own := shares[at]).indices)
            slopes = level[:, areas]
            slopes[0] += self.mean.paths[areas, :, one]
            slopes[1:] += self.path_unit * self.deviations["paths"][..., one][:, areas]
            for position, weights in enumerate(columns.local[at].T):
                found[at] += weights[:, None] * (own[:, areas] @ slopes[..., position].T)
        return found

    def _predict(self, rows: pd.DataFrame, adjustment: Adjustment | None) -> np.ndarray:
        place, table = self.market.placing(rows)
        shares = table[place]
        columns = self.encoding.columns(rows, shares)
        effects, variance = self.group_weights(rows, shares)
        period = np.clip(rows["period"].to_numpy(int), 0, len(self.years) - 1)
        beyond = rows["period"].to_numpy(int) - period
        drift_years = self.years[period] + faded(beyond * (self.years[1] - self.years[0]))
        used, position = np.unique(place, return_inverse=True)
        averaging = table[used]
        log_prices = self._log_prices(columns, shares, effects, period, drift_years)
        variance += np.mean(log_prices[:, 1:] ** 2, axis=1)
        if beyond.any():
            variance += self._variance_beyond(columns, averaging, position, beyond, drift_years - self.years[period])
        # The noise holds how areas differ within a town, but not between towns.
        if (coarse := self.market.around("town")[self.market.locate(rows["resolution"], rows["area_code"])] < 0).any():
            variance += coarse * self._variance_between_areas(averaging)[position]
        added = adjustment(rows, columns) if adjustment else np.zeros(len(rows))
        return np.array([self.centre + log_prices[:, 0], np.sqrt(variance), self._scales(columns), added])

    def _variance_beyond(
        self, columns: Columns, averaging: sparse.csr_array, position: np.ndarray, beyond: np.ndarray, years: np.ndarray
    ) -> np.ndarray:
        """Of the steps in `beyond` periods, and of the place's own trend over `years`."""
        parameters = self.mean.parameters
        local = ((averaging @ self.local_steps) ** 2).mean(axis=1)[position]
        names = self.encoding.design.local_names
        steps = [parameters[f"market_sd[{name}]"] ** 2 + local * parameters[f"step_sd[{name}]"] ** 2 for name in names]
        trend = parameters.get(TREND, 0.0) * years / (self.years[1] - self.years[0])
        return np.abs(beyond) * (columns.local**2 * np.transpose(steps)).sum(axis=1) + local * trend**2

    @cached_property
    def _typical_prices(self) -> np.ndarray:
        """(J, 1 + draws): a typical home's log price in the last period, and each draw's deviation from it."""
        design, values = self.encoding.design, self.encoding.area_values
        homes = pd.DataFrame({name: values.get(name, design.typical(name)) for name in design.templates}, values.index)
        fixed = design.columns(homes).in_periods(np.full(len(homes), -1), len(self.years))
        mixes = self.encoding.area_effects
        states = [(self.mean.fixed, self.mean.effects, self.mean.level)]
        states += zip(*(self.deviations[name] for name in ("fixed", "effects", "level")), strict=True)
        prices = np.column_stack(
            [fixed @ gamma[:-1] + mixes @ effects + level[:, 0] for gamma, effects, level in states]
        )
        prices[:, 0] += self.mean.paths[:, 0, -1]
        return prices

    def _variance_between_areas(self, averaging: sparse.csr_array) -> np.ndarray:
        """Of a typical home's log price, over each place's areas."""
        prices = self._typical_prices
        between = np.maximum(averaging @ prices**2 - (averaging @ prices) ** 2, 0)
        return between[:, 0] + between[:, 1:].mean(axis=1)
