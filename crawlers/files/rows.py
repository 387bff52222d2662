"""Delimited text, workbooks and JSON to numbered rows of text cells."""

import csv
import datetime as dt
import io
import json
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from crawlers.files.errors import FileError
from crawlers.files.nesting import flat_rows, rows_in

Row = tuple[int, list[str]]
"""A row's number, as a spreadsheet would show it, and its cells."""

_SEPARATORS = "\t;,|"
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_BEFORE_JSON = re.compile(r"(?:\s*+(?:(?:```|~~~|//|#)[^\r\n]*+|/\*.{0,2000}?\*/)){1,50}+\s*+", re.DOTALL)
_CLOSING_FENCE = re.compile(r"[\r\n](?:```|~~~)\s*\Z")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)


def _lines(text: str) -> Iterator[str]:
    """A text's lines, lazily. `str.splitlines` would also split at characters that a cell may hold."""
    return (match.group() for match in _LINE.finditer(text))


def delimited_rows(text: str, name: str) -> Iterator[Row]:
    declared = _SEPARATOR_LINE.match(text)
    separator = declared.group(1) if declared else max(_SEPARATORS, key=lambda mark: _evenness(text, mark))
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    number = line = width = 0
    try:
        for number, cells in enumerate(reader, start=1):
            # A quotation mark that is never closed swallows the rows below it into one cell.
            if reader.line_num > line + 1 and any(_holds_rows(cell, separator, width) for cell in cells):
                raise FileError(f"{name}, row {number}: a quotation mark is opened and never closed.")
            line = reader.line_num
            if len(cells) > width:
                width = len(cells)
            is_markup = (declared and number == 1) or (len(cells) == 1 and cells[0].startswith("```"))
            if not is_markup:
                yield number, cells
    except csv.Error as error:
        raise FileError(f"{name}, row {number + 1}: {error}. Look for a quotation mark that is not closed.") from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    return width > 2 and any(line.count(separator) >= width - 1 for line in islice(_lines(cell), 1, None))


def _evenness(text: str, separator: str) -> tuple[int, int]:
    """How many of the first rows a separator splits, then how many of those it splits alike."""
    try:
        rows = list(islice(csv.reader(_lines(text[: 2**17]), delimiter=separator, skipinitialspace=True), 100))
    except csv.Error:
        return 0, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0, int(separator == ",")
    return widths.total(), max(widths.values())


def workbook_sheets(data: bytes, name: str) -> Iterator[tuple[str, list[Row]]]:
    """Each visible sheet's title and rows. A formula gives the value that was last saved for it."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = []
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    # Some programs record a sheet's extent wrongly.
                    sheet.reset_dimensions()
                    rows = [[_shown(cell) for cell in row] for row in sheet.iter_rows()]
                    sheets.append((sheet.title, list(enumerate(rows, start=1))))
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError, SyntaxError, OSError) as error:
        raise FileError(f"{name}: the workbook is damaged ({error}). Save it again from Excel.") from None
    yield from sheets


def _shown(cell: Any) -> str:
    """A cell's text, with the unit where its format supplies one: 3980 shown as `3,980万円` is not 3,980 yen."""
    text = cell_text(cell.value)
    if isinstance(cell.value, int | float) and cell.number_format != "General":
        unit = re.search(r"億円|万円|千円|円|坪|㎡|m²", re.sub(r'["\\]', "", cell.number_format))
        # A comma after the last digit makes Excel show thousands, so the stored number is not in that unit.
        if unit and not re.search(r"[0#],(?![0#])|!", cell.number_format):
            return text + unit.group()
    return text


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, dt.datetime):
        return value.date().isoformat() if value.time() == dt.time() else value.isoformat()
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    return str(value)


def without_json_wrapping(text: str) -> str:
    """JSON without a Markdown fence or comment lines around it, on the same lines. Any other text is unchanged."""
    before = _BEFORE_JSON.match(text)
    if not (before and before[0].strip() and looks_like_json(text[before.end() :])):
        return text
    return "\n" * before[0].count("\n") + _CLOSING_FENCE.split(text[before.end() :])[0]


def looks_like_json(text: str) -> bool:
    return re.match(r'\s*(\{\s*["}]|\[\s*[{\]])', text) is not None


def json_objects(text: str, name: str) -> Iterator[tuple[int, dict[str, Any] | str]]:
    """The records of JSON Lines, an array, an API's reply or GeoJSON points. A damaged line is given as its text."""
    try:
        document = json.loads(text)
    except RecursionError:
        raise FileError(f"{name}: the JSON is nested too deeply to be a table.") from None
    except ValueError as error:
        if not any(_json_line(line) for line in islice(_lines(text), 5) if line.startswith("{")):
            line, cause = getattr(error, "lineno", 1), getattr(error, "msg", error)
            raise FileError(f"{name}, line {line}: the JSON is damaged or cut short ({cause}).") from None
        number = 0
        for content in _lines(text):
            # A line that holds several homes takes a number for each.
            record = _json_line(content)
            found: list[Any] = flat_rows(record) if record else [content.strip()]
            yield from ((number + at, row) for at, row in enumerate(found, start=1) if row)
            number += len(found)
        return
    rows = (
        row
        for one in rows_in(document, name)
        for row in (flat_rows(one) if isinstance(one, dict) else [cell_text(one)])
    )
    yield from enumerate(rows, start=1)


def _json_line(line: str) -> dict[str, Any] | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None
