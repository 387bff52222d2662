"""What the site is told of a market's gross yields, which come from two of its releases."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from publishing.releases.places import Place
from publishing.releases.tables import PRICE, Lookup, Row

YIELD = ["yield_pct", "yield_lower_pct", "yield_upper_pct"]
RENT = ["rent_yen", "rent_lower_yen", "rent_upper_yen"]


@dataclass(frozen=True)
class Yields:
    """The gross yields of one `home` in the month `period`. `carried_from` is the prices' last period, if earlier.

    `table` has `level`, `code`, and the columns of `YIELD`, `RENT` and `PRICE`. Its `move` is what to add to a log
    yield that is worked out from each index's last period, and `move_sd` is the uncertainty of that.
    """

    rent_index: str
    price_index: str
    period: str
    home: Mapping[str, float]
    carried_from: str
    table: pd.DataFrame

    @cached_property
    def _rows(self) -> Lookup:
        return Lookup(self.table, ["level", "code"])

    def at(self, place: Place) -> Row | None:
        return next(iter(self._rows(place.level, place.code)), None)

    def rounded(self) -> pd.DataFrame:
        """The table as it is exported: rounded, and with the home, the period and the two indexes."""
        figures = self.table[["level", "code", *YIELD, *RENT, *PRICE]]
        figures = figures.round(dict.fromkeys(YIELD, 2) | dict.fromkeys(RENT, -2) | dict.fromkeys(PRICE, -3))
        basis = {"period": self.period, **self.home, "rent_index": self.rent_index, "price_index": self.price_index}
        return figures.astype(dict.fromkeys(RENT + PRICE, "int64")).assign(**basis, carried_from=self.carried_from)


YieldStage = Callable[[Sequence[Path]], Sequence[Yields]]
"""Works out yields from the folders of one market's current releases."""
