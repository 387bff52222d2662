"""Homes to let on any page. They are found as homes for sale are, once the rent is labelled as a price."""

import re
from collections.abc import Iterable, Iterator

from crawlers.pages.markup import Element, headed_pairs, lines_of, select, text_of
from crawlers.pages.page import Listing, set_aside
from crawlers.pages.pairs import Pair
from crawlers.values import field_for, rents, unit_in
from crawlers.values.text import fold, squeeze

AS_A_PRICE = "価格(賃料)"

_FIELDS = {label: field for field, labels in rents.LABELS.items() for label in labels.split()}
_RENT_LABEL = re.compile(
    r"(?<![^\s/／|【\[■●◆])(?:月額|募集)?(?:賃料|家賃)(?:[(（](?:月額|税込)[)）])?(?![^\s/／:：】\]0-9０-９(（・])"
)
_ONLY_A_RENT = re.compile(r"(?:月額)?[0-9]{1,2}(?:\.[0-9]{1,3})?万円(?:/月)?(?:\(?(?:管理|共益)費.{1,16})?")
_OF_ANOTHER_SUM = re.compile("敷|礼|費|保|料|金")
_SUM = r"[0-9][0-9,.]* ?(?:万円|円|[ヶケかカヵ箇]月)|[な無]し|込み?|-"
_IN_A_LINE = re.compile(
    rf"(管理費・共益費|管理費等?|共益費等?|敷金?[/・]礼金?|敷金?|礼金?)[ :】\]]*((?:{_SUM})(?: ?/ ?(?:{_SUM}))?)"
)


def label_rents(root: Element) -> None:
    """Relabel rents as prices, in place. On a page with no label for one, a lone sum that could be a rent is taken."""
    found = 0
    for element in root.iter():
        for part in ("text", "tail"):
            if text := getattr(element, part):
                relabelled, count = _RENT_LABEL.subn(AS_A_PRICE, text)
                setattr(element, part, relabelled)
                found += count
    if found or not re.search("賃貸|敷|礼金|管理費|共益費", text_of(root)):
        return
    for element in select(root, "body *"):
        if element.text and _ONLY_A_RENT.fullmatch(squeeze(text_of(element))) and not _follows_a_label(element):
            element.text = f" {AS_A_PRICE}: {element.text}" if element.text.strip() else element.text


def _follows_a_label(element: Element) -> bool:
    before = element.getprevious()
    words = (element.getparent().text or "") if before is None else text_of(before) + (before.tail or "")
    label = squeeze(words)
    return len(label) < 12 and bool(_OF_ANOTHER_SUM.search(label) or field_for(label) == "price_yen")


def read_terms(pairs: Iterable[Pair]) -> Listing:
    """The rent, fee, deposit, key money and height among any labels and values. The first of each wins."""
    terms: Listing = {}
    lump_sums: dict[str, str] = {}
    for label, text in pairs:
        field = _FIELDS.get(re.sub(r"\(.*?\)|:$", "", squeeze(label).replace(AS_A_PRICE, "賃料")))
        if field == "rent_yen" and not terms.keys() & {"price_yen", "note"}:
            found = rents.parse_rent(re.sub(r"(?<=円) (?=[0-9-])", "/", fold(text)), unit_in(label))
            terms = found | terms | ({"note": f'price "{fold(text)[:40]}": {found["note"]}'} if "note" in found else {})
        elif field == "fee_yen" and (fee := rents.parse_fee(text, unit_in(label))) is not None:
            terms.setdefault(field, fee)
        elif field == "deposit_yen" and "礼" in label:
            both = rents.split_lump_sums(text if re.search("[/／・礼]", text) else "/".join(text.split()))
            lump_sums = dict(zip((field, "key_money_yen"), both, strict=True)) | lump_sums
        elif field in ("deposit_yen", "key_money_yen"):
            lump_sums.setdefault(field, text)
        elif (field or field_for(label) in ("storey", "structure", "built_year")) and rents.parse_height(text):
            terms.setdefault("building_storeys", rents.parse_height(text))
    sums = {name: rents.parse_lump_sum(text, terms.get("price_yen")) for name, text in lump_sums.items()}
    return terms | {name: yen for name, yen in sums.items() if yen is not None}


def to_let(listing: Listing, pairs: Iterable[Pair], element: Element | None, hints: Iterable[str]) -> Listing:
    """What was read as a home for sale, as a home to let. `element` holds it alone. `hints` may name its type."""
    pairs = list(pairs)
    prices = [label for label, _ in pairs if field_for(label) == "price_yen"]
    if not prices or any("賃料" not in label for label in prices):
        return set_aside(listing, rents.FOR_SALE) | {"kind": "rent"}
    terms = read_terms([*(() if element is None else _column_pairs(element)), *pairs, *_pairs_in(element)])
    stated = rents.parse_rental_type(listing.get("stated_type", ""))
    # An agency's own name may list every type.
    named = (text for text in hints if len(set(re.findall("マンション|アパート|戸建", text))) == 1)
    hinted = (found for found in map(rents.parse_rental_type, named) if found.get("property_type", "other") != "other")
    kind_of_home = stated or next(hinted, {"property_type": "house" if "land_m2" in listing else "condo"})
    is_taken = "note" in listing and "marked as sold" in listing["note"]
    kept = {name: value for name, value in listing.items() if name not in ("price_yen", "note", "new_build")}
    found = kept | terms | kind_of_home | {"kind": "rent"}
    if found["property_type"] == "other":
        return set_aside(found, kind_of_home.get("note", "is not a house or a flat"))
    if is_taken:
        found.pop("price_yen", None)
        found["note"] = listing["note"]
    return found


def _column_pairs(row: Element) -> list[Pair]:
    """The labels and values of a row, in a table whose labels run along the top."""
    table = next(row.iterancestors("table"), None)
    if row.tag != "tr" or table is None:
        return []
    labels, cells = (list(one.iterchildren("th", "td")) for one in (next(table.iter("tr")), row))
    named = ("/".join(lines_of(label)).replace("//", "/") for label in labels)
    return list(zip(named, map(text_of, cells), strict=True)) if len(labels) == len(cells) else []


def _pairs_in(element: Element | None) -> Iterator[Pair]:
    if element is not None:
        yield from headed_pairs(element)
        for line in map(fold, lines_of(element)):
            yield from _IN_A_LINE.findall(line)
            yield "階建", line
