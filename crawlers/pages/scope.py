"""Says why a listing on a page is not the sale of one home, from the words and labels around its figures."""

import re
from collections import Counter
from collections.abc import Sequence

from crawlers.pages.markup import Element, lines_of, text_of
from crawlers.pages.page import Listing
from crawlers.values.scope import (
    HIGHEST_RENT_LIKE_YEN,
    HINT_OF_OTHER,
    LIKE_A_RENT,
    ONE_BLOCK,
    SHARE,
    TO_LET,
    is_many_homes,
    other_than_a_home,
    parse_deal,
)
from crawlers.values.text import squeeze

WHOLE_BLOCK = "is a whole block, business premises or a share, and not one home"

_DEAREST_RENT_YEN = 3_000_000
_LET_HEADING = re.compile(r"賃貸(?!中|併用|需要|に|も|と|より)|貸し?(?:家|地|店舗)")
_LET_LINE = re.compile(r"^(?:敷金|礼金|敷/礼|[敷礼][0-9な無-])|^(?:賃料|家賃)$|^/月")
_BLOCK_HEADING = re.compile(
    rf"{ONE_BLOCK}(?:売|収益|物件|もの|アパート|マンション|ビル|[)】]|$)|[(【]一棟|^一棟(?!のみ|限|現場)"
    r"|売り?(?:アパート|ビル|店舗(?![付併兼])|事務所|倉庫|工場|ホテル|旅館)|底地|共有持分|持分売"
)
_BUILDING_OF_FLATS = re.compile(r"アパート(?!用地)|マンション(?!用地)|ビル(?!ト|ダ|用地)|共同住宅|社宅|収益物件")
_ONE_HOUSE = re.compile("戸建|一軒家|中古住宅|新築住宅|売家|テラスハウス")
_ONE_HOME = re.compile(f"{_ONE_HOUSE.pattern}|区分|[専占]有|売地")
_OF_ALL_UNITS = re.compile(r"^各(?:住戸|戸|室)|^(?:住戸|賃貸戸|部屋)数$")
_CALLED_A_BLOCK = re.compile("(?<![・、])アパート$|共同住宅")
_YIELD = re.compile(r"利回り?\D{0,8}[0-9.]+%")
_SEVERAL_UNITS = re.compile("総?戸数:?(?:[2-9]|[1-9][0-9]+)[戸室]")
_WHOLE_FLOOR = re.compile("建物延?べ?面積|延べ?床")
_PREMISES = (
    "(?:店舗|事務所|オフィス|倉庫|工場|作業所|ビル|アパート|旅館|ホテル|ペンション|民宿|保養所|診療所|社員寮|寮)"
)
# 倉庫 or 店舗 alone may be a feature of a house, or the label of the agent's branch.
_OTHER_BADGE = re.compile(
    rf"[【\[(]?(?:(?:(?:売り?|貸し?|中古|収益|区分|事業用|投資用|商業|(?:売り?)?(?:住宅|住居|居宅)付き?){_PREMISES}|店舗[・/兼](?:事務所|倉庫))"
    rf"(?:[・/兼]{_PREMISES})*|売り?(?:駐車場|農地|山林)|事業用(?:物件|建物)|底地権?|共有持ち?分)[】\])]?"
)
_OTHER_TYPE = re.compile(f"(?!倉庫){_PREMISES}|収益物件")
_INVITATION = re.compile("こちら|一覧|探す|相談|査定|検索|買取|特集|なら|専門")
_REMARKS = re.compile("備考|特記|その他")
_HINT_OF_OTHER = re.compile(HINT_OF_OTHER)
_LONGEST_LABEL, _LONGEST_NAME = 24, 60


def out_of_scope(listing: Listing, element: Element | None, headings: Sequence[str]) -> str | None:
    """Why a listing is not the sale of one home, or None.

    `element` holds this listing and no other. `headings` are those that describe it, its own first.
    """
    lines = [] if element is None else _short_lines(element)
    headings = [squeeze(heading) for heading in headings]
    if reason := _let(listing, lines, headings):
        return reason
    if listing.get("property_type") == "other":
        return "is of a type that is not a house, a flat or building land"
    return WHOLE_BLOCK if _is_called_other(element, lines, headings) or _is_block(listing, lines, headings) else None


