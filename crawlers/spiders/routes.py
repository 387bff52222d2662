"""How to crawl a portal or an agency: where to start, how to read a page, and where it leads."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from urllib.parse import unquote

from w3lib.url import add_or_replace_parameter, url_query_parameter

from crawlers.pages import Page, agency, parse_html
from crawlers.pages.faults import challenge_in
from crawlers.pages.links import base_of, links_in, next_links, read_sitemap, resolve
from crawlers.pages.markup import Element
from crawlers.portals import PORTALS, portal
from crawlers.spiders.journal import Fetched, Journal, Visit
from crawlers.spiders.order import host_and_port

SWEEPS = 3
"""How often a list is read at most, while it keeps shifting under the crawl."""

# The price changes, and a card may describe another route to another station.
_OF_THE_CARD = (
    "price_yen",
    "fee_yen",
    "deposit_yen",
    "key_money_yen",
    "note",
    "line",
    "station",
    "walk_min",
    "bus_min",
    "station_m",
)


class Blocked(Exception):
    """The host answered with something that is meant to keep robots out."""


class Route(ABC):
    """Settles each visit in the journal, and plans those that follow from it."""

    def __init__(self, journal: Journal) -> None:
        self.journal, self.order = journal, journal.order

    def first_visits(self) -> list[Visit]:
        lists = [Visit(url, "list", url) for url in self.order.start_urls]
        return lists + [Visit(url, "sitemap", url) for url in self.order.sitemaps]

    def take(self, visit: Visit, fetched: Fetched) -> None:
        """Read a page that arrived."""
        page, onward = self.read(visit, fetched)
        state = "read" if not page.fault else "unread" if visit.role in ("listing", "detail") else "failed"
        self.journal.settle(visit, state, page.fault or "; ".join(page.notices) or None, fetched)
        self.journal.plan(onward)

    @abstractmethod
    def read(self, visit: Visit, fetched: Fetched) -> tuple[Page, list[Visit]]:
        """Keep what a page yields in the journal, and say where it leads."""

    def miss(self, visit: Visit, cause: str, absent: bool) -> None:
        """Account for a page that did not arrive. It is `absent` if it does not exist or is out of bounds."""
        if visit.role == "detail":
            # Its card shows that the listing is there, and the next crawl asks again.
            self.journal.settle(visit, "skipped" if absent else "unread", cause)
        else:
            self.journal.settle(visit, "skipped" if absent and visit.role == "listing" else "failed", cause)

    def _again_if_shifted(self, visit: Visit) -> list[Visit]:
        """Plan a list again if it shifted: when a listing goes mid-crawl, another slips to a page already read."""
        pages = [(total, cards) for sweep, total, cards in self.journal.totals(visit.subject) if sweep == visit.sweep]
        totals = [total for total, _ in pages if total is not None]
        repeats = self.journal.distinct(visit.subject, visit.sweep) < sum(cards for _, cards in pages)
        is_short = self.journal.distinct(visit.subject) < max(totals, default=0)
        shifted = len(set(totals)) > 1 or (repeats and is_short and not visit.sweep)
        if shifted and visit.sweep + 1 < SWEEPS:
            return [Visit(visit.subject, "list", visit.subject, visit.sweep + 1)]
        return []


def _unless_challenged(page: Page, root: Element) -> Page:
    if not page.listings and (challenge := challenge_in(root)):
        raise Blocked(challenge)
    return page


class PortalRoute(Route):
    """A list in pages, whose cards hold the listings. Some portals have a page of details for each."""

    def _read_list(self, visit: Visit, fetched: Fetched) -> tuple[Page, list[Visit]]:
        root = parse_html(fetched.body, fetched.content_type)
        page = _unless_challenged(portal(self.order.spider).read_list(root), root)
        has_new_cards = self.journal.add_page(visit, page)
        if has_new_cards and page.next_link:
            return page, [replace(visit, url=url) for url in resolve(fetched.url, [page.next_link])]
        if has_new_cards and page.has_next:
            # The page's own link can lead to a path that robots.txt forbids.
            number = url_query_parameter(visit.url, "page") or ""
            url = add_or_replace_parameter(visit.url, "page", str(int(number) + 1 if number.isdecimal() else 2))
            return page, [replace(visit, url=url)]
        return page, [] if page.fault else self._again_if_shifted(visit)

    def read(self, visit: Visit, fetched: Fetched) -> tuple[Page, list[Visit]]:
        if visit.role == "detail":
            return self._read_detail(visit, fetched), []
        page, onward = self._read_list(visit, fetched)
        if self.order.details and page.detail_links:
            for listing in page.listings:
                if "price_yen" in listing and not self.journal.has_detail(name := listing["source_id"]):
                    onward += [Visit(url, "detail", name) for url in resolve(fetched.url, [page.detail_links[name]])]
        return page, onward

    def _read_detail(self, visit: Visit, fetched: Fetched) -> Page:
        root = parse_html(fetched.body, fetched.content_type)
        page = _unless_challenged(portal(self.order.spider).read_detail(root, fetched.url), root)
        if visit.subject not in fetched.url:
            # An ended listing redirects to a page about its building or its area.
            self.journal.add_detail(visit.subject, {})
            return Page()
        for listing in page.listings:
            self.journal.add_detail(
                visit.subject, {name: listing[name] for name in listing if name not in _OF_THE_CARD}
            )
        return page


class AgencyRoute(Route):
    """With `listing_links`, lists only lead to the listings' own pages. Without, their cards are the listings."""

    def read(self, visit: Visit, fetched: Fetched) -> tuple[Page, list[Visit]]:
        if visit.role == "sitemap" and (found := read_sitemap(fetched.body)):
            maps, pages = (list(self._own(resolve(fetched.url, urls))) for urls in found)
            wanted = _matching(pages, self.order.listing_links) if self.order.listing_links else pages
            onward = [Visit(url, "sitemap", visit.subject) for url in maps]
            return Page(), onward + [Visit(url, "listing", visit.subject) for url in wanted]
        root = parse_html(fetched.body, fetched.content_type)
        is_next_page = visit.role == "list" and visit.url != visit.subject and not self.order.follow_links
        page = _unless_challenged(agency.read(root, fetched.url, is_next_page, self.order.rents), root)
        if visit.role == "sitemap":
            return Page(fault="it is not an XML sitemap"), []
        if visit.role == "listing":
            # An ended listing often redirects to a list, and a sitemap names lists too. Their cards would be doubles.
            if page.is_list and page.listings and (fetched.url != visit.url or not self.order.listing_links):
                return Page(), []
            self.journal.add_page(visit, page)
            return page, []
        return self._read_list(visit, page, root, base_of(root, fetched.url))

    def _read_list(self, visit: Visit, page: Page, root: Element, base: str) -> tuple[Page, list[Visit]]:
        links = list(self._own(links_in(root, base)))
        listings = _matching(links, self.order.listing_links)
        lists = [url for url in _matching(links, self.order.follow_links) if url not in listings]
        if self.order.listing_links:
            is_lost = not listings and page.total != 0
            page = Page(total=page.total, fault="it has no link that listing_links matches" if is_lost else None)
        if self.journal.add_page(visit, page) or listings:
            lists += self._own(next_links(root, base))
        # A page of areas or types has no listings of its own, and a pattern may catch a page that is no list.
        if lists or (self.order.follow_links and visit.url != visit.subject):
            page = replace(page, fault=None)
        onward = [replace(visit, url=url) for url in lists]
        if not lists and not page.fault and not self.order.follow_links:
            onward = self._again_if_shifted(visit)
        return page, onward + [Visit(url, "listing", visit.subject) for url in listings]

    def _own(self, urls: Iterable[str]) -> Iterator[str]:
        hosts = self.order.sites
        return (url for url in urls if host_and_port(url) in hosts)


def _matching(urls: list[str], patterns: tuple[str, ...]) -> list[str]:
    return [url for url in urls if any(re.search(p, url) or re.search(p, unquote(url)) for p in patterns)]


ROUTES: dict[str, type[Route]] = {**dict.fromkeys(PORTALS, PortalRoute), "agency": AgencyRoute}
