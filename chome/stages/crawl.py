"""Crawls the configured sources, loads what each gave, and records whether it saw everything."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, fields
from datetime import date
from pathlib import Path

from chome.console import say
from chome.crawling.feeds import load_listings
from chome.crawling.journals import crawl_id, new_journal, open_journal
from chome.crawling.worker import run_spiders
from chome.errors import InputError, RunError
from chome.home import Home
from chome.jobs import today
from chome.settings.sources import SourceSettings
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

    def summary(self) -> str:
        aside = f', {self.set_aside:,} of them set aside (see "chome export rejects")' * bool(self.set_aside)
        found = f"{self.listings:,} listings on {self.day}{aside}"
        if self.cause is None:
            return f"{self.source}: {found}."
        return f"{self.source}: the crawl is incomplete: {self.cause}. Kept {found}. None is marked as gone."


def crawl(home: Home, sources: Sequence[str] = ()) -> list[Crawl]:
    """Crawl the named sources, or all. One that fails does not hold back the others: the error is raised at the end."""
    configured = home.settings.sources
    if not configured:
        raise InputError(
            f"{home.path / 'chome.toml'} has no [sources.NAME] table. docs/crawling.md shows how to add one."
        )
    if unknown := [name for name in sources if name not in configured]:
        raise InputError(f"There is no source {', '.join(unknown)}. chome.toml has {', '.join(configured)}.")
    orders = [make_order(name, configured[name], today()) for name in dict.fromkeys(sources or configured)]
    crawls = []
    for order in orders:
        crawls += carry_out(home, [order])
        if crawls[-1].cause is None:
            say(crawls[-1].summary())
    if failed := [ended.summary() for ended in crawls if ended.cause]:
        raise RunError("\n".join(failed))
    return crawls


def make_order(name: str, source: SourceSettings, day: date) -> Order:
    if not source.permission:
        raise InputError(
            f"sources.{name} does not say that you may crawl it. Read the site's terms, get consent where they ask "
            "for it, and then set permission = true. docs/crawling.md says what is known of each portal's terms."
        )
    if source.contact is None:
        raise InputError(f"sources.{name} needs contact: an email address or URL at which the site can reach you.")
    given = source.model_dump(include={field.name for field in fields(Order)})
    return Order(source=name, day=day.isoformat(), **given)


def carry_out(home: Home, orders: Sequence[Order]) -> list[Crawl]:
    """Run one source's orders in turn, while no other process crawls the same source or hosts."""
    source = orders[0].source
    hosts = sorted({host for order in orders for host, _ in order.sites})
    with ExitStack() as locks:
        for name in [f"source-{source}", *(f"host-{host}" for host in hosts)]:
            locks.enter_context(home.lock(name))
        paths = [new_journal(home, order) for order in orders]
        error = run_spiders(paths, f"Crawling {source}")
        return [_record(home, path, error) for path in paths]


def _record(home: Home, path: Path, error: str) -> Crawl:
    """The listings and the verdict go into the store together."""
    with open_journal(path) as journal:
        order, health = journal.order, judge(journal)
        causes = health.causes + [error] * bool(error and not journal.fact("ended"))
        cause, day = "; ".join(causes) or None, date.fromisoformat(order.day)
        with home.store.transaction() as transaction:
            accounts = load_listings(
                transaction, home, journal.listings(unloaded=True), order, f"crawl {crawl_id(path)}"
            )
            transaction.put_crawl(
                crawl_id(path),
                source=order.source,
                day=day,
                complete=cause is None,
                listings=health.listings,
                cause=cause,
                statistics=health.statistics,
            )
        journal.mark_loaded()
    return Crawl(order.source, day, health.listings, sum(account.rejects.total() for account in accounts), cause)
