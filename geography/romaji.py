"""Keys under which a kana reading and the many ways of romanising it come out the same."""

import re
import unicodedata

import jaconv

_SPELLINGS = {
    "sh": "sy", "ch": "ty", "ts": "t", "j": "zy", "dy": "zy", "di": "zi", "du": "zu", "dz": "z", "f": "h", "l": "r",
    "v": "b", "wo": "o", "mb": "nb", "mp": "np", "mm": "nm",
}  # fmt: skip
_SPELLING = re.compile("|".join(_SPELLINGS))
_SOUNDS_ALIKE = str.maketrans("ぢづゐゑ", "じずいえ", "ー")
_UNVOICED = str.maketrans("gzdbp", "ksthh")
_UNITS = ("", "iti", "ni", "san", "yo", "go", "roku", "nana", "hati", "ku")


def kana_key(kana: str) -> str:
    hiragana = jaconv.kata2hira(unicodedata.normalize("NFKC", kana)).translate(_SOUNDS_ALIKE)
    return romaji_key(jaconv.kana2alphabet(hiragana))


def romaji_key(text: str) -> str:
    """Hepburn or Kunrei, with long vowels marked, doubled or left out: Ōtemachi, Ootemati and Ohtemachi agree."""
    text = re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())
    text = re.sub("[0-9]{1,2}", lambda found: _spoken(int(found[0])), text)
    text = _SPELLING.sub(lambda found: _SPELLINGS[found[0]], re.sub("[tc]ch", "ch", text))
    text = re.sub("oh(?![aeiouy])", "o", text).replace("yi", "i")
    return re.sub(r"(.)\1+", r"\1", re.sub("o[ou]+", "o", text))


def rough_key(key: str) -> str:
    """A looser key that ignores voicing (Komazawa, Komasawa), ei against e, ju against ji, and how 町 is read."""
    key = re.sub("(?<=...)(?:tyo|mati)$", "", key).replace("ei", "e").replace("ye", "e")
    return re.sub(r"(.)\1+", r"\1", key.translate(_UNVOICED).replace("syu", "si"))


def _spoken(number: int) -> str:
    tens, units = divmod(number, 10)
    return ("" if tens < 2 else _UNITS[tens]) + ("zyu" if tens else "") + _UNITS[units]
