"""What stands around a page's listings and looks like them: recommendations, and the controls of a search form."""

import re
from itertools import chain

from crawlers.pages.markup import Element, select, text_of

_ASIDE = re.compile(
    r"recom|related|similar|osusume|recent|history|ranking|sidebar|carousel|suggest|pick_?-?up|viewed|nearby"
    r"|other_?-?(?:bukken|propert|item)",
    re.I,
)
_OTHERS = re.compile(
    r"(?:おすすめ|オススメ|お勧め|関連|類似|似[たて]|近[いく隣]|周辺|他|ほか|最近|新着|見た|注目|人気|ピックアップ).{0,12}物件"
    r"|こちら[もの]|閲覧履歴|も見[るて]|見た[人方]|あなたへの|も(?:おすすめ|オススメ|チェック)"
    r"|(?:成約|売却)(?:事例|実績|済み?の?物件$)|^(?:スポンサー|広告|PR)(?:物件|枠|リンク)$"
)
_CONTROLS = "select, input[type=checkbox], input[type=radio], input[type=search]"
_LONGEST_HEADING = 40


def holds_other_homes(element: Element, n_homes: int) -> bool:
    """Whether an element holds recommendations. A featured card among the others, in the same markup, is a result."""
    if element.tag != "aside" and not _ASIDE.search(f"{element.get('class', '')} {element.get('id', '')}"):
        return False
    first = element.get("class", "").split()[:1]
    if n_homes > 1 or not first or _ASIDE.search(first[0]):
        return True
    return not any(
        other.tag == element.tag and other.get("class", "").split()[:1] == first and len(other) == len(element)
        for other in chain(element.itersiblings(), element.itersiblings(preceding=True))
    )


def heads_other_homes(element: Element) -> bool:
    if re.fullmatch("h[2-6]", str(element.tag)):
        return bool(_OTHERS.search(text_of(element)[:60]))
    # A link or a badge with such words heads nothing.
    is_plain = element.tag in ("p", "div", "header") and len(element) < 3 and next(element.iter("a"), None) is None
    text = text_of(element) if is_plain and sum(1 for _ in element.iter()) < 5 else ""
    return 8 <= len(text) <= _LONGEST_HEADING and bool(_OTHERS.search(text)) and "新着" not in text


def is_among_other_homes(element: Element) -> bool:
    holders = [one for one in (element, *element.iterancestors()) if one.tag not in ("body", "html")]
    return any(
        _ASIDE.search(f"{holder.get('class', '')} {holder.get('id', '')}")
        or any(map(heads_other_homes, holder.itersiblings(preceding=True)))
        for holder in holders
    )


def is_search_form(element: Element) -> bool:
    return element.tag == "form" and bool(select(element, _CONTROLS))


def is_a_choice(element: Element) -> bool:
    """Whether an element is the label of a checkbox or a radio button."""
    if element.tag != "label" or len(text_of(element)) > _LONGEST_HEADING:
        return False
    before = element.getprevious()
    inputs = [*element.iter("input"), *([before] if before is not None and before.tag == "input" else [])]
    return any(box.get("type") in ("checkbox", "radio") for box in inputs)
