"""Official land prices: a row for each point as it stood in the edition's year, and its unit prices for every year."""

import re
from dataclasses import replace
from datetime import date
from itertools import compress

import numpy as np
import pandas as pd

from crawlers.files import FileError, Table, parse_number
from crawlers.files.numbers import is_blank
from crawlers.readers import cells, vocabulary
from crawlers.readers.addresses import whole_address
from crawlers.readers.cells import Columns
from crawlers.readers.draft import Draft, Parser, Reading
from crawlers.readers.land_layouts import FIRST_YEAR, Layout, find_layout
from crawlers.values import parse_built, parse_zoning
from crawlers.values.text import squeeze

SOURCES = {"L01": "mlit_l01", "L02": "mlit_l02"}
VALUED_IN_MONTH = {"mlit_l01": 1, "mlit_l02": 7}

_USES = {
    "forest": ("林地", 13, 20),
    "prospective": ("見込", 3),
    "commercial": ("商業", 5),
    "industrial": ("工業", 7, 9),
    "residential": ("宅地", 0, 10),
}
# The prefectures price woodland by the 10 ares.
_WOODLAND_CODE, _WOODLAND_UNIT_M2 = 20, 1000
_MOST_YEN_M2 = 1e10


def read_land_prices(table: Table) -> Reading:
    if table.cells.empty:
        return Draft(table).finish("land prices", {})
    layout = find_layout(table)
    labels = layout.labels
    # A prefecture's own list gives addresses and no coordinates.
    is_addressed = {"address", "municipality_code"} <= labels.keys() and not {"lon", "lat"} & labels.keys()
    for field, name in (({} if is_addressed else {"lon": "経度", "lat": "緯度"}) | {"land_m2": "地積"}).items():
        if field not in labels:
            raise FileError(f"{table.name}: these are official land prices, but the column {name} is missing.")
    if "year" not in labels and not layout.history:
        raise FileError(f"{table.name}: these are official land prices, but the column 年次 is missing.")
    draft = Draft(table)
    draft["kind"], draft["property_type"] = "appraisal", "land"
    needed = {"lon": _degrees("lon"), "lat": _degrees("lat"), "land_m2": _figure("land_m2"), "year": _year}
    for field, parser in (needed | {"survey": _survey}).items():
        if field in labels:
            draft.read(labels[field], parser, needed=True)
            draft.require("source" if field == "survey" else field, labels[field])
    draft.fill("source", SOURCES.get(layout.survey))
    for field, parser in _ATTRIBUTES.items():
        if field in labels:
            draft.read(labels[field], parser)
    if "road_m" in labels:
        _read_road_width(draft, labels)
    if is_addressed:
        _complete_addresses(draft, labels)
    history = _read_prices(draft, layout)
    _set_aside_the_future(draft, history)
    read_as = {label: field for field, label in labels.items() if is_addressed or field != "municipality"}
    read_as |= dict.fromkeys(layout.history.values(), "past prices")
    return replace(draft.finish("land prices", read_as), history=history)


def _complete_addresses(draft: Draft, labels: dict[str, str]) -> None:
    draft.require("address", labels["address"])
    draft.require("municipality_code", labels["municipality_code"])
    cities = draft.table.cells[labels["municipality"]] if "municipality" in labels else [""] * len(draft.index)
    parts = zip(draft["address"].fillna(""), draft["municipality_code"].str[:2].fillna(""), cities, strict=True)
    draft["address"] = [
        whole_address(squeeze(address), prefecture, city, "", "", "") for address, prefecture, city in parts
    ]


def _set_aside_the_future(draft: Draft, history: pd.DataFrame) -> None:
    for source, month in VALUED_IN_MONTH.items():
        for year in (year for year in history if "note" in cells.dated(date(year, month, 1))):
            rows = (draft["source"] == source) & history[year].notna()
            draft.set_aside(rows, "unreadable", f"its price of {date(year, month, 1)} {cells.IN_THE_FUTURE}")


def _number(cell: str) -> float | None:
    """A number as the API writes it: `26,900,000(円/㎡)`, `80(%)`, `480m`, or a floor-area ratio with a minus."""
    return parse_number(re.sub(r"^-(?=.*%)|\(.*\)$|(円|m2|m|%)$", "", squeeze(cell)))


def _figure(column: str, *, zero_is_none: bool = False) -> Parser:
    def parse(cell: str) -> Columns:
        if (value := _number(cell)) is None:
            return {"note": "is not a number"}
        return {} if zero_is_none and value == 0 else {column: value}

    return parse


def _degrees(column: str) -> Parser:
    """The CSV editions give arc-seconds. They are rounded to a centimetre, which is all that editions agree on."""

    def parse(cell: str) -> Columns:
        if (value := parse_number(cell)) is None:
            return {"note": "is not a number"}
        return {column: round(value / 3600 if value > 360 else value, 7)}

    return parse


