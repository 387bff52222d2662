"""The operator's economy-wide series by year."""

from datetime import date

import pandas as pd

from chome.errors import InputError
from chome.home import Home
from chome.user_table import UserTable, narrow
from crawlers.values import parse_built
from estimation.land import NO_SERIES, Series

MAX_SERIES = 8
_YEAR = ("year", "年", "年度", "西暦")


def read_series(workspace: Home, cutoff: date | None = None) -> Series:
    """A year's value stands for its 1 January. An empty cell is interpolated."""
    if not workspace.settings.land.series_file:
        return NO_SERIES
    path = workspace.path / workspace.settings.land.series_file
    given = UserTable.read(path, "land.series_file")
    labels = [name for name in given.cells if narrow(name).lower() in _YEAR]
    if len(labels) != 1 or not 1 <= len(given.cells.columns) - 1 <= MAX_SERIES:
        raise InputError(f"{path} needs one column year, and from 1 to {MAX_SERIES} columns of numbers.")
    year = given.cells[labels[0]].map(lambda text: parse_built(text.removesuffix("度")).year).astype(float)
    given.refuse(year.isna() | year.duplicated(), labels[0], "is not a year, or is one that an earlier row has")
    numbers = UserTable(given.name, given.cells.drop(columns=labels).map(lambda text: text.rstrip("%％")))
    table = pd.DataFrame({name: numbers.numbers(name) for name in numbers.cells})
    if (empty := table.isna().all()).any():
        raise InputError(f"{path}: the column {empty.idxmax()} holds no numbers.")
    table = table.set_axis(year).sort_index().loc[: cutoff.year if cutoff else None].dropna(axis=1, how="all")
    if table.empty:
        return NO_SERIES
    return Series(table.index.to_numpy(), table.interpolate("index", limit_direction="both").to_numpy())
