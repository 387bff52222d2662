"""Tables of homes that are to be valued, and so need no prices."""

from pathlib import Path

import pandas as pd

from crawlers.files import FileError, Table, open_one, read_tables
from crawlers.readers import listings, transactions
from crawlers.readers.kinds import UnknownTable, read_rows
from crawlers.readers.listings import ListingOptions
from crawlers.records import TEXT
from crawlers.values.text import squeeze


def read_homes(path: Path | str, options: ListingOptions) -> tuple[Table, pd.DataFrame]:
    """The table and its `records_of`. Of a workbook, the longest sheet of a known kind."""
    mapped = {squeeze(header).lower() for header in options.columns}

    def is_label(label: str) -> bool:
        return bool(squeeze(label).lower() in mapped or listings.field_for(label) or transactions.field_for(label))

    with open_one(path) as member:
        tables, unknown = read_tables(member, is_label), []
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
    reasons = reading.rejects.set_index(reading.rejects["row"].astype("int64"))["reason"]
    rows = reading.rows.assign(kind=pd.Series("rent", reading.rows.index, TEXT)) if options.to_let else reading.rows
    is_new = rows["new_build"].fillna(False) & (rows["property_type"] != "land")
    built_year = rows["built_year"].fillna(rows["date"].dt.year.where(is_new))
    return rows.assign(built_year=built_year, reason=reasons.reindex(rows.index).astype(TEXT))
