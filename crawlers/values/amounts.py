"""Prices in yen and areas in square metres."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from crawlers.values.text import NOT_GIVEN, squeeze
from crawlers.values.units import M2_IN

M2_PER_TSUBO = M2_IN["坪"]

_NUMBER = r"(?:[0-9]{1,3}(?:,[0-9]{3}){1,4}(?![0-9])|[0-9]{1,15})(?:\.[0-9]{1,15})?"
_BARE = re.compile(rf"{_NUMBER}(?:[eE]\+?[0-9]{{1,2}})?")
_GROUP = rf"(?:(?:{_NUMBER}[千百十]){{1,3}}(?:{_NUMBER})?|{_NUMBER})"
_YEN = re.compile(
    rf"{_GROUP}億(?:{_GROUP}万)?(?:{_GROUP}(?=円))?円?|{_GROUP}万(?:{_GROUP}(?=円))?円?|{_GROUP}(?:円|yen|JPY)"
    rf"|(?<=[¥\\]){_NUMBER}|(?<=JPY){_NUMBER}"
)
_IN_ENGLISH = re.compile(
    rf"(¥|JPY)?({_NUMBER})(billion|million|mil|thousand|oku|man|[MK](?![0-9]))(-?yen|JPY|円)?(?![a-z])", re.IGNORECASE
)
_ENGLISH_SCALES = {
    "billion": 1e9,
    "oku": 1e8,
    "million": 1e6,
    "mil": 1e6,
    "m": 1e6,
    "man": 1e4,
    "thousand": 1e3,
    "k": 1e3,
}
_YEN_PART = re.compile(rf"({_NUMBER})?([億万千百十]?)")
_OPEN_AFTER_OKU = re.compile(rf"(?<=[0-9]億){_GROUP}(?=$|[~(→⇒・、/-])")
"""As in `1億5800`, where the 万 is left unsaid or stands in the header."""

_KANJI_NUMBER = re.compile(r"[一二三四五六七八九〇十百千万億]+(?=円)")
_KANJI_DIGITS = str.maketrans("〇一二三四五六七八九", "0123456789")
_NOT_A_PRICE_BEFORE = re.compile(
    r"(?:単価|月々|月額|年額|年間|月払い?|賃料|賃貸|家賃|管理費|地代|消費税|権利金|坪|あたり|当たり"
    r"|(?:旧|前回|当初)価格|値下げ?前(?:価格)?)[:約(¥]*$"
)
_NOT_A_PRICE_AFTER = re.compile(r"\(?/(?:月|年|坪|m2)|\((?:[月年]額?|賃貸|賃料|家賃)\)|値下|値引|ダウン|DOWN")
_AREA = re.compile(rf"({_NUMBER})(m\^?2|平米|平方メートル|平方m|sq\.?m|squaremet|坪)", re.IGNORECASE)
_SQUARE_FEET = re.compile(rf"^({_NUMBER})(?:sq\.?ft\.?|ft2|squarefeet)$", re.IGNORECASE)
_PART_OF_THE_AREA = re.compile(
    r"(?:私道|負担|車庫|バルコニー|テラス|庭|部分|セットバック|地下室|[0-9][階F])(?:面積)?[:約]*$"
)
_THE_PRICE = re.compile(
    r"(?:総額|合計|(?<!設)計|新価格|現価格|現在|改定後?|値下げ?後|変更後|税込み?)(?:価格)?[:=]?$|=$"
)
_BESIDE = re.compile("税抜|税別|旧|[定更げ]前|頭金|借入|ローン|費用?:?$|年収|収入")
_FEE_SHARE = 0.2
SEVERAL_PRICES = "two prices, and nothing says which"
_KIND_OF_AREA = "(?:(?P<land>土地|敷地)|建物|延べ?床|専有)(?:面積)?"
_FIGURE = rf"(?P<figure>{_NUMBER}(?:m2|平米|坪))"
_NAMED_AREA = re.compile(rf"{_KIND_OF_AREA}[:約】]*{_FIGURE}")
_AREA_THEN_NAME = re.compile(rf"{_FIGURE}\({_KIND_OF_AREA}\)")
_ONE_FLOOR = re.compile(rf"([0-9])[階F]:?({_NUMBER})(?:m2|平米)[/、,・+]?")
_OPEN_START = re.compile(rf"({_NUMBER})[~・-]約?$")


@dataclass(frozen=True)
class Amount:
    """One figure, or else a `note` that says why there is none. A range or list gives only `low` and `high`."""

    value: float | None = None
    low: float | None = None
    high: float | None = None
    note: str = ""


def parse_price(text: str) -> Amount:
    """Yen, from `1億3383万8000円`, `1,298.75万円` or a bare number. A range, a rent or a unit price is no price."""
    text = _IN_ENGLISH.sub(_in_yen, _KANJI_NUMBER.sub(_in_digits, squeeze(text)))
    if not text:
        return Amount(note=NOT_GIVEN)
    if _BARE.fullmatch(text):
        return _one(float(round(_number(text))))
    if not all(10 <= _yen(rest) < 1e4 for rest in _OPEN_AFTER_OKU.findall(text)):
        return Amount(note="not a price")
    text = re.split("[→⇒]", _OPEN_AFTER_OKU.sub(r"\g<0>万", text))[-1]
    found = [
        match
        for match in _YEN.finditer(text)
        if not _NOT_A_PRICE_BEFORE.search(text, 0, match.start()) and not _NOT_A_PRICE_AFTER.match(text, match.end())
    ]
    if not found:
        return Amount(note="not yet set" if re.search("未定|相談", text) else "not a price")
    run = _leading_run(text, found)
    if len(run) == 1 and (settled := _of_several(text, found)):
        return settled
    scale = 1e8 if "億" in run[0][0] else 1e4 if "万" in run[0][0] else 1
    return _from_run(text, run, [_yen(match[0]) for match in run], scale)


def _of_several(text: str, found: list[re.Match[str]]) -> Amount | None:
    """The price where a second one stands on its own, and is not a remark or a fee. None where there is no rival."""
    plain = re.sub(r"\([^()]*\)|[※*].*|(?:内訳|うち|内、?消費税).*", lambda remark: "#" * len(remark[0]), text)
    own = [match for match in found if plain[match.start()] != "#"]
    starts = [0, *(match.end() for match in own)]
    named = [(text[start : match.start()], _yen(match[0])) for start, match in zip(starts, own, strict=False)]
    if len(named) < 2:
        return None
    if len(chosen := {yen for words, yen in named if _THE_PRICE.search(words)}) == 1:
        return _one(chosen.pop())
    parts = [re.search("(土地|建物|家屋)(?:価格|代金?|部分)?:?$", words) for words, _ in named]
    if len(parts) == 2 and parts[0] and parts[1] and (parts[0][1] == "土地") != (parts[1][1] == "土地"):
        return _one(named[0][1] + named[1][1]) if "のみ" not in text else Amount(note=SEVERAL_PRICES)
    first = named[0][1]
    rivals = {
        yen
        for (words, yen), part in zip(named[1:], parts[1:], strict=True)
        if yen >= _FEE_SHARE * first and not (part and yen < first and not parts[0]) and not _BESIDE.search(words)
    }
    return Amount(note=SEVERAL_PRICES) if rivals - {first} else None


def one_price_of(texts: Iterable[str]) -> str | None:
    """Of prices with no label, the one that is neither a fee nor a piece of another. None if two are left."""
    plain = list(dict.fromkeys(map(squeeze, texts)))
    whole = [text for text in plain if not any(text in other for other in plain if other != text)]
    yen = {text: (price := parse_price(text)).value or price.low or 0 for text in whole}
    rivals = [text for text in whole if yen[text] >= _FEE_SHARE * max(yen.values())]
    return rivals[0] if len({yen[text] for text in rivals}) == 1 else None


def part_for(column: str, text: str) -> str:
    """Of `土地110㎡ 建物88㎡`, the words about `land_m2` or `floor_m2`. Any other text is returned whole.

    Of `1階50㎡ 2階40㎡`, `floor_m2` is the sum.
    """
    plain = squeeze(text)
    floors = _ONE_FLOOR.findall(plain)
    is_every_floor = len(floors) > 1 and [int(floor) for floor, _ in floors] == list(range(1, len(floors) + 1))
    if column == "floor_m2" and is_every_floor and not _ONE_FLOOR.sub("", plain):
        return f"{sum(_number(figure) for _, figure in floors):.2f}m2"
    named = list(_NAMED_AREA.finditer(plain)) or list(_AREA_THEN_NAME.finditer(plain))
    parts = {"land_m2" if match["land"] else "floor_m2": match["figure"] for match in reversed(named)}
    return parts.get(column, text) if len(parts) == 2 else text


def parse_area(text: str) -> Amount:
    """Square metres. The first figure counts: a garage, slope or private road after it is part of, or beside, it."""
    text = _SQUARE_FEET.sub(lambda feet: f"{_number(feet[1]) * M2_IN['sqft']:.2f}m2", squeeze(text))
    text = re.sub("(?i)tsubo", "坪", text)
    if not text:
        return Amount(note=NOT_GIVEN)
    if _BARE.fullmatch(text):
        return _one(_number(text))
    found = [match for match in _AREA.finditer(text) if not _PART_OF_THE_AREA.search(text, 0, match.start())]
    if not found:
        return Amount(note="not an area")
    if found[0][2] == "坪" and len(found) > 1 and found[1][2] != "坪":
        exact, rounded = _number(found[1][1]), _number(found[0][1]) * M2_PER_TSUBO
        if abs(exact - rounded) < M2_PER_TSUBO:
            found = found[1:]
    in_tsubo = found[0][2] == "坪"
    run = _leading_run(text, [match for match in found if (match[2] == "坪") == in_tsubo])
    scale = M2_PER_TSUBO if in_tsubo else 1
    figures = [round(_number(match[1]) * scale, 2) if in_tsubo else _number(match[1]) for match in run]
    return _from_run(text, run, figures, scale)


def _number(text: str) -> float:
    return float(text.replace(",", ""))


def _in_digits(match: re.Match[str]) -> str:
    """`三千万` as `3千万`, leaving alone the units that follow a number already in digits."""
    if match.start() and match.string[match.start() - 1].isdigit():
        return match[0]
    return re.sub(r"(?<![0-9])([千百十])", r"1\1", match[0].translate(_KANJI_DIGITS))


def _in_yen(match: re.Match[str]) -> str:
    """`¥34.8M` as `34800000円`. With no sign of the yen it may be any currency, or metres."""
    return f"{_number(match[2]) * _ENGLISH_SCALES[match[3].lower()]:.0f}円" if match[1] or match[4] else match[0]


def _yen(text: str) -> float:
    total = group = 0.0
    for figure, unit in _YEN_PART.findall(text):
        number = _number(figure) if figure else 0.0
        if unit in ("億", "万"):
            total, group = total + (group + number) * (1e8 if unit == "億" else 1e4), 0.0
        else:
            group += number * {"千": 1000, "百": 100, "十": 10, "": 1}[unit]
    return float(round(total + group))


def _leading_run(text: str, found: list[re.Match[str]]) -> list[re.Match[str]]:
    """The first figure and those joined to it as a range or a list, whatever stands in brackets between them."""
    run = found[:1]
    for match in found[1:]:
        between = re.sub(r"\([^()]*\)", "", text[run[-1].end() : match.start()])
        if re.fullmatch(r"[~・、,/-]?[約¥]?", between):
            run.append(match)
        elif "(" not in between:
            break
    return run


def _from_run(text: str, run: list[re.Match[str]], figures: list[float], scale: float) -> Amount:
    before, after = text[: run[0].start()], text[run[-1].end() :]
    if start := _OPEN_START.search(before):
        figures = [round(_number(start[1]) * scale, 2), *figures]
    elif re.search(r"(?<!m)[0-9][,.]?$|^[-▲△]¥?$", before):
        return Amount(note="not a positive number")
    if min(figures) != max(figures):
        return Amount(low=min(figures), high=max(figures), note="a range or several figures")
    if re.match(r"~|以上|台|より|から|超", after):
        return Amount(low=figures[0], note="only a lower bound")
    if re.match(r"以下|未満|まで", after) or before.endswith("~"):
        return Amount(high=figures[0], note="only an upper bound")
    return _one(figures[0])


def _one(figure: float) -> Amount:
    return Amount(value=figure) if figure > 0 else Amount(note="not a positive number")
