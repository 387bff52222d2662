"""Which of the prices that a listing shows is that of the whole home."""

import re
from collections.abc import Sequence

from crawlers.pages.pairs import Pair
from crawlers.values import field_for, parse_price, read_listing, unit_in
from crawlers.values.labels import REVISED_PRICES
from crawlers.values.text import fold, squeeze

PARTS = ("land_price_yen", "building_price_yen")
NO_UNIT = "a number with no unit, and too small to be yen"

_PART_OF = {"land_m2": "土地価格", "floor_m2": "建物価格"}
_TOTAL = re.compile("総額|合計|セット")
_REVISED = re.compile(REVISED_PRICES.replace(" ", "|"))
_BEFORE_TAX = re.compile("税抜|税別")
_PRICE_THEN_WORDS = re.compile(r"((?:[0-9]+億[0-9,]*|[0-9,]{3,6}(?:\.[0-9]+)?) ?万?円)(?<=[万億]円)([ (【★☆].{1,24})")
_NOT_ASKED = re.compile(
    "値下|値引|割引|引き|ダウン|お得|還元|バック|プレゼント|進呈|補助|助成|相当|以[上下内]|未満|から|まで|かけ|工事|費|頭金"
    "|手付|年収|(?i:off|down)|^ ?(?:[~→/]|の|台|\\(?[月年][額間)])|[0-9,]{3}万"
)
_IN_YEN = re.compile(r"約?[0-9][0-9,.億]*[万億]円")
_SMALL_NUMBER = re.compile(r"[0-9]{1,2},?[0-9]{0,3}(?:\.[0-9]+)?")


def named_by_value(pair: Pair) -> Pair:
    """Relabel 土地 or 建物 as a part of the price if a sum of yen follows. Otherwise they label an area."""
    label, text = pair
    is_a_price = "円" in text and "積" not in label and _IN_YEN.match(squeeze(text))
    return (_PART_OF.get(field_for(label) or "", label), text) if is_a_price else pair


def is_total(label: str) -> bool:
    return field_for(label) == "price_yen" and bool(_TOTAL.search(label))


def _rank(label: str, has_parts: bool) -> tuple[bool, ...]:
    """A price label's sort key, best first. A total wins if land or building has a price, and otherwise has fees."""
    if field_for(label) != "price_yen":
        return ()
    is_revised = bool(_REVISED.search(squeeze(label)))
    return not is_revised, is_total(label) != has_parts, bool(_BEFORE_TAX.search(label)), "税込" not in label


def with_the_whole_first(pairs: Sequence[Pair]) -> list[Pair]:
    has_parts = any(field_for(label) in PARTS for label, _ in pairs)
    return sorted(pairs, key=lambda pair: _rank(pair[0], has_parts))


def are_side_by_side(one: Pair, other: Pair) -> bool:
    """Whether two pairs in a row are prices of one home, as their labels differ."""
    return field_for(one[0]) == field_for(other[0]) == "price_yen" and squeeze(one[0]) != squeeze(other[0])


def has_rivals(pairs: Sequence[Pair]) -> bool:
    """Whether its best price stands beside another that has as good a label."""
    prices = [pair for pair in with_the_whole_first(pairs) if field_for(pair[0]) == "price_yen"][:2]
    if len(prices) < 2 or not are_side_by_side(*prices) or _rank(prices[0][0], False) != _rank(prices[1][0], False):
        return False
    return len(set(map(_yen, prices)) - {0}) > 1


def leading_price(line: str) -> str | None:
    """The figure of `420万円 即入居可`, unless the words make it a discount, a gift or a bound."""
    found = _PRICE_THEN_WORDS.fullmatch(fold(line))
    return found[1] if found and not _NOT_ASKED.search(found[2]) else None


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
