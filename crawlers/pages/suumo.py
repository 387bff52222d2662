"""SUUMO's result lists."""

import re

from crawlers.pages.markup import Element, count_in, first_text, headed_pairs, select, text_of
from crawlers.pages.page import Listing, Page, tidy
from crawlers.values import read_listing
from crawlers.values.text import fold

_SECTIONS: dict[str, Listing] = {
    "chukoikkodate": {"property_type": "house", "new_build": False},
    "ikkodate": {"property_type": "house", "new_build": True},
    "ms/chuko": {"property_type": "condo", "new_build": False},
    "ms/shinchiku": {"property_type": "condo", "new_build": True},
    "tochi": {"property_type": "land"},
}
_DETAIL_PATH = re.compile(rf"/({'|'.join(_SECTIONS)})/(?:[^/?#]+/)*nc_(\w+)")
_NO_RESULTS = re.compile("条件に[あ合]う物件[がは](?:ありません|見つかりません)")


def read_list(root: Element) -> Page:
    listings, links = [], {}
    for card in select(root, "div.property_unit"):
        addresses = (link.get("href", "") for link in card.iter("a"))
        if found := next(filter(None, map(_DETAIL_PATH.search, addresses)), None):
            listings.append(_listing(headed_pairs(card), found))
            links[found[2]] = found.string[: found.end()] + "/"
    total = count_in(first_text(root, ".pagination_set-hit"))
    if not listings:
        if total == 0 or _NO_RESULTS.search(text_of(root)):
            return Page(total=0)
        return Page(total=total, fault="it has no result cards, so the layout may have changed")
    has_next = any("次へ" in text_of(link) for link in select(root, ".pagination-parts a"))
    return Page(listings, total, has_next or bool(select(root, "link[rel=next]")), links)


def _listing(pairs: list[tuple[str, str]], path: re.Match[str]) -> Listing:
    columns = read_listing(pairs) | _SECTIONS[path[1]] | {"source_id": path[2]}
    return tidy(columns | {"building": fold(columns.get("building", ""))})
