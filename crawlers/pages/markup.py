"""Bytes to a tree of elements, whatever the encoding, and elements to text."""

import codecs
import re
from functools import cache
from typing import TypeAlias

from lxml import etree
from parsel import css2xpath
from w3lib.encoding import html_body_declared_encoding, http_content_type_encoding

Element: TypeAlias = etree._Element

BLOCKS = {
    *("br", "hr", "p", "div", "ul", "ol", "li", "table", "tr", "td", "th", "dl", "dd", "dt", "caption", "section"),
    *("article", "header", "footer", "main", "aside", "figcaption", "address", "h1", "h2", "h3", "h4", "h5", "h6"),
}
UNSEEN = {"script", "style", "noscript", "template", "select", "button", "svg", "rt", "del", "s", "strike"}
_OLD_PRICE = re.compile(
    r"(?<![a-z])(?<!has-)(?:old|before|prev(?:ious)?|former)[-_]*price|price[-_]*(?:old|before|prev)|line-through", re.I
)
_KANA = re.compile("[ぁ-んァ-ヶ]")


def decode(body: bytes, content_type: str = "") -> str:
    """Servers and pages often declare the wrong encoding, so the one that reads best as Japanese wins."""
    if body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return body.decode("utf-16", "replace")
    if b"\x1b$B" in body:
        return body.decode("iso2022_jp_ext", "replace")
    try:
        return body.decode("utf-8-sig")
    except UnicodeDecodeError:
        declared = http_content_type_encoding(content_type) or html_body_declared_encoding(body)
    texts = [body.decode(name, "replace") for name in (declared or "utf-8", "utf-8", "cp932", "euc_jis_2004")]
    return max(texts, key=lambda text: len(_KANA.findall(text)) - text.count("\ufffd"))


def parse_html(body: bytes, content_type: str = "") -> Element:
    parser = etree.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True, huge_tree=True)
    root = etree.fromstring(decode(body, content_type).replace("\0", "").encode() or b"<html/>", parser)
    if root is None:
        return etree.Element("html")
    for struck in select(
        root, ", ".join(f"{tag}[style*=line-through]" for tag in ("span", "b", "em", "strong", "font", "p"))
    ):
        struck.tag = "del"
    for price in root.xpath("//*[contains(@class, 'rice') or contains(@class, 'line-through')]"):
        if _OLD_PRICE.search(price.get("class")) and len(re.findall("[0-9][0-9,.]* ?万", text_of(price))) == 1:
            price.tag = price.tag if price.tag in ("td", "dd") else "del"
    return root


@cache
def _compiled(css: str) -> etree.XPath:
    return etree.XPath(css2xpath(css))


def select(element: Element, css: str) -> list[Element]:
    return list(_compiled(css)(element))


def text_of(element: Element, between_blocks: str = " ") -> str:
    """What a reader sees, on one line. A struck-out price is left out."""
    if not len(element):
        return " ".join((element.text or "").split())
    pieces = []
    walk = etree.iterwalk(element, events=("start", "end"))
    for event, node in walk:
        gap = between_blocks if node.tag in BLOCKS else ""
        if event == "end":
            pieces.append(gap + ("" if node is element else node.tail or ""))
        elif node.tag in UNSEEN:
            walk.skip_subtree()
        else:
            pieces.append(gap + (node.text or ""))
    return " ".join("".join(pieces).split())


def lines_of(element: Element) -> list[str]:
    """What a reader sees, line by line."""
    return [line for part in text_of(element, "\0").split("\0") if (line := part.strip(" \u200b"))]


def first_text(element: Element, css: str) -> str:
    return next((text for found in select(element, css) if (text := text_of(found))), "")


def count_in(text: str) -> int | None:
    found = re.search(r"\d[\d,]{0,10}", text)
    return int(found[0].replace(",", "")) if found else None


def headed_pairs(element: Element) -> list[tuple[str, str]]:
    """The text of each `th` or `dt`, with that of the `td` or `dd` after it."""
    cells = ((label, label.getnext()) for label in element.iter("th", "dt"))
    return [
        (text_of(label), text_of(value)) for label, value in cells if value is not None and value.tag in ("td", "dd")
    ]
