"""The months in which nobody collected a place's rents. The model's figures for them are not shown as known."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from publishing.releases.manifest import Manifest
from publishing.releases.tables import read_table

NEAR_MONTHS = 1
"""A month further than this from any rent of its municipality is a gap. It is left out of charts and downloads."""

FAR_MONTHS = 6
"""Further than this, a figure is weak evidence, and no change starts or ends there."""


class Gaps:
    """The months without rents. It is false for an index that has none, and the last period is always shown."""

    def __init__(self, manifest: Manifest) -> None:
        self._manifest = manifest
        self._position = {period: at for at, period in enumerate(manifest.periods)}

    @cached_property
    def _months_away(self) -> pd.DataFrame:
        """The months to the nearest rent, by municipality or market code and by period. Empty if there are no gaps."""
        if not self._manifest.is_rent:
            return pd.DataFrame()
        wide = [("level", "in", ["municipality", "market"])]
        index = read_table(self._manifest.folder / "index.parquet", columns=["code", "period", "n_obs"], filters=wide)
        counts = index.astype({"code": str, "period": str}).pivot(index="code", columns="period", values="n_obs")
        months = np.arange(counts.shape[1])
        away = np.where(counts.to_numpy()[:, None] > 0, np.abs(months[:, None] - months), np.inf).min(axis=2)
        # A municipality with no rent at all is marked for that, and has figures when its market does.
        away = np.where(np.isinf(away), away[counts.index.get_loc(self._manifest.market_code)], away)
        # An index begins before its first rent only if they are all of one month, and then no change is known.
        away[:, counts.sum().cumsum().to_numpy() == 0] = FAR_MONTHS + 1
        return pd.DataFrame(away, counts.index, counts.columns) if away.any() else pd.DataFrame()

    def __bool__(self) -> bool:
        return self._has_any

    @cached_property
    def _has_any(self) -> bool:
        return bool((self._months_away.to_numpy() > NEAR_MONTHS).any())

    @cached_property
    def _by_code(self) -> dict[str, np.ndarray]:
        return dict(zip(self._months_away.index, self._months_away.to_numpy(), strict=True))

    def months_away(self, code: str) -> np.ndarray:
        """For each period, the months to the nearest rent in a place's municipality, which its code begins with."""
        return self._by_code.get(code[:5], np.zeros(len(self._position)))

    def of_rows(self, table: pd.DataFrame, months_before: pd.Series | int = 0) -> np.ndarray:
        """For each `code` and `period`, the months to the nearest rent."""
        if not self:
            return np.zeros(len(table))
        row = self._months_away.index.get_indexer(table["code"].astype(str).str[:5])
        column = table["period"].astype(str).map(self._position) - months_before
        return np.where(row < 0, 0, self._months_away.to_numpy()[row, column.to_numpy(int)])

    def is_left_out(self, index: pd.DataFrame) -> np.ndarray:
        return (self.of_rows(index) > NEAR_MONTHS) & (index["period"] != self._manifest.periods[-1]).to_numpy()

    def ends_in_gap(self, changes: pd.DataFrame) -> np.ndarray:
        """For each row of a table of changes, whether it starts or ends far from any rent."""
        return (
            np.maximum(self.of_rows(changes), self.of_rows(changes, (12 * changes["years"]).clip(lower=1))) > FAR_MONTHS
        )

    def shown(self, code: str) -> Sequence[bool]:
        return [*(self.months_away(code)[:-1] <= NEAR_MONTHS).tolist(), True]

    def interrupts(self, code: str) -> bool:
        """Whether a place has any period that is far from a rent."""
        return bool(self) and bool((self.months_away(code) > FAR_MONTHS).any())

    def last_seen(self, code: str) -> str:
        """The last month with rents, if the index's last period is a gap."""
        away = int(self.months_away(code)[-1])
        return self._manifest.periods[-1 - away] if away > NEAR_MONTHS else ""
