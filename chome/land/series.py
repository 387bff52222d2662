"""The operator's economy-wide series by year."""

import unicodedata
from datetime import date

import numpy as np
import pandas as pd

from chome.errors import InputError
from chome.home import Home
from crawlers.files import FileError, parse_number, read_table
from crawlers.files.numbers import decimal_commas, is_blank
from crawlers.values import parse_built
from estimation.land import NO_SERIES, Series

MAX_SERIES = 8
_YEAR = ("year", "年", "年度", "西暦")


def read_series(home: Home, cutoff: date | None = None) -> Series:
    """A year's value stands for its 1 January. An empty cell is interpolated."""
    if not home.settings.land.series_file:
        return NO_SERIES
    path = home.path / home.settings.land.series_file
    if not path.is_file():
        raise InputError(f"land.series_file names {path}, and there is no such file.")
    try:
        cells = read_table(path)
    except FileError as error:
        raise InputError(str(error)) from error
    labels = [name for name in cells if unicodedata.normalize("NFKC", name).lower() in _YEAR]
    if len(labels) != 1 or not 1 <= len(cells.columns) - 1 <= MAX_SERIES:
        raise InputError(f"{path} needs one column year, and from 1 to {MAX_SERIES} columns of numbers.")

    years = cells.pop(labels[0])
    table = pd.DataFrame(np.nan, cells.index, cells.columns)
    year = years.map(lambda text: parse_built(text.removesuffix("度")).year).astype(float)
    for row in cells.index[year.isna() | year.duplicated()]:
        raise InputError(f'{path}, row {row}: "{years[row]}" is not a year, or is one that an earlier row has.')
    for name, column in cells.items():
        respelt = decimal_commas(column.tolist())
        for row, text in column[~column.map(is_blank).astype(bool)].items():
            number = parse_number(respelt.get(text, text).rstrip("%％"))
            if number is None:
                raise InputError(f'{path}, row {row}: {name} "{text}" is not a number.')
            table.at[row, name] = number
    for name in table.columns[table.isna().all()]:
        raise InputError(f"{path}: the column {name} holds no numbers.")

    table = table.set_axis(year).sort_index().loc[: cutoff.year if cutoff else None].dropna(axis=1, how="all")
    if table.empty:
        return NO_SERIES
    return Series(table.index.to_numpy(), table.interpolate("index", limit_direction="both").to_numpy())