def _is_called_other(element: Element | None, lines: Sequence[str], headings: Sequence[str]) -> bool:
    """Whether a badge, a label, a remark or its own heading names a share, a whole block or business premises."""
    if any(map(_OTHER_BADGE.fullmatch, lines)):
        return True
    # Where a card begins with its type, the bare word is enough.
    every = [] if element is None else [squeeze(line) for line in lines_of(element)]
    if every and _OTHER_TYPE.fullmatch(every[0]) and not any(map(_ONE_HOME.search, lines)):
        return True
    names = [name for name in headings[:2] if len(name) <= _LONGEST_NAME and not _INVITATION.search(name)]
    found = {other_than_a_home(name, is_name=True) for name in names} - {None}
    if SHARE in found or (found and not any(map(_ONE_HOUSE.search, names))):
        return True
    return any(
        other_than_a_home(line, label if len(label) <= _LONGEST_LABEL else "")
        for label, line in zip(["", *every], every, strict=False)
        if _HINT_OF_OTHER.search(line) and not _INVITATION.search(line) and (line in lines or _REMARKS.match(label))
    )


def _short_lines(element: Element) -> list[str]:
    """Labels, badges and short values. Links are left out, since menus offer every kind of property."""
    in_links = Counter(text_of(link) for link in element.iterdescendants("a"))
    lines = lines_of(element)
    own = Counter(lines) - in_links
    # A whole card may be one link, but then its badges are not all that the link says.
    badges = [node for node in element.iter("span", "em", "strong", "b") if not len(node) and not _is_a_link(node)]
    texts = [*(line for line in lines if line in own), *map(text_of, badges)]
    texts += [image.get("alt", "") for image in element.iter("img") if image.getparent().tag != "a"]
    return [squeeze(text) for text in texts if len(text) <= _LONGEST_LABEL]


def _is_a_link(badge: Element) -> bool:
    return any(text_of(link) == text_of(badge) for link in badge.iterancestors("a"))


def _let(listing: Listing, lines: Sequence[str], headings: Sequence[str]) -> str | None:
    price = listing.get("price_yen")
    if price is None or price > _DEAREST_RENT_YEN:
        return None
    deals = {parse_deal(line, label) for label, line in zip(["", *lines], lines, strict=False)}
    if "sale" in deals and ("let" not in deals or price >= HIGHEST_RENT_LIKE_YEN):
        return None
    is_titled_so = any(_LET_HEADING.search(text) and not re.search("売|購入|中古|分譲", text) for text in headings)
    if "let" in deals or is_titled_so or (price < 1_000_000 and any(map(_LET_LINE.search, lines))):
        return TO_LET
    return LIKE_A_RENT if price < HIGHEST_RENT_LIKE_YEN and listing.get("property_type") != "land" else None


def _is_block(listing: Listing, lines: Sequence[str], headings: Sequence[str]) -> bool:
    """Whether a listing is a whole block. A let flat has a yield and land too, but a floor area of its own."""
    if any(map(is_many_homes, lines)):
        return True
    if "storey" in listing and listing.get("property_type") == "condo" and "floor_m2_low" not in listing:
        return False
    has_both = "land_m2" in listing and "floor_m2" in listing
    if has_both and any(map(_OF_ALL_UNITS.search, lines)):
        return True
    labelled = [line + after for line, after in zip(lines, [*lines[1:], ""], strict=False)]
    has_yield = any(map(_YIELD.search, labelled))
    # An estate of new houses has several 戸 too, but no yield.
    if has_both and has_yield and listing.get("property_type") == "house" and any(map(_SEVERAL_UNITS.match, labelled)):
        return True
    # The nearest heading that names a type decides. An agency's own name may list them all, and says nothing.
    for text in headings:
        is_house, is_block = _ONE_HOUSE.search(text) or "区分" in text, _BLOCK_HEADING.search(text)
        if is_house and not _BUILDING_OF_FLATS.search(text):
            return False
        if not is_house and (is_block or (has_both and _CALLED_A_BLOCK.search(text))):
            return True
    if not has_both:
        return False
    if listing.get("property_type") == "condo":
        return "floor_m2_low" in listing or (has_yield and any(map(_WHOLE_FLOOR.match, lines)))
    return has_yield
