"""Crawls the configured sources, loads what each gave, and records whether it saw everything."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import fields, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from chome.console import say
from chome.errors import InputError, RunError
from chome.home import Home
from chome.ingest.journals import journal_paths, new_journal, open_journal, prune, started_at
from chome.ingest.recording import Crawl, record
from chome.ingest.worker import run_spiders
from chome.jobs import TOKYO, today
from chome.settings.ingest import SourceSettings
from crawlers.spiders import Order

RESUMABLE_FOR = timedelta(hours=24)
"""Later than this, the pages already read no longer show the same market as those still to read."""


def crawl(home: Home, sources: Sequence[str] = (), accept: bool = False) -> list[Crawl]:
    """Crawl the named sources, or all. One that fails does not hold back the others: the error is raised at the end.

    With `accept`, a collapse since the last complete crawl is taken as real.
    """
    configured = home.settings.sources
    if not configured:
        raise InputError(
            f"{home.path / 'chome.toml'} has no [sources.NAME] table. docs/how-to/crawl.md shows how to add one."
        )
    if unknown := [name for name in sources if name not in configured]:
        raise InputError(f"There is no source {', '.join(unknown)}. chome.toml has {', '.join(configured)}.")
    permitted = [name for name in configured if configured[name].permission]
    orders = [make_order(name, configured[name], today()) for name in dict.fromkeys(sources or permitted or configured)]
    for name in configured:
        if not sources and name not in permitted:
            say(f"Skipped {name}: its settings do not say permission = true.")
    crawls, failures = [], []
    for order in orders:
        try:
            ended = _crawl_source(home, order, accept)
        except RunError as error:
            failures.append(str(error))
            continue
        crawls.append(ended)
        if ended.cause:
            failures.append(ended.summary())
        else:
            say(ended.summary())
    if failures:
        raise RunError("\n".join(failures))
    return crawls


def make_order(name: str, source: SourceSettings, day: date) -> Order:
    if not source.permission:
        raise InputError(
            f"sources.{name} does not say that you may crawl it. Read the site's terms, get consent where they ask "
            "for it, and then set permission = true. docs/how-to/crawl.md says what is known of each portal's terms."
        )
    if source.contact is None:
        raise InputError(f"sources.{name} needs contact: an email address or URL at which the site can reach you.")
    given = source.model_dump(include={field.name for field in fields(Order)})
    return Order(source=name, day=day.isoformat(), **given)


def _crawl_source(workspace: Home, order: Order, accept: bool) -> Crawl:
    """Crawl and load one source, holding locks so that no other process crawls it or its hosts."""
    with ExitStack() as locks:
        for name in [f"source-{order.source}", *sorted({f"host-{host}" for host, _ in order.sites})]:
            locks.enter_context(workspace.lock(name))
        path = _interrupted(workspace, order)
        _wait_as_asked(workspace, order.source)
        path = path or new_journal(workspace, order)
        ended = record(workspace, path, run_spiders([path], f"Crawling {order.source}"), accept)
        with open_journal(path) as journal:
            is_over = journal.fact("recorded")
        if is_over:
            prune(workspace, order.source, workspace.settings.sources[order.source].keep_pages_days)
        return ended


def _interrupted(workspace: Home, order: Order) -> Path | None:
    """The journal of a crawl to carry on with. One that is too old, or had other settings, is loaded as it stands."""
    for path in journal_paths(workspace, order.source)[-1:]:
        with open_journal(path) as journal:
            if journal.fact("recorded"):
                return None
            is_same = replace(journal.order, day=order.day) == order
            if is_same and not journal.fact("stopped") and datetime.now(UTC) - started_at(path) < RESUMABLE_FOR:
                say(f"{order.source}: carrying on with the crawl of {journal.order.day}, which was interrupted.")
                return path
        say(record(workspace, path).summary())
    return None


def _wait_as_asked(workspace: Home, source: str) -> None:
    for statistics in workspace.store.crawls(source)["statistics"].iloc[-1:]:
        if (asked := statistics.get("not_before")) and (until := datetime.fromisoformat(asked)) > datetime.now(UTC):
            raise RunError(
                f"{source}: the site asked not to be crawled before {until.astimezone(TOKYO):%Y-%m-%d %H:%M} JST."
            )
