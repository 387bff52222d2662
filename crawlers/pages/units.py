"""Joins a figure to its unit where a page gives each an element of its own, as in `<td>310</td><td>万円</td>`."""

import re

from lxml import etree

from crawlers.pages.markup import BLOCKS, Element, text_of
from crawlers.values.text import squeeze

_MAY_START_A_UNIT = re.compile(r"\s*[(（]?[億万千百円㎡mｍ平坪分]")
_UNIT = re.compile(r"\(?(億円?|[百千]?万円?|千?円|m2|平米|平方メートル|坪|分)\)?((?:\(.{1,12}\)|税込み?|~)?)")
_AFTER_OKU = re.compile(r"[0-9,]{1,5}万円?(?:\(.{1,12}\))?")
_DEEPEST_WRAPPING = 3


def join_units(root: Element) -> None:
    """Move each unit to its figure, in place. The unit's element is only emptied, so a table keeps its columns."""
    for node in list(root.iter()):
        if node.text and _MAY_START_A_UNIT.match(node.text):
            _join(_wrapping(node))
        if node.tag in BLOCKS and node.tail and _MAY_START_A_UNIT.match(node.tail) and _append(node, node.tail):
            node.tail = None


def _wrapping(node: Element) -> Element:
    for _ in range(_DEEPEST_WRAPPING):
        parent = node.getparent()
        if parent is None or len(parent) > 1 or (parent.text or "").strip() or (node.tail or "").strip():
            break
        node = parent
    return node


def _join(unit: Element) -> None:
    figure = next((node for node in unit.itersiblings(preceding=True) if text_of(node) or _has_tail(node)), None)
    if figure is None or _has_tail(figure) or BLOCKS.isdisjoint((unit.tag, figure.tag)) or unit.tag in ("th", "dt"):
        return
    if _append(figure, text_of(unit)):
        unit.clear(keep_tail=True)
        # 1億 and 2,000万円 are one price.
        _join(figure)


def _has_tail(node: Element) -> bool:
    return bool((node.tail or "").strip())


def _append(figure: Element, text: str) -> bool:
    text, last = squeeze(text), squeeze(text_of(figure)[-2:])[-1:]
    if (unit := _UNIT.fullmatch(text)) and (last.isdigit() or (last in ("万", "億") and unit[1] == "円")):
        text = unit[1] + unit[2]
    elif not (last == "億" and _AFTER_OKU.fullmatch(text)):
        return False
    while len(figure) and figure[-1].tag in BLOCKS and text_of(figure[-1]) and not _has_tail(figure[-1]):
        figure = figure[-1]
    etree.SubElement(figure, "span").text = text
    return True
