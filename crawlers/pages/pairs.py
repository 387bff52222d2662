"""Finds labels and their values in any markup, and figures that have no label but can mean only one thing."""

import re
from collections.abc import Iterator
from itertools import takewhile

from crawlers.pages.markup import BLOCKS, UNSEEN, Element, lines_of, select, text_of
from crawlers.values import field_for
from crawlers.values.labels import LABEL_PATTERN
from crawlers.values.text import fold, squeeze

Pair = tuple[str, str]

_LONGEST_LABEL = 30
_IN_A_LINE = re.compile(
    rf"(?:^|(?<=[ /|、,■□●○◆◇▼▶【\[]))({LABEL_PATTERN}(?:\([^()]{{1,8}}\))?)(?: ?[:】\]/|…=]+ ?| |(?=約?[0-9]))", re.I
)
_YEN = r"[0-9][0-9,.]*(?: ?億 ?[0-9,]*)? ?[万億]? ?円? ?"
_UNLABELLED = {
    "価格": rf"(?:(?:{_YEN})?[→⇒] ?)?(?:新価格|税込|[¥\\])? ?{_YEN}(?:~ ?(?:{_YEN})?)?"
    r"(?:\(?(?:消費)?税込み?\)?|\((?:非課税|旧価格[^()]*|[^()]{1,2}約済み?|商談中)\))?",
    "所在地": r"(?:〒[0-9-]{8} ?)?(?:東京都|北海道|京都府|大阪府|[一-龥]{2,3}県)? ?"
    r"[一-龥ぁ-んァ-ヶ]{1,7}[市区郡] ?"
    r"[一-龥々ァ-ヶ][一-龥々ぁ-んァ-ヶー ]{0,16}(?:[0-9][0-9丁目番地号 -]{0,14})?",
    "交通": r".{1,30}[駅」].{0,24}(?:歩|バス) ?約?[0-9]{1,3} ?分.{0,30}",
    "間取り": r"[0-9]S?(?:L?D?K|R)(?:\+S)?|ワンルーム",
    "築年月": r"(?:[0-9]{4}|(?:昭和|平成|令和)[0-9元]{1,2})年(?:[0-9]{1,2}月)? ?築|築 ?[0-9]{1,3}年"
    r"|[0-9]{4}年(?:[0-9]{1,2}月)? ?\(築 ?[0-9]{1,3}年.{0,5}\)",
    "面積": r"約?[0-9][0-9,.]* ?m ?2(?: ?\(.{1,12}\))?",
    "種別": r"(?:中古|新築|売)?(?:一?戸建て?|住宅|マンション|土地)|売地|売家"
    r"|(?:売り?|[一1]棟売?り?)(?:アパート|ビル|店舗|事務所|倉庫|工場)|[一1]棟売?り?(?:マンション)?",
}
_NAMED_AFTER = re.compile(r"(約?[0-9][0-9,.]* ?(?:m ?2|坪)) ?\((土地|敷地|建物|延床|専有)(?:面積)?\)")
# What shares a line with the price and says nothing of it.
_BESIDE_THE_PRICE = re.compile(
    r"[(【\[]? ?(?:(?:表面|想定|満室時?|実質|現[況行]|予定|年)*利回り?(?:\(.{1,6}\))?[ :約]*(?:[0-9.]+ ?%|[-ー―])"
    r"|[0-9.]+ ?%(?!OFF)"
    rf"|(?:(?:坪|m2|平米)単価|月々|月額|管理費等?|修繕積立金|年間?(?:想定)?収入|想定(?:年収|賃料))[^0-9]{{0,6}}{_YEN}(?:/[月年坪]|/m2|~)?"
    r"|NEW!?|新着|オーナーチェンジ|賃貸中|価格(?:変更|改定|相談可?)|応相談|商談中) ?[)】\]]?",
    re.IGNORECASE,
)
_PRICE_THEN_FIGURE = re.compile(r"(?<=円) (?=[0-9]S?(?:L?D?K|R)|[0-9.]+ ?m ?2)")
_FIGURES = {label: re.compile(pattern) for label, pattern in _UNLABELLED.items()}
_KIND_OF_HOME = re.compile(r"[ (の]*(?:中古|新築)?(?:一?戸建て?|住宅|マンション|売?土地|売地|物件).*")


def is_label(text: str) -> bool:
    return 0 < len(text) <= _LONGEST_LABEL and field_for(text) is not None


def labels_of(element: Element) -> list[str]:
    """One label, or several that share a cell, as 交通 over 所在地 or 土地面積/間取り."""
    if (
        len(element) > 6
        or len(text := text_of(element)) > 3 * _LONGEST_LABEL
        or re.search(r"[0-9０-９]{2}|[:：] ?\S", text)
    ):
        return []
    if is_label(text):
        return [text]
    if element.tag not in ("th", "dt"):
        return []
    first = next((piece.strip() for piece in element.itertext() if piece.strip()), "")
    if is_label(first) and not any(map(is_label, re.split("[ /／・]", text.removeprefix(first)))):
        # What follows is a hint or a button.
        return [first]
    parts = [part for line in lines_of(element) for part in ([line] if is_label(line) else re.split("[/／・]", line))]
    return parts if parts and (is_label(parts[0]) or is_label(parts[-1])) and len(parts) < 4 else []


