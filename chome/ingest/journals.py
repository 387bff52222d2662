"""Where a workspace keeps its crawls: one journal each, in raw/crawls/SOURCE."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

from chome.errors import RunError
from chome.files import replacing
from chome.home import Home
from crawlers.spiders import Journal, Order

_STAMP = "%Y%m%dT%H%M%S%fZ"


def journal_paths(workspace: Home, source: str) -> list[Path]:
    """A source's journals, oldest first."""
    return sorted((workspace.raw / "crawls" / source).glob("[0-9]*T[0-9]*Z.sqlite"))


def crawl_id(path: Path) -> str:
    return f"{path.parent.name}/{path.stem}"


def started_at(path: Path) -> datetime:
    return datetime.strptime(path.stem, _STAMP).replace(tzinfo=UTC)


def prune(workspace: Home, source: str, keep_days: int) -> None:
    """Delete old journals, and so their pages. What was read from them stays in the store."""
    for path in journal_paths(workspace, source):
        if (datetime.now(UTC) - started_at(path)) / timedelta(days=1) >= keep_days:
            for part in path.parent.glob(f"{path.name}*"):
                part.unlink()


def new_journal(workspace: Home, order: Order) -> Path:
    path = workspace.raw / "crawls" / order.source / f"{datetime.now(UTC):{_STAMP}}.sqlite"
    with replacing(path) as draft, Journal(draft) as journal:
        journal.begin(order)
    return path


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    try:
        with Journal(path) as journal:
            yield journal
    except sqlite3.DatabaseError as error:
        raise RunError(
            f"The crawl journal {path} cannot be used: {error}. Move it away to go on without it."
        ) from error
