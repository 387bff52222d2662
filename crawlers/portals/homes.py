"""LIFULL HOME'S result lists. A card is a building, with a row for each home in it. Paid adverts are left out."""

import re

from crawlers.pages.faults import empty_page
from crawlers.pages.markup import Element, count_in, first_text, select
from crawlers.pages.page import Listing, Page, tidy
from crawlers.pages.pairs import pair_up
from crawlers.values import read_listing
from crawlers.values.text import fold

CARDS = "div.mod-mergeBuilding--sale"
_TYPES = {"kodate": "house", "mansion": "condo", "tochi": "land"}
_DETAIL_PATH = re.compile(rf"/({'|'.join(_TYPES)})/b-(\w+)")


def read_list(root: Element) -> Page:
    listings = [listing for card in select(root, CARDS) for listing in _read_card(card)]
    total = count_in(first_text(root, ".totalNum"))
    if not listings:
        return empty_page(root, "it has no result cards, so the layout may have changed", total)
    return Page(listings, total, bool(select(root, "li.nextPage a")))


def _read_card(card: Element) -> list[Listing]:
    shared = [pair for table in select(card, ".bukkenSpec") for pair in _headed(table)]
    shared += [("種別", first_text(card, ".bType")), ("建物名", fold(first_text(card, ".bukkenName")))]
    headers = select(card, "table.unitSummary > thead th")
    listings = []
    for row in select(card, "tr.raSpecRow"):
        if path := next(filter(None, (_DETAIL_PATH.search(link.get("href", "")) for link in row.iter("a"))), None):
            columns = zip(headers, row.iterchildren("td"), strict=False)
            pairs = _headed(row) + [pair for header, cell in columns for pair in pair_up(header, cell)]
            pairs.append(("所在階", first_text(row, "td.info .statusIcons > span")))
            listings.append(
                tidy(read_listing(pairs + shared) | {"source_id": path[2], "property_type": _TYPES[path[1]]})
            )
    return listings


def _headed(table: Element) -> list[tuple[str, str]]:
    return [
        pair for label in table.iter("th") if label.getnext() is not None for pair in pair_up(label, label.getnext())
    ]
