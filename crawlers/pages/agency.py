"""The listings on any site's page, from its labels and values and its schema.org data. No rule here is for one site."""

import hashlib
import re
from collections import Counter

from crawlers.pages.blocks import Block, find_blocks
from crawlers.pages.faults import empty_page, says_it_has_none
from crawlers.pages.identity import id_from, without_ranks
from crawlers.pages.links import base_of, links_in, resolve
from crawlers.pages.markup import Element, first_text, select, text_of
from crawlers.pages.page import Listing, Page, set_aside, tidy
from crawlers.pages.scope import out_of_scope
from crawlers.pages.structured import read_structured
from crawlers.values import field_for, parse_property_type
from crawlers.values.fields import NO_PRICE_LABEL
from crawlers.values.text import fold

_TOTAL = re.compile(r"(?:全|該当(?:物件|件数|物件数)?|検索結果)[ :]*([0-9][0-9,]{0,6}) ?件|([0-9][0-9,]{0,6}) ?件中")
_TYPE_WORDS = re.compile(
    r"マンション|戸建|中古住宅|新築住宅|売家|土地(?!面積|権利)|売地|mansion|kodate|house|land|tochi"
)
_FACTS = ("address", "floor_m2", "land_m2", "area", "floor_m2_low", "land_m2_low")
# A page about one home says this much more of it than of those that it recommends.
_LEAD_IN_FIELDS = 3


def own_url(root: Element) -> str:
    """Where a saved page says that it came from. Some sites name a list as the canonical page of each listing."""
    offers = [item["url"] for item in read_structured(root)]
    given = [link.get("href", "") for link in select(root, "link[rel=canonical]")]
    given += [meta.get("content", "") for meta in select(root, 'meta[property="og:url"]')]
    return next(filter(None, resolve("", offers * (len(offers) == 1) + given)), "")


def read(root: Element, url: str, is_list: bool = False) -> Page:
    """`is_list` is for a caller who knows: a list's last page may have one card, and look like a listing's own."""
    base, structured = base_of(root, url), read_structured(root)
    every = find_blocks(root)
    blocks = _listed(every, has_data=len(structured) == 1)
    if blocks and all("aside" in block.marks for block in blocks) and says_it_has_none(root):
        return empty_page(root, "it has only recommendations")
    is_list |= len(blocks) > 1 or (len(structured) > 1 and not blocks) or any(block.closed for block in blocks)
    drafts = [_draft(block) for block in blocks]
    for draft, link in zip(drafts, _own_links(blocks, base), strict=True):
        draft["url"] = link
    for draft, block in zip(drafts, blocks, strict=True):
        draft["element"] = block.element if is_list and len(blocks) > 1 else _around(block, every)
    drafts = [_with_data(draft, structured, base, alone=not is_list) for draft in drafts] or structured
    heading = "" if is_list and len(drafts) > 1 and not _type_in(first_text(root, "h1")) else first_text(root, "h1")
    hints = [heading, *re.split("[|｜]", first_text(root, "title")), url.partition("//")[2].partition("/")[2]]

    listings: dict[str, Listing] = {}
    twins, unplaced = Counter[str](), 0
    for draft in drafts:
        if not any(name in draft for name in _FACTS) or ("address" not in draft and "lon" not in draft and is_list):
            unplaced += 1
            continue
        link = next(resolve(base, [draft["url"]]), "") if draft.get("url") else ""
        listing = _typed(draft, hints)
        headings = [draft.get("stated_type", ""), draft.get("name", ""), *hints[:-1]]
        if reason := out_of_scope(listing, draft.get("element"), [text for text in headings if text]):
            listing = set_aside(listing, reason)
        named = fold(listing.get("source_id", ""))[:60] or id_from(link if is_list else url)
        if not named:
            digest = hashlib.sha256(repr([listing.get(name) for name in (*_FACTS, "storey")]).encode()).hexdigest()[:12]
            twins[digest] += 1
            named = f"{digest}-{twins[digest]}"
        listings.setdefault(named, tidy(listing | {"source_id": named}))
    total = _TOTAL.search(" ".join(text_of(root).split())) if is_list else None
    if not listings:
        is_rental = re.search("賃料|家賃", text_of(root)) and not re.search("価格", text_of(root))
        return empty_page(root, "it is a home to let" if is_rental else "it has no price with an address or a size")
    lost = _lost_cards(blocks, every) + unplaced if is_list else 0
    return Page(
        list(listings.values()), total and int((total[1] or total[2]).replace(",", "")), is_list=is_list, lost=lost
    )


def _around(block: Block, every: list[Block]) -> Element | None:
    """As much of a listing's own page as holds no other home."""
    others = (other.element for other in every if other is not block and other.element is not None and other.is_home())
    shared = {holder for other in others for holder in other.iterancestors()}
    holders = () if block.element is None else block.element.iterancestors()
    return [block.element, *(holder for holder in holders if holder not in shared)][-1]


