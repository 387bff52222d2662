"""What a spider is told to do."""

import ipaddress
from dataclasses import dataclass
from importlib.metadata import version
from urllib.parse import urlsplit

ROBOT_NAME = "chome-index"
LEAST_DELAY_S = 3.0


@dataclass(frozen=True)
class Order:
    """One crawl's settings. `day` is the ISO date that its sightings carry, and the rest are the source's."""

    source: str
    day: str
    spider: str
    start_urls: tuple[str, ...]
    sitemaps: tuple[str, ...]
    listing_links: tuple[str, ...]
    follow_links: tuple[str, ...]
    details: bool
    contact: str
    delay_s: float
    max_pages: int
    max_page_mb: float
    rents: bool = False

    @property
    def user_agent(self) -> str:
        return f"{ROBOT_NAME}/{version('chome-index')} (+{self.contact})"

    @property
    def sites(self) -> set[tuple[str, int | None]]:
        """The hosts and ports that the crawl may visit."""
        return {host_and_port(url) for url in self.start_urls + self.sitemaps}

    def delay_for(self, host: str) -> float:
        return self.delay_s if is_loopback(host) else max(self.delay_s, LEAST_DELAY_S)


def host_and_port(url: str) -> tuple[str, int | None]:
    """A URL's host and port. The usual ports count as none, so that a host may move from http to https."""
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and not parts.username:
            return parts.hostname.encode("idna").decode(), None if parts.port in (80, 443) else parts.port
    except ValueError:
        pass
    return "", None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
