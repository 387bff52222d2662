"""SUUMO's rental lists, by building or by room, and its pages for one room."""

import re

from crawlers.pages.faults import empty_page
from crawlers.pages.hidden import shown_cards
from crawlers.pages.markup import Element, count_in, first_text, headed_pairs, lines_of, select, text_of
from crawlers.pages.page import Listing, Page, set_aside, tidy
from crawlers.pages.pairs import Pair
from crawlers.pages.rentals import read_terms
from crawlers.pages.standing import results_among
from crawlers.values import read_listing
from crawlers.values.fields import NO_PRICE_LABEL
from crawlers.values.rents import building_name, parse_rental_type

_BUILDINGS, _ROOMS = "div.cassetteitem", "div.property.js-property"
CARDS = f"{_BUILDINGS}, {_ROOMS}"
_IN_A_ROW = {
    "賃料": ".cassetteitem_price--rent",
    "管理費": ".cassetteitem_price--administration",
    "敷金": ".cassetteitem_price--deposit",
    "礼金": ".cassetteitem_price--gratuity",
    "間取り": ".cassetteitem_madori",
    "専有面積": ".cassetteitem_menseki",
    "階": "td:nth-child(3)",
}
_OF_A_BUILDING = {
    "種別": ".cassetteitem_content-label",
    "物件名": ".cassetteitem_content-title",
    "所在地": ".cassetteitem_detail-col1",
    "交通": ".cassetteitem_detail-text",
    "築年数": ".cassetteitem_detail-col3 div:first-child",
    "階建": ".cassetteitem_detail-col3 div:last-child",
}
_OF_A_ROOM = {
    "賃料": ".detailbox-property-point",
    "所在地": ".detailbox-property-col:last-child",
    "交通": ".detailnote-box div",
    "間取り": ".detailbox-property-col:nth-child(3) div:first-child",
    "専有面積": ".detailbox-property-col:nth-child(3) div:nth-child(2)",
    "種別": ".detailbox-property-col:nth-child(4) div:first-child",
    "築年数": ".detailbox-property-col:nth-child(4) div:last-child",
}
_LABELLED = re.compile(r"(管理費・共益費|管理費|敷金|礼金|敷(?!引)|礼)[:：]? ?(.+)")
_NAME_THEN_STOREY = re.compile(r"^(.*?) ?((?:B?[0-9]+-)?B?[0-9]+階)?(?: ?[0-9]+号室)?$")


def read_list(root: Element) -> Page:
    """A card of a building gives a listing for each of its rooms."""
    cards = shown_cards(root, CARDS)
    results, listings, links, lost = results_among(cards), [], {}, 0
    for card in results:
        rooms = _rooms_of(card)
        if not rooms:
            lost += 1
        for room, pairs in rooms:
            source_id = next((box.get("value") for box in select(room, "input[name=bc], input.js-clipkey")), None)
            link = next((link.get("href") for link in select(room, "a[href*='/chintai/']")), None)
            if source_id and link:
                listings.append(_listing(pairs, source_id))
                links[source_id] = link
            else:
                lost += 1
    # Where it says so, the total counts each agent's advert, and the list shows only one of them.
    total = None if select(root, ".paginate_setitem-tip") else count_in(first_text(root, ".paginate_set-hit"))
    if not listings:
        return empty_page(root, "its cards have no rooms, so the layout may have changed", total)
    has_next = any("次へ" in text_of(link) for link in select(root, ".pagination-parts a"))
    return Page(listings, total, has_next, links, lost=lost, adverts=len(cards) - len(results))


def _rooms_of(card: Element) -> list[tuple[Element, list[Pair]]]:
    if "cassetteitem" in card.get("class", "").split():
        shared = _pairs(card, _OF_A_BUILDING)
        return [(row, shared + _pairs(row, _IN_A_ROW)) for row in select(card, "tr.js-cassette_link")]
    name, storey = _NAME_THEN_STOREY.findall(first_text(card, ".property_inner-title"))[0]
    lines = (line for cell in select(card, ".detailbox-property") for line in lines_of(cell))
    return [(card, [*_pairs(card, _OF_A_ROOM), *_labelled(list(lines)), ("物件名", name), ("階", storey)])]


def _pairs(element: Element, selectors: dict[str, str]) -> list[Pair]:
    return [(label, text) for label, css in selectors.items() if (text := first_text(element, css))]


def _labelled(lines: list[str]) -> list[Pair]:
    return [(found[1], found[2]) for found in map(_LABELLED.fullmatch, lines) if found]


def is_detail(root: Element) -> bool:
    return bool(select(root, ".property_view_note"))


def read_detail(root: Element) -> Page:
    pairs = [("賃料", first_text(root, ".property_view_note-emphasis"))]
    pairs += _labelled([text_of(part) for part in select(root, ".property_view_note-list > span")])
    # Further down, the page lists the building's other rooms.
    for table in select(root, "table.property_view_table, table.data_table"):
        pairs += [
            ({"駅徒歩": "交通", "建物種別": "種別"}.get(label, label), text) for label, text in headed_pairs(table)
        ]
    source_id = next((text for label, text in pairs if re.fullmatch("SUUMO ?物件コード", label)), None)
    if source_id and "address" in (listing := _listing([*pairs, ("物件名", first_text(root, "h1"))], source_id)):
        return Page([listing])
    return empty_page(root, "it has no table of facts, so the layout may have changed")


def _listing(pairs: list[Pair], source_id: str) -> Listing:
    stated, terms = dict(reversed(pairs)), read_terms(pairs)
    columns = {name: value for name, value in read_listing(pairs).items() if name not in ("note", "new_build")}
    kind_of_home = parse_rental_type(stated.get("種別", "")) or {"property_type": "condo"}
    columns |= terms | kind_of_home | {"kind": "rent", "source_id": source_id}
    columns["building"] = building_name(stated.get("物件名", ""))
    if not columns.keys() & {"price_yen", "note"}:
        columns["note"] = NO_PRICE_LABEL
    if columns["property_type"] == "other":
        columns = set_aside(columns, "is not a house or a flat")
    return tidy(columns)
