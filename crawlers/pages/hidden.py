"""What a page holds but does not show: templates, withdrawn cards, copies for another screen, badges not in use."""

import re
from collections.abc import Callable
from copy import deepcopy

from lxml import etree

from crawlers.pages.markup import BLOCKS, Element, select, text_of

_STYLE = re.compile(r"(?<![\w-])(?:display\s*:\s*none|visibility\s*:\s*hidden)", re.I)
_CLASSES = {"hidden", "hide", "is-hidden", "is-hide", "u-hidden", "d-none", "slick-cloned", "swiper-slide-duplicate"}
_SHOWN_IF_WIDE = re.compile(r"\bd-(?:sm|md|lg|x+l)-(?!none)|\b(?:sm|md|lg|xl):(?:block|flex|grid|inline|table)")
_TAB = re.compile(r"(?<![a-z])tabs?(?:[-_]*(?:pane|content|body|box)|[-_]?[0-9]|\b)", re.I)
_MAY_HIDE = etree.XPath(
    "//*[self::template or self::dialog or @hidden or @aria-hidden or @style or contains(@class, 'hid')"
    " or contains(@class, 'd-none') or contains(@class, 'slick-') or contains(@class, 'swiper-') or $any]"
)


def hidden_in(root: Element) -> list[Element]:
    """The hidden elements. A tab, which a reader can open, is not one, nor a wrapper around the whole page."""
    by_rule = _hidden_by_rules(root)
    return [
        element
        for element in _MAY_HIDE(root, any=bool(by_rule))
        if _is_hidden(element, by_rule) and (element.tag == "template" or not _is_within_reach(element))
    ]


def shown(root: Element, spared: Callable[[Element], bool] = lambda _: False) -> Element:
    """A copy without what is hidden, or the page itself if nothing is."""
    if not hidden_in(root):
        return root
    root = deepcopy(root)
    for element in hidden_in(root):
        if element.tag == "template" or not spared(element):
            # A cell keeps its place under its header.
            element.tag = element.tag if element.tag in ("td", "th") else "template"
            element.clear(keep_tail=True)
    return root


def shown_cards(root: Element, css: str) -> list[Element]:
    """The cards in view that match `css`. Figures that a portal folds away inside such a card are kept."""

    def is_folded(element: Element) -> bool:
        return not select(element, css) and bool(re.search("[0-9]", text_of(element)))

    return select(shown(root, is_folded), css)


def _is_hidden(element: Element, by_rule: set[str]) -> bool:
    if element.tag == "template" or (element.tag == "dialog" and element.get("open") is None):
        return True
    if element.get("hidden") not in (None, "until-found") or _STYLE.search(element.get("style", "")):
        return True
    if element.get("aria-hidden") == "true" and element.tag in BLOCKS:
        return True
    classes = element.get("class", "")
    names = classes.split()
    if by_rule and not by_rule.isdisjoint([f"#{element.get('id')}", *(f".{name}" for name in names)]):
        return "display" not in element.get("style", "")
    return not _CLASSES.isdisjoint(names) and not _SHOWN_IF_WIDE.search(classes)


def _is_within_reach(element: Element) -> bool:
    names = " ".join(element.get(name, "") for name in ("role", "class", "id"))
    return element.tag in ("html", "body", "main") or bool(_TAB.search(names) or select(element, "h1, main"))


def _hidden_by_rules(root: Element) -> set[str]:
    """The classes and ids that the page's own style sheets hide on every screen, and name in no other rule."""
    hiding, others = set[str](), set[str]()
    for sheet in select(root, "style"):
        depth, selectors = 0, ""
        for text, brace in re.findall(r"([^{}]*)([{}]|$)", re.sub(r"/\*[^*]*\*/", "", sheet.text or "")):
            if brace == "{":
                depth, selectors = depth + 1, text.rpartition(";")[2]
            elif brace:
                hides = depth == 1 and not sheet.get("media") and bool(_STYLE.search(text))
                for selector in map(str.strip, selectors.split(",")):
                    is_plain = hides and re.fullmatch(r"[.#][\w-]+", selector)
                    (hiding if is_plain else others).update(re.findall(r"[.#][\w-]+", selector))
                depth, selectors = max(depth - 1, 0), ""
    return hiding - others