def _year(cell: str) -> Columns:
    bare = parse_number(cell)
    if bare is not None and 1 <= bare <= 31:
        # A year of the era. The lists that write it so began late in Heisei.
        bare += 1988 if bare >= 20 else 2018
    year = parse_built(re.sub("(?<=年).*", "", cell) if bare is None else f"{bare:g}").year
    return {"year": year} if year and year >= FIRST_YEAR else {"note": "is not a year of the survey"}


def _survey(cell: str) -> Columns:
    survey = {"0": "L01", "1": "L02"}.get(cell)
    return {"source": SOURCES[survey]} if survey else {"note": "is not 0 (地価公示) or 1 (地価調査)"}


def _use(cell: str) -> Columns:
    code = parse_number(cell)
    use = next((use for use, (word, *codes) in _USES.items() if str(word) in cell or code in codes), None)
    return {"use": use, "is_woodland": code == _WOODLAND_CODE or None} if use else {"note": "is not a known use"}


def _municipality(cell: str) -> Columns:
    """The code, or none if it ends in 900, under which woodland is numbered through the whole prefecture."""
    found = cells.municipality_code(cell)
    return {} if found.get("municipality_code", "").endswith("900") else found


def _zoning(cell: str) -> Columns:
    return {"zoning": parse_zoning(cell.replace("準都計", "都計外"))}


def _station_distance(cell: str) -> Columns:
    return {"station_m": 0} if re.search("近接|接面", cell) else _figure("station_m")(cell)


_ATTRIBUTES: dict[str, Parser] = {
    "use": _use,
    "municipality_code": _municipality,
    "address": cells.text("address"),
    "land_shape": vocabulary.land_shape,
    "road_kind": vocabulary.road_kind,
    "road_direction": vocabulary.road_direction,
    "station": cells.text("station"),
    "station_m": _station_distance,
    "zoning": _zoning,
    "planning": _zoning,
    "coverage_pct": _figure("coverage_pct", zero_is_none=True),
    "far_pct": _figure("far_pct", zero_is_none=True),
}


def _read_road_width(draft: Draft, labels: dict[str, str]) -> None:
    """Read the width in metres. The API and the CSV editions count tenths, and no typical road is 30 m wide."""
    label = labels["road_m"]
    draft.read(label, _figure("width", zero_is_none=True))
    widths = draft["width"].astype("float64")
    in_seconds = "lon" in labels and draft.table.cells[labels["lon"]].str.match(r"[0-9]{6}").any()
    has_decimals = draft.table.cells[label].str.contains(".", regex=False).any()
    in_tenths = "survey" in labels or (in_seconds and not has_decimals)
    in_tenths |= widths.dropna().mod(1).eq(0).all() and widths.notna().any() and widths.median() >= 30
    draft["road_m"] = widths / 10 if in_tenths else widths


def _unit_price(cell: str) -> float | None:
    """0 and blanks are years with no survey, given as NaN. None is a cell that cannot be read."""
    value = 0 if is_blank(cell) else _number(cell)
    return (value or np.nan) if value is not None and 0 <= value < _MOST_YEN_M2 else None


def _price_parser(column: str) -> Parser:
    def parse(cell: str) -> Columns:
        if (value := _unit_price(cell)) is None:
            return {"note": "is not a price"}
        return {column: value, "is_woodland": "10a" in squeeze(cell) or None}

    return parse


def _read_prices(draft: Draft, layout: Layout) -> pd.DataFrame:
    """Yen a square metre, with a row for each point and a column for each year. Empty where there was no survey."""
    block = draft.table.cells[list(layout.history.values())].to_numpy(object)
    codes, texts = pd.factorize(block.ravel())
    parsed, codes = [_unit_price(text) for text in texts], codes.reshape(block.shape)
    history = pd.DataFrame(np.array(parsed, float)[codes], draft.index, list(layout.history))
    has_faults = np.array([value is None for value in parsed], bool)[codes].any(axis=0)
    for label in compress(layout.history.values(), has_faults):
        draft.read(label, _price_parser("past_price"))

    editions = draft["year"].astype("float64").fillna(max(layout.history, default=np.nan))
    for field, back in (("last_price", 1), ("price", 0)):
        if field in layout.labels:
            draft.read(layout.labels[field], _price_parser(field), needed=field == "price")
            for edition in editions.dropna().unique():
                year, prices = int(edition) - back, draft[field].astype("float64")
                history[year] = prices.where(editions == edition).fillna(history.get(year, np.nan))
    history.loc[draft["is_woodland"].eq(True)] /= _WOODLAND_UNIT_M2
    draft.set_aside(history.isna().all(axis=1), "no_price", "has no price for any year")
    return history.sort_index(axis=1)
