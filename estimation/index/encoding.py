"""How any table of homes maps onto one fit's arrays: its columns, its groups' levels and each area's own values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from estimation.index.design import Columns, Design, Specification
from estimation.index.market import Market

MIN_LEVELS = 5
_NONE = ""


def _keys(values: pd.Series) -> pd.Series:
    return values.astype(object).fillna(_NONE).astype(str)


@dataclass(frozen=True)
class Encoding:
    """`area_values` (J rows) has each area's locational attributes, and `area_effects` (J, levels) its groups."""

    design: Design
    levels: dict[str, list[str]]
    area_values: pd.DataFrame
    area_effects: sparse.csr_array

    @classmethod
    def fit(
        cls,
        specification: Specification,
        rows: pd.DataFrame,
        place: np.ndarray,
        market: Market,
        shares: sparse.csr_array | None = None,
    ) -> "Encoding":
        """`place` has each row's position in `shares`, which unless given are the market's."""
        design = Design.fit(specification, rows)
        levels = {}
        for name in specification.groups:
            counts = rows[name].value_counts()
            # Without repeats, a group's effect cannot be told from the noise.
            if (counts > 1).sum() >= MIN_LEVELS:
                levels[name] = sorted(_keys(rows[name]).unique())

        area_values = pd.DataFrame(index=range(len(market.areas)))
        for name in (name for name in specification.locational if name in design.templates):
            if name in market.areas:
                area_values[name] = market.areas[name].to_numpy()
                continue
            known = rows[name].notna().to_numpy()
            values = sparse.csr_array(rows[name].to_numpy(float)[known, None])
            area_values[name] = market.typical(place[known], values, shares).toarray()[:, 0]

        mixes = [sparse.csr_array((len(market.areas), 0))]
        for name, labels in levels.items():
            codes = pd.Index(labels).get_indexer(_keys(rows[name]))
            chosen = sparse.eye_array(len(labels), format="csr")[codes]
            mixes.append(market.typical(place, chosen if name in specification.locational else 0 * chosen, shares))
        return cls(design, levels, area_values, sparse.csr_array(sparse.hstack(mixes)))

    def columns(self, rows: pd.DataFrame, shares: sparse.csr_array) -> Columns:
        """A row that does not state a locational attribute takes that of its areas, which `shares` (n, J) gives."""
        own = {name: pd.Series(shares @ values.to_numpy(), rows.index) for name, values in self.area_values.items()}
        return self.design.columns(rows.fillna(own))

    def groups(self, rows: pd.DataFrame) -> np.ndarray:
        """(n, G): each row's level in one numbering of them all, or −1 for a level that the fit did not see."""
        numbers, start = np.empty((len(rows), len(self.levels)), int), 0
        for position, (name, labels) in enumerate(self.levels.items()):
            codes, distinct = rows[name].factorize(use_na_sentinel=False)
            found = pd.Index(labels).get_indexer(_keys(pd.Series(distinct)))[codes]
            numbers[:, position] = np.where(found < 0, -1, start + found)
            start += len(labels)
        return numbers
