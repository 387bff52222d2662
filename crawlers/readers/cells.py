"""Parsers for the cells that several kinds of table have in common."""

import calendar
import math
import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from crawlers.files import parse_number
from crawlers.readers.draft import Parser
from crawlers.values import parse_access, parse_area, parse_built, parse_price
from crawlers.values.access import METRES_PER_MINUTE
from crawlers.values.amounts import part_for
from crawlers.values.dates import TOKYO
from crawlers.values.scope import is_rent
from crawlers.values.text import fold, squeeze
from crawlers.values.units import M2_IN, METRES_IN, YEN_IN

Columns = Mapping[str, Any]

# Below this a bare number may be yen or 万円. At it, 万円 would make ten billion yen.
LEAST_CERTAIN_YEN = 1_000_000

IN_THE_FUTURE = "is in the future"
_POINT_IS_AMBIGUOUS = "has a point that may mark thousands or decimals. Write it without separators"
_UNIT_IN_CELL = re.compile(r" ?\(?(?:%|m|メートル|分|min(?:ute)?s?|階|月)\)?\.?$", re.IGNORECASE)
_AT_LEAST = re.compile(r" ?(?:以上|or (?:greater|longer|more|larger|over)\.?)$", re.IGNORECASE)
_UNDER = re.compile(r"^(?:less than|under) ?| ?(?:未満|以下|or less)\.?$", re.IGNORECASE)
_QUARTER = re.compile(
    r"第?([0-9一二三四])四半期|(?<![0-9])([0-9])(?:st|nd|rd|th) ?quarter|q([0-9])(?![0-9])|(?<![0-9])([0-9])q",
    re.IGNORECASE,
)


def text(column: str) -> Parser:
    return lambda cell: {column: cell}


def number(column: str) -> Parser:
    """A figure with or without its unit. Of `50.0m以上` the bound is taken, as nothing finer is known."""

    def parse(cell: str) -> Columns:
        value = parse_number(_UNIT_IN_CELL.sub("", _AT_LEAST.sub("", fold(cell))))
        return {"note": "is not a number"} if value is None else {column: value}

    return parse


def flag(column: str) -> Parser:
    def parse(cell: str) -> Columns:
        word = squeeze(cell).lower().removesuffix(".0")
        if word in ("true", "1", "yes", "false", "0", "no"):
            return {column: word in ("true", "1", "yes")}
        return {"note": "is not true or false"}

    return parse


def choice(column: str, patterns: Mapping[str, str]) -> Parser:
    """The first category whose pattern is found. A cell may also hold the category's own name."""

    def parse(cell: str) -> Columns:
        plain = squeeze(cell).lower()
        if plain in patterns:
            return {column: plain}
        name = next((name for name, pattern in patterns.items() if re.search(pattern, plain)), None)
        return {column: name} if name else {"note": "is not a known value"}

    return parse


def price(unit: str, least_yen: float = LEAST_CERTAIN_YEN) -> Parser:
    """A parser of prices. `unit` is that of a bare number. If it is "", numbers from `least_yen` up are yen."""
    scale = YEN_IN.get(unit, 1)

    def parse(cell: str) -> Columns:
        if (bare := parse_number(cell)) is not None:
            if not unit and 0 < bare < least_yen:
                return {"note": "has no unit, and may be 万円 or 円. Put the unit in the header, as in 価格（万円）"}
            if scale >= 1e4 and bare >= LEAST_CERTAIN_YEN:
                return {"note": f"is too large to be in {unit}, and may be in yen"}
            if scale < 1e6 and re.fullmatch(r"[0-9]{1,3}\.[0-9]{3}", fold(cell)):
                return {"note": _POINT_IS_AMBIGUOUS}
            return {"price_yen": round(min(bare * scale, 1e15), 0)} if bare > 0 else {"note": "is not above zero"}
        amount = parse_price(cell)
        if amount.value is not None:
            return {"price_yen": amount.value, "tenure": "leasehold" if "権利金" in cell else None}
        if amount.note == "not a price" and is_rent(cell):
            return {"note": "is a rent", "category": "out_of_scope"}
        if amount.note.startswith("not a"):
            return {"note": f"is {amount.note}"}
        return {"note": f"is {amount.note}", "category": "no_price"}

    return parse


def area(column: str, unit: str) -> Parser:
    """A parser of areas. `unit` is that of a bare number, or "" if that is not known."""

    def parse(cell: str) -> Columns:
        plain = fold(part_for(column, cell))
        figure = _UNDER.sub("", _AT_LEAST.sub("", plain))
        if (bare := parse_number(figure)) is not None:
            if not unit:
                return {"note": "has no unit, and may be ㎡ or 坪. Put the unit in the header, as in 土地面積（㎡）"}
            if re.fullmatch(r"[1-9]\.[0-9]{3}", figure):
                return {"note": _POINT_IS_AMBIGUOUS}
            figure = f"{bare:f}{unit if unit in M2_IN else 'm2'}"
        amount = parse_area(figure)
        if amount.value is not None:
            end = "_low" if _AT_LEAST.search(plain) else "_high" if _UNDER.search(plain) else ""
            return {column + end: amount.value}
        if amount.low is None and amount.high is None:
            return {"note": f"is {amount.note}"}
        return {f"{column}_low": amount.low, f"{column}_high": amount.high}

    return parse