def _lost_cards(blocks: list[Block], every: list[Block]) -> int:
    """Those in the same markup as the cards, and beside them, that show a size but gave no home with a price."""
    cards = [block.element for block in blocks if block.element is not None]
    asides = [block.element for block in every if block.element is not None and "aside" in block.marks]
    held = {holder for card in (*cards, *asides) for holder in (card, *card.iterancestors())}
    counts = Counter(holder for card in cards for holder in card.iterancestors())
    # The home may be only a part of its card.
    tops = [[one for one in (card, *card.iterancestors()) if counts[one] <= 1][-1] for card in cards]
    shapes = {(top.getparent(), top.tag, *top.get("class", "").split()[:1]) for top in tops}
    return sum(
        other not in held and (other.tag, *other.get("class", "").split()[:1]) == tuple(shape) and _has_a_size(other)
        for parent, *shape in shapes
        for other in (() if parent is None else parent)
    )


def _has_a_size(element: Element) -> bool:
    return bool(re.search(r"[0-9] ?(?:m ?2|坪|平米)", fold(text_of(element))))


def _listed(blocks: list[Block], has_data: bool) -> list[Block]:
    """The blocks that the page is about, without the other homes that it recommends."""
    priced = [block for block in blocks if "price_yen" in block.fields() and (block.is_home() or _is_placed(block))]
    main = [block for block in priced if "aside" not in block.marks]
    if has_data and not any(not block.closed for block in main):
        # The price may be only in the data, and the rest only in a table.
        return sorted((block for block in blocks if not block.closed), key=lambda block: -len(block.pairs))[:1]
    ranked = sorted(main or priced, key=lambda block: -len(block.fields()))
    if (
        len(ranked) > 1
        and not ranked[0].closed
        and len(ranked[0].fields()) >= len(ranked[1].fields()) + _LEAD_IN_FIELDS
    ):
        return ranked[:1]
    return main or priced


def _is_placed(block: Block) -> bool:
    return "address" in block.fields() and (block.closed or bool(block.pairs))


def _draft(block: Block) -> Listing:
    draft = block.columns()
    labels = " ".join(label for label, _ in block.pairs)
    if re.search("[専占]有", labels) and not re.search("種[別目類]", labels):
        draft["property_type"] = "condo"
    if "sold" in block.marks:
        draft.pop("price_yen", None)
        draft["note"] = "price: the home is marked as sold"
    draft["badges"] = block.badges()
    draft["stated_type"] = next((text for label, text in block.pairs if field_for(label) == "property_type"), "")
    if block.closed and not draft["stated_type"]:
        draft["stated_type"] = draft["badges"]
    if block.closed and block.element is not None:
        draft["name"] = first_text(block.element, "h2, h3, h4, h5, a")
    return draft


def _own_links(blocks: list[Block], base: str) -> list[str]:
    """For each card, the first link that no other card has."""
    cards = [block.element for block in blocks]
    found = [[] if card is None else links_in(next(card.iterancestors("a"), card), base) for card in cards]
    counts = Counter(name for links in found for name in set(map(id_from, links)))
    return without_ranks([next((link for link in links if counts[id_from(link)] == 1), "") for links in found])


def _with_data(draft: Listing, structured: list[Listing], base: str, alone: bool) -> Listing:
    """What a reader sees wins. The data fills its gaps."""
    same = [item for item in structured if item["url"] and draft["url"] in resolve(base, [item["url"]])]
    if alone:
        same = [item for item in structured if len(structured) == 1 or item.get("price_yen") == draft.get("price_yen")]
    if len(same) != 1:
        return draft
    merged = same[0] | draft
    if draft.get("note") == NO_PRICE_LABEL and "price_yen" in merged:
        del merged["note"]
    elif "note" in draft or '"sold"' in same[0].get("note", ""):
        merged.pop("price_yen", None)
    else:
        merged.pop("note", None)
    return merged


def _type_in(text: str) -> str | None:
    """None where the text names several types, as a site's own name may."""
    named = {parse_property_type(word) for word in _TYPE_WORDS.findall(text.lower())}
    return named.pop() if len(named) == 1 else None


def _typed(draft: Listing, hints: list[str]) -> Listing:
    hints = [draft.get("badges", ""), draft.get("name", ""), *hints, draft.get("schema_type", "")]
    has = {name.removesuffix("_low") for name in draft}
    is_built = not has.isdisjoint(("floor_m2", "layout", "built_year", "age_years"))
    hinted = next(filter(None, map(_type_in, hints)), None)
    if "land_m2" in has and not is_built:
        guess = "land"
    elif "land_m2" in has:
        # A plot may be sold with an old house still on it.
        guess = "land" if _type_in(hints[0]) == "land" and "layout" not in has else "house"
        guess = "condo" if hinted == "condo" and draft.get("land_m2", 0) > 4 * draft.get("floor_m2", 1e9) else guess
    else:
        guess = hinted or ("condo" if "storey" in has else "" if is_built else "land")
    ages = ({word for word in ("新築", "中古") if word in text} for text in hints)
    age = next((words for words in ages if len(words) == 1), None)
    is_new = age and "新築" in age and draft.get("age_years", 0) < 2
    return {"property_type": guess, **({"new_build": bool(is_new)} if age else {})} | draft
