"""Puts a crawl's listings, and the verdict on it, into the store."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from chome.files import content_hash
from chome.home import Home
from chome.ingest.feeds import load_listings
from chome.ingest.journals import crawl_id, open_journal
from crawlers.spiders import Order
from crawlers.spiders.health import judge


@dataclass(frozen=True)
class Crawl:
    """How a crawl ended. It is complete if there is no `cause`."""

    source: str
    day: date
    listings: int
    set_aside: int
    cause: str | None
    notice: str = ""

    def summary(self) -> str:
        aside = f', {self.set_aside:,} of them set aside (see "chome export rejects")' if self.set_aside else ""
        found = f"{self.listings:,} {'listing' if self.listings == 1 else 'listings'} on {self.day}{aside}"
        if self.cause is None:
            notice = f" Not all was read: {self.notice}." if self.notice else ""
            return f"{self.source}: {found}.{notice}"
        return f"{self.source}: the crawl is incomplete: {self.cause}. Kept {found}. None is marked as gone."


def record(workspace: Home, path: Path, error: str = "", accept: bool = False) -> Crawl:
    """Store a crawl's listings and its verdict in one transaction.

    `error` is the last that the spider logged. With `accept`, a collapse since the last crawl is taken as real.
    """
    with open_journal(path) as journal:
        order = journal.order
        health = judge(journal, None if accept else _usual(workspace, order))
        causes = [*health.causes, error] if error and not journal.fact("ended") else health.causes
        cause, day = "; ".join(causes) or None, date.fromisoformat(order.day)
        with workspace.store.transaction() as transaction:
            accounts = load_listings(transaction, workspace, journal.listings(unloaded=True), order, origin_of(path))
            transaction.put_crawl(
                crawl_id(path),
                source=order.source,
                day=day,
                complete=cause is None,
                listings=health.listings,
                cause=cause,
                statistics=health.statistics | {"scope": _scope(order)},
            )
        with journal.transaction():
            journal.mark_loaded()
            journal.note(recorded=bool(journal.fact("ended")))
    set_aside = sum(account.rejects.total() for account in accounts)
    return Crawl(order.source, day, health.listings, set_aside, cause, health.notice)


def origin_of(path: Path) -> str:
    return f"crawl {crawl_id(path)}"


def _scope(order: Order) -> str:
    return content_hash([order.spider, order.start_urls, order.sitemaps, *(["rents"] if order.rents else [])])


def _usual(workspace: Home, order: Order) -> dict[str, Any] | None:
    """The statistics of the last complete crawl of the same lists."""
    crawls = workspace.store.crawls(order.source)
    earlier = crawls.loc[crawls["complete"], "statistics"].iloc[::-1]
    return next((statistics for statistics in earlier if statistics.get("scope") == _scope(order)), None)
