"""The places that have pages, and their names in Latin letters."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import jaconv
import kanjize
import pandas as pd

from geography.coverage import TOKYO_WARDS, Coverage
from geography.postal import PREFECTURES, all_municipalities, official_readings
from geography.spelling import without_oaza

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

# Kana do not show where one character's reading ends, and only within one is おう or おお a long vowel.
_STARTS = """
    浦うら 馬うま 上うえ 植うえ 内うち 打うち 牛うし 海うみ 梅うめ 臼うす 歌うた 畝うね 魚うお 瓜うり 漆うるし 後うしろ
    氏うじ 裏うら 宇う 鵜う 岡おか 丘おか 大おお 沖おき 奥おく 落おち 折おり 荻おぎ 鬼おに 音おと 表おもて 尾お
"""
_ENDS = "下しも 本もと 元もと 里さと 横よこ 黒くろ 広ひろ 室むろ 松まつ 奥おく 鶴つる 丸まる"
_VOWEL_BREAKS = {word[0]: re.compile(f"(?={word[1:]})") for word in _STARTS.split()}
_VOWEL_BREAKS_AFTER = {word[0]: re.compile(f"(?<={word[1:]})") for word in _ENDS.split()}
_PARTS = {"東": "Higashi", "西": "Nishi", "南": "Minami", "北": "Kita"}


@dataclass(frozen=True)
class Place:
    """A market, municipality, area, station or line. `level` and `code` are its key in a release's tables.

    `kana` and `latin` are empty where unknown.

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


def romanise(kana: str, name: str = "") -> str:
    """Hepburn without long vowels, as on road signs: とうきょう is Tokyo. By its `name`, ことうら (琴浦) is Kotoura."""
    if not kana:
        return ""
    breaks = {0, len(kana)}
    # 馬 is ば in 競馬場前, whose kana hold うま all the same.
    for at, character in enumerate(name.replace("競馬", "けば")):
        for patterns, position in ((_VOWEL_BREAKS, at), (_VOWEL_BREAKS_AFTER, at + 1)):
            if 0 < position < len(name) and character in patterns:
                # The reading lies about as far along the kana as the character does along the name.
                starts = [match.start() for match in patterns[character].finditer(kana)]
                breaks.add(min(starts, key=lambda start: abs(start / len(kana) - position / len(name)), default=0))
    cuts = sorted(at for at in breaks if kana[at : at + 1] in ("う", "お", "") or not at)
    latin = "".join(_shortened(kana[start:end]) for start, end in pairwise(cuts))
    return latin.title() if latin.isascii() else ""


def _shortened(kana: str) -> str:
    latin = jaconv.kana2alphabet(kana.replace("ー", "").replace("づ", "ず").replace("ぢ", "じ"))
    return re.sub("o[ou]", "o", latin).replace("uu", "u").replace("cch", "tch")


def _area(code: str, name: str, reading: object, town: object, parent: Place) -> Place:
    """An area with its romanised name. `reading` is only its town's, so any further part stays as it is written."""
    kana = re.sub(r"[0-9]+(ちょうめ)?$", "", hiragana(reading))
    chome = _CHOME.search(plain := unicodedata.normalize("NFKC", name))
    stem = plain[: chome.start()] if chome else plain
    town = without_oaza(unicodedata.normalize("NFKC", town)) if isinstance(town, str) else stem
    latin = romanise(kana, town if town in stem else stem)
    if latin and town in stem and (part := without_oaza(without_oaza(stem).replace(town, "", 1).strip("()"))):
        latin += f" {_PARTS[part]}" if part in _PARTS else f" ({part})"
    if kana and chome:
        number = int(chome[1]) if chome[1].isascii() else kanjize.kanji2number(chome[1])
        kana, latin = f"{kana}{number}ちょうめ", latin and f"{latin} {number}-chōme"
    return Place("area", code, name, kana, latin, parent)


def _told_apart(areas: list[Place]) -> list[Place]:
    """Add the Japanese name, or failing that the code, to areas of one municipality that are romanised alike."""
    for mark in ("name", "code"):
        counts = Counter((area.parent, area.latin or area.name) for area in areas)
        areas = [
            replace(area, latin=f"{area.latin or area.name} ({getattr(area, mark)})")
            if counts[area.parent, area.latin or area.name] > 1 and (area.latin or mark == "code")
            else area
            for area in areas
        ]
    return areas


def _government(level: str, code: str, name: str, reading: object, parent: Place | None) -> Place:
    """A prefecture or a municipality, with its romanised name."""
    kana = hiragana(reading)
    suffix = next((ending for ending in _SUFFIX_READINGS.get(name[-1:], ()) if kana.endswith(ending)), "")
    stem = kana.removesuffix(suffix)
    # A ward of a large city, or a town of a county, is read with the city or county before it.
    if "市" in name[1:-2] and name.endswith("区") and (parts := re.fullmatch(r"(.{2,}?)し(.{2,})", stem)):
        city, _, ward = name[:-1].rpartition("市")
        return Place(level, code, name, kana, f"{romanise(parts[2], ward)}-ku, {romanise(parts[1], city)}", parent)
    if "郡" in name[1:-1]:
        stem = stem.partition("ぐん")[2] or stem
    latin = romanise(stem, name[:-1].rpartition("郡")[2])
    if latin and suffix and parent:
        latin += f"-{romanise(suffix).lower()}"
    return Place(level, code, name, kana, latin, parent)


def _part(coverage: Coverage, prefecture: Place, readings: dict[str, str]) -> Place:
    """A market that covers only part of its prefecture, named for that part."""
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
    named = []
    for row in rows:
        key = ("municipality", row["municipality_code"])
        if key not in places:
            name = row["municipality"] if isinstance(row["municipality"], str) else key[1]
            places[key] = _government(*key, name, readings.get(name), market)
        named.append(_area(row["area_code"], row["area_name"], row.get("kana"), row.get("town_name"), places[key]))
        places["area", row["area_code"]] = named[-1]
    return places | {("area", area.code): area for area in _told_apart(named)}


def prefectures() -> list[Place]:
    """All 47 prefectures, whether or not they have pages."""
    return [
        Place("market", code, name, latin=latin)
        for (code, name), latin in zip(PREFECTURES.items(), _LATIN.split(), strict=True)
    ]


def municipalities() -> list[Place]:
    """All municipalities in Japan, whether or not they have pages."""
    parents = {prefecture.code: prefecture for prefecture in prefectures()}
    return [_government("municipality", *row, parents[row[0][:2]]) for row in all_municipalities()]
