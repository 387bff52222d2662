"""Judges from its journal whether a crawl saw every listing that its source had."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from crawlers.spiders.journal import Journal
from crawlers.values.fields import NO_PRICE_LABEL

LEAST_SHARE_OF_TOTAL = 0.9
COLLAPSE = 0.5
"""A count or a share has collapsed when it is below this part of what it was."""

_ENOUGH = 10
_LONGEST_SHOWN = 300
_ESSENTIAL = ("price", "address", "size")
_WATCHED = ("land_m2", "floor_m2", "built_year", "station", "layout")


@dataclass(frozen=True)
class Health:
    """A crawl is complete if it has no `causes`. The next crawl is compared with its `statistics`."""

    listings: int
    causes: list[str]
    statistics: dict[str, Any]
    notice: str = ""


def judge(journal: Journal, usual: dict[str, Any] | None = None) -> Health:
    """Whether a crawl is complete, and if not why. `usual` is the statistics of the source's last complete crawl."""
    filled = _filled(journal)
    count = sum(fields["listings"] for fields in filled.values())
    stopped = journal.fact("stopped") or ("" if journal.fact("ended") else "it was interrupted")
    failed = [f"{visit.url[:_LONGEST_SHOWN]}: {note}" for visit, note in journal.notes("failed")]
    causes: list[str] = [stopped] if stopped else []
    causes += failed[:3]
    if len(failed) > 3:
        causes.append(f"{len(failed) - 3:,} more pages failed")
    claims = {url: _claimed(journal, url) for url in journal.order.start_urls}
    for url, claimed in claims.items():
        if claimed and (found := _found(journal, url)) < LEAST_SHARE_OF_TOTAL * claimed:
            causes.append(f"{url} says that it has {claimed:,} listings, but {found:,} were found")
    causes += _unread(journal)
    has_stated_totals = bool(claims) and None not in claims.values()
    if not causes and not count and not has_stated_totals:
        causes.append("it found no listings")
    causes += _gaps(filled)
    if usual and not causes:
        causes += [
            f'{fall}. If that is right, run "chome crawl --accept"' for fall in _falls(filled, usual, has_stated_totals)
        ][:1]
    statistics = {"pages": journal.page_counts(), "filled": filled, "not_before": journal.fact("not_before")}
    return Health(count, causes, statistics, _notice(journal))


def _notice(journal: Journal) -> str:
    """What was lost on the pages that were read."""
    noted = [f"{visit.url[:_LONGEST_SHOWN]}: {note}" for visit, note in journal.notes("read") if note]
    if len(noted) > 1:
        return f"{noted[0]}; and the like on {len(noted) - 1:,} more pages"
    return noted[0] if noted else ""


def _filled(journal: Journal) -> dict[str, Counter[str]]:
    """For each property type, the number of listings and how many give each field."""
    filled: dict[str, Counter[str]] = defaultdict(Counter)
    for card in journal.cards():
        given = {name.removesuffix("_low") for name in card}
        has = {
            "listings": True,
            # A range, or a price not yet set, was still read.
            "price": card.get("note") != NO_PRICE_LABEL and "not a price" not in card.get("note", ""),
            "address": "address" in given or "lon" in given,
            "size": "land_m2" in given or "floor_m2" in given,
        }
        names = [name for name in has if has[name]] + [name for name in _WATCHED if name in given]
        filled[card.get("property_type", "untyped")].update(names)
    return dict(filled)


def _claimed(journal: Journal, url: str) -> int | None:
    return min((total for _, total, _ in journal.totals(url) if total is not None), default=None)


def _found(journal: Journal, url: str) -> int:
    """How many listings a list gave. With `listing_links`, lists share pages, so only the sum of all can be checked."""
    if not journal.order.listing_links:
        return journal.distinct(url)
    return sum(journal.page_counts("listing").values())


def _unread(journal: Journal) -> Iterator[str]:
    """A cause if most listings' pages gave nothing. A few do because they have ended, and most only on a new layout."""
    for role, fewest in (("listing", 3), ("detail", _ENOUGH)):
        counts = journal.page_counts(role)
        unread, tried = counts.get("unread", 0), counts.get("unread", 0) + counts.get("read", 0)
        # Without a pattern, a sitemap's pages are of every kind.
        if unread >= fewest and unread > COLLAPSE * tried and (role == "detail" or journal.order.listing_links):
            visit, note = next(journal.notes("unread"))
            yield f"{unread:,} of {tried:,} listings' pages gave nothing, such as {visit.url}: {note}"


def _gaps(filled: dict[str, Counter[str]]) -> Iterator[str]:
    every = sum(filled.values(), Counter[str]())
    for name in _ESSENTIAL:
        if every["listings"] >= _ENOUGH and every[name] < COLLAPSE * every["listings"]:
            yield f"only {every[name]:,} of {every['listings']:,} listings give the {name}: the layout may be new"


def _falls(filled: dict[str, Counter[str]], usual: dict[str, Any], has_stated_totals: bool) -> Iterator[str]:
    for kind, before in usual["filled"].items():
        if kind == "other":
            continue
        now = filled.get(kind, Counter())
        if (
            before["listings"] >= 2 * _ENOUGH
            and now["listings"] < COLLAPSE * before["listings"]
            and not has_stated_totals
        ):
            yield f"it found {now['listings']:,} {kind} listings, after {before['listings']:,} last time"
        if min(now["listings"], before["listings"]) < _ENOUGH:
            continue
        for name in _WATCHED:
            share, share_before = now[name] / now["listings"], before.get(name, 0) / before["listings"]
            if share_before >= 0.5 and share < COLLAPSE * share_before:
                yield f"{name} is given for {share:.0%} of {kind} listings, after {share_before:.0%} last time"
