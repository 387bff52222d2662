"""Finding the station that a listing or a sale names, however it is spelt and whichever namesakes it has.

Each station that the name may mean is charged its distance from the home plus a penalty for how loosely the name
fits, and the cheapest within reach is taken.
"""

import re
import unicodedata
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geography.metres import on_sphere
from geography.postal import PREFECTURES
from geography.rail.lines import line_called
from geography.rail.readings import likely_keys
from geography.romaji import kana_key, romaji_key, rough_key
from geography.spelling import fold, loosen, numeral_spellings

RANGE_M = 30_000
_REMOTE_M, _REMOTE_RATIO = 100_000, 2
_LOOSE_M = 3_000
_WRONG_LINE_M = 2_000
_GUESS_M = 25_000
_LONGEST_NAME = 100
_LEAST_LIKENESS = 0.65
_MISREADING_LIKENESS = 0.88
_DISTINCTIVE_LETTERS = 12

_BRACKETS = re.compile(r"[(〈<\[](.*?)[)〉>\]]")
_QUOTED = re.compile("[「『](.+?)[」』]")
_SUFFIX = re.compile(r"(?<=.)(?:駅|停留[所場]|電停|[- ](?:station|sta\.?|eki))$", re.IGNORECASE)
_OPERATORS = {
    "jr": "JR", "metro": "メトロ", "subway": "地下鉄", "toei": "都営", "toden": "都電", "tsukuba": "ツクバ",
    "tobu": "東武", "seibu": "西武", "keisei": "京成", "keio": "京王", "odakyu": "小田急", "tokyu": "東急",
    "keikyu": "京急", "sotetsu": "相鉄", "meitetsu": "名鉄", "kintetsu": "近鉄", "nankai": "南海", "keihan": "京阪",
    "hankyu": "阪急", "hanshin": "阪神", "sanyo": "山陽", "nishitetsu": "西鉄", "hiroden": "広電", "tram": "市電",
}  # fmt: skip
_OPERATOR = re.compile(f"^(?:東京|大阪|市営)?({'|'.join(_OPERATORS.values())})(?:エクスプレス)?(?=..)")
_PREFECTURE_STEMS = {name[:-1] for name in PREFECTURES.values()}
_CHOME = {"1": "itchome", "4": "yonchome", "8": "hatchome", "9": "kyuchome", "10": "jutchome"}
_LOANWORD = re.compile("[ァ-ヺー]{3}")

_Stations = dict[str, list[int]]


