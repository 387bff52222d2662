"""Guesses what a column that was not read was meant to be, from its header and its cells."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches

import pandas as pd

from crawlers.values.text import squeeze
from crawlers.values.units import split_unit

_SAMPLE_ROWS = 50
_LIKENESS = 0.8
_SHAPES = {
    "price_yen": r"[0-9,.]+億.*円|[0-9,]{3,}万円",
    "date": r"(20[0-9]{2}|R[0-9]{1,2}|令和[0-9]{1,2})[-/.年][0-9]{1,2}[-/.月][0-9]{1,2}(?![0-9]).*",
    "area": r"[0-9,.]+(m2|平米|坪).*",
    "access": r".+(徒歩|バス)[0-9]+分.*",
    "address": r"(東京都|北海道|..府|.{2,3}県).+[市区町村].+",
    "layout": r"[0-9]S?(L?DK|K|R)(\+.*)?",
}
# Columns that tables often have, and that no record holds.
_OF_NO_USE = re.compile(
    "費|積立|単価|賃|利回|税|バルコニー|私道|庭|会社|業者|階建|戸数|画像|写真|建築面積|建坪|建物番号|用途(?!地)"
    "|fee|rent(?<!current)|yield|tax|balcon|agen|compan|url|link|image|photo|floors|stories|per |unit price"
    "|^page$|area (?:code|name)"
)
_OF_A_PRICE = re.compile("日|区分|変[動化更]|履歴|差|date|type|kind|change|diff|drop|history")


def is_another_price(label: str) -> bool:
    words = split_unit(label)[0]
    return bool(re.search("価格|総額|price", words)) and not _OF_NO_USE.search(words) and not _OF_A_PRICE.search(words)


def is_another_date(cells: pd.Series) -> bool:
    return _has_shape(cells, _SHAPES["date"])


def likely_match(label: str, cells: pd.Series, names: Mapping[str, str], found: Collection[str]) -> str:
    """`names` gives the field for each known name, run together. A field that was `found` elsewhere is no match."""
    words = split_unit(label)[0]
    if _OF_NO_USE.search(words):
        return ""
    plain, wanted = words.replace(" ", ""), {name: field for name, field in names.items() if field not in found}
    within = [name for name in wanted if name in words.split() or (name in plain and len(name.encode()) >= 6)]
    if close := get_close_matches(plain, wanted, 1, _LIKENESS) or sorted(within, key=len, reverse=True):
        return wanted[close[0]]
    return next(
        (field for field, shape in _SHAPES.items() if field in wanted.values() and _has_shape(cells, shape)), ""
    )


def _has_shape(cells: pd.Series, shape: str) -> bool:
    sample = [squeeze(cell) for cell in cells[cells != ""].head(_SAMPLE_ROWS)]
    return 2 * sum(bool(re.fullmatch(shape, cell)) for cell in sample) > len(sample)
