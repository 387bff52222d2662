"""Whether a card is one of a list's results and still for sale, from the badges, headings and classes on it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile

from crawlers.pages.furniture import is_among_other_homes
from crawlers.pages.markup import Element, first_text, select, text_of
from crawlers.pages.page import Listing
from crawlers.values.scope import HINT_OF_SOLD, SOLD, is_sold, says_sold
from crawlers.values.text import fold

Card = Sequence[Element]
"""The element that holds one home, or the neighbours that do where the list gives it no element of its own."""

_ADVERT = r"(?:PR|AD|広告|スポンサー(?:ド|リンク|広告)?|Sponsored|Promoted|プロモーション)(?:物件|枠|掲載)?"
_BADGE = re.compile(
    rf"[【\[(<〈《]? ?{_ADVERT} ?[】\])>〉》]?|[【\[(<〈《]{_ADVERT}[】\])>〉》].*|.*[【\[]{_ADVERT}[】\]]", re.I
)
# Few cards have these, so they spare the rest a closer look.
_HINT_OF_ADVERT = re.compile("pr|ＰＲ|ad|ＡＤ|広告|スポンサー|sponsor|プロモ", re.I)
# Not pr10 or pr-4, which pad on the right.
_ADVERT_CLASS = re.compile(r"sponsor|promoted|advert|(?<![a-z])(?:pr|ads?)(?![a-z0-9]|-[0-9a-z]{1,2}\b|-\[)", re.I)
_SOLD_CLASS = re.compile(r"(?<![a-z])(?<!not[-_])(?:sold|seiyaku|baiyaku)(?![-_]?(?:false|no\b|0))", re.I)
_OF_PAST_SALES = re.compile(r"(?:成約|売却|売約|販売)(?:済み?の?物件|事例|実績)(?!を|も|含|除)")
_HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
_BESIDE_THE_HOME = ("a", "nav", "aside", "footer", "label", "select")


def cards_around(homes: Sequence[Element | None]) -> list[Card]:
    """The whole card around each home, whose facts may be only a part of it."""
    counts = Counter(holder for home in homes if home is not None for holder in (home, *home.iterancestors()))
    cards: list[Card] = []
    for home in homes:
        own = [] if home is None else [one for one in (home, *home.iterancestors()) if counts[one] == 1]
        cards.append(_with_heading(own[-1], counts) if own else [])
    return cards


def _with_heading(top: Element, counts: Counter[Element]) -> Card:
    before = list(takewhile(lambda one: one not in counts, top.itersiblings(preceding=True)))
    heading = next((n for n, one in enumerate(before) if one.tag in _HEADINGS[1:]), None)
    if heading is None or select(top, ", ".join(_HEADINGS)):
        return [top]
    after = list(takewhile(lambda one: one not in counts and one.tag not in _HEADINGS, top.itersiblings()))
    return [top, *before[: heading + 1], *after[:1]]


def adverts_among(cards: Sequence[Card]) -> list[bool]:
    """Whether each card is a paid advert. A sign that all have is ignored: PR also heads an agent's comment."""
    found = [False] * len(cards)
    for sign in (has_advert_badge, _has_advert_class, _is_under_advert_heading):
        if not all(marked := list(map(sign, cards))):
            found = [one or other for one, other in zip(found, marked, strict=True)]
    return [False] * len(cards) if all(found) else found


def results_among(cards: Sequence[Element]) -> list[Element]:
    """The cards that are not paid adverts, for a portal's reader, which knows its cards."""
    return [card for card, is_paid in zip(cards, adverts_among([[card] for card in cards]), strict=True) if not is_paid]


def has_advert_badge(card: Card) -> bool:
    badges = (text for part in card for element, text in _texts(part, _HINT_OF_ADVERT) if not _is_a_label(element))
    return any(_BADGE.fullmatch(fold(text)) for text in badges)


def _has_advert_class(card: Card) -> bool:
    holders = (holder for top in card[:1] for holder in (top, *top.iterancestors("div", "ul", "section", "tbody")))
    is_paid_link = any(select(part, "a[rel~=sponsored]") for part in card[:1])
    return is_paid_link or any(_ADVERT_CLASS.search(_names(holder)) for holder in holders)


def _is_under_advert_heading(card: Card) -> bool:
    before = (holder.getprevious() for top in card[:1] for holder in top.iterancestors("div", "ul", "table"))
    headings = (one for one in before if one is not None and len(one) < 2 and one.tag in (*_HEADINGS, "p"))
    return any(_BADGE.fullmatch(fold(text_of(heading))) for heading in headings)


def is_sold_card(card: Card) -> bool:
    if any(_SOLD_CLASS.search(_names(top)) for top in card[:1]):
        return True
    return any(says_sold(text, _label_of(element)) for part in card for element, text in _texts(part, HINT_OF_SOLD))


def is_sold_page(root: Element, home: Element | None) -> bool:
    """Whether the heading, the title or a notice in `home` says sold. Menus and news may speak of other homes."""
    heading = first_text(root, "h1")
    if says_sold(heading) or _OF_PAST_SALES.search(heading):
        return True
    if home is None:
        return False
    for element, text in _texts(home, HINT_OF_SOLD):
        if says_sold(text, label := _label_of(element)) and not is_among_other_homes(element):
            tags = {element.tag, *(holder.tag for holder in element.iterancestors())}
            is_title = "h2" in tags and "li" not in tags
            if tags.isdisjoint(_BESIDE_THE_HOME) and (label or is_title or is_sold(text)):
                return True
    return says_sold(re.split("[|｜]", first_text(root, "title"))[0])


def as_sold(listing: Listing) -> Listing:
    """A listing marked as sold. It is kept without its price, so that a list's count still adds up."""
    return {name: value for name, value in listing.items() if name != "price_yen"} | {"note": f"price: the home {SOLD}"}


def _names(element: Element) -> str:
    return f"{element.get('class', '')} {element.get('id', '')} {element.get('data-status', '')}"


def _texts(part: Element, hint: re.Pattern[str]) -> Iterator[tuple[Element, str]]:
    """Each run of text, and each picture's description, with the element that it is in. None without the hint."""
    if not hint.search(part.xpath("string()") + "".join(part.xpath(".//@alt"))):
        return
    for element in part.iter():
        if element.tag not in ("script", "style", "option"):
            texts = (element.text, element.get("alt"), *(child.tail for child in element))
            yield from ((element, text) for text in texts if text and not text.isspace())


def _is_a_label(element: Element) -> bool:
    return element.tag in ("th", "dt") or next(element.iterancestors("th", "dt"), None) is not None


def _label_of(element: Element) -> str:
    if _is_a_label(element):
        return text_of(element) if element.tag == "th" else ""
    cell = element if element.tag in ("td", "dd") else next(element.iterancestors("td", "dd"), None)
    label = None if cell is None else cell.getprevious()
    return text_of(label) if label is not None and label.tag in ("th", "dt") else ""
