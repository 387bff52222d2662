"""From the text of a labelled field to the record columns that it fills."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import Any

from crawlers.values.access import parse_access
from crawlers.values.amounts import parse_area, parse_price, part_for
from crawlers.values.building import parse_layout, parse_property_type, parse_storey, parse_structure
from crawlers.values.dates import parse_built, parse_date
from crawlers.values.labels import field_for
from crawlers.values.plot import parse_percentages, parse_road, parse_tenure, parse_zoning
from crawlers.values.text import NOT_GIVEN, fold, is_romanised, squeeze
from crawlers.values.units import unit_in

Columns = dict[str, Any]
NO_PRICE_LABEL = "price: not given"
ONLY_A_PART = "only that of the land or of the building is given"

_BARE_NUMBER = re.compile(r"[0-9][0-9,]*(?:\.[0-9]+)?")
_ROMANISED_STATION = re.compile(
    r"(?!.*\b(?:bus|line|car)\b)([^\W0-9][^0-9,(]*?)(?: (?:station|sta\.?))?"
    r"(?:[ ,(]+([0-9]{1,3})[ -]?min(?:ute)?s?\.? (?:walk|on foot)\)?)?",
    re.IGNORECASE,
)
_LINK_TEXT = re.compile(
    r"\[.*|(?:周辺|詳細)?(?:地図|環境)|Google|(?<= )(?:マップ|MAP(?![a-z]))|の(?:行政|相場|周辺)", re.IGNORECASE
)


@lru_cache(maxsize=16384)
def read_field(field: str, text: str, unit: str = "") -> Mapping[str, Any]:
    """The columns that a value fills, leaving out the unknown. `note`, if present, says why the main one is unknown.

    `unit` is what a bare number is in (see `unit_in`). Beside record columns there may be `age_years`, where only
    the age is given, and `area`, where the label does not say whether it is land or floor.
    """
    if unit and _BARE_NUMBER.fullmatch(squeeze(text)):
        text += unit
    columns = _READERS[field](text) if field in _READERS else {field: text.strip()}
    return MappingProxyType({name: value for name, value in columns.items() if value not in (None, "")})


def read_listing(pairs: Iterable[tuple[str, str]]) -> Columns:
    """One advert's columns from its labels and values. The first value that fills a column wins.

    `note` is present only when the price is unknown, and says why. Where no whole price is given, it is that of the
    land and the building together, or of the land if nothing is said of a building.
    """
    listing: Columns = {}
    price_note = NO_PRICE_LABEL
    parts: dict[str, tuple[float | None, str]] = {}
    for label, text in pairs:
        if (field := field_for(label)) is None:
            continue
        columns = dict(read_field(field, text, unit_in(label)))
        if field in ("land_price_yen", "building_price_yen"):
            parts.setdefault(field, (columns.pop(field, None), f'price "{fold(text)[:40]}": {columns.get("note")}'))
        if (note := columns.pop("note", None)) and field == "price_yen":
            price_note = f'price "{fold(text)[:40]}": {note}'
        if "bus_min" in listing or "walk_min" in listing:
            columns = {name: value for name, value in columns.items() if name not in ("walk_min", "bus_min")}
        listing = columns | listing
    if "price_yen" not in listing:
        listing |= _from_parts(parts, listing) if parts and price_note == NO_PRICE_LABEL else {"note": price_note}
    return listing


def _from_parts(parts: Mapping[str, tuple[float | None, str]], listing: Columns) -> Columns:
    """`parts` has each part's yen, and the note for when that is None."""
    stated = {field: part for field, part in parts.items() if not part[1].endswith(NOT_GIVEN)}
    if unread := [note for yen, note in stated.values() if yen is None]:
        return {"note": unread[0]}
    is_plot = listing.get("property_type") == "land" or not listing.keys() & {"property_type", "floor_m2", "layout"}
    if len(stated) == 2 or (is_plot and "land_price_yen" in stated):
        return {"price_yen": sum(yen or 0 for yen, _ in stated.values())}
    return {"note": f"price: {ONLY_A_PART}" if stated else NO_PRICE_LABEL}


def _price(text: str, column: str = "price_yen") -> Columns:
    price = parse_price(text)
    # Key money is paid only for leased land, and on a result card it is the one sign of the tenure.
    return {column: price.value, "note": price.note, "tenure": "leasehold" if "権利金" in text else None}


def _area(column: str) -> Callable[[str], Columns]:
    def read(text: str) -> Columns:
        if column == "area" and (land := part_for("land_m2", text)) != text:
            return {"land_m2": parse_area(land).value, "floor_m2": parse_area(part_for("floor_m2", text)).value}
        area = parse_area(part_for(column, text))
        bounds = {} if column == "area" else {f"{column}_low": area.low, f"{column}_high": area.high}
        return {column: area.value, "note": area.note, **bounds}

    return read


