"""A table on its way to becoming records, with an account of every row that does not get there."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from crawlers.files import Table
from crawlers.files.errors import quote
from crawlers.files.numbers import decimal_commas, is_blank
from crawlers.records import DTYPES, RECORD_COLUMNS, REJECT_COLUMNS, ColumnType, conform

Parser = Callable[[str], Mapping[str, Any]]
"""From a cell to the columns it fills. A `note` says why it fills none, as in "is not a quarter"."""

SIGHTING_COLUMNS = ("source", "kind", "source_id", "property_type", "date", "place")
"""What the key of a record with an id is made from. `place` is the address where the source is not known."""

# Beyond these a figure is a slip or a placeholder, not a home.
_LIMITS = {
    "price_yen": (1, 1e13),
    "land_m2": (0.01, 1e8),
    "floor_m2": (0.01, 1e7),
    "built_year": (1600, 2199),
    "built_month": (1, 12),
    "walk_min": (0, 1440),
    "bus_min": (0, 1440),
    "station_m": (0, 1e6),
    "storey": (-9, 199),
    "building_storeys": (1, 199),
    "frontage_m": (0, 1e4),
    "road_m": (0, 1e3),
    "coverage_pct": (0, 100),
    "far_pct": (0, 5000),
    "lon": (122, 154),
    "lat": (20, 46),
}


@dataclass(frozen=True)
class Reading:
    """What one table gave. `rows` holds every row, indexed by its number in the file; `rejects` names the unusable.

    Land prices also have a `history`: yen a square metre, with the same index and a column for each year.
    `read_as` says how each column was read. `unread` has the others, each with its cause or likely match, if any.
    """

    name: str
    kind: str
    rows: pd.DataFrame
    rejects: pd.DataFrame
    notices: tuple[str, ...] = ()
    history: pd.DataFrame | None = None
    read_as: Mapping[str, str] = field(default_factory=dict)
    unread: Mapping[str, str] = field(default_factory=dict)

    @property
    def reasons(self) -> pd.Series:
        """For each of `rows`, why it is unusable, or nothing."""
        return self.rejects.set_index(self.rejects["row"].astype("int64"))["reason"].reindex(self.rows.index)

    @property
    def kept(self) -> pd.DataFrame:
        return self.rows[~self.rows.index.isin(self.rejects["row"])]


class Draft:
    """Records being read from a table. The first value to fill a column, or the first fault in a row, stands."""

    def __init__(self, table: Table, types: Mapping[str, ColumnType] = RECORD_COLUMNS) -> None:
        self.table = table
        self.index = table.cells.index
        self.notices: list[str] = []
        self._types = types
        self._columns: dict[str, pd.Series] = {}
        self._category = np.full(len(self.index), None, object)
        self._reason = np.full(len(self.index), None, object)
        self.set_aside(self.index.isin(list(table.faults)), "unreadable", pd.Series(table.faults).reindex(self.index))

    def __getitem__(self, column: str) -> pd.Series:
        if column in self._columns:
            return self._columns[column]
        return pd.Series(None, self.index, self._dtype(column))

    def __setitem__(self, column: str, values: Any) -> None:
        series, dtype = pd.Series(values, self.index), self._dtype(column)
        self._columns[column] = series if dtype is None else series.astype(dtype)

    def _dtype(self, column: str) -> Any:
        return DTYPES[self._types[column]] if column in self._types else None

    @property
    def usable(self) -> np.ndarray:
        return pd.isna(self._category)

    def fill(self, column: str, values: Any) -> None:
        """Give the column these values where it has none yet."""
        known = self._columns.get(column)
        self[column] = values
        if known is not None:
            self._columns[column] = known.where(known.notna(), self._columns[column])

    def read(
        self, label: str, parser: Parser, *, needed: bool = False, where: Any = True, warn_if_empty: bool = False
    ) -> None:
        """Parse a column, once for each distinct text. An unreadable cell costs its row only if it is `needed`.

        A parser may name the `category` under which its row is set aside. With `warn_if_empty`, there is a notice
        too if no cell gives anything.
        """
        codes, texts = pd.factorize(self.table.cells[label])
        texts = texts.tolist()
        respelt = decimal_commas(texts)
        parsed = [{} if is_blank(text) else _within_limits(parser(respelt.get(text, text))) for text in texts]
        for column in {name for found in parsed for name in found} - {"note", "category"}:
            values = pd.Series([found.get(column) for found in parsed], dtype=self._dtype(column))
            self.fill(column, pd.Series(values.array.take(codes), self.index).where(np.broadcast_to(where, len(codes))))
        causes = [
            f"{label} {quote(text)} {found['note']}" if "note" in found else None
            for text, found in zip(texts, parsed, strict=True)
        ]
        if not any(causes):
            filled = [text for text in texts if not is_blank(text)] if warn_if_empty else []
            if filled and not any(value is not None for found in parsed for value in found.values()):
                self.notices.append(
                    f"{self.table.name}: no cell of {label}, such as {quote(filled[0])}, gives a value."
                )
            return
        cause = np.array(causes, object)[codes]
        failed = pd.notna(cause) & where & self.usable
        if needed:
            categories = np.array([found.get("category", "unreadable") for found in parsed], object)
            self.set_aside(failed, categories[codes], cause)
        elif failed.any():
            first, more = failed.argmax(), int(failed.sum()) - 1
            others = f", as {'is' if more == 1 else 'are'} {more:,} more in that column" if more else ""
            self.notices.append(f"{self.table.name}, row {self.index[first]}: {cause[first]}. Left empty{others}.")

    def set_aside(self, rows: Any, category: Any, reason: Any) -> None:
        """Reject rows that are still usable. `category` and `reason` are each one text, or one for every row."""
        newly = np.asarray(rows, bool) & self.usable
        self._category = np.where(newly, np.asarray(category, object), self._category)
        self._reason = np.where(newly, np.asarray(reason, object), self._reason)

    def require(self, column: str, label: str, category: str = "unreadable") -> None:
        self.set_aside(self[column].isna(), category, f"{label} is empty")

    def finish(self, kind: str, read_as: Mapping[str, str], unread: Callable[[str], str] = lambda _: "") -> Reading:
        """The finished `Reading`. `unread` gives the remark on a column that `read_as` lacks."""
        aside = ~self.usable
        labels = self.table.cells.columns.tolist()
        raw = [
            json.dumps({label: cell for label, cell in zip(labels, row, strict=True) if cell}, ensure_ascii=False)
            for row in self.table.cells[aside].to_numpy().tolist()
        ]
        causes = {"category": self._category[aside], "reason": self._reason[aside]}
        rejects = pd.DataFrame({"file": self.table.name, "row": self.index[aside], **causes, "raw": raw})
        rows = conform(pd.DataFrame(self._columns, self.index), dict(self._types))
        return Reading(
            *(self.table.name, kind, rows, conform(rejects, REJECT_COLUMNS), tuple(self.notices)),
            read_as={label: read_as[label] for label in labels if label in read_as},
            unread={label: unread(label) for label in labels if label not in read_as},
        )

    def digest(self, columns: Iterable[str], *, numbered: bool = False) -> pd.Series:
        """See `digest`. Rows that are set aside do not count as occurrences."""
        usable = pd.DataFrame({column: self[column] for column in columns})[self.usable]
        return digest(usable, numbered=numbered).reindex(self.index)


def _within_limits(found: Mapping[str, Any]) -> Mapping[str, Any]:
    for column, value in found.items():
        if column in _LIMITS and value is not None and not _LIMITS[column][0] <= value <= _LIMITS[column][1]:
            return {"note": "is outside Japan" if column in ("lon", "lat") else "is not a possible value"}
    return found


def digest(frame: pd.DataFrame, *, numbered: bool = False) -> pd.Series:
    """32 hex digits for each row's values, the same on any machine. `numbered` tells identical rows apart."""
    spelt = []
    for _, column in frame.items():
        codes, values = pd.factorize(column)
        texts = values.strftime("%Y-%m-%d") if isinstance(values, pd.DatetimeIndex) else map(str, values.tolist())
        spelt.append(np.array([*texts, ""], object)[codes])
    seen: dict[bytes, int] = {}
    keys = []
    for cells in zip(*spelt, strict=True):
        key = hashlib.blake2b("\x1f".join(cells).encode(), digest_size=16)
        if numbered:
            content = key.digest()
            seen[content] = occurrence = seen.get(content, 0) + 1
            key.update(b"\x1e%d" % occurrence)
        keys.append(key.hexdigest())
    return pd.Series(keys, frame.index, DTYPES["text"])
