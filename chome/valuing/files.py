"""Users' tables on their way in, as files or frames, and on their way out again."""

from datetime import date, datetime

import pandas as pd

from chome.errors import InputError
from chome.jobs import parse_day
from crawlers.files import Table
from crawlers.files.rows import cell_text
from crawlers.records import TEXT
from crawlers.values import parse_date


def as_table(frame: pd.DataFrame) -> Table:
    """A frame as a table of text, as if it had been read from a file, with its rows numbered from 0."""
    if frame.columns.has_duplicates:
        raise InputError(f"The frame has two columns named {frame.columns[frame.columns.duplicated()][0]!r}.")
    cells = frame.astype(object).map(lambda cell: "" if pd.isna(cell) else cell_text(cell).strip())
    return Table("The frame", cells.astype(TEXT).rename(columns=str).reset_index(drop=True))


def as_day(day: date | str) -> date:
    if isinstance(day, str):
        return parse_date(day) or parse_day(day, "--date")
    return day.date() if isinstance(day, datetime) else day


def beside(own: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """The user's columns and then ours. One of theirs that has the name of one of ours gets `_input` after it."""
    names, taken = {}, {*own, *added}
    for name in own.columns.intersection(added.columns):
        names[name] = f"{name}_input"
        while names[name] in taken:
            names[name] += "_input"
    return pd.concat([own.rename(columns=names), added.set_axis(own.index)], axis=1)
