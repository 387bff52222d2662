"""How one growth differs from another, from a predictor's draws: a home's from the standard's, an area's from all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from estimation.index.design import WAVES, slow_waves
from estimation.index.predictor import Predictor


@dataclass(frozen=True)
class Growth:
    """Of `homes`, each put in every area. The first of them is the standard home."""

    predictor: Predictor
    homes: pd.DataFrame

    @cached_property
    def _columns(self) -> tuple[np.ndarray, np.ndarray]:
        """Those whose effects move with time: local (homes, J, M) and drifting (homes, J, d)."""
        encoding = self.predictor.encoding
        rows = self.homes.merge(encoding.area_values, how="cross")
        columns, shape = encoding.design.columns(rows), (len(self.homes), len(encoding.area_values))
        local, drifting = (part.reshape(*shape, part.shape[1]) for part in (columns.local, columns.drifting))
        return local.astype(np.float32), drifting

    def _moving(self, home: int, fixed: np.ndarray, paths: np.ndarray, periods: slice) -> np.ndarray:
        """(J, periods): the part of the log price that moves. It is linear, so deviations give deviations."""
        (local, drifting), years = (part[home] for part in self._columns), self.predictor.years
        waves = fixed[len(fixed) - 1 - WAVES * drifting.shape[1] : -1].reshape(-1, WAVES) @ slow_waves(len(years)).T
        own = np.einsum("jm,jmt->jt", local, paths)
        return own + drifting @ waves[:, periods] + fixed[-1] * years[periods]

    def _deviations(self, periods: slice) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        deviations, unit = self.predictor.deviations, np.float32(self.predictor.path_unit)
        for fixed, paths in zip(deviations["fixed"], deviations["paths"], strict=True):
            yield fixed, paths[..., periods] * unit

    def of_homes(self, lag: int) -> np.ndarray:
        """(homes, J, 1 + draws): the change in log price over the last `lag` periods. The mean, then deviations."""
        mean, ends = self.predictor.mean, slice(-1 - lag, None, lag)
        states = [(mean.fixed, mean.paths[..., ends]), *self._deviations(ends)]
        changes = [[np.diff(self._moving(at, *state, ends))[:, 0] for state in states] for at in range(len(self.homes))]
        return np.transpose(changes, (0, 2, 1))

    def relative_sd(self, lags: Sequence[int]) -> list[np.ndarray]:
        """For each lag, (T − lag, J): the standard deviation of an area's change in log price less the market's."""
        market, n_periods = self.predictor.market, len(self.predictor.years)
        whole = market.shares[[len(market.places) - 1]]
        squares = [np.zeros((len(market.areas), n_periods - lag)) for lag in lags]
        for fixed, paths in self._deviations(slice(None)):
            moved = self._moving(0, fixed, paths, slice(None))
            moved -= whole @ moved
            for lag, total in zip(lags, squares, strict=True):
                total += (moved[:, lag:] - moved[:, :-lag]) ** 2
        return [np.sqrt(total.T / len(self.predictor.deviations["paths"])) for total in squares]
