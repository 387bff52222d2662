"""From the codes that a user types to the prefectures and municipalities that the government's files go by."""

import re
import unicodedata
from collections.abc import Iterable

from chome.errors import InputError
from crawlers.files.errors import quote
from geography.postal import PREFECTURES, postal_prefecture

_CITY_OF_WARD = re.compile(r"(.+市|).+区")


def resolve_codes(typed: Iterable[str]) -> list[str]:
    """Codes of two digits for a prefecture and five for a municipality. A city of wards, or 13100, becomes its wards.

    "all" is every prefecture.
    """
    texts = (code for text in typed for code in (sorted(PREFECTURES) if text.strip().lower() == "all" else [text]))
    codes = list(dict.fromkeys(ward for text in texts for ward in _wards(_code(text))))
    return [code for code in codes if len(code) == 2 or code[:2] not in codes]


def _code(text: str) -> str:
    digits = unicodedata.normalize("NFKC", text).strip()
    # A sixth digit is a check digit, and a spreadsheet drops the zero of Hokkaido to Tochigi.
    code = digits.zfill(2) if len(digits) <= 2 else digits[:5].zfill(5).removesuffix("000")
    if not re.fullmatch("[0-9]{1,2}|[0-9]{4,6}", digits) or code[:2] not in PREFECTURES:
        raise InputError(
            f"{quote(text)} is not a prefecture's or a municipality's code. "
            "Give two digits from 01 to 47, as in 13 for Tokyo, five, as in 13112 for Setagaya, or the word all."
        )
    return code


def _wards(code: str) -> list[str]:
    if len(code) == 2 or not code.endswith("0") or code in (municipalities := postal_prefecture(code[:2])):
        return [code]
    cities = {
        other: found[1]
        for other, municipality in sorted(municipalities.items())
        if other > code and (found := _CITY_OF_WARD.fullmatch(municipality.name))
    }
    first = next(iter(cities), None)
    if first is None or int(first) - int(code) >= 10:
        return [code]
    return [other for other, city in cities.items() if city == cities[first]]
