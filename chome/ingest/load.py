"""Takes users' files, open data and spiders' feeds into the store: all of them, or none."""

import dataclasses
import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict
from datetime import date
from pathlib import Path

from chome.console import progress, say
from chome.errors import InputError, as_input_error
from chome.files import file_hash
from chome.home import Home
from chome.ingest.account import Account, refuse_if_unsound
from chome.ingest.contents import is_document, is_shapefile_part, raw_content, read_contents, refuse_gml_or_kml
from chome.ingest.mending import mend_in
from chome.ingest.storing import store_reading
from chome.ingest.unload import take_back
from chome.store import Transaction
from chome.store.merging import Mode
from crawlers.files import FileError, Member, list_files
from crawlers.readers import ListingOptions, UnknownTable
from crawlers.records import REJECT_COLUMNS, stack
from geography import GeographyError


def load(
    home: Home,
    paths: Iterable[Path],
    *,
    source: str | None = None,
    day: date | None = None,
    strict: bool = False,
    overwrite: bool = False,
    replace: bool = False,
    quiet: bool = False,
    property_type: str | None = None,
) -> list[Account]:
    """Load files, folders and zips in one transaction, and say what became of their rows.

    Args:
        home: The workspace.
        paths: A list of files, folders and zips.
        source: The source of a listing table that names none.
        day: The date of a listing table that gives none.
        strict: One unreadable row stops the load.
        overwrite: A row takes the place of the stored one in every attribute, as when a file is parsed again.
        replace: A row corrects the stored one that it conflicts with.
        quiet: Say nothing.
        property_type: The type of a listing table that gives none.

    Returns:
        An account of each file, with `name`, `rows_read`, `rows_kept`, `duplicates` and `rejects`.

    Example:
        (account,) = chome.load(home, ["sales.csv"])
    """
    with home.store.transaction() as transaction:
        accounts = load_into(
            transaction,
            home,
            paths,
            source=source,
            day=day,
            strict=strict,
            overwrite=overwrite,
            replace=replace,
            property_type=property_type,
        )
    if not quiet:
        report(accounts)
    return accounts


def report(accounts: Iterable[Account]) -> None:
    for account in accounts:
        say(account.report())


def load_into(
    transaction: Transaction,
    home: Home,
    paths: Iterable[Path],
    *,
    source: str | None = None,
    day: date | None = None,
    strict: bool = False,
    overwrite: bool = False,
    replace: bool = False,
    origins: Mapping[Path, str] | None = None,
    property_type: str | None = None,
) -> list[Account]:
    """`load`, for a caller that has more to write in the same transaction.

    With `overwrite`, a record takes the place of the stored one with its key. `origins` says where files came from.
    """
    paths = [Path(path) for path in paths]
    options = ListingOptions(home.settings.load.columns, source, day, property_type)
    mode: Mode = "overwrite" if overwrite else "replace" if replace else "add"

    def load_file(file: Path) -> Account:
        origin = (origins or {}).get(file, str(file.resolve()))
        return _load_file(transaction, home, file, origin, options, strict, mode)

    with as_input_error(FileError, GeographyError):
        files = data_files(paths)
        _restore_raw_files(transaction, home, files)
        mend_in(transaction, home)
        accounts = each_file(paths, files, load_file)
    for file in accounts:
        home.keep_raw(raw_content(file))
    return list(accounts.values())


def each_file(paths: list[Path], files: list[Path], take: Callable[[Path], Account]) -> dict[Path, Account]:
    """Apply `take` to each file. One of no known kind is skipped, unless the user named it in `paths`."""
    named, accounts = {path.resolve() for path in paths}, {}
    with progress("Loading files") as advance:
        for done, file in enumerate(files):
            advance(done, len(files))
            try:
                accounts[file] = take(file)
            except UnknownTable as error:
                if file.resolve() in named:
                    raise
                say(f"Skipped {error}")
    if not accounts:
        for file in filter(is_document, list_files(paths)):
            refuse_gml_or_kml(Member(str(file), file))
        raise InputError(f"{', '.join(map(str, paths))}: no boundaries, prices or stations were found.")
    return accounts


def _restore_raw_files(transaction: Transaction, workspace: Home, files: list[Path]) -> None:
    """Keep any of these files whose raw copy is lost and is needed to mend an old load."""
    missing = {load.sha256 for load in transaction.loads_to_mend() if not workspace.raw_path(load.sha256).exists()}
    if missing:
        for file in files:
            with suppress(OSError):
                if file_hash(file) in missing:
                    workspace.keep_raw(file)


def data_files(paths: list[Path]) -> list[Path]:
    named = {path.resolve() for path in paths}
    files = [file for file in list_files(paths) if not is_shapefile_part(file)]
    return [file for file in files if file.resolve() in named or not is_document(file)]


def _load_file(
    transaction: Transaction,
    workspace: Home,
    file: Path,
    origin: str,
    options: ListingOptions,
    strict: bool,
    mode: Mode,
) -> Account:
    try:
        sha256 = file_hash(raw_content(file))
    except OSError as error:
        raise FileError(f"{file}: cannot be read ({error.strerror}).") from None
    account = Account(str(file))
    given = {name: value for name, value in asdict(options).items() if value}
    listed_with = json.dumps(given, ensure_ascii=False, sort_keys=True, default=str)
    if (transaction.has_load(sha256) or transaction.has_load(sha256, listed_with)) and mode == "add":
        return account
    if mode == "replace" and (earlier := transaction.loads(sha256=sha256)):
        # One file is one load, so that taking it back takes it all back.
        workspace.keep_raw(raw_content(file))
        take_back(transaction, workspace, [load for load in earlier if load.read_with in ("", listed_with)])
    transaction.forget_rejects(sha256)
    for reading, merged in read_contents(file, options):
        refuse_if_unsound(reading, strict=strict)
        # The options bear only on listing tables, so only those are read again when the options change.
        read_with = listed_with if reading.kind == "listings" else ""
        member = reading.name.removeprefix(str(file)).strip("/:, ") or None
        load_id = transaction.begin_load(
            origin=origin, sha256=sha256, kind=reading.kind, read_with=read_with, member=member
        )
        stored = store_reading(transaction, reading, load_id, mode)
        reading = dataclasses.replace(reading, rejects=stack([reading.rejects, stored.conflicts], REJECT_COLUMNS))
        transaction.add_rejects(reading.rejects, load_id)
        kept, usable, rejects = stored.kept, len(reading.kept) + merged, len(reading.rejects)
        transaction.finish_load(
            load_id, rows_read=usable + rejects, rows_kept=kept, duplicates=usable - kept, rejects=rejects
        )
        account.add(reading, stored, merged=merged)
    return account
