"""`python -m crawlers.spiders JOURNAL...` carries out the order in each journal, one after another.

It writes `done planned` lines to standard output, and ends at once when its standard input closes, so that it never
outlives the process that started it.
"""

import os
import sys
import threading
from pathlib import Path

from scrapy.crawler import AsyncCrawlerRunner
from scrapy.utils.defer import deferred_from_coro
from scrapy.utils.log import configure_logging
from scrapy.utils.reactor import install_reactor
from twisted.internet.task import react

from crawlers.spiders.base import ListingSpider
from crawlers.spiders.journal import Journal
from crawlers.spiders.settings import scrapy_settings


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


async def _crawl(paths: list[Path]) -> None:
    before = latest = 0

    def report(done: int, planned: int) -> None:
        nonlocal latest
        latest = done
        print(before + done, before + planned, flush=True)

    for path in paths:
        with Journal(path) as journal:
            await AsyncCrawlerRunner(scrapy_settings(journal.order)).crawl(
                ListingSpider, journal=journal, report=report
            )
        before += latest


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    configure_logging({"LOG_LEVEL": "ERROR"})
    install_reactor("twisted.internet.asyncioreactor.AsyncioSelectorReactor")
    react(lambda _: deferred_from_coro(_crawl([Path(name) for name in sys.argv[1:]])))
