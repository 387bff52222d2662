"""Tells a table's kind from its headers, and hands it to that kind's reader."""

from dataclasses import replace

import pandas as pd

from crawlers.files import FileError, Member, Table, read_tables
from crawlers.files.errors import quote
from crawlers.readers import listings, stations, transactions
from crawlers.readers.draft import Reading
from crawlers.readers.land_layouts import is_land_label, is_land_prices
from crawlers.readers.land_prices import read_land_prices
from crawlers.readers.listings import ListingOptions
from crawlers.readers.national_stations import is_railway_layer, read_national_stations
from crawlers.readers.official_index import is_official_label, read_official_index
from crawlers.values.text import squeeze

_NO_OPTIONS = ListingOptions()


class UnknownTable(FileError):
    """The table is sound, but of no kind that has a reader."""


def tables_in(member: Member, options: ListingOptions) -> list[Table]:
    """A file's tables, each with its header found by the labels that any reader knows."""
    mapped = {_plain(header) for header in options.columns}

    def is_label(label: str) -> bool:
        tests = (listings.field_for, transactions.field_for, is_land_label, stations.is_station_label)
        return _plain(label) in mapped or is_official_label(label) or any(test(label) for test in tests)

    return read_tables(member, is_label)


def read_member(member: Member, options: ListingOptions = _NO_OPTIONS, *, priced: bool = True) -> list[Reading]:
    """A reading for the file, or for each sheet of a known kind. Without `priced`, prices are not read."""
    tables = tables_in(member, options)
    if official := read_official_index(member.name, tables):
        return [official]
    readings, unknown = [], []
    for table in tables:
        try:
            readings.append(read_rows(table, options, priced=priced))
        except UnknownTable as error:
            unknown.append(error)
    if not readings:
        raise unknown[0]
    skipped = tuple(f"Skipped {error}" for error in unknown)
    return [replace(readings[0], notices=readings[0].notices + skipped), *readings[1:]]


def read_rows(table: Table, options: ListingOptions = _NO_OPTIONS, *, priced: bool = True) -> Reading:
    """Read a table with the reader that its headers call for. Without `priced`, prices are not read."""
    # The column map is for users' own tables, so it never touches a government file.
    if transactions.is_transactions(table) or (not priced and transactions.describes_homes(table)):
        return transactions.read_transactions(table, priced=priced, day=None if priced else options.day)
    if is_railway_layer(table.cells.columns):
        return read_national_stations(table)
    if is_land_prices(table):
        return read_land_prices(table)
    original, (table, left_out) = table, _with_mapped_headers(table, options)
    if stations.is_stations(original) and "price_yen" not in map(listings.field_for, table.cells.columns):
        return stations.read_stations(original)
    if listings.is_listings(table, priced=priced):
        reading = listings.read_listings(table, options, priced=priced)
        return replace(reading, unread={**reading.unread, **dict.fromkeys(left_out, "left out by [load.columns]")})
    remarks = {label: listings.remark_on(table, label, []) for label in table.cells.columns[:8]}
    headers = ", ".join(
        quote(label, 20) + (f" ({remark})" if remark and not listings.field_for(label) else "")
        for label, remark in remarks.items()
    )
    raise UnknownTable(
        f"{table.name}: its headers ({headers or 'none'}) are not those of boundaries, transactions, land prices, "
        "listings or stations. If it is a listing table, map them under [load.columns] in chome.toml."
    )


def _plain(header: str) -> str:
    return squeeze(header).lower()


def _with_mapped_headers(table: Table, options: ListingOptions) -> tuple[Table, list[str]]:
    """Apply [load.columns]. A mapped column replaces any other with that meaning, and one mapped to "" is dropped.

    Returns also the labels of the columns that have gone.
    """
    targets = {_plain(header): target for header, target in options.columns.items()}
    mapped = {label: targets[_plain(label)] for label in table.cells if _plain(label) in targets}
    taken = {listings.field_for(target) for target in mapped.values()} - {None}
    columns: dict[str, pd.Series] = {}
    left_out = []
    for label, column in table.cells.items():
        if mapped.get(label):
            # Messages then name both, and a unit in the user's own header still counts.
            own = label.translate(str.maketrans("", "", "[]"))
            columns[f"{mapped[label]} [{own}]"] = column
        elif label not in mapped and listings.field_for(label) not in taken:
            columns[label] = column
        else:
            left_out.append(label)
    return replace(table, cells=pd.DataFrame(columns, table.cells.index)), left_out
