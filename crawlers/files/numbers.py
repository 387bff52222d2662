"""Plain numbers, as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Collection

BLANKS = frozenset({"", "-", "_", "―", "—", "–", "ー", "－", "na", "n/a", "#n/a", "nan", "null", "none"})
"""What stands in a cell for "no value", in lower case."""

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}((,\d{3})+(\.\d+)?|( \d{3})+([.,]\d+)?)", re.ASCII)
# A comma before exactly three digits marks thousands, as it does throughout Japan.
_DECIMAL_COMMA = re.compile(r"[+-]?(\d+,(\d{1,2}|\d{4,})|0,\d{3})|[+-]?\d{4,},\d{3}", re.ASCII)
_GROUPED_BY_POINTS = re.compile(r"[+-]?[1-9]\d{0,2}((\.\d{3}){2,}(,\d+)?|\.\d{3},\d+)", re.ASCII)
_COMMA_BEFORE_THREE = re.compile(r"[+-]?\d{1,3},\d{3}", re.ASCII)


def parse_number(text: str) -> float | None:
    """The finite number that a cell holds and nothing else: `1,234.5`, `１２`, `1.2E+08`, `12,5`."""
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if _GROUPED.fullmatch(text):
        text = text.replace(",", "." if " " in text else "").replace(" ", "")
    elif _DECIMAL_COMMA.fullmatch(text) or _GROUPED_BY_POINTS.fullmatch(text):
        text = text.replace(".", "").replace(",", ".")
    if not _PLAIN.fullmatch(text):
        return None
    number = float(text)
    return number if math.isfinite(number) else None


def decimal_commas(texts: Collection[str]) -> dict[str, str]:
    """`120,125` with a point, where the other numbers in its column show that commas mark decimals."""
    if not any(map(_DECIMAL_COMMA.fullmatch, texts)) or any("." in text for text in texts):
        return {}
    return {text: text.replace(",", ".") for text in texts if _COMMA_BEFORE_THREE.fullmatch(text)}


def is_blank(text: str) -> bool:
    return text.casefold() in BLANKS
