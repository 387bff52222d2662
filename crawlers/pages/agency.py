"""Reads the listings on any agency's page, from its labels, values and schema.org data. No rule is for one agency."""

import hashlib
import re
from collections import Counter, defaultdict
from dataclasses import replace

from crawlers.pages.blocks import TWO_PRICES, Block, find_blocks
from crawlers.pages.faults import empty_page, says_it_has_none
from crawlers.pages.hidden import shown
from crawlers.pages.identity import id_from, without_ranks
from crawlers.pages.links import base_of, links_in, resolve
from crawlers.pages.markup import Element, first_text, select, text_of
from crawlers.pages.page import Listing, Page, set_aside, tidy
from crawlers.pages.pairs import labels_of
from crawlers.pages.rentals import label_rents, to_let
from crawlers.pages.scope import out_of_scope
from crawlers.pages.standing import adverts_among, as_sold, cards_around, has_advert_badge, is_sold_card, is_sold_page
from crawlers.pages.structured import read_structured
from crawlers.pages.units import join_units
from crawlers.values import field_for, parse_area, parse_property_type
from crawlers.values.fields import NO_PRICE_LABEL, ONLY_A_PART
from crawlers.values.text import fold

_TOTAL = re.compile(r"(?:全|該当(?:物件|件数|物件数)?|検索結果)[ :]*([0-9][0-9,]{0,6}) ?件|([0-9][0-9,]{0,6}) ?件中")
_TYPE_WORDS = re.compile(
    r"マンション|戸建|中古住宅|新築住宅|売家|土地(?!面積|権利)|売地|mansion|kodate|house|land|tochi"
)
# What a script would fill in.
_PLACEHOLDER = re.compile(r"\{\{|\$\{|<%")
_FACTS = ("address", "floor_m2", "land_m2", "area", "floor_m2_low", "land_m2_low")
# A page about one home says this much more of it than of those that it recommends.
_LEAD_IN_FIELDS = 3


def own_url(root: Element) -> str:
    """Where a saved page says that it came from. Some agencies name a list as the canonical page of each listing."""
    offers = [item["url"] for item in read_structured(root)]
    given = [link.get("href", "") for link in select(root, "link[rel=canonical]")]
    given += [meta.get("content", "") for meta in select(root, 'meta[property="og:url"]')]
    candidates = offers + given if len(offers) == 1 else given
    return next(filter(None, resolve("", candidates)), "")


def read(root: Element, url: str, is_list: bool = False, rents: bool = False) -> Page:
    """The listings on a page, whether it is a list of cards or one listing's own.

    `is_list` is for a caller who knows: a list's last page may have one card, and look like a listing's own. With
    `rents`, the homes to let are read and those for sale are set aside, and not the other way round.
    """
    join_units(root)
    if rents:
        label_rents(root)
    # Nothing in schema.org's data says whether an offer's price is a rent.
    structured, seen = [] if rents else read_structured(root), shown(root)
    page = _read(seen, structured, url, is_list, rents)
    if seen is root:
        return page
    whole = _read(shown(root, spared=_has_facts), structured, url, is_list, rents)
    if len(whole.listings) == 1 and len(page.listings) < 2 and (price := whole.listings[0].get("price_yen")):
        # A listing's own page may keep its table of facts folded away. The price in view shows that it is this home's.
        in_view = page.listings or [block.columns() for block in find_blocks(seen)]
        if any(listing.get("price_yen") == price for listing in in_view):
            return whole
    if whole.is_list and not page.is_list:
        page = _read(seen, structured, url, True, rents)
    known = set(map(_outline, page.listings))
    hidden = sum("price_yen" in listing and _outline(listing) not in known for listing in whole.listings)
    return replace(page, caution=f"{hidden:,} hidden card{'s' if hidden > 1 else ''} passed over") if hidden else page


def _has_facts(element: Element) -> bool:
    return _has_a_size(element) or any(map(labels_of, element.iterdescendants("th", "dt")))


def _outline(listing: Listing) -> tuple[object, ...]:
    return listing.get("price_yen"), listing.get("floor_m2") or listing.get("land_m2") or listing.get("area")


def _read(root: Element, structured: list[Listing], url: str, is_list: bool, rents: bool) -> Page:
    base, every = base_of(root, url), find_blocks(root)
    blocks = _listed(every, has_data=len(structured) == 1)
    listed = set(map(id, blocks))
    homes = blocks + [block for block in every if id(block) not in listed and block.is_home()]
    cards = cards_around([block.element for block in homes])[: len(blocks)]
    is_beside = ("aside" in block.marks or has_advert_badge(card) for block, card in zip(blocks, cards, strict=True))
    if blocks and all(is_beside) and says_it_has_none(root):
        return empty_page(root, "it has only recommendations")
    is_list |= len(blocks) > 1 or (len(structured) > 1 and not blocks) or any(block.closed for block in blocks)
    is_advert, several = adverts_among(cards), len(blocks) > 1
    lost = _lost_cards(blocks, every) if is_list else 0
    results = [(block, card) for block, card, is_paid in zip(blocks, cards, is_advert, strict=True) if not is_paid]
    all_sold, drafts = is_sold_page(root, None), []
    for (block, card), link in zip(results, _own_links([block for block, _ in results], base), strict=True):
        element = block.element if several else _around(block, every)
        is_sold = is_sold_card(card) if several or block.closed else is_sold_page(root, element)
        draft: Listing = _draft(block) | {"url": link, "element": element, "pairs": block.pairs}
        drafts.append(as_sold(draft) if is_sold or all_sold or _was_sold(block) else draft)
    drafts = [_with_data(draft, structured, base, alone=not is_list) for draft in drafts] or structured
    heading = "" if is_list and len(drafts) > 1 and not _type_in(first_text(root, "h1")) else first_text(root, "h1")
    hints = [heading, *re.split("[|｜]", first_text(root, "title")), url.partition("//")[2].partition("/")[2]]

    listings: dict[str, Listing] = {}
    twins, unplaced = Counter[str](), 0
    for draft in drafts:
        if _PLACEHOLDER.search(draft.get("address", "")):
            continue
        if not any(name in draft for name in _FACTS) or ("address" not in draft and "lon" not in draft and is_list):
            unplaced += 1
            continue
        link = next(resolve(base, [draft["url"]]), "") if draft.get("url") else ""
        listing = _typed(draft, hints)
        headings = [draft.get("stated_type", ""), draft.get("name", ""), *hints[:-1]]
        if rents:
            listing = to_let(listing, draft["pairs"], draft["element"], [draft["badges"], *headings])
        elif reason := out_of_scope(listing, draft.get("element"), [text for text in headings if text]):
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
    claimed = total and int((total[1] or total[2]).replace(",", ""))
    if is_list:
        lost += unplaced
    return Page(list(listings.values()), claimed, is_list=is_list, lost=lost, adverts=sum(is_advert))


