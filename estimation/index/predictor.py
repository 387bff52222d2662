"""Predictive prices and intervals for any home, from a fit's mean and a few dozen of its draws.

A log price is normal (the states, unseen groups, the area if only the municipality is known, and the walk beyond the
last period) plus a Student-t error.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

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

    def predict(self, rows: pd.DataFrame, imputed: Sequence[pd.DataFrame] = ()) -> Prediction:
        """`rows` and `imputed` are as for fitting, without prices. A period may lie outside those of the fit."""
        stacked = pd.concat([rows, *imputed])
        blocks = [
            self._predict(stacked.iloc[start : start + _BLOCK_ROWS]) for start in range(0, len(stacked), _BLOCK_ROWS)
        ]
        figures, versions = np.split(np.hstack([np.empty((3, 0)), *blocks]), [len(rows)], axis=1)
        if imputed:
            means, sds, scales = versions.reshape(3, len(imputed), -1)
            sd = np.sqrt((sds**2).mean(axis=0) + means.var(axis=0, ddof=len(imputed) > 1) * (1 + 1 / len(imputed)))
            figures[:, rows.index.get_indexer(imputed[0].index)] = (
                means.mean(axis=0),
                sd,
                np.sqrt((scales**2).mean(axis=0)),
            )
        return Prediction(figures[0], figures[1], figures[2], self.mean.parameters.get("dof", NORMAL_DOF))

    def centres(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Each row's log price and its error's scale, without the time that the other draws take."""
        found = replace(self, deviations={name: draws[:1] for name, draws in self.deviations.items()}).predict(rows)
        return found.mean, found.scale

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
            variance += ~seen * (1 - mix.power(2).sum(axis=1)) * self.mean.parameters[f"group_sd[{name}]"] ** 2
            start += len(labels)
        return sparse.csr_array(sparse.hstack(weights)), variance

    def _predict(self, rows: pd.DataFrame) -> np.ndarray:
        place, table = self.market.placing(rows)
        shares = table[place]
        columns = self.encoding.columns(rows, shares)
        effects, variance = self.group_weights(rows, shares)
        period = np.clip(rows["period"].to_numpy(int), 0, len(self.years) - 1)
        beyond = rows["period"].to_numpy(int) - period
        years_beyond = beyond * (self.years[1] - self.years[0])
        drift_years = self.years[period] + DRIFT_YEARS * np.tanh(years_beyond / DRIFT_YEARS)
        used, position = np.unique(place, return_inverse=True)
        averaging = table[used]
        common_columns = columns.in_periods(period, len(self.years))

        def log_price(fixed: np.ndarray, group: np.ndarray, level: np.ndarray, paths: np.ndarray) -> np.ndarray:
            by_place = (averaging @ paths.reshape(len(paths), -1)).reshape(len(used), *paths.shape[1:])
            slopes = (averaging @ level)[position] + by_place[position, :, period]
            common = common_columns @ fixed[:-1] + drift_years * fixed[-1]
            return common + effects @ group + (columns.local * slopes).sum(axis=1)

        parts = zip(*(self.deviations[name] for name in ("fixed", "effects", "level", "paths")), strict=True)
        variance += np.mean(
            [log_price(fixed, group, level, paths * self.path_unit) ** 2 for fixed, group, level, paths in parts],
            axis=0,
        )
        if beyond.any():
            variance += self._variance_beyond(columns, averaging, position, beyond, drift_years - self.years[period])
        # The noise holds how areas differ within a town, but not between towns.
        if (coarse := self.market.around("town")[self.market.locate(rows["resolution"], rows["area_code"])] < 0).any():
            variance += coarse * self._variance_between_areas(averaging)[position]
        mean = self.mean
        scale = mean.parameters["noise_sd"] * np.exp(columns.spread @ mean.noise_slope)
        centre = self.centre + log_price(mean.fixed, mean.effects, mean.level, mean.paths)
        return np.array([centre, np.sqrt(variance), scale])

    def _variance_beyond(
        self, columns: Columns, averaging: sparse.csr_array, position: np.ndarray, beyond: np.ndarray, years: np.ndarray
    ) -> np.ndarray:
        """Of the steps in `beyond` periods, and of the place's own trend over `years`."""
        parameters = self.mean.parameters
        field = Field(Lattice(self.market.adjacency), parameters["step_rho"], np.float64)
        probes = np.random.default_rng(0).standard_normal((len(self.market.areas), _VARIANCE_PROBES))
        local = ((averaging @ field.colour(probes)) ** 2).mean(axis=1)[position]
        names = self.encoding.design.local_names
        steps = [parameters[f"market_sd[{name}]"] ** 2 + local * parameters[f"step_sd[{name}]"] ** 2 for name in names]
        trend = parameters.get(TREND, 0.0) * years / (self.years[1] - self.years[0])
        return np.abs(beyond) * (columns.local**2 * np.transpose(steps)).sum(axis=1) + local * trend**2

    def _variance_between_areas(self, averaging: sparse.csr_array) -> np.ndarray:
        """Of a typical home's log price in the last period, over each place's areas."""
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
        between = np.maximum(averaging @ prices**2 - (averaging @ prices) ** 2, 0)
        return between[:, 0] + between[:, 1:].mean(axis=1)
