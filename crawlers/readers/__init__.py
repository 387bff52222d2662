"""Readers that turn each kind of table into records, and tell the kinds apart by their content."""

from crawlers.readers.draft import Reading
from crawlers.readers.homes_to_value import read_records
from crawlers.readers.kinds import UnknownTable, read_member, read_rows
from crawlers.readers.land_points import appraisals
from crawlers.readers.listings import ListingOptions
from crawlers.readers.overlap import SALE_COLUMNS, adopt_known_keys

__all__ = [
    "SALE_COLUMNS",
    "ListingOptions",
    "Reading",
    "UnknownTable",
    "adopt_known_keys",
    "appraisals",
    "read_member",
    "read_records",
    "read_rows",
]
