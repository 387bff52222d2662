"""Writes the names that search looks through.

Each market has a file of its own. For several markets, `search.js` has only the wider places and the lines. Areas and
stations are sorted by each of their spellings and cut into shards, whose first spellings `search.js` lists.
`search/japan.js` has every municipality in the country, to say which of them a site does not cover.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import jaconv

from geography.characters import VARIANTS
from publishing import urls
from publishing.files.cache import fingerprint
from publishing.files.output import SiteFolder
from publishing.releases.network import plain_name
from publishing.releases.places import Place, municipalities, prefectures

SHARD_NAMES = 1000
_TOP = "data/search.js"
_SHARDED = ("areas/", "stations/")
SAME_LETTERS = {
    other: group[0]
    for group in jaconv.kata2hira(f"{VARIANTS} お御").split()
    for other in group[1:]
    if other not in "ゃゅょ"
}
_SAME_LETTERS = str.maketrans(SAME_LETTERS)
_MARKS = re.compile("[\u0300-\u036f\u200b-\u200f\ufeff\ufe00-\ufe0f\U000e0100-\U000e01ef]")
_NUMERALS = re.compile("[一二三四五六七八九十]+(?=丁|条|番|線|地割|区)")
_RESPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"([0-9])(\s*丁目?|ちょうめ|[- ]?chome|[‐-―−ー-]|[\sの]+(?=[0-9]))", r"\1-"),
        ("([^0-9])-", r"\1"),
        (r"[\s,、.'’・()〈〉<>「」]", ""),
        ("([一-鿿])[けのつ](?=[一-鿿])", r"\1"),
        ("oh(?![aeiouy])", "o"),
        ("o[ou]+", "o"),
        ("u+", "u"),
        ("m(?=[bmp])", "n"),
        ("cch", "tch"),
    )
]

Entries = dict[str, list]
"""By a place's folder: its name, kana, Latin name, other names, parent's folder and the indexes that cover it."""


def _number(numerals: re.Match[str]) -> str:
    def value(numeral: str) -> int:
        return "一二三四五六七八九".find(numeral) + 1

    tens, *ones = numerals[0].split("十")
    return str(10 * (value(tens) if tens else 1) + (value(ones[0]) if ones[0] else 0) if ones else value(tens))


@lru_cache(maxsize=2**14)
def fold(text: str) -> str:
    """A name's search key. It must match `fold` in static/js/search/spelling.js, which looks for the name's shard."""
    text = unicodedata.normalize("NFC", _MARKS.sub("", unicodedata.normalize("NFKD", text))).lower()
    text = re.sub("[大小]?字", "", jaconv.kata2hira(text, ignore="ヽヾ").translate(_SAME_LETTERS))
    text = _NUMERALS.sub(_number, text)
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


def _entry(place: Place, others: Iterable[str] = (), note: Place | None = None) -> list:
    """A place's entry in the search files. `note` is a line that tells a station from a namesake."""
    # An address begins with the prefecture, however little of it the market covers.
    named = place.part_of or place
    name, kana, latin = named.name, named.kana, named.latin
    if place.level == "station":
        kana, others = kana and f"{kana}えき", [f"{plain_name(name)}駅", latin]
    elif place.level == "line":
        plain = [re.sub(r"\s*[(（].*", "", one) for one in (name, latin)]
        others = [*plain, *(one.replace("本線", "線").replace("Main Line", "Line") for one in plain)]
    if note:
        name, latin = f"{name}（{note.name}）", latin and f"{latin} ({note.latin or note.name})"
    own = {"", *map(fold, (name, kana, latin))}
    others = [other for key, other in {fold(other): other for other in others}.items() if key not in own]
    return [name, kana, latin, others, urls.place_folder(place.parent) if place.parent else "", []]


def write_market_names(
    market_code: str,
    places: Mapping[str, Iterable[Place]],
    output: SiteFolder,
    other_names: Mapping[str, Sequence[str]],
    lines: Mapping[Place, Place],
) -> str:
    """Write a market's search file, and return its hash.

    `places` has the places with pages, by index name. `other_names` are by area code, and `lines` has a line for each
    station.
    """
    entries: Entries = {}
    namesakes = Counter((station.name, station.parent) for station in lines)
    for index_name, paged in places.items():
        for place in paged:
            if (folder := urls.place_folder(place)) not in entries:
                note = lines.get(place) if namesakes[place.name, place.parent] > 1 else None
                entries[folder] = _entry(place, other_names.get(place.code, ()) if place.level == "area" else (), note)
            entries[folder][-1].append(urls.slug(index_name))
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


def write_search(market_codes: Sequence[str], output: SiteFolder) -> None:
    """Write the site-wide search files from the markets' own."""
    japan = {urls.place_folder(place): _entry(place) for place in (*prefectures(), *municipalities())}
    output.write_script("data/search/japan.js", _file(japan))
    if len(market_codes) == 1:
        output.alias(output.script(_TOP), output.script(_address(market_codes[0])))
        return
    entries = _gather(market_codes, output)
    # Scripts compare text by its UTF-16 units.
    spelled = sorted(
        (spelling.encode("utf-16-be"), folder)
        for folder, entry in entries.items()
        if folder.startswith(_SHARDED)
        for spelling in set(map(fold, filter(None, [*entry[:3], *entry[3]])))
    )
    starts = range(0, len(spelled), SHARD_NAMES)
    for number, start in enumerate(starts):
        shard = {folder: entries[folder] for _, folder in spelled[start : start + SHARD_NAMES]}
        output.write_script(f"data/search/{number}.js", _file(shard))
    wider = {folder: entry for folder, entry in entries.items() if not folder.startswith(_SHARDED)}
    output.write_script(_TOP, _file(wider) | {"shards": [spelled[start][0].decode("utf-16-be") for start in starts]})