def pair_up(label: Element, value: Element) -> list[Pair]:
    labels, lines = labels_of(label), lines_of(value)
    if len(labels) > 1 and (len(lines) == 1 or not any(map(is_label, labels[1:]))):
        parts = re.split(r"[/／]", " ".join(lines)) if any(map(is_label, labels[1:])) else []
        lines = parts if len(parts) == len(labels) else lines
    if len(labels) < 2 or len(lines) < len(labels) or not any(map(is_label, labels[1:])):
        return [(name, " ".join(lines)) for name in labels[:1]]
    # Of stacked values, only the routes to stations run to several lines.
    at = next((n for n, name in enumerate(labels) if field_for(name) == "access"), len(labels) - 1)
    end = at + 1 + len(lines) - len(labels)
    return list(zip(labels, [*lines[:at], " ".join(lines[at:end]), *lines[end:]], strict=True))


def after_label(label: Element) -> tuple[list[Pair], list[Element]]:
    """If this is a label with a value after it: the pairs, and the siblings that the value takes up."""
    if not (labels := labels_of(label)) or label.tag in ("a", "li", "option", "tr", "title"):
        return [], []
    following = (node for node in label.itersiblings() if node.tag not in UNSEEN - {"select"})
    if label.tag not in BLOCKS or (label.tail or "").strip(" \t\r\n:：\u3000\xa0"):
        taken = list(takewhile(lambda node: node.tag not in BLOCKS and not labels_of(node), following))
        text = (label.tail or "") + "".join(text_of(node) + (node.tail or "") for node in taken)
        if text := text.strip().lstrip(":：").strip():
            return _with_those_after(labels[0], text), taken
    cells = (node for node in label.itersiblings() if node.tag not in UNSEEN - {"select"} and node.tag != "br")
    value = next((node for node in cells if text_of(node) not in (":", "：") and node.tag != "img"), None)
    if value is None or value.tag in ("th", "dt", "select") or _is_a_form(value):
        return [], []
    if label.tag not in ("th", "dt") and not _could_be_a_value(value, labels[0]):
        return [], []
    more = list(takewhile(lambda node: node.tag == "dd", value.itersiblings()))
    pairs = pair_up(label, value)
    pairs[-1] = (pairs[-1][0], " ".join([pairs[-1][1], *map(text_of, more)]))
    return pairs, [value, *more]


def _with_those_after(label: str, text: str) -> list[Pair]:
    """The pairs in a line of which only the first label is marked up, as in `<b>土地</b> 110㎡ / 建物 88㎡`."""
    pairs = in_line(f"{label}: {text}")
    is_run = len(pairs) > 1 and all(re.search("[0-9]", value) for _, value in pairs)
    return pairs if is_run and field_for(pairs[0][0]) == field_for(label) else [(label, text)]


def _is_a_form(value: Element) -> bool:
    return bool(len(value) and select(value, "select, input[type=checkbox], input[type=radio]"))


def _could_be_a_value(value: Element, label: str) -> bool:
    """False for what follows a heading such as 土地 or 交通: a whole section, or another tab."""
    if labels_of(value) and field_for(label) != "property_type":
        return False
    return len(text_of(value)) < 300 and not any(labels_of(node) for node in value.iterdescendants("th", "dt"))


def in_line(line: str) -> list[Pair]:
    """The pairs in running text, such as `【価格】2,980万円 / 土地 120.5㎡`."""
    text = fold(line)
    found = [match for match in _IN_A_LINE.finditer(text) if is_label(match[1])]
    # 駅 and 徒歩 are labels in a table, but in a sentence they are part of the access.
    found = [match for match in found if field_for(match[1]) not in ("walk_min", "bus_min") and match[1] not in "駅階"]
    ends = [match.start() for match in found[1:]] + [len(text)]
    return [
        (match[1], text[match.end() : end].strip(" /|、,■□●○◆◇▼▶【[")) for match, end in zip(found, ends, strict=False)
    ]


def unlabelled(line: str) -> Iterator[Pair]:
    """Guess labels for a line's bare figures. A guess counts only where the page has no label for the same thing."""
    text = fold(line)
    if named := [(label, figure) for figure, label in _NAMED_AFTER.findall(text)]:
        yield from named
        text = _NAMED_AFTER.sub("", text)
    if "円" in text:
        text = _PRICE_THEN_FIGURE.sub("|", " ".join(_BESIDE_THE_PRICE.sub(" ", text).split()))
    for part in [text] if _FIGURES["交通"].fullmatch(text) and "|" not in text else re.split(r" ?[|/] ?", text):
        place = _KIND_OF_HOME.sub("", part)
        for label, pattern in _FIGURES.items():
            if pattern.fullmatch(place if label == "所在地" else part) and (label != "価格" or _is_a_price(part)):
                yield label, place if label == "所在地" else part


def _is_a_price(text: str) -> bool:
    """Whether a sum is large enough for a price, and so not a bare number, a monthly payment or a fee."""
    return bool(re.search(r"億|[0-9,]{3}(?:\.[0-9]+)?万|[0-9,]{9}円|[¥\\][0-9,]{9}", squeeze(text)))