def _was_sold(block: Block) -> bool:
    """Whether a block has a contract's figures, or is marked sold and has no element of its own to look in."""
    has_contract = any("成約" in label and re.search("[0-9]", fold(text)) for label, text in block.pairs)
    return has_contract or ("sold" in block.marks and block.element is None)


def _around(block: Block, every: list[Block]) -> Element | None:
    """As much of a listing's own page as holds no other home."""
    others = (other.element for other in every if other is not block and other.element is not None and other.is_home())
    shared = {holder for other in others for holder in other.iterancestors()}
    holders = () if block.element is None else block.element.iterancestors()
    return [block.element, *(holder for holder in holders if holder not in shared)][-1]


def _lost_cards(blocks: list[Block], every: list[Block]) -> int:
    """Count the elements beside the cards, in the same markup, that show a size but gave no home with a price."""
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
    draft["badges"] = block.badges()
    draft["has_two_areas"] = len({parse_area(text).value for label, text in block.guesses if label == "面積"}) > 1
    draft["stated_type"] = next((text for label, text in block.pairs if field_for(label) == "property_type"), "")
    if block.closed and not draft["stated_type"]:
        draft["stated_type"] = draft["badges"]
    if block.closed and block.element is not None:
        draft["name"] = first_text(block.element, "h2, h3, h4, h5") or first_text(block.element, "a")
    return draft


def _own_links(blocks: list[Block], base: str) -> list[str]:
    """For each card, the first link that no other card has, or else one that only copies of it have."""
    cards = [block.element for block in blocks]
    found = [[] if card is None else links_in(next(card.iterancestors("a"), card), base) for card in cards]
    holders = defaultdict(list)
    for block, links in zip(blocks, found, strict=True):
        for name in set(map(id_from, links)):
            holders[name].append(block)
    of_copies = {name for name, sharing in holders.items() if len(sharing) > 1 and _are_copies(sharing)}
    own = ([link for link in links if len(holders[id_from(link)]) == 1] for links in found)
    shared = ([link for link in links if id_from(link) in of_copies] for links in found)
    return without_ranks([[*ours, *theirs, ""][0] for ours, theirs in zip(own, shared, strict=True)])


def _are_copies(blocks: list[Block]) -> bool:
    facts = ((*_outline(columns), columns.get("storey")) for columns in map(Block.columns, blocks))
    first = next(facts)
    return all(other == first for other in facts)


def _with_data(draft: Listing, structured: list[Listing], base: str, alone: bool) -> Listing:
    """Fill a listing's gaps from the page's schema.org data. What a reader sees wins."""
    same = [item for item in structured if item["url"] and draft["url"] in resolve(base, [item["url"]])]
    if alone:
        same = [item for item in structured if len(structured) == 1 or item.get("price_yen") == draft.get("price_yen")]
    if len(same) != 1:
        return draft
    merged = same[0] | draft
    if draft.get("note") in (NO_PRICE_LABEL, TWO_PRICES, f"price: {ONLY_A_PART}") and "price_yen" in merged:
        del merged["note"]
    elif "note" in draft or '"sold"' in same[0].get("note", ""):
        merged.pop("price_yen", None)
    else:
        merged.pop("note", None)
    return merged


def _type_in(text: str) -> str | None:
    """The type of home that a text names. None if it names several, as an agency's own name may."""
    named = {parse_property_type(word) for word in _TYPE_WORDS.findall(text.lower())}
    return named.pop() if len(named) == 1 else None


def _typed(draft: Listing, hints: list[str]) -> Listing:
    """A listing with its `property_type` and `new_build` guessed from its sizes and the hints, where not stated."""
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
        if draft.get("has_two_areas") and "floor_m2" not in has and guess != "condo" and hinted != "land":
            # One is a building's, and nothing says which.
            guess, draft = hinted or "", {name: value for name, value in draft.items() if name != "area"}
    ages = ({word for word in ("新築", "中古") if word in text} for text in hints)
    age = next((words for words in ages if len(words) == 1), None)
    is_new = age and "新築" in age and draft.get("age_years", 0) < 2
    return {"property_type": guess, **({"new_build": bool(is_new)} if age else {})} | draft
