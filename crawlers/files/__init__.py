"""The one place that opens files, folders and zips, and decodes the tables in them."""

from crawlers.files.errors import FileError
from crawlers.files.members import Member, list_files, open_members, open_one
from crawlers.files.numbers import parse_number
from crawlers.files.tables import Table, read_lines, read_table, read_tables

__all__ = [
    "FileError",
    "Member",
    "Table",
    "list_files",
    "open_members",
    "open_one",
    "parse_number",
    "read_lines",
    "read_table",
    "read_tables",
]
