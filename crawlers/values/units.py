"""The unit that a label gives its bare numbers, in brackets, after a separator or run on to its end."""

import re
from functools import lru_cache

from crawlers.values.text import fold

YEN_IN = {"億円": 1e8, "百万円": 1e6, "万円": 1e4, "千円": 1e3, "円": 1.0}
M2_IN = {"m2": 1.0, "坪": 400 / 121, "sqft": 0.09290304}
METRES_IN = {"m": 1.0, "km": 1000.0}
MINUTES, OTHER_CURRENCY = "分", "other currency"

_YEN = r"(?: ?(?:yen|jpy|en|円))?"
# In Japanese, then in Latin letters. Longer units come before those that they end in.
_SPELLINGS = {
    "億円": ("億円?", f"oku{_YEN}"),
    "百万円": ("百万円?", f"(?:(?:yen|jpy) )?(?:millions?|mil|mn)(?: of)?{_YEN}|m ?(?:yen|jpy)"),
    "万円": ("万円?", f"(?:(?:yen|jpy) )?(?:man|10k|x?10 ?000|ten thousands?){_YEN}"),
    "千円": ("千円", f"(?:(?:yen|jpy) )?(?:thousands?|k|x?1 ?000){_YEN}"),
    "円": ("円", "yen|jpy"),
    OTHER_CURRENCY: ("米?ドル|ユーロ", "usd|eur|gbp|aud|cad|sgd|hkd|cny|twd|krw|dollars?|euros?"),
    "坪": ("坪数?", "tsubo"),
    "m2": ("平米数?|平方メートル|平方m|(?<![a-z])m2", r"m ?2|sq ?m|sq(?:uare)? ?met(?:er|re)s?|heibei"),
    "sqft": ("平方フィート", "sq ?ft|ft ?2|square f[eo]+t"),
    "km": ("キロ|(?<![a-z])km", "kilomet(?:er|re)s?"),
    "m": ("メートル|(?<![a-z0-9])m", "met(?:er|re)s?"),
    MINUTES: ("分数?", "minutes?|mins"),
}
_UNIT = re.compile(
    "|".join(
        rf"((?:単位 ?)?(?:{japanese})(?:単位)?(?![^ ])|(?<![a-z0-9])(?:in )?(?:{latin})(?![a-z0-9]))"
        for japanese, latin in _SPELLINGS.values()
    )
)


def words_of(label: str) -> str:
    """In lower case with single spaces, alike for `landArea`, `land_area` and `Land area`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", fold(label)).lower().replace("¥", " yen ").replace("$", " usd ")
    return " ".join(re.sub(r"[\W_・]", " ", spaced).split())


@lru_cache(maxsize=4096)
def split_unit(label: str) -> tuple[str, str]:
    """A label's other words, and its unit. That is empty if it names none, or two as in `面積（㎡/坪）`."""
    words = words_of(label)
    units = {list(_SPELLINGS)[(found.lastindex or 1) - 1] for found in _UNIT.finditer(words)}
    return " ".join(_UNIT.sub(" ", words).split()), units.pop() if len(units) == 1 else ""


def unit_in(label: str) -> str:
    """The unit of money or area that a label such as `価格（万円）` gives its bare numbers, or an empty string."""
    unit = split_unit(label)[1]
    return unit if unit in YEN_IN or unit in M2_IN else ""
