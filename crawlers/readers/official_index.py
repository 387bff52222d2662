"""The ministry's residential price index, 不動産価格指数（住宅）: its workbook, or a table with a row for each figure.

The workbook has a sheet for each region, as `東京都Tokyo季節調整` and `東京都Tokyo原系列`. Under a few rows of
titles, each row is a month, and each type has three columns: the index, its change and its number of sales.
"""

import re
from collections.abc import Sequence

import pandas as pd

from crawlers.files import FileError, Table, parse_number
from crawlers.files.errors import quote
from crawlers.readers.cells import Columns
from crawlers.readers.draft import Draft, Reading
from crawlers.records import ColumnType
from crawlers.values import parse_date
from crawlers.values.text import squeeze

KIND = "official index"

REGIONS = {
    "東京都": [13],
    "愛知県": [23],
    "大阪府": [27],
    "南関東圏": [11, 12, 13, 14],
    "名古屋圏": [21, 23, 24],
    "京阪神圏": [26, 27, 28],
    "北海道": [1],
    "東北": [*range(2, 8)],
    "関東": [*range(8, 15)],
    "北陸": [*range(15, 19)],
    "中部": [*range(19, 25)],
    "近畿": [*range(25, 31)],
    "中国": [*range(31, 36)],
    "四国": [*range(36, 40)],
    "九州・沖縄": [*range(40, 48)],
    "全国": [*range(1, 48)],
}
"""Each with its prefectures, the narrowest first."""

_TYPES = {"住宅地": "land", "戸建住宅": "house", "マンション(区分所有)": "condo"}
_ALL = "住宅総合"
_COLUMNS: dict[str, ColumnType] = {
    "region": "text",
    "type": "text",
    "period": "text",
    "index": "real",
    "source": "text",
}
_NEEDED = ("region", "type", "period", "index")
_NO_FIGURE = ("", "-", "―", "—", "ー")


def is_official_label(label: str) -> bool:
    return squeeze(label) in (_ALL, *_TYPES)


def read_official_index(name: str, tables: Sequence[Table]) -> Reading | None:
    """One reading for the whole file, so that it is one load. None if the file is something else."""
    if sheets := [table for table in tables if {_ALL, *_TYPES} <= set(map(squeeze, table.cells))]:
        adjusted = [sheet for sheet in sheets if "原系列" not in sheet.title]
        cells = pd.concat(map(_figures_of, adjusted or sheets), ignore_index=True)
        return _read(Table(name, cells.set_axis(cells.index + 1)), described=False)
    if len(tables) == 1 and set(_NEEDED) <= set(tables[0].cells) <= set(_COLUMNS):
        return _read(tables[0], described=True)
    return None


def _figures_of(sheet: Table) -> pd.DataFrame:
    if "note" in _region(sheet.title):
        raise FileError(
            f"{sheet.name}: this is the official price index, but no sheet's name gives its region, as "
            "東京都Tokyo季節調整 does. Load the ministry's workbook as it is published."
        )
    months = sheet.cells.iloc[:, 0]
    is_dated = months.map(lambda cell: "period" in _period(cell)).astype(bool)
    figures = []
    for label in (label for label in sheet.cells if squeeze(label) in _TYPES):
        # Cells beyond the header's last have been joined to it.
        for row, cell in sheet.cells[label].str.replace(",.*", "", regex=True).items():
            if is_dated[row] and cell not in _NO_FIGURE:
                if "note" in _index(cell):
                    raise FileError(f"{sheet.name}, row {row}: {label} {quote(cell)} {_index(cell)['note']}.")
                figures.append((sheet.title, label, months[row], cell))
            elif parse_number(cell) is not None:
                raise FileError(f"{sheet.name}, row {row}: {quote(months[row])} is not a month.")
    if not figures:
        raise FileError(f"{sheet.name}: no row has a month and an index.")
    return pd.DataFrame(figures, columns=_NEEDED)


def _read(table: Table, described: bool) -> Reading:
    draft = Draft(table, _COLUMNS)
    for label, parser in {"type": _type, "region": _region, "period": _period, "index": _index}.items():
        draft.read(label, parser, needed=True)
        draft.require(label, label)
    draft["source"] = table.cells.get("source", "")
    rows = pd.DataFrame({name: draft[name] for name in _COLUMNS})[draft.usable]
    clashes = rows.drop(columns="index").duplicated() & ~rows.duplicated()
    reason = "an earlier row has another figure for this region, type and month"
    draft.set_aside(clashes.reindex(draft.index, fill_value=False), "conflict", reason)
    reading = draft.finish(KIND, {label: label for label in table.cells})
    return reading if described else Reading(reading.name, KIND, reading.rows, reading.rejects)


def _region(cell: str) -> Columns:
    found = next((region for region in REGIONS if squeeze(cell).startswith(region)), None)
    return {"region": found} if found else {"note": "is not a region of the official index, such as 全国 or 東京都"}


def _type(cell: str) -> Columns:
    if (word := squeeze(cell).lower()) in (_ALL, "all"):
        return {"note": "is not one type of home", "category": "out_of_scope"}
    found = _TYPES.get(word, word)
    return {"type": found} if found in _TYPES.values() else {"note": "is not house, condo or land"}


def _period(cell: str) -> Columns:
    month = re.fullmatch(r"([0-9]{4})[-/.年]([0-9]{1,2})月?", squeeze(cell))
    day = parse_date(f"{month[1]}-{month[2]}-1" if month else cell)
    return {"period": f"{day:%Y-%m}"} if day else {"note": "is not a month"}


def _index(cell: str) -> Columns:
    value = parse_number(cell)
    return {"index": value} if value is not None and 1 <= value <= 10_000 else {"note": "is not an index figure"}
