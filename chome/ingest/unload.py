"""Takes loads back, leaving the store as the other loads would have left it. Raw files and releases stay."""

from collections.abc import Sequence
from contextlib import suppress

import sqlalchemy as sa

from chome.console import say
from chome.errors import InputError
from chome.home import Home
from chome.ingest.rereading import own_reading, read_raw
from chome.ingest.storing import editions, with_stored_keys
from chome.store import Transaction, observations
from chome.store.writing import are_national
from crawlers.readers import Reading

_CRAWL = "crawl "


def unload(workspace: Home, load_ids: Sequence[int]) -> None:
    """Take back these loads, all in one transaction or none."""
    with workspace.store.transaction() as transaction:
        standing = {load.load_id: load for load in transaction.loads()}
        if unknown := [str(number) for number in load_ids if number not in standing]:
            raise InputError(f'There is no load {", ".join(unknown)} in the store. "chome loads" lists them.')
        loads = [standing[number] for number in dict.fromkeys(load_ids)]
        outcomes = take_back(transaction, workspace, loads)
        for load in (load for load in loads if load.origin.startswith(_CRAWL)):
            transaction.doubt_crawl(load.origin.removeprefix(_CRAWL), f"load {load.load_id} was taken back")
    for load, outcome in zip(loads, outcomes, strict=True):
        say(f"Load {load.load_id} ({load.origin}) is taken back: {outcome}.")
    say('Releases are unchanged. "chome run" makes new ones.')


def take_back(transaction: Transaction, workspace: Home, loads: Sequence[sa.Row]) -> list[str]:
    """Take back loads in the caller's transaction, and return a clause on what became of each one's rows."""
    trace(transaction, workspace, loads)
    outcomes = []
    for load in loads:
        removed, kept = transaction.end_load(load.load_id)
        if load.kind in ("boundaries", "stations"):
            outcomes.append(f"its {load.kind} are now as the other loads give them")
        elif load.kind == "official index":
            outcomes.append("its official index is no longer used")
        else:
            outcomes.append(f"{removed:,} prices removed, and {kept:,} kept that another load also brought")
    for kind in {load.kind for load in loads} & {"boundaries", "stations"}:
        _redraw(transaction, workspace, [load for load in loads if load.kind == kind])
    return outcomes


def _redraw(transaction: Transaction, workspace: Home, gone: Sequence[sa.Row]) -> None:
    """Rebuild the areas or lines that the `gone` loads had replaced, from the raw files of the remaining loads."""
    is_areas = gone[0].kind == "boundaries"
    part = "municipality_code" if is_areas else "line"
    names = {name for load in gone for name in _read_again(transaction, workspace, load).kept[part].dropna()}
    (transaction.drop_areas if is_areas else transaction.drop_lines)(names)
    for load in transaction.loads(kind=gone[0].kind):
        rows = _read_again(transaction, workspace, load).kept
        if is_areas or not are_national(rows).all():
            rows = rows[rows[part].isin(names)]
        if is_areas and len(rows):
            transaction.put_areas(rows)
        elif len(rows):
            transaction.put_stations(rows.drop_duplicates(["line", "position"]))


def trace(transaction: Transaction, workspace: Home, going: Sequence[sa.Row]) -> None:
    """Learn from their raw files which prices the loads of version 0.1.0 have in common. It is needed once."""
    first, numbers = min((load.load_id for load in going), default=0), {load.load_id for load in going}
    for kind in {load.kind for load in going}:
        holders: set[int] = set()
        for load in transaction.loads(kind=kind, untraced=True):
            try:
                holders |= _trace(transaction, workspace, load)
            except InputError:
                # A price is stored under the first load that brought it, so only a later one can lose any.
                if load.load_id > first and load.load_id not in numbers:
                    raise
        # A stored price has the gaps filled that its own load left.
        for load in transaction.loads(kind=kind):
            if load.load_id in holders:
                with suppress(InputError):
                    _trace(transaction, workspace, load)


def _trace(transaction: Transaction, workspace: Home, load: sa.Row) -> set[int]:
    reading, holders = _read_again(transaction, workspace, load), set[int]()
    if reading.kept.empty:
        tables = []
    elif reading.history is None:
        tables = [with_stored_keys(transaction, reading)]
    else:
        tables = [records for records, _ in editions(transaction, reading, load.load_id)]
    for records in tables:
        holders |= observations.trace(transaction.connection, records, load.load_id)
    keys = {key for records in tables for key in records["record_key"]}
    if load.untraced and (unknown := keys - observations.keys_of(transaction.connection, load.load_id)):
        say(
            f"{len(unknown):,} rows of load {load.load_id} are now read otherwise than they were stored, and may go "
            f"with a load that shares them. To be sure of them, load {load.origin} again with --replace."
        )
    transaction.describe_load(load.load_id, untraced=None)
    return holders


def _read_again(transaction: Transaction, workspace: Home, load: sa.Row) -> Reading:
    raw = workspace.raw_path(load.sha256)
    if not raw.exists():
        raise InputError(
            f"Nothing was changed, because the raw file of load {load.load_id} is needed to tell what must stay. "
            f"Restore {raw} from a backup, or load {load.origin} again."
        )
    return own_reading(transaction, load, read_raw(workspace, load))
