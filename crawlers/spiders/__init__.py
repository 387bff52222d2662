"""The Scrapy project. A crawl runs in a process of its own and writes to a journal, so importing this is cheap."""

from crawlers.spiders.journal import Journal
from crawlers.spiders.order import Order

__all__ = ["Journal", "Order"]
