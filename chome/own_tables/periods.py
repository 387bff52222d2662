"""Puts a user's time column in order, as whole steps with any gaps kept."""

import re

import numpy as np
import pandas as pd

from chome.user_table import UserTable, narrow
from crawlers.files import parse_number
from crawlers.readers.cells import quarter_end
from crawlers.values import parse_built, parse_date

_PACKED_MONTH = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])")
_YEAR = re.compile(r"(?:FY ?)?(\D{0,2}(?:\d+|元))(?:年度?)?")


def _moment(label: str) -> pd.Timestamp | float | None:
    text = narrow(label)
    if _PACKED_MONTH.fullmatch(text):
        text = f"{text[:4]}-{text[4:]}"
    number = parse_number(text)
    if (number is None or len(text) == len("20240131")) and (day := quarter_end(text) or parse_date(text)):
        return pd.Timestamp(day)
    if number is None and (year := _YEAR.fullmatch(text)):
        return parse_built(f"{year[1]}年").year
    return number


def moments(table: UserTable, column: str) -> pd.Series:
    """Each row's time as a number or a day: from `3`, `2024`, `令和6年`, `2024Q1`, `2024年3月` or `2024-03-31`."""
    labels = table.labels(column)
    read = {label: _moment(label) for label in labels.dropna().unique()}
    is_day = isinstance(next(iter(read.values()), None), pd.Timestamp)
    for label, moment in read.items():
        if moment is None or isinstance(moment, pd.Timestamp) != is_day:
            cause = "is not a time" if moment is None else "is not written like the first row's time"
            table.refuse(labels == label, column, f"{cause}. Use numbers, years, quarters, months or days")
    return labels.map(read)


def steps(times: pd.Index) -> np.ndarray:
    """For distinct times in order, their distances from the first, in units of the shortest gap."""
    if isinstance(times, pd.DatetimeIndex):
        months = pd.Index(12 * times.year + times.month)
        times = months if months.is_unique else (times - times[0]).days
    offsets = times.to_numpy(float) - float(times[0])
    return np.rint(offsets / np.diff(offsets).min()).astype(int)
