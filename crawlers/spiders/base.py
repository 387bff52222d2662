"""What every spider does: fetch the journal's next page, read it, and write down what happened."""

import sqlite3
from collections.abc import AsyncIterator, Callable, Iterator
from typing import Any

from scrapy import Request, Spider
from scrapy.exceptions import DownloadCancelledError
from scrapy.http import Response
from twisted.python.failure import Failure

from crawlers.spiders.journal import Fetched, Journal, Visit
from crawlers.spiders.politeness import Stop
from crawlers.spiders.routes import ROUTES, Blocked

FAILURES_IN_A_ROW = 5
_REFUSALS = (401, 403, 407, 451)
_ABSENT = (404, 410, 414)
# What RFC 9110 asks every server to accept.
_LONGEST_ADDRESS = 8000


def _address_fault(url: str) -> str | None:
    if len(url) > _LONGEST_ADDRESS:
        return f"its address has over {_LONGEST_ADDRESS:,} characters"
    try:
        Request(url)
    except ValueError:
        return "it is not an address"
    return None


class ListingSpider(Spider):
    """The one spider. It has one request under way at a time, and a `Route` knows the portal or agency."""

    name = "listings"

    def __init__(self, journal: Journal, report: Callable[[int, int], None], **options: Any) -> None:
        super().__init__(**options)
        self.journal, self.order, self._report = journal, journal.order, report
        self._route = ROUTES[self.order.spider](journal)
        counts = journal.page_counts()
        self._fetched = sum(counts.values()) - counts.get("waiting", 0)
        self._failures = 0

    async def start(self) -> AsyncIterator[Request]:
        with self.journal.transaction():
            self.journal.plan(self._route.first_visits())
        for request in self._next():
            yield request

    def _next(self) -> Iterator[Request]:
        self._report(self._fetched, self.journal.planned())
        while (visit := self.journal.next_visit()) and (fault := _address_fault(visit.url)):
            with self.journal.transaction():
                self._route.miss(visit, fault, True)
        if visit is None:
            self.journal.note(ended=True)
        elif self._failures >= FAILURES_IN_A_ROW:
            self._stop(f"{self._failures} pages in a row failed")
        elif self._fetched >= self.order.max_pages:
            if visit.role == "detail":
                self.journal.note(ended=True)
            else:
                self._stop(f"it reached max_pages ({self.order.max_pages:,}) with pages still to read")
        else:
            self._fetched += 1
            yield Request(visit.url, self._answered, errback=self._failed, dont_filter=True, cb_kwargs={"visit": visit})

    def _answered(self, response: Response, visit: Visit) -> Iterator[Request]:
        content_type = (response.headers.get("Content-Type") or b"").decode("latin-1")
        fetched = Fetched(response.url, content_type, response.body)
        try:
            if response.status in _REFUSALS:
                raise Blocked(f"HTTP {response.status}")
            if response.status == 202 or (response.status == 200 and not response.body.strip()):
                raise Blocked(f"HTTP {response.status} with no page, as a firewall does")
            with self.journal.transaction():
                if response.status == 200:
                    self._route.take(visit, fetched)
                else:
                    self._route.miss(visit, f"it gave HTTP {response.status}", response.status in _ABSENT)
        except Blocked as block:
            with self.journal.transaction():
                self.journal.settle(visit, "skipped", str(block), fetched)
                self._stop(f"the site blocked the crawl: {visit.url} gave {block}")
            return
        except sqlite3.Error:
            raise
        except Exception as error:
            # Left waiting, the page would end every resumed crawl too. It is kept, for a mended reader.
            with self.journal.transaction():
                self.journal.settle(visit, "failed", f"its reader failed with {error!r}", fetched)
            self._failures += 1
        else:
            self._failures = 0 if response.status in (200, *_ABSENT) else self._failures + 1
        yield from self._next()

    def _failed(self, failure: Failure) -> Iterator[Request]:
        error, visit = failure.value, failure.request.cb_kwargs["visit"]  # type: ignore[attr-defined]
        if isinstance(error, Stop):
            self._stop(str(error), not_before=error.until and error.until.isoformat())
            return
        cause, out_of_bounds = self._explain(error)
        with self.journal.transaction():
            self._route.miss(visit, cause, out_of_bounds)
        if not out_of_bounds:
            self._failures += 1
        yield from self._next()

    def _explain(self, error: BaseException | None) -> tuple[str, bool]:
        """Why a page did not arrive, and whether that is because the spider may not go there."""
        text = str(error)
        if isinstance(error, DownloadCancelledError) or "DOWNLOAD_MAXSIZE" in text:
            return f"it is larger than max_page_mb ({self.order.max_page_mb:g})", False
        if "max redirections" in text:
            return "it redirects in a loop", False
        if "Forbidden by robots.txt" in text:
            return "robots.txt forbids it", True
        return text or type(error).__name__, "outside the configured hosts" in text

    def _stop(self, cause: str, **facts: Any) -> None:
        self.journal.note(stopped=cause, **facts, ended=True)
