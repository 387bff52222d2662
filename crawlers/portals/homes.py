"""LIFULL HOME'S result lists. Paid adverts are left out.

In the usual layout a card is a building, with a row for each home in it. In the photo layout it is one home.
"""

import re

from crawlers.pages.faults import empty_page
from crawlers.pages.hidden import shown_cards
from crawlers.pages.markup import Element, count_in, first_text, select, text_of
from crawlers.pages.page import Listing, Page, set_aside, tidy
from crawlers.pages.pairs import in_line, pair_up, unlabelled
from crawlers.pages.scope import WHOLE_BLOCK
from crawlers.pages.standing import as_sold, is_sold_card, results_among
from crawlers.values import read_listing
from crawlers.values.text import fold

_BUILDINGS, _PHOTOS = "div.mod-mergeBuilding--sale", "div.mod-room"
CARDS, TITLE, DOMAIN = f"{_BUILDINGS}, {_PHOTOS}", "【ホームズ】", "homes.co.jp"
_TYPES = {"kodate": "house", "mansion": "condo", "tochi": "land"}
_DETAIL_PATH = re.compile(rf"/({'|'.join(_TYPES)})/b-(\w+)")


def read_list(root: Element) -> Page:
    if buildings := shown_cards(root, _BUILDINGS):
        cards = [_read_card(card) for card in results_among(buildings)]
    else:
        photos = shown_cards(root, _PHOTOS)
        unpaid = [card for card in photos if not card.xpath("ancestor::*[contains(@class, 'mod-listKks')]")]
        cards = [_read_photo_card(card) for card in results_among(unpaid)]
    listings = [listing for card in cards for listing in card]
    total = count_in(first_text(root, ".totalNum"))
    if not listings:
        return empty_page(root, "it has no result cards, so the layout may have changed", total)
    return Page(listings, total, bool(select(root, "li.nextPage a")), lost=cards.count([]))


def _read_photo_card(card: Element) -> list[Listing]:
    path = next(filter(None, (_DETAIL_PATH.search(link.get("href", "")) for link in card.iter("a"))), None)
    if path is None:
        return []
    classes = {"価格": ".price", "所在地": ".address", "交通": ".traffic", "種別": ".bType", "建物名": ".bukkenName"}
    pairs = [(label, fold(first_text(card, css))) for label, css in classes.items()]
    for text in map(text_of, select(card, ".specFeature li")):
        pairs += in_line(text) or unlabelled(text)
        pairs += [(label, text) for label, sign in (("所在階", "階"), ("築年月", "築")) if sign in text]
    return [_listing(pairs, path, [card])]


def _listing(pairs: list[tuple[str, str]], path: re.Match[str], parts: list[Element]) -> Listing:
    columns = read_listing(pairs)
    listing = columns | {"source_id": path[2], "property_type": _TYPES[path[1]]}
    listing = as_sold(listing) if is_sold_card(parts) else listing
    return tidy(set_aside(listing, WHOLE_BLOCK) if columns.get("property_type") == "other" else listing)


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
            listings.append(_listing(pairs + shared, path, [row, *select(card, ".bukkenName")]))
    return listings


def _headed(table: Element) -> list[tuple[str, str]]:
    return [
        pair for label in table.iter("th") if label.getnext() is not None for pair in pair_up(label, label.getnext())
    ]
