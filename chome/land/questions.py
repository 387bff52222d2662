"""Reads the table of places and dates that a user wants prices for."""

import re
from collections.abc import Callable
from datetime import date

import pandas as pd

from chome.errors import InputError
from chome.land.points import NUMBERS
from chome.user_table import narrow
from crawlers.files import parse_number
from crawlers.files.errors import quote
from crawlers.files.numbers import decimal_commas, is_blank
from crawlers.values import parse_area, parse_date, parse_road
from crawlers.values.dates import days_come_first

_LABELS = {
    "lon": ("longitude", "lng", "経度"),
    "lat": ("latitude", "緯度"),
    "address": ("住所", "所在地"),
    "date": ("日付", "年月日", "価格時点"),
    "use": ("用途",),
    "land_m2": ("地積", "土地面積"),
    "station_m": ("駅距離",),
    "road_m": ("道路幅員", "前面道路幅員"),
    "far_pct": ("容積率",),
    "road_direction": ("道路方位", "前面道路方位"),
}
_USES = {
    "residential": "住宅地",
    "commercial": "商業地",
    "industrial": "工業地",
    "prospective": "宅地見込地",
    "forest": "林地",
}
_DIRECTIONS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest", "none")
_UNITS = {"station_m": "m", "road_m": "m", "far_pct": "%"}
# A road or a ratio of zero is how the official files say that there is none.
_LIMITS = {
    "lon": (-180, 180),
    "lat": (-90, 90),
    "land_m2": (0.01, 1e8),
    "station_m": (0, 1e6),
    "road_m": (0, 500),
    "far_pct": (0, 5_000),
}


def read_questions(cells: pd.DataFrame, name: str) -> pd.DataFrame:
    """The columns of `_LABELS`, parsed. `fault` says why a row cannot be answered, and is otherwise empty."""
    texts = _known_columns(cells, name)
    day_first = days_come_first(texts["date"].unique())
    parsers: dict[str, tuple[Callable[[str], object], str]] = {
        "date": (lambda text: _day(text, day_first), "is not a date such as 2025-01-01"),
        "use": (_use, f"is not one of {', '.join(_USES)}"),
        "road_direction": (_direction, "is not a direction such as south"),
    }
    for column, (low, high) in _LIMITS.items():
        hint = "; lon and lat may be swapped" if column == "lat" else ""
        parsers[column] = (_numbers(column, texts[column]), f"is not a number from {low:,} to {high:,.0f}{hint}")

    questions = texts[["address"]].assign(fault="")
    for column, (parse, complaint) in parsers.items():
        stated = texts[column][texts[column] != ""]
        questions[column] = stated.map({text: parse(text) for text in stated.unique()})
        for row, text in stated[questions.loc[stated.index, column].isna()].items():
            questions.at[row, "fault"] = f"{column} {quote(text)} {complaint}"
    questions = questions.astype(dict.fromkeys(["lon", "lat", *NUMBERS], float) | {"date": "datetime64[s]"})
    placed = questions[["lon", "lat"]].notna().all(axis=1) | (questions["address"] != "")
    sound = questions["fault"] == ""
    questions.loc[sound & questions["date"].isna(), "fault"] = "there is no date"
    questions.loc[sound & ~placed, "fault"] = "there is neither lon and lat nor an address"
    return questions.assign(use=questions["use"].astype(object).fillna("residential"))


def _known_columns(cells: pd.DataFrame, name: str) -> pd.DataFrame:
    known = {label: column for column, labels in _LABELS.items() for label in (column, *labels)}
    names = [known.get(re.sub(r"\.[0-9]+$", "", narrow(label).lower())) for label in cells.columns]
    for column in _LABELS:
        if names.count(column) > 1:
            raise InputError(f"{name} has more than one column for {column}. Keep one.")
    if "date" not in names or not ("address" in names or {"lon", "lat"} <= set(names)):
        found = ", ".join(map(quote, cells.columns[:12]))
        raise InputError(f"{name} needs a column date, and either lon and lat or address. It has {found}.")
    texts = pd.DataFrame({column: cells.iloc[:, at] for at, column in enumerate(names) if column})
    return texts.mask(texts.map(is_blank).astype(bool), "").assign(**dict.fromkeys(_LABELS.keys() - names, ""))


def _numbers(column: str, texts: pd.Series) -> Callable[[str], float | None]:
    respelt, (low, high) = decimal_commas(texts.unique().tolist()), _LIMITS[column]

    def parse(text: str) -> float | None:
        number = parse_number(narrow(respelt.get(text, text)).lower().removesuffix(_UNITS.get(column, "")))
        if number is None and column == "land_m2":
            number = parse_area(text).value
        return number if number is not None and low <= number <= high else None

    return parse


def _day(text: str, day_first: bool | None) -> date | None:
    """A year alone is its 1 January, the day of the official prices."""
    year = re.fullmatch(r"([0-9]{4})(?:\.0)?|(\D*[0-9元]+)年", narrow(text).lower())
    return parse_date(f"{year[1] or year[2].upper()}年1月1日" if year else text, day_first)


def _use(text: str) -> str | None:
    return next((use for use, label in _USES.items() if narrow(text).lower() in (use, label, label[:-1])), None)


def _direction(text: str) -> str | None:
    word = re.sub("[ _-]", "", narrow(text).lower())
    return word if word in _DIRECTIONS else parse_road(text).direction
