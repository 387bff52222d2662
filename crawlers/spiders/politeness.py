"""Downloader middleware that keeps a spider to its own hosts, slows it down and stops it when it is refused."""

import asyncio
import time
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any, Self
from urllib.parse import urlsplit

from protego import Protego
from scrapy import Request
from scrapy.crawler import Crawler
from scrapy.exceptions import DownloadCancelledError, IgnoreRequest
from scrapy.http import Response

from crawlers.spiders.order import ROBOT_NAME, Order, host_and_port, is_loopback

RETRIES = 3
LONGEST_WAIT_S = 300
_BUSY = (408, 429)


class Stop(IgnoreRequest):
    """The host must be left alone for now. `until` is the time that it named, if any."""

    def __init__(self, cause: str, until: datetime | None = None) -> None:
        super().__init__(cause)
        self.until = until


class Offsite(IgnoreRequest):
    """The request is for a host that the settings do not name."""


class _Middleware:
    def __init__(self, order: Order) -> None:
        self.order = order

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        spider: Any = crawler.spider
        return cls(spider.order)


class OffsiteFilter(_Middleware):
    """Refuses other hosts. Scrapy's own filter lets through subdomains, other ports and `dont_filter` requests."""

    def process_request(self, request: Request) -> None:
        if host_and_port(request.url) not in self.order.sites:
            raise Offsite(f"it leads to {request.url}, outside the configured hosts")
        if is_loopback(host_and_port(request.url)[0]):
            request.meta["proxy"] = None


class Pace(_Middleware):
    """Pauses after every answer, waits as long as a busy host asks, and goes nowhere without its robots.txt."""

    def __init__(self, order: Order) -> None:
        super().__init__(order)
        self._free_at: dict[str, float] = defaultdict(float)
        self._crawl_delay_s: dict[str, float] = defaultdict(float)
        self._robots_read: set[str] = set()
        self._stop: Stop | None = None

    async def process_request(self, request: Request) -> None:
        if self._stop:
            raise self._stop
        # Scrapy takes a robots.txt that failed to arrive, for whatever reason, as leave to go anywhere.
        if not _is_for_robots(request) and (server := urlsplit(request.url).netloc) not in self._robots_read:
            raise Stop(f"the robots.txt of {server} cannot be read")
        if (wait_s := self._free_at[host_and_port(request.url)[0]] - time.monotonic()) > 0:
            await asyncio.sleep(wait_s)

    def process_response(self, request: Request, response: Response) -> Request | Response:
        if response.status in _BUSY or response.status >= 500:
            return self._retry(request, f"HTTP {response.status}", _retry_after_s(response))
        self._rest(request)
        return response

    def process_exception(self, request: Request, exception: Exception) -> Request | None:
        if isinstance(exception, Offsite) and _is_for_robots(request):
            self._stop = Stop(f"robots.txt cannot be read: {exception}")
        if isinstance(exception, IgnoreRequest | DownloadCancelledError):
            self._rest(request)
            return None
        return self._retry(request, f"no answer ({str(exception).strip()[:200] or type(exception).__name__})", 0)

    def obey(self, request: Request, robots: bytes) -> None:
        """Take up the Crawl-delay of a robots.txt."""
        rules = Protego.parse(robots.decode("utf-8-sig", "ignore"))
        self._crawl_delay_s[host_and_port(request.url)[0]] = rules.crawl_delay(ROBOT_NAME) or 0
        self._rest(request)

    def admit(self, request: Request) -> None:
        """Open the server whose robots.txt this request asked for, before any redirect."""
        self._robots_read.add(urlsplit(request.meta.get("redirect_urls", [request.url])[0]).netloc)

    def _delay_s(self, request: Request) -> float:
        host = host_and_port(request.url)[0]
        return max(self.order.delay_for(host), self._crawl_delay_s[host])

    def _rest(self, request: Request, at_least_s: float = 0) -> None:
        self._free_at[host_and_port(request.url)[0]] = time.monotonic() + max(self._delay_s(request), at_least_s)

    def _retry(self, request: Request, answer: str, asked_s: float) -> Request:
        tries = request.meta.get("tries", 1)
        until = datetime.now(UTC) + timedelta(seconds=asked_s) if asked_s else None
        if asked_s > LONGEST_WAIT_S:
            self._stop = Stop(f"{request.url} gave {answer} and asked for a pause of {asked_s:,.0f} s", until)
            raise self._stop
        self._rest(request, max(asked_s, self._delay_s(request) * 2**tries))
        if tries <= RETRIES:
            return request.replace(meta=request.meta | {"tries": tries + 1}, dont_filter=True)
        # A fault in one page need not end the crawl, but a host that is down or says "too many" must be left alone.
        if answer in ("HTTP 429", "HTTP 503") or until or _is_for_robots(request):
            self._stop = Stop(f"{request.url} gave {answer} {tries} times", until)
            raise self._stop
        raise IgnoreRequest(f"it gave {answer} {tries} times")


class CrawlDelay:
    """Hands each robots.txt to `Pace`. It stands nearer the engine, where the text is no longer compressed."""

    def __init__(self, crawler: Crawler) -> None:
        self._crawler = crawler

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler)

    def process_response(self, request: Request, response: Response) -> Response:
        pace = self._crawler.get_downloader_middleware(Pace)
        # By RFC 9309, 4xx means that there are no rules, and a server's error that everything is forbidden.
        if pace and _is_for_robots(request) and response.status // 100 in (2, 4):
            pace.admit(request)
            if response.status == 200:
                pace.obey(request, response.body)
        return response


def _is_for_robots(request: Request) -> bool:
    return bool(request.meta.get("dont_obey_robotstxt"))


def _retry_after_s(response: Response) -> float:
    """Retry-After is either seconds or a date. More than 30 days is taken as 30."""
    given = (response.headers.get("Retry-After") or b"").decode("latin-1").strip()
    try:
        seconds = int(given) if given.isdecimal() else parsedate_to_datetime(given).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
    return min(max(seconds, 0), 30 * 86_400)
