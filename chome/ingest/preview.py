"""Shows what a load would read, and touches neither the store nor the raw files."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

import pandas as pd

from chome.console import say
from chome.errors import as_input_error
from chome.home import Home
from chome.ingest.account import Account, refuse_if_unsound
from chome.ingest.columns import for_reading
from chome.ingest.contents import read_contents
from chome.ingest.load import data_files, each_file
from chome.ingest.storing import Stored
from crawlers.files import FileError
from crawlers.readers import ListingOptions, Reading, appraisals
from crawlers.records import conform
from geography import GeographyError

ROWS_SHOWN = 5


def preview(
    workspace: Home,
    paths: Iterable[Path],
    *,
    source: str | None = None,
    day: date | None = None,
    strict: bool = False,
    property_type: str | None = None,
) -> pd.DataFrame:
    """Say how each file would be read, and return its first rows. What `load` would refuse is refused."""
    options, shown = ListingOptions(workspace.settings.load.columns, source, day, property_type), []

    def look(file: Path) -> Account:
        account = Account(str(file), is_preview=True)
        for reading, merged in read_contents(file, options):
            refuse_if_unsound(reading, strict=strict)
            account.add(reading, Stored(len(reading.kept.drop_duplicates(_key(reading)))), merged=merged)
            shown.append(_first_rows(reading))
        say(account.report())
        return account

    paths = [Path(path) for path in paths]
    with as_input_error(FileError, GeographyError):
        each_file(paths, data_files(paths), look)
    say("Nothing was stored, and no row was compared with the store's.")
    return pd.concat(shown, ignore_index=True).dropna(axis=1, how="all")


def _key(reading: Reading) -> list[str]:
    if reading.kind in ("listings", "transactions"):
        return ["record_key"]
    return [name for name in reading.rows if name != "geometry"]


def _first_rows(reading: Reading) -> pd.DataFrame:
    """A table's first rows, to show. Of land prices, each point's latest."""
    rows = pd.DataFrame(reading.kept.head(ROWS_SHOWN)).drop(columns="geometry", errors="ignore")
    if reading.history is not None and len(rows):
        records, counts = appraisals(rows, reading.history, conform(pd.DataFrame()))
        rows = records.iloc[counts.cumsum() - 1].set_axis(rows.index)
    if "record_key" in rows:
        rows = for_reading(rows).assign(date=rows["date"].dt.date)
    return rows.astype(object).rename_axis("row").reset_index().assign(file=reading.name)[["file", "row", *rows]]
