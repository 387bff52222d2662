"""The places that have pages, and their names in Latin letters."""

import re
import unicodedata
from dataclasses import dataclass

import jaconv
import kanjize
import pandas as pd

from geography.coverage import TOKYO_WARDS, Coverage
from geography.postal import PREFECTURES, official_readings

_CHOME = re.compile(r"([0-9]+|[一二三四五六七八九十]+)丁目$")
# Looking all these up in the postal table would take seconds.
_LATIN = """
    Hokkaido Aomori Iwate Miyagi Akita Yamagata Fukushima Ibaraki Tochigi Gunma Saitama Chiba Tokyo Kanagawa Niigata
    Toyama Ishikawa Fukui Yamanashi Nagano Gifu Shizuoka Aichi Mie Shiga Kyoto Osaka Hyogo Nara Wakayama Tottori Shimane
    Okayama Hiroshima Yamaguchi Tokushima Kagawa Ehime Kochi Fukuoka Saga Nagasaki Kumamoto Oita Miyazaki Kagoshima
    Okinawa
"""
_SUFFIX_READINGS = {
    "都": ("と",),
    "府": ("ふ",),
    "県": ("けん",),
    "市": ("し",),
    "区": ("く",),
    "町": ("まち", "ちょう"),
    "村": ("むら", "そん"),
}


@dataclass(frozen=True)
class Place:
    """`level` and `code` are its key in a release's tables. `kana` and `latin` are empty where unknown.

    A market that is only part of its prefecture has that as `part_of`.
    """

    level: str
    code: str
    name: str
    kana: str = ""
    latin: str = ""
    parent: "Place | None" = None
    part_of: "Place | None" = None

    def __hash__(self) -> int:
        return hash(self.code)

    @property
    def ancestors(self) -> list["Place"]:
        """From the market down."""
        return [*self.parent.ancestors, self.parent] if self.parent else []


def hiragana(reading: object) -> str:
    return jaconv.kata2hira(unicodedata.normalize("NFKC", reading)) if isinstance(reading, str) else ""


def romanise(kana: str) -> str:
    """Hepburn without long vowels, as on road signs: とうきょう is Tokyo."""
    latin = jaconv.kana2alphabet(kana.replace("ー", "").replace("づ", "ず").replace("ぢ", "じ"))
    latin = re.sub(r"o[ou](?!e)", "o", latin).replace("uu", "u").replace("cch", "tch")
    return latin.title() if latin.isascii() else ""


def _area(code: str, name: str, reading: object, parent: Place) -> Place:
    kana = re.sub(r"[0-9]+(ちょうめ)?$", "", hiragana(reading))
    latin = romanise(kana)
    if kana and (chome := _CHOME.search(unicodedata.normalize("NFKC", name))):
        number = int(chome[1]) if chome[1].isascii() else kanjize.kanji2number(chome[1])
        kana, latin = f"{kana}{number}ちょうめ", latin and f"{latin} {number}-chōme"
    return Place("area", code, name, kana, latin, parent)


def _government(level: str, code: str, name: str, reading: object, parent: Place | None) -> Place:
    kana = hiragana(reading)
    suffix = next((ending for ending in _SUFFIX_READINGS.get(name[-1:], ()) if kana.endswith(ending)), "")
    stem = kana.removesuffix(suffix)
    # A ward of a large city, or a town of a county, is read with the city or county before it.
    if "市" in name[1:-2] and name.endswith("区") and (parts := re.fullmatch(r"(.{2,}?)し(.{2,})", stem)):
        return Place(level, code, name, kana, f"{romanise(parts[2])}-ku, {romanise(parts[1])}", parent)
    if "郡" in name[1:-1]:
        stem = stem.partition("ぐん")[2] or stem
    latin = romanise(stem)
    if latin and suffix and parent:
        latin += f"-{romanise(suffix).lower()}"
    return Place(level, code, name, kana, latin, parent)


def _part(coverage: Coverage, prefecture: Place, readings: dict[str, str]) -> Place:
    name, kana = coverage.name, ""
    if name == TOKYO_WARDS:
        latin = "Tokyo's 23 wards"
    elif coverage.n_municipalities == 1:
        only = _government("municipality", "", name, readings.get(name), prefecture)
        kana, latin = only.kana, only.latin
    elif name.startswith(prefecture.name):
        latin = f"{coverage.n_municipalities} municipalities of {prefecture.latin}"
    else:
        ward = next(reading for one, reading in readings.items() if one.startswith(name) and one.endswith("区"))
        kana = re.sub("(.{2,}?し).*", r"\1", hiragana(ward))
        latin = f"{romanise(kana[:-1])} City"
    return Place("market", prefecture.code, name, kana, latin, part_of=prefecture)


def name_places(
    areas: pd.DataFrame, market_code: str, market_name: str, coverage: Coverage | None = None
) -> dict[tuple[str, str], Place]:
    """Return the market, its municipalities and its areas, by level and code."""
    rows = areas.drop(columns="geometry").to_dict("records")
    # A release of part of a prefecture is named for that part, and an address still begins with the prefecture.
    is_real = coverage or PREFECTURES.get(market_code) in set(areas.get("prefecture", ()))
    prefecture = PREFECTURES[market_code] if is_real else market_name
    readings = official_readings(prefecture)
    market = _government("market", market_code, prefecture, readings.get(prefecture), None)
    if coverage:
        market = _part(coverage, market, readings)
    places = {("market", market_code): market}
    for row in rows:
        key = ("municipality", row["municipality_code"])
        if key not in places:
            name = row["municipality"] if isinstance(row["municipality"], str) else key[1]
            places[key] = _government(*key, name, readings.get(name), market)
        places["area", row["area_code"]] = _area(row["area_code"], row["area_name"], row.get("kana"), places[key])
    return places


def prefectures() -> list[Place]:
    """All 47, whether or not they have pages."""
    return [
        Place("market", code, name, latin=latin)
        for (code, name), latin in zip(PREFECTURES.items(), _LATIN.split(), strict=True)
    ]
