"""One spelling for each Japanese place name, so that names compare as plain strings."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

from kanjize import kanji2number, number2kanji

from geography.characters import LOOKALIKES, VARIANTS

KANJI_DIGITS = "〇一二三四五六七八九十"
NUMBER = rf"(?:[0-9]+|[{KANJI_DIGITS}]+)"

_DASHES = "‐‑‒–—―−⁃─━"
_INVISIBLE = [0xAD, *range(0x200B, 0x2010), 0x2060, 0xFEFF, *range(0xFE00, 0xFE10), *range(0xE0100, 0xE01F0)]


def _folding_table() -> dict[int, str | None]:
    table: dict[int, str | None] = {code: chr(code + 0x60) for code in range(ord("ぁ"), ord("ゖ") + 1)}
    same = {variant: group[0] for group in VARIANTS.split() for variant in group[1:]}
    table = {code: same.get(str(katakana), katakana) for code, katakana in table.items()}
    table.update({ord(variant): usual for variant, usual in same.items()})
    table.update(dict.fromkeys(map(ord, _DASHES), "-"))
    table.update({code: chr(code - 32) for code in range(ord("a"), ord("z") + 1)})
    table.update(dict.fromkeys(_INVISIBLE))
    # Full-width digits and spaces are common, and normalising is slow.
    table.update({code + 0xFEE0: table.get(code, chr(code)) for code in range(0x21, 0x7F)} | {0x3000: " "})
    # `translate` raises and swallows an error for each character that is not listed, which doubles its time.
    return {code: chr(code) for code in (*range(0x80), *range(0x3000, 0xA000))} | table


_FOLDING = _folding_table()
# A space between two numbers separates them; anywhere else it means nothing, and nor do 大字, 字 and 第.
_SEPARATOR = re.compile(r"[\sー](?<=[0-9].)\s*(?=[0-9])")
_NOISE = re.compile(rf"大字|小字|字|[\s,、]|第(?={NUMBER}(?:地割|線))")
# One set of characters is found several times faster than either pattern.
_MAY_HAVE_NOISE = re.compile(r"[\sー字,、第]")
_PARTICLES = re.compile(r"(?<=.)[ケノツー・]|(?<=[通曲廻回渡登上下入])リ")
_ROUGHENING = {ord(other): group[0] for group in LOOKALIKES.split() for other in group[1:]}
_ROUGHENING = (
    {code: chr(code) for code in range(0x3000, 0xA000)} | _ROUGHENING | dict.fromkeys(map(ord, "ケノツー・-"), "")
)
_IRREGULAR = re.compile("[0-9々リ]|[衛エ]門")
_CHOME = re.compile(rf"(.+?)({NUMBER}(?:(?:丁目)?[・、,~〜]{NUMBER})*)(?:丁目|丁$)(.*)")
_LONGEST_RANGE = 199
_CHIWARI = re.compile(rf"(.*?)第?({NUMBER}(?:(?:地割)?[・、,~〜]第?{NUMBER})*)地割")
_NUMERAL = re.compile(NUMBER)
_KANJI_NUMERAL = re.compile(f"[{KANJI_DIGITS}]+")
_SMALL_NUMBER = re.compile("[0-9]{1,2}")
_OAZA = re.compile(r"^(?:大字|字)(?=.)")


def fold(text: str) -> str:
    """The form in which names and addresses are compared. It is a key, never shown."""
    text = text.translate(_FOLDING)
    if not unicodedata.is_normalized("NFKC", text):
        text = unicodedata.normalize("NFKC", text).translate(_FOLDING)
    return _NOISE.sub("", _SEPARATOR.sub("-", text)) if _MAY_HAVE_NOISE.search(text) else text


def loosen(folded: str) -> str:
    """Drop the kana that writers add or leave out at will, as in 霞ヶ丘 and 霞丘, 本通り and 本通."""
    return _PARTICLES.sub("", folded)


def rough_name(folded: str) -> str:
    """A key looser than `loosen`, which also joins lookalike characters. It may join names that really differ."""
    if _IRREGULAR.search(folded):
        folded = re.sub("(..)々々|(.)々", r"\1\1\2\2", loosen(folded)).replace("エ門", "衛門")
        folded = re.sub("[0-9]{1,2}", lambda found: number2kanji(int(found[0])), folded)
    return folded.translate(_ROUGHENING) or folded


@cache
def read_number(numeral: str) -> int:
    """12 from 12, 十二 or 一二. A numeral that makes no sense, or is too large for a chōme, is 0."""
    if len(numeral) > 6 or "百" in numeral or "千" in numeral:
        return 0
    if numeral.isascii():
        return int(numeral)
    if "十" not in numeral:
        return int("".join(str(KANJI_DIGITS.index(digit)) for digit in numeral))
    try:
        return int(kanji2number(numeral))
    except ValueError:
        return 0


def numeral_spellings(folded: str) -> set[str]:
    """A name with its numerals in digits and in kanji, and in Hokkaido's shorthand (南34西 for 南三十四条西)."""
    if not _NUMERAL.search(folded):
        return set()
    digits = _KANJI_NUMERAL.sub(lambda found: str(read_number(found[0])), folded)
    kanji = _SMALL_NUMBER.sub(lambda found: number2kanji(int(found[0])), folded)
    spellings = {digits, kanji}
    if "条" in folded:
        spellings |= {re.sub(rf"^([東西南北]{NUMBER})条(?=[東西南北]$)", r"\1", spelling) for spelling in spellings}
    # 十三 must not turn into a bare number, which any lot could match.
    return {spelling for spelling in spellings if not spelling.isdigit()} - {folded}


def name_key(name: str) -> str:
    """A key that is the same for 北1条西 and 北一条西, which one file may mix."""
    folded = fold(name)
    return min({folded, *numeral_spellings(folded)})


def without_oaza(name: str) -> str:
    return _OAZA.sub("", name)


@dataclass(frozen=True)
class AreaName:
    """本郷通１丁目北 is the stem 本郷通, the chōme (1,) and the part 北. A few areas hold several chōme."""

    stem: str
    chome: tuple[int, ...] = ()
    part: str = ""


@lru_cache(maxsize=4096)
def split_name(name: str) -> AreaName:
    name = unicodedata.normalize("NFKC", name).strip()
    found = _CHOME.fullmatch(name) if "丁" in name else None
    # 八丁 and 六丁の目 are names. Only Sakai's 丁 stands for 丁目, and there it follows a whole town name.
    if not found or ("丁目" not in name and len(found[1]) < 2):
        return AreaName(name)
    stem, numerals, part = found.groups()
    return AreaName(stem.strip(), _listed(numerals), part)


def split_chiwari(name: str) -> tuple[str, tuple[int, ...]]:
    """湯本 and (1,) from 湯本第1地割. Iwate numbers the parts of a 大字 so."""
    found = _CHIWARI.match(unicodedata.normalize("NFKC", name))
    return (re.sub(r"\(?小?字$|\($", "", found[1]), _listed(found[2])) if found else (name, ())


def _listed(numerals: str) -> tuple[int, ...]:
    numbers = [read_number(numeral) for numeral in re.findall(NUMBER, numerals)]
    if len(numbers) == 2 and re.search("[~〜]", numerals):
        return tuple(range(numbers[0], min(numbers[1], _LONGEST_RANGE) + 1))
    return tuple(numbers)
