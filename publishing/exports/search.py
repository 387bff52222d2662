"""Writes the names that search looks through.

Each market has a file of its own. For several markets, `search.js` has only the wider places and the lines. Areas and
stations are sorted by each of their spellings and cut into shards, whose first spellings `search.js` lists.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import jaconv

from publishing import urls
from publishing.files.cache import fingerprint
from publishing.files.output import SiteFolder
from publishing.releases.places import Place

SHARD_NAMES = 1000
_TOP = "data/search.js"
_SHARDED = ("areas/", "stations/")
_SAME_LETTERS = str.maketrans("澤﨑嶋濱邊邉麴龍國櫻髙之ゖけづぢ", "沢崎島浜辺辺麹竜国桜高のががずじ")
_MARKS = re.compile("[\u0300-\u036f\ufe00-\ufe0f\U000e0100-\U000e01ef]")
_NUMERALS = re.compile("[一二三四五六七八九十]+(?=丁|条)")
_RESPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        ("([0-9])(丁目?|ちょうめ|[- ]?chome|[‐-―−ー-]|番地?)", r"\1-"),
        ("([^0-9])-", r"\1"),
        (r"[\s,、.'・]", ""),
        ("o[ou]", "o"),
        ("uu", "u"),
        ("m(?=[bmp])", "n"),
    )
]

Entries = dict[str, list]
"""By a place's folder: its name, kana, Latin name, parent's folder and the indexes that cover it."""


def _number(numerals: re.Match[str]) -> str:
    def value(numeral: str) -> int:
        return "一二三四五六七八九".find(numeral) + 1

    tens, *ones = numerals[0].split("十")
    return str(10 * (value(tens) if tens else 1) + (value(ones[0]) if ones[0] else 0) if ones else value(tens))


@lru_cache(maxsize=2**14)
def fold(text: str) -> str:
    """The same as `fold` in static/js/search/search.js, which must find the shard that a name was put in."""
    text = unicodedata.normalize("NFC", _MARKS.sub("", unicodedata.normalize("NFKD", text))).lower()
    text = _NUMERALS.sub(_number, jaconv.kata2hira(text, ignore="ヽヾ").translate(_SAME_LETTERS).replace("大字", ""))
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    return text


def _address(market_code: str) -> str:
    return f"data/search/markets/{urls.slug(market_code)}.js"


def _file(entries: Entries) -> dict[str, object]:
    indexes = list(dict.fromkeys(name for entry in entries.values() for name in entry[-1]))
    number = {name: at for at, name in enumerate(indexes)}
    places = {folder: [*entry[:-1], [number[name] for name in entry[-1]]] for folder, entry in entries.items()}
    return {"indexes": indexes, "places": places}


def write_market_names(market_code: str, places: Mapping[str, Iterable[Place]], output: SiteFolder) -> str:
    """`places` has those with pages, by the name of the index. Returns the file's hash."""
    entries: Entries = {}
    for index_name, paged in places.items():
        for place in paged:
            # An address begins with the prefecture, however little of it the market covers.
            named = place.part_of or place
            entry = [named.name, named.kana, named.latin, urls.place_folder(place.parent) if place.parent else ""]
            entries.setdefault(urls.place_folder(place), [*entry, []])[-1].append(urls.slug(index_name))
    output.write_script(address := _address(market_code), _file(entries))
    return fingerprint(output.read(output.script(address)))


def _gather(market_codes: Iterable[str], output: SiteFolder) -> Entries:
    entries: Entries = {}
    for code in market_codes:
        market = output.read_script(_address(code))
        for folder, (*names, parent, covering) in market["places"].items():
            entry = entries.setdefault(folder, [*names, parent, []])
            own = [market["indexes"][at] for at in covering]
            # A station near a border is in two markets, and belongs to the one that has its municipality.
            if parent.startswith("municipalities/"):
                entry[-2:] = parent, own + entry[-1]
            else:
                entry[-1] += own
    return entries


def _spellings(folder: str, name: str, kana: str, latin: str) -> set[str]:
    return set(map(fold, filter(None, (name, kana and kana + "えき" * folder.startswith("stations/"), latin))))


def write_search(market_codes: Sequence[str], output: SiteFolder) -> None:
    if len(market_codes) == 1:
        output.alias(output.script(_TOP), output.script(_address(market_codes[0])))
        return
    entries = _gather(market_codes, output)
    # Scripts compare text by its UTF-16 units.
    spelled = sorted(
        (spelling.encode("utf-16-be"), folder)
        for folder, entry in entries.items()
        if folder.startswith(_SHARDED)
        for spelling in _spellings(folder, *entry[:3])
    )
    starts = range(0, len(spelled), SHARD_NAMES)
    for number, start in enumerate(starts):
        shard = {folder: entries[folder] for _, folder in spelled[start : start + SHARD_NAMES]}
        output.write_script(f"data/search/{number}.js", _file(shard))
    wider = {folder: entry for folder, entry in entries.items() if not folder.startswith(_SHARDED)}
    output.write_script(_TOP, _file(wider) | {"shards": [spelled[start][0].decode("utf-16-be") for start in starts]})
