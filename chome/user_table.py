"""A user's table, read as labels or as numbers, with errors that name the file, the row and the column."""

import difflib
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from chome.errors import InputError, as_input_error
from crawlers.files import FileError, read_table
from crawlers.files.errors import quote
from crawlers.files.numbers import decimal_commas, is_blank, parse_number

COLUMNS_SHOWN = 30


def narrow(text: str) -> str:
    """Full-width and half-width forms made one."""
    return unicodedata.normalize("NFKC", text).strip()


@dataclass(frozen=True)
class UserTable:
    """`cells` is text, indexed by each row's number in the file."""

    name: str
    cells: pd.DataFrame

    @classmethod
    def read(cls, path: Path, setting: str = "") -> "UserTable":
        if not path.exists() or path.is_dir():
            place = f"{setting} names {path}, and" if setting else f"{path}:"
            raise InputError(f"{place} there is no such file.")
        with as_input_error(FileError):
            cells = read_table(path)
        if cells.empty:
            raise InputError(f"{path}: there are no rows under the header.")
        return cls(str(path), cells)

    def take(self, rows: pd.Index) -> "UserTable":
        return replace(self, cells=self.cells.loc[rows])

    def find(self, name: str) -> str | None:
        """The column of this name, in either width."""
        same = (column for column in self.cells.columns if narrow(column) == narrow(name))
        return name if name in self.cells else next(same, None)

    def column(self, name: str) -> str:
        if (found := self.find(name)) is not None:
            return found
        close = difflib.get_close_matches(name, list(self.cells.columns), 1)
        hint = (
            f"Did you mean {quote(close[0])}?"
            if close
            else f"It has {', '.join(map(quote, self.cells.columns[:COLUMNS_SHOWN]))}."
        )
        raise InputError(f"{self.name}: there is no column {quote(name)}. {hint}")

    def fault(self, row: int, name: str, cause: str) -> InputError:
        column = self.column(name)
        return InputError(f"{self.name}, row {row}: {column} {quote(self.cells.at[row, column])} {cause}.")

    def refuse(self, bad: pd.Series, name: str, cause: str) -> None:
        """Raise the fault of the first row that is `bad`, if one is."""
        if bad.any():
            raise self.fault(bad.idxmax(), name, cause)

    def labels(self, name: str) -> pd.Series:
        """The cells as they are written, and NaN where blank."""
        cells = self.cells[self.column(name)]
        return cells.mask(cells.isin([text for text in cells.unique() if is_blank(text)]))

    def _parsed(self, name: str) -> tuple[pd.Series, dict[str, float]]:
        labels = self.labels(name)
        texts = labels.dropna().unique().tolist()
        respelt = decimal_commas(texts)
        numbers = {text: parse_number(respelt.get(text, text)) for text in texts}
        return labels, {text: number for text, number in numbers.items() if number is not None}

    def numbers(self, name: str) -> pd.Series:
        """Floats, and NaN where blank."""
        labels, parsed = self._parsed(name)
        return self._as_numbers(name, labels, parsed, "is not a number. Correct it or leave the cell empty")

    def values(self, name: str) -> pd.Series:
        """Numbers, unless most cells are words or a leading zero shows codes. A stray word among numbers is refused."""
        labels, parsed = self._parsed(name)
        has_codes = any(text.startswith("0") and text[1:2].isdigit() for text in parsed)
        if has_codes or labels.isin(list(parsed)).sum() < labels.count() / 2:
            return labels
        remedy = f"Correct it, leave the cell empty, or write C({name}) if the column holds categories"
        return self._as_numbers(name, labels, parsed, f"is not a number, as the others are. {remedy}")

    def _as_numbers(self, name: str, labels: pd.Series, parsed: dict[str, float], cause: str) -> pd.Series:
        numbers = labels.map(parsed).astype(float)
        self.refuse(labels.notna() & numbers.isna(), name, cause)
        return numbers
