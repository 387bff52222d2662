"""Tables of homes that are to be valued, and so need no prices."""

from pathlib import Path

import pandas as pd

from crawlers.files import FileError, Table, open_one
from crawlers.readers.kinds import UnknownTable, read_rows, tables_in
from crawlers.readers.listings import ListingOptions
from crawlers.records import TEXT

_NO_OPTIONS = ListingOptions()


def read_records(path: Path | str, options: ListingOptions = _NO_OPTIONS) -> pd.DataFrame:
    """Read a listing or transaction file without its prices: one record for each row, in order.

    The index is the row's number in the file. `reason` is empty, or says why the row could not be read. `kind` is
    empty where a listing does not state it. An age, or 新築, gives `built_year` as of the row's own date.
    With `options.to_let`, every row is of the kind `rent`, so that it is valued as a home to let.
    """
    return read_homes(path, options)[1]


def read_homes(path: Path | str, options: ListingOptions) -> tuple[Table, pd.DataFrame]:
    """The table and its `records_of`. Of a workbook, the longest sheet of a known kind."""
    with open_one(path) as member:
        tables, unknown = tables_in(member, options), []
    for table in sorted(tables, key=lambda table: -len(table.cells)):
        try:
            return table, records_of(table, options)
        except UnknownTable as error:
            unknown.append(error)
    raise unknown[0]


def records_of(table: Table, options: ListingOptions) -> pd.DataFrame:
    """As `read_records` describes them."""
    reading = read_rows(table, options, priced=False)
    if reading.kind not in ("listings", "transactions"):
        raise FileError(f"{reading.name}: holds {reading.kind}, not listings or transactions.")
    rows = reading.rows.assign(kind=pd.Series("rent", reading.rows.index, TEXT)) if options.to_let else reading.rows
    is_new = rows["new_build"].fillna(False) & (rows["property_type"] != "land")
    built_year = rows["built_year"].fillna(rows["date"].dt.year.where(is_new))
    return rows.assign(built_year=built_year, reason=reading.reasons)
