"""One spelling for the text that every value parser starts from."""

import re
import unicodedata

LONGEST_VALUE = 400
"""Characters read of one value. No price or area needs more, and the cut bounds every pattern's time."""

NOT_GIVEN = "not given"

# NFKC folds ～ but not 〜, and leaves the minus sign, the middle dots and the invisible characters.
_FOLDS = str.maketrans({"〜": "~", "−": "-", "‐": "-", "·": "・", "•": "・", "\u200b": None, "\ufeff": None})
_BLANK = re.compile(r"[-―—–ー─*/ ]*|nan|null|none|n/a", re.IGNORECASE)


def fold(text: str) -> str:
    """Half-width digits and letters, with single spaces. A dash that stands for "nothing" becomes empty."""
    folded = " ".join(unicodedata.normalize("NFKC", text.strip()[:LONGEST_VALUE]).translate(_FOLDS).split())
    return "" if _BLANK.fullmatch(folded) else folded


def squeeze(text: str) -> str:
    """Folded, and without spaces: markup leaves them anywhere, as in `4,980 万円` and `82.5m 2`."""
    return fold(text).replace(" ", "")


def is_romanised(text: str) -> bool:
    """Whether a text has Latin letters, and neither kana nor kanji but for the 日本 that a map service adds."""
    return bool(re.search("[A-Za-z]", text)) and not re.search("[ぁ-ヺ一-鿿]", text.removesuffix("日本"))
