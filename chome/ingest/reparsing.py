"""Reads the kept pages again, so that a mended parser reaches the past. Nothing is fetched."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from chome.console import say
from chome.errors import InputError, RunError
from chome.home import Home
from chome.ingest.feeds import load_listings
from chome.ingest.journals import crawl_id, journal_paths, open_journal
from chome.ingest.recording import origin_of
from crawlers.spiders.health import COLLAPSE
from crawlers.spiders.routes import ROUTES, Blocked


def reparse(workspace: Home, sources: Sequence[str] = (), since: date | None = None) -> None:
    """Replace each kept crawl's listings, oldest first. Whether a crawl was complete is not judged again."""
    kept = sorted(folder.name for folder in workspace.raw.glob("crawls/*") if journal_paths(workspace, folder.name))
    missing = [name for name in sources if name not in kept]
    if missing or not kept:
        which = f" of {', '.join(missing)}" if missing else ""
        raise InputError(
            f"No pages{which} are kept in {workspace.raw / 'crawls'}. keep_pages_days says how long they are."
        )
    for source in dict.fromkeys(sources or kept):
        with workspace.lock(f"source-{source}"):
            for path in journal_paths(workspace, source):
                _reparse_crawl(workspace, path, since)


def _reparse_crawl(workspace: Home, path: Path, since: date | None) -> None:
    with open_journal(path) as journal:
        order, route = journal.order, ROUTES[journal.order.spider](journal)
        if since and order.day < since.isoformat():
            return
        before = sum(1 for _ in journal.cards())
        with journal.transaction():
            journal.forget_listings()
            for visit, fetched in journal.kept_pages():
                with suppress(Blocked):
                    route.read(visit, fetched)
            if (after := sum(1 for _ in journal.cards())) < COLLAPSE * before:
                raise RunError(
                    f"The pages of crawl {crawl_id(path)} now give {after:,} listings, after {before:,}. "
                    "It and later crawls are left as they were. --since passes over it."
                )
            with workspace.store.transaction() as transaction:
                transaction.forget_loads(origin_of(path))
                load_listings(transaction, workspace, journal.listings(), order, origin_of(path), overwrite=True)
            journal.mark_loaded()
    say(f"{order.source}, {order.day}: {after:,} listings, after {before:,}.")