class StationMatcher:
    """`stops` has `line`, `station_id`, `station`, `kana`, `lon` and `lat`. Missing kana are guessed."""

    def __init__(self, stops: pd.DataFrame) -> None:
        stops = stops.sort_values(["station_id", "line"], ignore_index=True)
        stations = stops.drop_duplicates("station_id")
        self._ids = stations["station_id"].to_numpy()
        self._points = on_sphere(stations["lon"], stations["lat"])
        self._lines: list[list[str]] = [[] for _ in self._ids]
        self._names: dict[tuple[str, str], list[int]] = defaultdict(list)
        numbers = pd.factorize(stops["station_id"])[0].tolist()
        columns = (stops[name].fillna("").tolist() for name in ("line", "station", "kana"))
        for number, line, name, kana in zip(numbers, *columns, strict=True):
            self._lines[number].append(line)
            self._names[_plain(name), _plain(kana)].append(number)

    def match(self, rows: pd.DataFrame, *, anywhere: bool = False) -> pd.Series:
        """The `station_id` for each row of `station`, `lon`, `lat` and perhaps `line`, or nothing.

        The position is the home's. Where it is empty, only a name that fits one station best is matched.
        With `anywhere` it only tells namesakes apart, and the station may be at any distance.
        """
        keys = rows.reindex(columns=["station", "line"]).astype("str").fillna("")
        points = on_sphere(rows["lon"], rows["lat"])
        found = np.full(len(rows), None, object)
        for (name, line), members in keys.groupby(["station", "line"]).indices.items():
            if penalties := self._penalties(name, line):
                stations, extra_m = np.array(sorted(penalties.items())).T
                cost = np.linalg.norm(points[members, None] - self._points[stations], axis=2) + extra_m
                if anywhere:
                    cost[:, extra_m >= _GUESS_M] = np.inf
                if extra_m.min() < _GUESS_M and (extra_m == extra_m.min()).sum() == 1:
                    cost[np.isnan(cost[:, 0]), extra_m.argmin()] = 0
                cost = np.nan_to_num(cost, nan=np.inf)
                reached = (cost.min(axis=1) <= RANGE_M) | (anywhere and extra_m.min() < _GUESS_M)
                reached |= self._is_remote_match(points[members], cost.min(axis=1)) & (
                    extra_m[cost.argmin(axis=1)] == 0
                )
                found[members] = np.where(reached, self._ids[stations[cost.argmin(axis=1)]], None)
        return pd.Series(found, rows.index, "str", "station_id")

    def _penalties(self, written: str, line: str) -> dict[int, int]:
        """The stations that a name may mean, each with a penalty in metres for how loosely it fits."""
        if not 0 < len(written) <= _LONGEST_NAME:
            return {}
        written = _plain(written)
        if quoted := _QUOTED.search(written):
            line, written = line or written[: quoted.start()], _plain(quoted[1])
        name = _plain(_BRACKETS.sub("", written))
        is_romanised = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").strip() and max(name) < "ぁ"
        penalties: dict[int, int] = {}
        for stations, penalty in self._by_sound(name) if is_romanised else self._by_spelling(name):
            for station in stations:
                penalties[station] = min(penalty, penalties.get(station, penalty))
        hints = [line] if line else _operators_in(written)
        served = {s for s in penalties if any(line_called(hint, self._lines[s]) for hint in hints)}
        if served:
            for station in penalties.keys() - served:
                penalties[station] += _WRONG_LINE_M
        return penalties

    def _by_spelling(self, name: str) -> Iterator[tuple[list[int], int]]:
        exact, loose = self._spellings
        key = fold(name)
        yield exact.get(key, []), 0
        for spelling in _loose_spellings(key):
            yield loose.get(spelling, []), _LOOSE_M
        # 南町田 became 南町田グランベリーパーク.
        start = key if len(key) >= 3 and key not in exact else f"{key}・"
        yield from ((exact[known], _GUESS_M) for known in _starting(start, self._in_order))

    def _by_sound(self, name: str) -> Iterator[tuple[list[int], int]]:
        exact, rough, borrowed, guessed = self._sounds
        key = romaji_key(re.sub("([0-9]+)[- ]?chome", lambda found: _CHOME.get(found[1], found[0]), name.lower()))
        yield exact.get(key, []), 0
        yield rough.get(rough_key(key), []), _LOOSE_M
        if len(key) < 2 or (key in exact and key not in guessed):
            return
        for known in _starting(key[:2], self._sounds_in_order):
            stations, likeness = exact[known], SequenceMatcher(None, key, known).ratio()
            # A loanword is written in its own spelling: Tama Center for たませんたー. MLIT also misreads a name or
            # two, and gives 西馬込 as Nishikomagome.
            if likeness >= (_LEAST_LIKENESS if known in borrowed or known in guessed else _MISREADING_LIKENESS):
                is_plain = known in borrowed and known[:_DISTINCTIVE_LETTERS] == key[:_DISTINCTIVE_LETTERS]
                yield stations, (_LOOSE_M if is_plain else _GUESS_M) + int((1 - likeness) * _LOOSE_M)
            if len(key) >= _DISTINCTIVE_LETTERS and known.startswith(key):
                yield stations, _GUESS_M

    @cached_property
    def _in_order(self) -> list[str]:
        return sorted(self._spellings[0])

    @cached_property
    def _sounds_in_order(self) -> list[str]:
        return sorted(self._sounds[0])

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._points)

    def _is_remote_match(self, homes: np.ndarray, cost: np.ndarray) -> np.ndarray:
        """Far from any railway, a sale still names the station that its people use."""
        is_far = (cost > RANGE_M) & (cost <= _REMOTE_M)
        if is_far.any():
            is_far[is_far] = cost[is_far] <= _REMOTE_RATIO * self._tree.query(homes[is_far])[0]
        return is_far

    @cached_property
    def _spellings(self) -> tuple[_Stations, _Stations]:
        exact: _Stations = defaultdict(list)
        loose: _Stations = defaultdict(list)
        for (name, kana), stations in self._names.items():
            exact[fold(_BRACKETS.sub("", name))] += stations
            for other in (*_BRACKETS.split(name), *_BRACKETS.split(kana)):
                for spelling in _loose_spellings(fold(other)):
                    loose[spelling] += stations
        return exact, loose

    @cached_property
    def _sounds(self) -> tuple[_Stations, _Stations, _Stations, set[str]]:
        exact: _Stations = defaultdict(list)
        rough: _Stations = defaultdict(list)
        borrowed: _Stations = defaultdict(list)
        guessed: set[str] = set()
        for (name, kana), stations in self._names.items():
            reading, *others = _BRACKETS.split(kana or name)
            keys = ({kana_key(reading)} if kana or reading.isascii() else likely_keys(reading)) - {""}
            guessed.update(() if kana or reading.isascii() else keys)
            for key in keys:
                exact[key] += stations
                if _LOANWORD.search(name):
                    borrowed[key] += stations
            operator = next((word for word, kanji in _OPERATORS.items() if name.startswith(kanji)), "")
            for other in {*keys, *(romaji_key(operator + key) for key in keys), *map(kana_key, others)} - {""}:
                rough[rough_key(other)] += stations
        return exact, rough, borrowed, guessed


def _starting(start: str, in_order: list[str]) -> list[str]:
    return in_order[bisect_left(in_order, start) : bisect_left(in_order, start + chr(0x10FFFF))]


def _plain(name: str) -> str:
    return _SUFFIX.sub("", unicodedata.normalize("NFKC", name).strip())


def _loose_spellings(key: str) -> set[str]:
    """A name's spellings without particles or an operator in front, and with numerals written either way."""
    keys = {key, _OPERATOR.sub("", key)}
    return {loosen(spelling) for key in keys if key for spelling in (key, *numeral_spellings(key))}


def _operators_in(written: str) -> list[str]:
    """The operators that a station's name mentions, as in 早稲田(メトロ), Waseda (Metro) or JR難波."""
    remarks = [remark for remark in _BRACKETS.findall(written) if remark not in _PREFECTURE_STEMS]
    words = re.findall("[a-z]+", " ".join(remarks).lower())
    japanese = re.findall("[ァ-ヺー㐀-鿿]{2,}", fold("/".join(remarks)))
    return [*(_OPERATORS[word] for word in words if word in _OPERATORS), *japanese, *_OPERATOR.findall(fold(written))]
