"""Judges from its journal whether a crawl saw everything that the site had."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from crawlers.spiders.journal import Journal

LEAST_SHARE_OF_TOTAL = 0.9


@dataclass(frozen=True)
class Health:
    """A crawl is complete if it has no `causes`."""

    listings: int
    causes: list[str]
    statistics: dict[str, Any]


def judge(journal: Journal) -> Health:
    types = Counter(listing.get("property_type", "") for listing in journal.listings())
    causes = []
    if not journal.fact("ended"):
        causes.append("it was interrupted")
    if stopped := journal.fact("stopped"):
        causes.append(stopped)
    failed = [f"{visit.url}: {note}" for visit, note in journal.notes("failed")]
    causes += failed[:3] + [f"{len(failed) - 3:,} more pages failed"] * (len(failed) > 3)
    for url in journal.order.start_urls:
        claimed = [total for _, total, _ in journal.totals(url) if total is not None]
        if claimed and (found := journal.distinct(url)) < LEAST_SHARE_OF_TOTAL * min(claimed):
            causes.append(f"{url} says that it has {min(claimed):,} listings, but {found:,} were found")
    return Health(types.total(), causes, {"pages": journal.page_counts()})