def _access(text: str) -> Columns:
    return dict(vars(parse_access(text)))


def _station(text: str) -> Columns:
    """A station column may hold the whole access, or only the name."""
    if bare := re.fullmatch(
        r"((?:(?!バス)[^ 0-9駅線停「」])+?) ?(徒歩 ?[0-9]+ ?分|(?<= )(?:徒歩)?[0-9,.]+k?m)", fold(text)
    ):
        return _access(f"{bare[1]}駅 {bare[2]}")
    if is_romanised(text) and (named := _ROMANISED_STATION.fullmatch(fold(text))):
        return {"station": named[1], "walk_min": named[2] and float(named[2])}
    if re.search(r"[「 ]|[0-9] ?(?:分|k?m)", fold(text)):
        return _access(text)
    return {"station": fold(text).removesuffix("駅")}


def _line(text: str) -> Columns:
    return _access(text) if re.search(r"「|[0-9] ?分", fold(text)) else {"line": fold(text)}


def _number(column: str, pattern: str) -> Callable[[str], Columns]:
    def read(text: str) -> Columns:
        found = re.fullmatch(pattern, squeeze(text))
        return {column: float(found[1])} if found else {"note": "not a number" if squeeze(text) else ""}

    return read


def _walk(text: str) -> Columns:
    if re.fullmatch(r"(?:徒歩)?約?[0-9,.]+k?m", plain := squeeze(text)):
        return _access(f"徒歩{plain.removeprefix('徒歩')}")
    return _number("walk_min", _MINUTES)(text)


def _built(text: str) -> Columns:
    if age := re.fullmatch(r"([0-9]{1,2})(?:年|\.0)?", squeeze(text)):
        return {"age_years": int(age[1])}
    built = parse_built(text)
    return {"built_year": built.year, "built_month": built.month, "age_years": built.age_years, "note": built.note}


def _date(text: str) -> Columns:
    day = parse_date(text)
    return {"date": day.isoformat()} if day else {"note": "not a date"}


def _type(text: str) -> Columns:
    new_build = True if "新築" in text else False if "中古" in text else None
    return {"property_type": parse_property_type(text), "new_build": new_build}


def _address(text: str) -> Columns:
    plain = re.sub(r"^〒? ?[0-9]{3}-[0-9]{4} ?", "", fold(text))
    plain = _LINK_TEXT.split(plain)[0].strip()
    # Spaces part the words of a romanised address. In a Japanese one they matter only between numbers.
    return {"address": plain if is_romanised(plain) else re.sub(r"(?<![0-9]) | (?![0-9])", "", plain)}


def _road(text: str) -> Columns:
    road = parse_road(text)
    return {
        "road_m": road.width_m,
        "road_direction": road.direction,
        "road_kind": road.kind,
        "frontage_m": road.frontage_m,
    }


def _percentages(*columns: str) -> Callable[[str], Columns]:
    return lambda text: dict(zip(columns, parse_percentages(text), strict=False))


_MINUTES = r"(?:徒歩|バス)?約?([0-9]{1,3}(?:\.[0-9]+)?)分?"
_DEGREES = r"(-?[0-9]{1,3}(?:\.[0-9]+)?)"
_READERS: dict[str, Callable[[str], Columns]] = {
    "price_yen": _price,
    "land_price_yen": lambda text: _price(text, "land_price_yen"),
    "building_price_yen": lambda text: _price(text, "building_price_yen"),
    "land_m2": _area("land_m2"),
    "floor_m2": _area("floor_m2"),
    "area": _area("area"),
    "access": _access,
    "station": _station,
    "line": _line,
    "walk_min": _walk,
    "bus_min": _number("bus_min", _MINUTES),
    "lon": _number("lon", _DEGREES),
    "lat": _number("lat", _DEGREES),
    "built_year": _built,
    "date": _date,
    "property_type": _type,
    "address": _address,
    "layout": lambda text: {"layout": parse_layout(text)},
    "storey": lambda text: {"storey": parse_storey(text), "structure": parse_structure(text)},
    "structure": lambda text: {"structure": parse_structure(text)},
    "tenure": lambda text: {"tenure": parse_tenure(text)},
    "zoning": lambda text: {"zoning": parse_zoning(text)},
    "road": _road,
    "ratios": _percentages("coverage_pct", "far_pct"),
    "coverage_pct": _percentages("coverage_pct"),
    "far_pct": _percentages("far_pct"),
}
