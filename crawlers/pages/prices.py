"""Which of the prices that a listing shows is that of the whole home."""

import re
from collections.abc import Sequence

from crawlers.pages.pairs import Pair
from crawlers.values import field_for, parse_price, read_listing, unit_in
from crawlers.values.text import squeeze

PARTS = ("land_price_yen", "building_price_yen")
NO_UNIT = "a number with no unit, and too small to be yen"

_PART_OF = {"land_m2": "土地価格", "floor_m2": "建物価格"}
_TOTAL = re.compile("総額|合計|セット")
_IN_YEN = re.compile(r"約?[0-9][0-9,.億]*[万億]円")
_SMALL_NUMBER = re.compile(r"[0-9]{1,2},?[0-9]{0,3}(?:\.[0-9]+)?")


def named_by_value(pair: Pair) -> Pair:
    """土地 and 建物 label an area, unless a price follows."""
    label, text = pair
    is_a_price = "円" in text and "積" not in label and _IN_YEN.match(squeeze(text))
    return (_PART_OF.get(field_for(label) or "", label), text) if is_a_price else pair


def is_total(label: str) -> bool:
    return field_for(label) == "price_yen" and bool(_TOTAL.search(label))


def with_the_whole_first(pairs: Sequence[Pair]) -> list[Pair]:
    """A total beside 価格 is of land and building if either has a price, and otherwise takes in the fees."""
    has_parts = any(field_for(label) in PARTS for label, _ in pairs)
    return sorted(pairs, key=lambda pair: field_for(pair[0]) == "price_yen" and is_total(pair[0]) != has_parts)


def outweighs_its_parts(price: str, pairs: Sequence[Pair]) -> bool:
    """Whether a price with no label can be the whole of which only parts are labelled."""
    parts = [(label, text) for label, text in pairs if field_for(label) in PARTS]
    if not parts or any(field_for(label) == "price_yen" for label, _ in pairs):
        return False
    return (parse_price(price).value or 0) > max(_yen(part) for part in parts)


def lacks_a_unit(pair: Pair) -> bool:
    label, text = pair
    is_a_price = field_for(label) in ("price_yen", *PARTS)
    return is_a_price and not unit_in(label) and bool(_SMALL_NUMBER.fullmatch(squeeze(text)))


def _yen(pair: Pair) -> float:
    return float(read_listing([(f"価格({unit_in(pair[0])})", pair[1])]).get("price_yen", 0))
