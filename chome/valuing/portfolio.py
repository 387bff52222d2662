"""Revalues a mortgage book. The tape is only read: nothing of it enters the store, a release or the site."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date as Day
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from chome.console import write_csv
from chome.errors import InputError, as_input_error
from chome.files import file_hash, replacing
from chome.home import Home
from chome.jobs import Job
from chome.release_catalogue import Release, current_releases, find_release, list_releases
from chome.user_table import UserTable
from chome.valuing.book import Book, book_of, value_book
from chome.valuing.book_tables import group_figures, loan_figures, loans_table, summary_table
from chome.valuing.files import as_day, as_table
from crawlers.files import FileError
from crawlers.readers.loan_tapes import Tape, read_tape, tape_of
from publishing.report.book import BookReport, render_report

STRESSES = (0, -10, -20, -30)
"""Changes in price, in per cent, that every report shows."""

FILES = ("loans.csv", "summary.csv", "report.html")
MOST_GROUPS = 2_000
WHOLE_BOOK = "all"
_DERIVED = ("prefecture", "municipality", "property_type")


@dataclass(frozen=True)
class Portfolio:
    """`loans` and `summary` are the two CSV files. `read_as` says how each column of the tape was read."""

    loans: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame = field(repr=False)
    read_as: Mapping[str, str]
    notices: Sequence[str]
    _report: BookReport = field(repr=False)

    def report(self, language: str = "ja") -> str:
        """One HTML file, in `ja` or `en`."""
        return render_report(self._report, language)

    def write(self, folder: Path | str, language: str = "ja") -> None:
        """Write `loans.csv`, `summary.csv` and `report.html`."""
        (loans, summary, report), html = (Path(folder, name) for name in FILES), self.report(language)
        write_csv(loans, self.loans)
        write_csv(summary, self.summary)
        with replacing(report) as draft:
            draft.write_text(html, encoding="utf-8")


def portfolio(
    home: Home,
    tape: Path | str | pd.DataFrame,
    date: Day | str,
    *,
    by: Sequence[str] | str = (),
    shock: float | None = None,
    releases: Sequence[Release | str] = (),
    columns: Mapping[str, str] | None = None,
    coverage: float = 0.9,
) -> Portfolio:
    """Revalue the homes that secure a book of loans.

    Args:
        home: The folder that holds the releases.
        tape: A file or a frame, with one row for each loan.
        date: The day of the valuation.
        by: Columns to total by: the tape's own, or prefecture, municipality or property_type.
        shock: A change in all prices, in per cent, such as -20.
        releases: Those to use, each a `Release` or "INDEX/ID". Unless given, the current ones.
        columns: What headers mean, as in `{"債権額": "残高（千円）"}`.
        coverage: The share that intervals hold.

    Returns:
        A `Portfolio`, with the frames `loans` and `summary`, and `write` for the files and the report.

    Example:
        chome.portfolio(home, "tape.csv", "2025-03-31", by="支店").summary
    """
    day, by = as_day(date), list(dict.fromkeys([by] if isinstance(by, str) else by))
    if shock is not None and not (-100 < shock <= 100 and (abs(shock) >= 1 or shock == 0)):
        raise InputError(f"--shock is a change in per cent, such as -20, and not {shock:g}.")
    chosen = _sale_releases(home, releases)
    mapped = {**home.settings.load.columns, **(columns or {})}
    with as_input_error(FileError):
        read = tape_of(as_table(tape), day, mapped) if isinstance(tape, pd.DataFrame) else read_tape(tape, day, mapped)
    for header in columns or ():
        UserTable(read.name, read.cells).column(header)
    book = book_of(home, read)
    labels, groups = _groups(read, book, by)
    shocks = sorted({*STRESSES, shock or 0}, reverse=True)
    valuation = value_book(home, book, chosen, groups, shocks, coverage)
    loans = loan_figures(book, valuation)
    figures = group_figures(loans, valuation, groups, coverage)
    figures = labels.loc[figures.index.get_level_values("number")].set_axis(figures.index).join(figures)

    used = set(loans.loc[loans["value_yen"].notna(), "index_name"])
    chosen = [release for release in chosen if release.index in used]
    if isinstance(tape, pd.DataFrame):
        name, sha256, command = read.name, file_hash(read.cells.to_csv(index=False).encode()), ""
        table = loans_table(tape.set_axis(read.cells.index), loans, shock).set_axis(tape.index)
    else:
        options = [("date", day), *(("by", one) for one in by), ("shock", shock), ("coverage", coverage)]
        options += [("column", f"{header}={target}") for header, target in (columns or {}).items()]
        options += [*(("release", f"{release.index}/{release.id}") for release in chosen), ("out", "FOLDER")]
        name, sha256, table = Path(tape).name, file_hash(Path(tape)), loans_table(read.cells, loans, shock)
        command = shlex.join(
            ["chome", "portfolio", name, *(f"--{key}={one}" for key, one in options if one is not None)]
        )
    record = name, sha256, command, version("chome-index"), day, coverage, by, [release.path for release in chosen]
    report = BookReport(*record, figures, loans, read.read_as)
    summary = summary_table(figures[~figures["is_extra"]].drop(columns="is_extra"), shock)
    return Portfolio(table, summary, read.read_as, read.notices, report)


def _sale_releases(workspace: Home, named: Sequence[Release | str]) -> list[Release]:
    found: list[Release] = []
    for one in named:
        if isinstance(one, Release):
            found.append(one)
        elif "/" in one:
            found.append(find_release(workspace, *one.split("/", 1)))
        else:
            found += [each for each in list_releases(workspace, withdrawn=True) if each.id == one] or [
                find_release(workspace, None, one)
            ]
    if len({release.index for release in found}) < len({release.path for release in found}):
        raise InputError("--release names two releases of one index. Choose one.")
    found = found or list(current_releases(workspace).values()) or [find_release(workspace)]
    return [release for release in found if not Job(release.index).is_rent]


def _groups(tape: Tape, book: Book, by: list[str]) -> tuple[pd.DataFrame, np.ndarray]:
    """Each group's `by` and `group`, and the numbers of each loan's groups. The report has municipalities besides."""
    homes = book.homes.loc[book.loans["collateral"]].set_axis(book.loans.index)
    code, own = homes["municipality_code"], UserTable(tape.name, tape.cells)
    derived = {
        "prefecture": code.str[:2],
        "municipality": code + " " + homes["municipality"],
        "property_type": homes["property_type"],
    }
    groupings = [(WHOLE_BOOK, pd.Series(WHOLE_BOOK, homes.index), False)]
    for name in by:
        is_derived = name in _DERIVED and own.find(name) is None
        labels = derived[name] if is_derived else tape.cells.loc[homes.index, own.column(name)]
        if labels.nunique() > MOST_GROUPS:
            raise InputError(f"{tape.name}: {name} has {labels.nunique():,} values, and --by takes {MOST_GROUPS:,}.")
        groupings.append((name, labels, False))
    groupings.append(("municipality", derived["municipality"], True))
    names, numbers = list[tuple[str, str, bool]](), []
    for name, labels, is_extra in groupings:
        codes, distinct = labels.fillna("").factorize(sort=True)
        numbers.append(len(names) + codes)
        names += [(name, label, is_extra) for label in distinct]
    return pd.DataFrame(names, columns=["by", "group", "is_extra"]), np.column_stack(numbers)
