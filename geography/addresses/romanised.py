"""Romanised addresses, such as MLIT's "Sangenjaya, Setagaya Ward, Tokyo", back in Japanese."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from geography.postal import postal_municipality, postal_prefecture
from geography.romaji import kana_key, romaji_key, rough_key

_KINDS = re.compile(r"[- ](?:ward|city|town|village|county|ku|shi|gun|machi|cho|mura|son)\b", re.IGNORECASE)
_KIND_READINGS = {"区": "ク", "市": "シ", "町": "(?:マチ|チョウ)", "村": "(?:ムラ|ソン)"}
_NUMBERS = re.compile(r"(?<![a-z0-9])([0-9]+)(?:[- ]?(chome)|(?![0-9]|[- ]?(?:jo|ban|sen)))((?:[- ][0-9]+)*)")


@dataclass(frozen=True)
class Romanised:
    """`numbers` is what would follow the town in Japanese, and `places` are the parts after the town."""

    town: str
    numbers: str
    places: tuple[str, ...]


def split_romanised(address: str) -> Romanised:
    plain = unicodedata.normalize("NFKD", address).encode("ascii", "ignore").decode().lower()
    town, *places = (part.strip() for part in plain.split(","))
    if places and town and not re.search("[a-z]", town.replace("chome", "")):
        town = f"{town} {places.pop(0)}"
    found = _NUMBERS.search(town)
    if found is None:
        return Romanised(town, "", tuple(places))
    numbers = found[1] + ("丁目" if found[2] else found[3].replace(" ", "-"))
    return Romanised(town.replace(found[0], "", 1).strip(" -"), numbers, tuple(places))


def municipalities_called(places: Iterable[str], prefecture_codes: Iterable[str]) -> list[str]:
    """The codes that "Setagaya Ward", or "Aoba-ku" followed by "Yokohama City", may mean."""
    keys = [romaji_key(_KINDS.sub("", place)) for place in places]
    known = [pair for prefecture in prefecture_codes for pair in _municipality_keys(prefecture)]
    named = {code: len(needed) for code, needed in known if needed <= set(keys)}
    # Osaka's Chuo Ward is not Tokyo's.
    return [code for code, count in named.items() if count == max(named.values())]


def towns_read_as(town: str, municipality_code: str) -> list[str]:
    """The folded names of the municipality's towns that are read so. Several are homophones."""
    exact, rough = _towns_by_reading(municipality_code)
    key = romaji_key(town)
    keys = (key, re.sub("^o?aza", "", key), re.sub("^o?aza", "", key).replace("aza", ""))
    found = [exact.get(key) for key in keys] + [rough.get(rough_key(key)) for key in keys]
    return next(filter(None, found), [])


@cache
def _municipality_keys(prefecture_code: str) -> list[tuple[str, set[str]]]:
    """For each municipality, the names that an address must hold: a ward of a city needs the city too."""
    keys = []
    for code, municipality in postal_prefecture(prefecture_code).items():
        kana = re.sub(_KIND_READINGS.get(municipality.name[-1], "") + "$", "", municipality.kana)
        if re.fullmatch(".+市.+区", municipality.name):
            # シ ends the city's name, but may also stand inside either name.
            splits = [(kana[: found.start()], kana[found.end() :]) for found in re.finditer("シ", kana)]
            keys += [(code, {kana_key(city), kana_key(ward)}) for city, ward in splits if city and ward]
        else:
            keys.append((code, {kana_key(kana.split("グン", 1)[-1] if "郡" in municipality.name[1:] else kana)}))
    return keys


@cache
def _towns_by_reading(municipality_code: str) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    exact, rough = defaultdict(list), defaultdict(list)
    for name, kana in postal_municipality(municipality_code).towns.items():
        key = kana_key(kana)
        exact[key].append(name)
        rough[rough_key(key)].append(name)
    return exact, rough
