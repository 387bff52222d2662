"""Which census areas together make a town: the unit that an address without a chōme names.

The census gives no such column. Chōme share a stem; the pieces of a split 大字 share the first digits of their code;
and Kyoto puts a school district, which no address holds, before each name.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import takewhile

import jaconv
import pandas as pd

from geography.postal import postal_municipality
from geography.spelling import fold, name_key, numeral_spellings, split_chiwari, split_name, without_oaza

KYOTO_CITY = "261"
UNNAMED = "名称なし"
# A code is five digits of municipality, three of town, one that numbers a town's detached parts, and two of chōme.
_TOWN_DIGITS = 8
_PART_DIGITS = 9
_BEFORE_KOAZA = re.compile(r"(.+?)(?:小字|(?<![大文万十])字|\().+")
_PIECE_LABEL = re.compile(r"(?<=..)[第(の・]$|第?[0-9]+$")


def assign_towns(areas: pd.DataFrame) -> pd.DataFrame:
    """`town_code`, `town_name` and `kana` for each row of `area_code` and `area_name`."""
    towns = {}
    for municipality_code, rows in areas.groupby(areas["area_code"].str[:5]):
        names = dict(sorted(zip(rows["area_code"], rows["area_name"], strict=True)))
        towns.update(_towns_of(str(municipality_code), names))
    rows = [towns[code] for code in areas["area_code"]]
    return pd.DataFrame(rows, index=areas.index, columns=["town_code", "town_name", "kana"], dtype="str")


def _towns_of(municipality_code: str, names: Mapping[str, str]) -> dict[str, tuple[str, str, str]]:
    readings = dict(postal_municipality(municipality_code).towns)
    readings = {other: kana for name, kana in readings.items() for other in numeral_spellings(name)} | readings
    parsed = {code: split_name(name) for code, name in names.items() if name != UNNAMED}
    stems = {code: name.stem for code, name in parsed.items()}
    if municipality_code.startswith(KYOTO_CITY):
        stems = _without_school_districts(stems, readings)
    else:
        with_chome = {fold(name.stem) for name in parsed.values() if name.chome}
        stems |= _join_pieces({code: stems[code] for code in stems if not parsed[code].chome}, readings, with_chome)

    members = defaultdict(list)
    for code in names:
        members[name_key(stems[code]) if code in stems else code].append(code)
    claims = Counter(prefix for codes in members.values() for prefix in {code[:_PART_DIGITS] for code in codes})
    towns = {}
    for codes in members.values():
        prefix = codes[0][:_PART_DIGITS]
        name = min((stems.get(code, UNNAMED) for code in codes), key=len)
        kana = jaconv.kata2hira(readings.get(fold(name), ""))
        towns.update(dict.fromkeys(codes, (prefix if claims[prefix] == 1 else codes[0], name, kana)))
    return towns


def _grouped(names: Mapping[str, str], digits: int) -> list[dict[str, str]]:
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for code, name in names.items():
        groups[code[:digits]][code] = name
    return list(groups.values())


def _shared_start(names: Collection[str]) -> str:
    columns = zip(*names, strict=False)
    return "".join(letters[0] for letters in takewhile(lambda letters: len(set(letters)) == 1, columns))


def _without_school_districts(stems: Mapping[str, str], postal: Collection[str]) -> dict[str, str]:
    """Cut each district's names where the most of them become postal towns."""
    towns = {}
    for district in _grouped(stems, _PART_DIGITS):
        shared = min(len(_shared_start(district.values())), min(map(len, district.values())) - 1)
        known = [sum(fold(name[cut:]) in postal for name in district.values()) for cut in range(shared + 1)]
        cut = known.index(max(known))
        towns.update({code: name[cut:] for code, name in district.items()})
    return towns


def _join_pieces(names: Mapping[str, str], postal: Collection[str], with_chome: Collection[str]) -> dict[str, str]:
    """The 大字 of each area that has no chōme."""
    towns = {code: _oaza_in(name, postal, with_chome) for code, name in names.items()}
    for group in _grouped(towns, _TOWN_DIGITS):
        alike: dict[str, dict[str, str]] = defaultdict(dict)
        for code, name in group.items():
            alike[fold(name)[:2]][code] = name
        for pieces in alike.values():
            if stem := _shared_stem(pieces, postal):
                towns.update(dict.fromkeys(pieces, stem))
    # A piece whose name owes nothing to its 大字 follows the one real town that shares its code.
    for group in _grouped(towns, _PART_DIGITS):
        real = {
            name for code, name in group.items() if fold(name) in postal or name != names[code] or name[:2] == "大字"
        }
        if len({fold(name) for name in real}) == 1:
            towns.update(dict.fromkeys(group, min(real)))
    return towns


def _oaza_in(name: str, postal: Collection[str], with_chome: Collection[str]) -> str:
    """大字結城 from 大字結城字塔の下, and from 大字結城塔の下 where Japan Post knows only 結城."""
    stem, chiwari = split_chiwari(name)
    if stem and chiwari:
        return _oaza_in(stem, postal, with_chome)
    if found := _BEFORE_KOAZA.fullmatch(name):
        return found[1]
    if fold(name) in postal:
        return name
    known = _postal_prefix(name, postal)
    # 金町浄水場 is no part of 金町一丁目 to 六丁目, but 右籾町4区 is part of 右籾.
    labelled = re.search("[0-9A-Z]区?$", name)
    return known if known and (labelled or fold(known) not in with_chome) else name


def _postal_prefix(name: str, postal: Collection[str]) -> str:
    shortest = 2 if without_oaza(name) == name else 1
    prefixes = (name[:end] for end in range(len(name), shortest - 1, -1))
    return next((prefix for prefix in prefixes if fold(prefix) in postal), "")


def _shared_stem(pieces: Mapping[str, str], postal: Collection[str]) -> str:
    names = {without_oaza(name) for name in pieces.values()}
    if len(names) < 2:
        return ""
    stem = _PIECE_LABEL.sub("", _shared_start(names))
    if all(fold(name) in postal for name in names):
        # Towns in their own right, unless they are numbered as the pieces of one that is not among them.
        if stem in names or len({code[:_PART_DIGITS] for code in pieces}) > 1:
            return ""
    else:
        stem = _postal_prefix(stem, postal) or stem
    return "大字" + stem if stem and all(name.startswith("大字") for name in pieces.values()) else stem
