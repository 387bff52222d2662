"""SUUMO's result lists and detail pages. Those of homes to let have a markup and a reader of their own."""

import re

from crawlers.pages import suumo_rentals
from crawlers.pages.faults import empty_page
from crawlers.pages.hidden import shown_cards
from crawlers.pages.markup import Element, count_in, first_text, headed_pairs, select, text_of
from crawlers.pages.page import Listing, Page, tidy
from crawlers.pages.standing import as_sold, is_sold_card, results_among
from crawlers.values import read_listing
from crawlers.values.fields import NO_PRICE_LABEL
from crawlers.values.text import fold

_FOR_SALE = "div.property_unit"
CARDS, TITLE, DOMAIN = f"{_FOR_SALE}, {suumo_rentals.CARDS}", "SUUMO", "suumo.jp"
_SECTIONS: dict[str, Listing] = {
    "chukoikkodate": {"property_type": "house", "new_build": False},
    "ikkodate": {"property_type": "house", "new_build": True},
    "ms/chuko": {"property_type": "condo", "new_build": False},
    "ms/shinchiku": {"property_type": "condo", "new_build": True},
    "tochi": {"property_type": "land"},
}
_DETAIL_PATH = re.compile(rf"/({'|'.join(_SECTIONS)})/(?:[^/?#]+/)*nc_(\w+)")


def read_list(root: Element) -> Page:
    if select(root, suumo_rentals.CARDS) and not select(root, _FOR_SALE):
        return suumo_rentals.read_list(root)
    listings, links = [], {}
    cards = shown_cards(root, _FOR_SALE)
    results = results_among(cards)
    for card in results:
        addresses = (link.get("href", "") for link in card.iter("a"))
        if found := next(filter(None, map(_DETAIL_PATH.search, addresses)), None):
            listing = _listing(headed_pairs(card), found)
            listings.append(as_sold(listing) if is_sold_card([card]) else listing)
            links[found[2]] = found.string[: found.end()] + "/"
    total = count_in(first_text(root, ".pagination_set-hit"))
    if not listings:
        return empty_page(root, "it has no result cards, so the layout may have changed", total)
    lost = len(results) - len(listings)
    has_next = any("次へ" in text_of(link) for link in select(root, ".pagination-parts a"))
    has_next |= bool(select(root, "link[rel=next]"))
    return Page(listings, total, has_next, links, lost=lost, adverts=len(cards) - len(results))


def read_detail(root: Element, url: str = "") -> Page:
    if suumo_rentals.is_detail(root):
        return suumo_rentals.read_detail(root)
    addresses = [link.get("href", "") for link in select(root, "link[rel=canonical]")]
    if found := next(filter(None, map(_DETAIL_PATH.search, [url, *addresses])), None):
        # 住所 may be the agent's, so it counts only where there is no 所在地.
        listing = _listing(sorted(headed_pairs(root), key=lambda pair: "住所" in pair[0]), found)
        if "address" in listing and listing.get("note") != NO_PRICE_LABEL:
            return Page([listing])
    return empty_page(root, "it has no table of facts, so the layout may have changed")


def _listing(pairs: list[tuple[str, str]], path: re.Match[str]) -> Listing:
    columns = read_listing(pairs) | _SECTIONS[path[1]] | {"source_id": path[2]}
    return tidy(columns | {"building": fold(columns.get("building", ""))})
