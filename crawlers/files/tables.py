"""Any user's table as a frame of text, whatever its format, and whatever stands above its header."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from crawlers.files.decoding import decode
from crawlers.files.errors import FileError, quote
from crawlers.files.members import Member, is_workbook, open_one
from crawlers.files.numbers import decimal_commas, is_blank, parse_number
from crawlers.files.rows import (
    Row,
    cell_text,
    delimited_rows,
    json_objects,
    looks_like_json,
    without_json_wrapping,
    workbook_sheets,
)
from crawlers.records import TEXT

MAX_COLUMNS = 2_000
HEADER_WITHIN_ROWS = 50
_CHUNK_ROWS = 5_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Table:
    """Trimmed text cells, "" where empty, indexed by their row's number in the file. Blank rows are left out.

    `faults` gives the cause for each row that is in `cells` but could not be split into columns. `title` is a sheet's.
    """

    name: str
    cells: pd.DataFrame
    faults: dict[int, str] = field(default_factory=dict)
    title: str = ""


def read_table(path: Path | str, *, numbers: bool = False) -> pd.DataFrame:
    """Read the one table in a CSV, TSV, Excel, JSON or JSON Lines file, which may be zipped.

    Cells are text, "" where empty, and the index is each row's number in the file. With `numbers`, a column of
    numbers and blanks becomes floats with NaN, unless a leading zero shows that it holds codes.
    """
    with open_one(path) as member:
        table = max(read_tables(member), key=lambda table: table.cells.size)
    if table.faults:
        row, cause = next(iter(table.faults.items()))
        raise FileError(f"{table.name}, row {row}: {cause}.")
    if not numbers:
        return table.cells
    return pd.DataFrame({name: _as_numbers(column) for name, column in table.cells.items()}, index=table.cells.index)


def read_lines(data: bytes, name: str) -> list[str]:
    """The lines of a text in any of the encodings that tables may have."""
    return [line.decode() for line in decode(data, name).encode().splitlines()]


def read_tables(member: Member, is_label: Callable[[str], bool] = lambda _: False) -> list[Table]:
    """One table, or one for each sheet of a workbook. Labels that the caller knows help to find the header."""
    name, data = member.name, member.read()
    if data.startswith(_OLD_EXCEL):
        raise FileError(f"{name}: an old (.xls) or password-protected workbook. Save it as .xlsx or CSV.")
    if is_workbook(member):
        sheets = [sheet for sheet in workbook_sheets(data, name) if any(any(cells) for _, cells in sheet[1])]
        if not sheets:
            raise FileError(f"{name}: the workbook is empty.")
        return [
            replace(_from_rows(f"{name}, sheet {quote(title)}" if sheets[1:] else name, rows, is_label), title=title)
            for title, rows in sheets
        ]
    text = without_json_wrapping(decode(data, name))
    del data
    if looks_like_json(text):
        return [_from_json(name, text)]
    return [_from_rows(name, delimited_rows(text, name), is_label, may_be_cut=not text.endswith(("\n", "\r")))]


def _from_rows(name: str, rows: Iterable[Row], is_label: Callable[[str], bool], may_be_cut: bool = False) -> Table:
    filled = (row for row in rows if "".join(row[1]).strip())
    top = list(islice(filled, HEADER_WITHIN_ROWS))
    if not top:
        raise FileError(f"{name}: the file is empty.")
    at = _find_header([[cell.strip() for cell in cells] for _, cells in top], is_label)
    header = top[at][1]
    width = len(header)
    _check_width(name, width)
    faults: dict[int, str] = {}
    short: list[int] = []

    def fitted() -> Iterator[Row]:
        for number, cells in chain(top[at + 1 :], filled):
            if len(cells) < width:
                short.append(number)
                cells = cells + [""] * (width - len(cells))
            elif len(cells) > width:
                if "".join(cells[width:]).strip():
                    faults[number] = (
                        f"has {len(cells)} cells where the header has {width}; quote any that holds a comma"
                    )
                    cells[width - 1] = ",".join(cells[width - 1 :])
                cells = cells[:width]
            # Files that were joined end to end repeat their header.
            if cells[1:] != header[1:] or cells[0].lstrip("\ufeff") != header[0]:
                yield number, cells

    cells = _frame(fitted(), _column_names(header))
    if may_be_cut and len(cells) > 1 and short == [cells.index[-1]]:
        faults[short[0]] = "stops before its last column, so the file seems to be cut short"
    unnamed = [column for column, label in zip(cells, header, strict=True) if not label.strip()]
    return Table(name, cells.drop(columns=[column for column in unnamed if cells[column].eq("").all()]), faults)


def _find_header(rows: list[list[str]], is_label: Callable[[str], bool]) -> int:
    """The row with most known labels; failing that, the wordiest one down to the first that fills the table's width."""
    known = [sum(map(is_label, {cell for cell in row if cell})) for row in rows]
    if max(known) >= 3:
        return known.index(max(known))
    widths = [sum(map(bool, row)) for row in rows]
    candidates = range(widths.index(max(widths)) + 1)
    words = [len({cell for cell in rows[at] if cell and parse_number(cell) is None}) for at in candidates]
    # A row with stray cells is wider than the header, but a title is narrower than the rows below it.
    usual = sorted(widths)[len(widths) // 2]
    for at in candidates:
        if words[at] == widths[at] >= max(usual, 3):
            return at
    return max(candidates, key=lambda at: (words[at], widths[at]))


def _check_width(name: str, width: int) -> None:
    if width > MAX_COLUMNS:
        raise FileError(f"{name}: has more than the limit of {MAX_COLUMNS:,} columns.")


def _column_names(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, label in enumerate(header, start=1):
        name = unicodedata.normalize("NFC", label).strip() or f"column_{position}"
        names[f"{name}.{position}" if name in names else name] = None
    return list(names)


def _frame(rows: Iterator[Row], names: list[str]) -> pd.DataFrame:
    """Rows as a frame, built in chunks, since a cell costs several times more as a Python string than in a column."""
    numbers: list[int] = []
    chunks: list[list[pa.Array]] = [[] for _ in names]
    while batch := list(islice(rows, _CHUNK_ROWS)):
        numbers.extend(number for number, _ in batch)
        for chunk, column in zip(chunks, zip(*(cells for _, cells in batch), strict=True), strict=True):
            chunk.append(_tidy(column))
    columns = {
        name: pd.array(pa.chunked_array(chunk, pa.large_string()), dtype=TEXT)
        for name, chunk in zip(names, chunks, strict=True)
    }
    return pd.DataFrame(columns, index=pd.Index(numbers, dtype="int64", name="row"))


def _tidy(column: tuple[str, ...]) -> pa.Array:
    """Trim, and compose the accents and voicing marks that macOS stores apart."""
    joined = "\x00".join(column)
    if not unicodedata.is_normalized("NFC", joined):
        column = tuple(unicodedata.normalize("NFC", cell) for cell in column)
    return pc.utf8_trim_whitespace(pa.array(column, pa.large_string()))


def _from_json(name: str, text: str) -> Table:
    faults: dict[int, str] = {}
    parts = []
    records = json_objects(text, name)
    while batch := list(islice(records, 4 * _CHUNK_ROWS)):
        faults |= {number: "is not a JSON object" for number, record in batch if isinstance(record, str)}
        objects = [(number, {"line_text": found} if isinstance(found, str) else found) for number, found in batch]
        keys = list(dict.fromkeys(chain.from_iterable(record for _, record in objects)))
        _check_width(name, len(keys))
        rows = ((number, [cell_text(record.get(key)) for key in keys]) for number, record in objects)
        try:
            part = _frame(rows, _column_names(keys))
        except UnicodeEncodeError:
            raise FileError(f"{name}: a text holds half of a Unicode escape pair, so the file is damaged.") from None
        parts.append(part.replace("\x00", "", regex=True) if "\\u0000" in text else part)
    cells = pd.concat(parts).fillna("") if parts else _frame(iter([]), [])
    return Table(name, cells, faults)


def _as_numbers(column: pd.Series) -> pd.Series:
    texts = [text for text in column.unique() if not is_blank(text)]
    respelt = decimal_commas(texts)
    parsed = {text: parse_number(respelt.get(text, text)) for text in texts}
    holds_codes = any(text.startswith("0") and text[1:2].isdigit() for text in parsed)
    if holds_codes or None in parsed.values():
        return column
    return column.map(parsed).astype("float64")
