"""What a listing table says of each home: its areas, age, access and the rest."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from crawlers import values
from crawlers.files import parse_number
from crawlers.readers import cells, rents, vocabulary
from crawlers.readers.cells import Columns
from crawlers.readers.draft import Draft, Parser
from crawlers.readers.listing_columns import Column, Fields, differ, parsed, read_optional
from crawlers.records import RECORD_COLUMNS
from crawlers.values.headers import ADDRESS_PARTS, PRICE_PARTS
from crawlers.values.text import fold, squeeze
from crawlers.values.units import M2_IN, MINUTES

_READ_ELSEWHERE = ("property_type", "date", "price_yen", "kind", "note", "area", *ADDRESS_PARTS, *PRICE_PARTS)
_PARSERS: dict[str, Parser] = {
    "source_id": lambda cell: {"source_id": re.sub(r"^([0-9]+)\.0$", r"\1", fold(cell))},
    "municipality_code": cells.municipality_code,
    "structure": vocabulary.structure,
    "district_type": vocabulary.district_type,
    "land_shape": vocabulary.land_shape,
    "road_direction": vocabulary.road_direction,
    "road_kind": vocabulary.road_kind,
}
# Few homes are further from a station in minutes, or nearer in metres.
_MINUTES_OR_METRES = 100


def read_attributes(draft: Draft, fields: Fields) -> None:
    """Read the attributes in a fixed order, so that the order of a table's columns never decides which value wins."""
    for name in sorted(fields, key=lambda name: (name not in RECORD_COLUMNS, name)):
        if name not in (*_READ_ELSEWHERE, *rents.FIELDS):
            _read(draft, name, fields[name])


def read_areas(draft: Draft, columns: list[Column]) -> None:
    """面積 is the land of a plot, or of a house with another figure for its floor. Otherwise it is the floor.

    The types must be known.
    """
    is_land = (draft["property_type"] == "land").to_numpy()
    columns = [replace(column, unit=_area_unit(draft, column)) for column in columns]
    for column in columns[:1]:
        area = parsed(draft, column, _parser(draft, "land_m2", column), "land_m2")
        is_other = (area - draft["floor_m2"]).abs() > M2_IN["坪"]
        is_land = is_land | (is_other & (draft["property_type"] == "house")).to_numpy()
    _read(draft, "land_m2", columns, is_land)
    _read(draft, "floor_m2", columns, ~is_land)
    for column in columns:
        draft.read(column.label, _land_beside_floor, where=(draft["property_type"] == "house").to_numpy())


def _land_beside_floor(cell: str) -> Columns:
    return {"land_m2": values.read_field("area", cell).get("land_m2")}


def _read(draft: Draft, name: str, columns: list[Column], where: Any = True) -> None:
    """Read one attribute. Where columns give two different ends of a range, only the bounds are known."""
    parser_for = partial(_parser, draft, name)
    read_optional(draft, name, [column for column in columns if not column.end], parser_for, where)
    ends = {
        column.end: parsed(draft, column, parser_for(column), name).where(pd.Series(where, draft.index))
        for column in reversed(columns)
        if column.end
    }
    if ends:
        low = ends.get("low", draft[name]).fillna(draft[name])
        high = ends.get("high", draft[name]).fillna(draft[name])
        is_range = differ(low.rename(name), high) | (low.isna() & high.notna()).to_numpy()
        draft.fill(f"{name}_low", low.where(is_range))
        draft.fill(f"{name}_high", high.where(is_range))
        draft[name] = draft[name].fillna(low).mask(is_range)


def _parser(draft: Draft, name: str, column: Column) -> Parser:
    if name in _PARSERS:
        return _PARSERS[name]
    if name in ("land_m2", "floor_m2"):
        return cells.area(name, column.unit if column.field == "area" else _area_unit(draft, column))
    if name in ("walk_min", "station_m"):
        way = cells.way(name, column.unit or _way_unit(draft, column))
        return way if column.unit or name == "station_m" else _refusing_likely_metres(way)
    if name in ("built_year", "age_years"):
        return _built if name == "built_year" else _age
    if RECORD_COLUMNS.get(name) == "flag":
        return cells.flag(name)
    is_number = RECORD_COLUMNS.get(name) in ("real", "whole")
    if is_number and not values.field_for(name):
        return cells.number(name)

    def parse(cell: str) -> Columns:
        if (is_number or "幅員" in column.label) and (bare := parse_number(cell)) is not None:
            return {name if is_number else "road_m": bare}
        found = dict(values.read_field(name, cell))
        note = found.pop("note", None)
        return found if found or not note else {"note": f"gives no value ({note})"}

    return parse


def _area_unit(draft: Draft, column: Column) -> str:
    """What a column's bare numbers are in, or "" where its other cells make that doubtful."""
    if column.unit:
        return column.unit
    texts = [squeeze(text) for text in draft.table.cells[column.label].unique()]
    if any(re.search("坪|tsubo|ft", text) and "m" not in text for text in texts) or "坪" in column.label:
        return ""
    notice = (
        f"{draft.table.name}: {column.label} has numbers with no unit. They are read as ㎡, the unit that adverts "
        f"must use. If they are 坪, name the column {column.label}（坪）."
    )
    is_bare = not any("m" in text for text in texts) and any(parse_number(text) is not None for text in texts)
    if is_bare and notice not in draft.notices:
        draft.notices.append(notice)
    return "m2"


def _way_unit(draft: Draft, column: Column) -> str:
    """A walk is in minutes and a distance in metres, unless the column's numbers are unlike those."""
    bare = pd.Series(map(parse_number, draft.table.cells[column.label].unique()), dtype="float64")
    if column.field == "station_m" or re.search("距離|(?i:distance)", column.label):
        return "m" if bare.max() > _MINUTES_OR_METRES else ""
    return "" if bare.median() > _MINUTES_OR_METRES else MINUTES


def _refusing_likely_metres(way: Parser) -> Parser:
    """Wrap a parser of walks to refuse a bare number such as 400, which is far more likely metres than minutes."""

    def parse(cell: str) -> Columns:
        found = way(cell)
        may_be_metres = (found.get("walk_min") or 0) > 2 * _MINUTES_OR_METRES and parse_number(cell) is not None
        return cells.way("walk_min", "")(cell) if may_be_metres else found

    return parse


def _age(cell: str) -> Columns:
    years = parse_number(squeeze(cell).removesuffix("years").removesuffix("年"))
    return {"age_years": int(years)} if years is not None and 0 <= years < 400 else cells.built(cell)


def _built(cell: str) -> Columns:
    # A spreadsheet turns 1979年2月 into a date, and may save that as its serial number.
    if re.fullmatch("[1-5][0-9]{4}", cell):
        day = pd.Timestamp("1899-12-30") + pd.Timedelta(days=int(cell))
        return {"built_year": day.year, "built_month": day.month}
    return cells.built(cell)
