"""The way through each kind of site: where to start, how to read a page, and where it leads."""

from abc import ABC, abstractmethod

from w3lib.url import add_or_replace_parameter, url_query_parameter

from crawlers.pages import parse_html, suumo
from crawlers.spiders.journal import Fetched, Journal, Visit


class Blocked(Exception):
    """The site answered with something that is meant to keep robots out."""


class Route(ABC):
    """Each method that takes a visit settles it in the journal, and returns its new state."""

    def __init__(self, journal: Journal) -> None:
        self.journal, self.order = journal, journal.order

    def first_visits(self) -> list[Visit]:
        return [Visit(url, "list", url) for url in self.order.start_urls]

    @abstractmethod
    def take(self, visit: Visit, fetched: Fetched) -> str:
        """Read a page that arrived."""

    def miss(self, visit: Visit, cause: str, absent: bool) -> str:
        """Account for a page that did not. It is `absent` if it does not exist or is out of bounds."""
        state = "skipped" if absent and visit.role != "list" else "failed"
        self.journal.settle(visit, state, cause)
        return state


class SuumoRoute(Route):
    def take(self, visit: Visit, fetched: Fetched) -> str:
        page = suumo.read_list(parse_html(fetched.body, fetched.content_type))
        state = "failed" if page.fault else "read"
        self.journal.settle(visit, state, page.fault, fetched)
        if self.journal.add_page(visit, page) and page.has_next:
            # The page's own link can lead to a path that robots.txt forbids.
            number = int(url_query_parameter(visit.url, "page") or 1) + 1
            url = add_or_replace_parameter(visit.url, "page", str(number))
            self.journal.plan([Visit(url, "list", visit.subject, visit.sweep)])
        return state


ROUTES: dict[str, type[Route]] = {"suumo": SuumoRoute}
