"""How a station's name may be read, where its list gives no kana. Most stations are named for towns."""

import re
from collections import Counter, defaultdict
from functools import cache
from itertools import islice, product

from geography.postal import readings_by_name
from geography.romaji import kana_key
from geography.spelling import fold

_Words = dict[str, dict[str, object]]

_MOST_READINGS = 32
_READINGS_OF_A_CHARACTER = 3
# What stations' names add to those of places.
_WORDS = {
    "前": "マエ", "新": "シン", "東": "ヒガシ", "西": "ニシ", "南": "ミナミ", "北": "キタ", "上": "カミ ウエ",
    "下": "シモ シタ", "中": "ナカ", "本": "ホン モト", "町": "チョウ マチ", "市": "シ イチ", "橋": "ハシ バシ",
    "坂": "サカ ザカ", "台": "ダイ", "口": "クチ グチ", "園": "エン", "門": "モン", "駅": "エキ", "大": "ダイ オオ",
    "寺": "ジ テラ", "丘": "オカ", "ケ": "ガ カ", "丁目": "チョウメ", "一丁目": "イッチョウメ", "二丁目": "ニチョウメ",
    "三丁目": "サンチョウメ", "四丁目": "ヨンチョウメ", "五丁目": "ゴチョウメ", "六丁目": "ロクチョウメ",
    "七丁目": "ナナチョウメ", "八丁目": "ハッチョウメ", "九丁目": "キュウチョウメ", "公園": "コウエン",
    "大学": "ダイガク", "学園": "ガクエン", "学院": "ガクイン", "高校": "コウコウ", "病院": "ビョウイン",
    "神社": "ジンジャ", "神宮": "ジングウ", "大師": "ダイシ", "不動": "フドウ", "温泉": "オンセン", "海岸": "カイガン",
    "空港": "クウコウ", "団地": "ダンチ", "市場": "シジョウ イチバ", "役所": "ヤクショ", "県庁": "ケンチョウ",
    "区": "ク", "都立": "トリツ", "県立": "ケンリツ", "国際": "コクサイ", "競技場": "キョウギジョウ",
    "競馬場": "ケイバジョウ", "動物": "ドウブツ", "商店街": "ショウテンガイ", "車庫": "シャコ", "入口": "イリグチ",
    "京成": "ケイセイ", "京王": "ケイオウ", "京急": "ケイキュウ", "小田急": "オダキュウ", "西武": "セイブ",
    "東武": "トウブ", "名鉄": "メイテツ", "近鉄": "キンテツ", "阪急": "ハンキュウ", "阪神": "ハンシン",
    "西鉄": "ニシテツ", "地下鉄": "チカテツ",
}  # fmt: skip
_KANA = re.compile("[ァ-ヺーA-Z0-9・]+")
# No romanised name has this letter, so such a reading can only be nearly right.
_UNKNOWN = "Q"
# The endings that a town's or a municipality's name has, and its station's often lacks.
_ENDINGS = {"町": ("チョウ", "マチ"), "市": ("シ",), "区": ("ク",), "村": ("ムラ", "ソン")}


@cache
def likely_keys(name: str) -> frozenset[str]:
    """The `kana_key` of each reading, from the fewest known words that make up the name."""
    text, words = fold(name), _vocabulary()
    # For each beginning of the name, its shortest divisions.
    divisions: list[list[list[list[str]]]] = [[[]]]
    for end in range(1, len(text) + 1):
        found = [
            [*before, readings]
            for start in range(end)
            if (readings := words.get(piece := text[start:end]) or _as_written(piece))
            for before in divisions[start]
        ]
        fewest = min(map(len, found), default=0)
        divisions.append([division for division in found if len(division) == fewest][:_MOST_READINGS])
    spoken = ("".join(parts) for division in divisions[-1] for parts in product(*division))
    return frozenset(map(kana_key, set(islice(spoken, _MOST_READINGS))))


def _as_written(piece: str) -> list[str]:
    if _KANA.fullmatch(piece):
        return [piece]
    return [_UNKNOWN] if len(piece) == 1 else []


@cache
def _vocabulary() -> dict[str, list[str]]:
    words: _Words = {fold(word): dict.fromkeys(kana.split()) for word, kana in _WORDS.items()}
    for name, kana in readings_by_name():
        if not (name := fold(name)):
            continue
        words.setdefault(name, {})[kana] = None
        for ending in _ENDINGS.get(name[-1:], ()):
            if name[:-1] and kana.endswith(ending):
                words.setdefault(name[:-1], {})[kana.removesuffix(ending)] = None
        if name[0] in "東西南北" and name[2:] and kana.startswith(side := _WORDS[name[0]]):
            words.setdefault(name[1:], {})[kana.removeprefix(side)] = None
    for character, counts in _by_subtraction(words).items():
        words.setdefault(character, {}).update(dict(counts.most_common(_READINGS_OF_A_CHARACTER)))
    return {word: list(readings) for word, readings in words.items()}


def _by_subtraction(words: _Words) -> dict[str, Counter[str]]:
    """How often each character is read each way, where it and a known word make another: 吉 from 吉田 and 田."""
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for word, readings in words.items():
        for rest, character, cut in ((word[1:], word[0], str.removesuffix), (word[:-1], word[-1], str.removeprefix)):
            for whole, part in product(readings, words.get(rest, ())):
                if (left := cut(whole, part)) and left != whole:
                    found[character][left] += 1
    return found
