"""Looks for damage in a whole workspace: its store, releases, ledgers, raw files and verdicts."""

import gzip
import hashlib
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from chome.console import progress
from chome.errors import Damaged, RunError
from chome.files import file_hash
from chome.home import Home
from chome.integrity import pruned_files
from chome.pipeline.check import read_verdicts
from chome.release_catalogue import read_release, release_folders
from chome.releases.pruning import raw_mark
from chome.screening.ledger import accepted_digests, ledger_files
from chome.store import database

_RESTORE_STORE = "Restore the store from a backup, or load the files and crawls into a new workspace."


def damage_in(workspace: Home) -> list[Damaged]:
    """It reads everything and changes nothing."""
    parts = [
        partial(_of_the_store, workspace),
        *(partial(_of_a_release, workspace, folder) for folder in release_folders(workspace)),
        *(partial(_of_a_raw_file, path) for path in sorted(workspace.raw.glob("files/*/[!.]*.gz"))),
        partial(_of_the_decisions, workspace),
    ]
    found: list[Damaged] = []
    with progress("Verifying") as report:
        for done, part in enumerate(parts):
            report(done, len(parts))
            try:
                found += part()
            except Damaged as damage:
                found.append(damage)
    return found


def _of_the_store(workspace: Home) -> Iterator[Damaged]:
    """PostgreSQL looks after its own pages."""
    path = workspace.path / "store.sqlite"
    if not workspace.settings.store.resolved_url() and not path.exists():
        if release_folders(workspace):
            yield Damaged(path, "is missing", _RESTORE_STORE)
        return
    try:
        loads = workspace.store.loads()
        if workspace.store.engine.dialect.name == "sqlite":
            with database.begin(workspace.store.engine, write=False) as connection:
                if (fault := connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()) != "ok":
                    yield Damaged(path, f"is damaged ({' '.join(str(fault).split())})", _RESTORE_STORE)
    except RunError as error:
        if workspace.settings.store.resolved_url():
            raise
        yield Damaged(path, f"cannot be read ({str(error).rpartition(': ')[2]})", _RESTORE_STORE)
        return
    # A crawl's pages are kept in its journal.
    for load in loads[~loads["origin"].str.startswith("crawl ")].drop_duplicates("sha256").itertuples():
        if not (raw := workspace.raw_path(load.sha256)).exists() and not raw_mark(raw).exists():
            remedy = f"Restore it from a backup, or load {load.origin} again with --replace."
            yield Damaged(raw, f"is missing, and is the raw file of load {load.load_id}", remedy)


def _of_a_release(workspace: Home, folder: Path) -> Iterator[Damaged]:
    release, pruned = read_release(folder), pruned_files(folder)
    for name in sorted(release.manifest["files"].keys() - pruned):
        try:
            release.verify(name)
        except Damaged as damage:
            yield damage
    for path, sha256 in ledger_files(workspace, release).items() if not pruned else ():
        if not path.is_file() or file_hash(path) != sha256:
            remedy = f"Restore it from a backup. Without it, prices that are new since {release.id} are told by date."
            yield Damaged(path, "is damaged" if path.exists() else "is missing", remedy)


def _of_a_raw_file(path: Path) -> Iterator[Damaged]:
    try:
        with gzip.open(path) as content:
            is_whole = hashlib.file_digest(content, "sha256").hexdigest() == path.stem
    except (gzip.BadGzipFile, EOFError, zlib.error):
        is_whole = False
    if not is_whole:
        yield Damaged(path, "is damaged", "Restore it from a backup, or delete it and load its file with --replace.")


def _of_the_decisions(workspace: Home) -> Iterator[Damaged]:
    yield from read_verdicts(workspace)[1]
    accepted_digests(workspace)
