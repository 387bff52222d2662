"""A release's Parquet tables, looked up a few rows at a time."""

from collections import namedtuple
from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from publishing.errors import ReleaseError

PRICE = ["price_yen", "price_lower_yen", "price_upper_yen"]
CHANGE = ["change_pct", "lower_pct", "upper_pct", "prob_rise"]

Row = Any
"""A named tuple of a table's columns, with None for a missing value."""


def read_table(path: Path, required: Sequence[str] = (), **options: Any) -> pd.DataFrame:
    try:
        frame = pd.read_parquet(path, **options)
    except (OSError, ValueError) as error:
        raise ReleaseError(f"{path}: cannot be read as part of a release ({error}).") from error
    if missing := [column for column in required if column not in frame]:
        raise ReleaseError(f"{path}: has no column {', '.join(missing)}.")
    return frame


def _cells(column: pd.Series) -> np.ndarray:
    if isinstance(column.dtype, pd.StringDtype):
        # Rows share one copy of each code and period, and a missing one is numbered -1.
        numbers, texts = pd.factorize(column)
        return np.array([*texts.tolist(), None], object)[numbers]
    return (column.astype(object).where(column.notna(), None) if column.hasnans else column).to_numpy()


class Lookup:
    """Finds the rows that share a key in microseconds, where filtering a frame for each page takes milliseconds."""

    def __init__(self, frame: pd.DataFrame, key: Sequence[str]) -> None:
        self._row: Any = namedtuple("Row", frame.columns, rename=True)  # type: ignore[misc]
        self._columns = [_cells(column) for _, column in frame.items()]
        groups = frame.groupby(list(key), sort=False, observed=True).indices if key else {(): np.arange(len(frame))}
        self._positions = {value if isinstance(value, tuple) else (value,): at for value, at in groups.items()}
        # Each language asks for a page's rows in turn, and many pages for their municipality's.
        self._find = lru_cache(maxsize=8)(self._rows)

    def __call__(self, *key: object) -> list[Row]:
        return self._find(key).copy()

    def _rows(self, key: tuple[object, ...]) -> list[Row]:
        positions = self._positions.get(key)
        if positions is None:
            return []
        columns = [column[positions].tolist() for column in self._columns]
        return list(map(partial(tuple.__new__, self._row), zip(*columns, strict=True)))
