"""Scrapy's settings for one order."""

from typing import Any

from crawlers.spiders.order import ROBOT_NAME, Order


def scrapy_settings(order: Order) -> dict[str, Any]:
    return {
        "BOT_NAME": ROBOT_NAME,
        "USER_AGENT": order.user_agent,
        "DEFAULT_REQUEST_HEADERS": {"Accept": "text/html,application/xml;q=0.9,*/*;q=0.8", "Accept-Language": "ja"},
        "ROBOTSTXT_OBEY": True,
        "ROBOTSTXT_USER_AGENT": ROBOT_NAME,
        "CONCURRENT_REQUESTS_PER_DOMAIN": 1,
        "DOWNLOAD_MAXSIZE": int(order.max_page_mb * 2**20),
        "DOWNLOAD_WARNSIZE": 0,
        "DOWNLOAD_TIMEOUT": 60,
        "DOWNLOAD_VERIFY_CERTIFICATES": True,
        # Scrapy drops a long address in silence, which would end a crawl that has one request under way.
        "URLLENGTH_LIMIT": 0,
        "REDIRECT_MAX_TIMES": 5,
        # Pace replaces the delay and the retries, which know nothing of Retry-After or Crawl-delay.
        "RETRY_ENABLED": False,
        "DOWNLOADER_MIDDLEWARES": {
            "scrapy.downloadermiddlewares.offsite.OffsiteMiddleware": None,
            "crawlers.spiders.politeness.OffsiteFilter": 50,
            "crawlers.spiders.politeness.CrawlDelay": 150,
            "crawlers.spiders.politeness.Pace": 800,
        },
        # Following a challenge page's refresh would be a way round it.
        "METAREFRESH_ENABLED": False,
        "HTTPERROR_ALLOW_ALL": True,
        # Two of the standard extensions listen on a port, and none is needed.
        "EXTENSIONS_BASE": {},
        "DOWNLOAD_HANDLERS": dict.fromkeys(("data", "file", "ftp", "s3")),
        "LOG_LEVEL": "WARNING",
    }