def walk(cell: str) -> Columns:
    """Minutes, or the government's bands: `30分～60分`, `1H-1H30`, `2H～`."""
    plain = fold(cell).removeprefix("徒歩").strip()
    if (minutes := _minutes(plain)) is not None:
        return {"walk_min": minutes}
    # A file that has been through another code page has ? for ～.
    band = re.fullmatch(r"(.+?)(?:[-~?]|以上)(.*)", plain)
    if band and (low := _minutes(band[1])) is not None and (not band[2] or _minutes(band[2])):
        return {"walk_min_low": low, "walk_min_high": _minutes(band[2])}
    return {"note": "is not a time in minutes"}


def way(column: str, unit: str) -> Parser:
    """The way from the station, in a column for `walk_min` or `station_m`. A cell's own unit beats the column's.

    `unit` is what a bare number is in; "" if that is not known.
    """

    def parse(cell: str) -> Columns:
        plain = fold(cell).removeprefix("徒歩").removeprefix("約").strip()
        if not unit and parse_number(plain) is not None:
            return {"note": "has no unit, and may be minutes or metres. Put the unit in the header, as in 徒歩（分）"}
        far = re.fullmatch(r"(.+?) ?(km|m|キロ|メートル|met(?:er|re)s?)?", plain, re.IGNORECASE)
        if far and (length := parse_number(far[1])) is not None and (far[2] or unit in METRES_IN):
            metres = round(length * (1000 if (far[2] or unit).lower() in ("km", "キロ") else 1), 3)
            return {
                "station_m": metres,
                "walk_min": math.ceil(metres / METRES_PER_MINUTE) if column == "walk_min" else None,
            }
        if "note" not in (found := walk(re.sub(r"(?i)[ -]?(?:walk|on foot)$", "", plain))):
            return found
        if (both := re.fullmatch(r"([0-9]+) ?分 ?[(/] ?約?([0-9,]+) ?m\)?", plain)) and parse_number(both[2]):
            return {"walk_min": float(both[1]), "station_m": parse_number(both[2])}
        access = vars(parse_access(cell if re.search("[駅「線]", cell) else f"「駅前」{cell}"))
        ways = {name: access[name] for name in ("walk_min", "bus_min", "station_m") if access[name] is not None}
        return ways or found

    return parse


def _minutes(cell: str) -> float | None:
    if hours := re.fullmatch(r"([0-9])(?:H|h|時間)([0-9]{0,2})分?", cell):
        return 60.0 * int(hours[1]) + int(hours[2] or 0)
    return parse_number(_UNIT_IN_CELL.sub("", cell))


def built(cell: str) -> Columns:
    if re.search("戦前|before the war|prewar", cell, re.IGNORECASE):
        return {"built_year_high": 1945}
    bare = parse_number(cell)
    found = parse_built(f"{bare:.0f}" if bare is not None and bare.is_integer() else cell)
    if found.year is None and found.age_years is None:
        return {"note": f"gives {found.note}" if found.note.startswith(("several", "the ")) else "is not a year"}
    return {"built_year": found.year, "built_month": found.month, "age_years": found.age_years}


def dated(day: date, *, priced: bool = True) -> Columns:
    """A date, or a note if it is in the future. This month's or this quarter's last day is allowed."""
    today = datetime.now(TOKYO).date()
    ends_period = day.day == calendar.monthrange(day.year, day.month)[1] and day.year == today.year
    is_current = ends_period and day.month in (today.month, 3 * math.ceil(today.month / 3))
    return {"date": day} if day <= today or is_current or not priced else {"note": IN_THE_FUTURE}


def quarter_end(cell: str) -> date | None:
    """The last day of `2023年第2四半期`, `平成30年第２四半期`, `2nd quarter 2023` or `2023Q2`."""
    plain = fold(cell)
    named = _QUARTER.search(plain)
    if not named:
        return None
    quarter = int(named[named.lastindex or 0].translate(str.maketrans("一二三四", "1234")))
    rest = plain[: named.start()] + " " + plain[named.end() :]
    year = parse_built(rest.strip(" -/")).year
    # A fiscal year's quarters are not the calendar's.
    if not year or not 1 <= quarter <= 4 or re.search("年度|FY", rest):
        return None
    return date(year, 3 * quarter, calendar.monthrange(year, 3 * quarter)[1])


def municipality_code(cell: str) -> Columns:
    """Five digits, though a spreadsheet has dropped the leading zero or the check digit is written after them."""
    plain = squeeze(cell)
    value = parse_number(plain) if not plain.isdecimal() or len(plain) < 6 else parse_number(plain[:-1])
    if value is None or not value.is_integer() or not 1000 < value < 48000:
        return {"note": "is not a municipality code"}
    return {"municipality_code": f"{value:05.0f}"}
