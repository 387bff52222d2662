"""The Ministry of Land's sales (取引価格 and 成約価格), in each layout and language, and its API's replies."""

import re
from datetime import date
from functools import lru_cache, partial

import pandas as pd

from crawlers.files import FileError, Table, parse_number
from crawlers.readers import cells, vocabulary
from crawlers.readers.cells import Columns
from crawlers.readers.draft import Draft, Parser, Reading
from crawlers.readers.overlap import SALE_COLUMNS
from crawlers.readers.unread import likely_match
from crawlers.values import parse_date, unit_in
from crawlers.values.text import squeeze

SOURCE = "mlit"

# Spelt as `_plain` leaves them: in lower case, without punctuation, and without a unit or remark in brackets.
_LABELS = {
    "type": "種類 type",
    "kind": "価格情報区分 priceinformationclassification pricecategory",
    "district_type": "地域 region",
    "municipality_code": "市区町村コード citytownwardvillagecode municipalitycode",
    "prefecture": "都道府県名 都道府県 prefecture",
    "municipality": "市区町村名 市区町村 citytownwardvillage municipality",
    "town": "地区名 district districtname",
    "station": "最寄駅名称 neareststationname neareststation",
    "walk": "最寄駅距離 neareststationdistance timetoneareststation",
    "price": "取引価格 取引総額 transactionprice totaltransactionvalue tradeprice",
    "layout": "間取り layout floorplan",
    "size": "面積 area",
    "land_shape": "土地の形状 landshape",
    "frontage_m": "間口 frontage landfrontage",
    "floor": "延床面積 totalfloorarea buildingtotalfloorarea",
    "built": "建築年 yearofconstruction buildingconstructionyear buildingyear",
    "structure": "建物の構造 buildingstructure structure",
    "use": "用途 建物の用途 use buildinguse",
    "purpose": "今後の利用目的 利用目的 purposeofuse futureusepurpose purpose",
    "road_direction": "前面道路方位 frontageroaddirection direction",
    "road_kind": "前面道路種類 frontageroadclassification frontageroadtype classification",
    "road_m": "前面道路幅員 frontageroadbreadth frontageroadwidth breadth",
    "zoning": "都市計画 cityplanning",
    "coverage_pct": "建ぺい率 maximusbuildingcoverageratio buildingcoverageratio coverageratio",
    "far_pct": "容積率 maximusfloorarearatio floorarearatio",
    "period": "取引時期 取引時点 transactionperiod transactiontiming period",
    "renovation": "改装 renovation",
    "remarks": "取引の事情等 備考 transactionalfactors transactionfactors remarks",
    # A widely used copy of the data keeps "or greater" and "before the war" in columns of their own.
    "size_is_bound": "areaisgreaterflag",
    "floor_is_bound": "totalfloorareaisgreaterflag",
    "is_prewar": "prewarbuilding",
}
_FIELDS = {label: field for field, labels in _LABELS.items() for label in labels.split()}
_READ_AS = {"type": "property_type", "walk": "walk_min", "price": "price_yen", "period": "date", "built": "built_year"}
_READ_AS |= {"size": "area", "floor": "floor_m2", "renovation": "renovated", "remarks": "special"}
_READ_AS |= {"purpose": "use where none is stated"}
_DISTINCTIVE = {"municipality_code", "municipality", "town", "walk", "price", "period"}
_NEEDED = {"type": "種類", "period": "取引時期", "municipality": "市区町村名", "price": "取引価格（総額）"}
# The API writes a code where the downloads spell out a bound. No measured area of 2,000 m² or more is ever given.
_AREA_TOP_CODES = {9999.0: "2000㎡以上", 8888.0: "5000㎡以上"}


def _top_coded(parser: Parser, bounds: dict[float, str]) -> Parser:
    return lambda cell: parser(bounds.get(parse_number(cell) or 0, cell))


_ATTRIBUTES: dict[str, Parser] = {
    "municipality_code": cells.municipality_code,
    "district_type": vocabulary.district_type,
    "station": cells.text("station"),
    "walk": cells.walk,
    "layout": vocabulary.layout,
    "land_shape": vocabulary.land_shape,
    "frontage_m": _top_coded(cells.number("frontage_m"), {9999.9: "50.0m以上"}),
    "built": cells.built,
    "structure": vocabulary.structure,
    "use": vocabulary.building_use,
    "road_direction": vocabulary.road_direction,
    "road_kind": vocabulary.road_kind,
    "road_m": cells.number("road_m"),
    "zoning": vocabulary.zoning,
    "coverage_pct": cells.number("coverage_pct"),
    "far_pct": cells.number("far_pct"),
    "renovation": vocabulary.renovation,
    "remarks": vocabulary.remarks,
    "size_is_bound": cells.flag("size_is_bound"),
    "floor_is_bound": cells.flag("floor_is_bound"),
    "is_prewar": cells.flag("is_prewar"),
}
_OWN_TYPES = "宅地[(（]|中古マンション等|Residential Land|Condominiums, etc"
_NO_OAZA = r"[(（](大字なし|No Address)[)）]"
_kind = cells.choice("kind", {"contract": "成約|contract", "transaction": "取引|transaction"})


@lru_cache(maxsize=4096)
def field_for(label: str) -> str | None:
    # The English downloads have a CP932 colon, whose second byte is an F to a program that takes it for Latin-1.
    plain = squeeze(re.sub(r"(?<=[a-z\W])F(?=[A-Z][a-z]| )", "", label)).lower()
    if re.search("単価|unit.?price|price.?per", plain):
        return None
    plain = re.sub(r"\(.*?\)|[\W_]", "", plain)
    # R and pandas turn the brackets round a unit into points or underscores.
    return _FIELDS.get(plain) or _FIELDS.get(re.sub("(?:総額|total)?(?:m2|m|分|minutes?|min|万?円|yen)?$", "", plain))


def is_transactions(table: Table) -> bool:
    """Whether a table has several of the ministry's own labels. An agent's may share 種類 and 間取り."""
    fields = set(map(field_for, table.cells.columns))
    return len(fields & _DISTINCTIVE) >= 3 and bool(fields & {"price", "period"})


def describes_homes(table: Table) -> bool:
    """Whether homes are described in the ministry's own words, be it with neither price nor period."""
    labels = _find_columns(table)
    if not {"type", "municipality", "town"} <= labels.keys():
        return False
    return bool(table.cells[labels["type"]].str.contains(_OWN_TYPES, case=False).any())


def read_transactions(table: Table, *, priced: bool = True, day: date | None = None) -> Reading:
    """Read the ministry's sales. Without `priced`, no price is needed. `day` stands in where there is no period."""
    labels = _find_columns(table)
    excused = {"price": not priced, "period": day is not None}
    for field, label in _NEEDED.items():
        if field not in labels and not excused.get(field):
            remedy = " Give the day with --date." if field == "period" and not priced else ""
            raise FileError(f"{table.name}: these are government sales, but the column {label} is missing.{remedy}")
    draft = Draft(table)
    draft.read(labels["type"], _property_type, needed=True)
    draft.require("property_type", labels["type"])
    if "period" in labels:
        draft.read(labels["period"], partial(_period, priced=priced), needed=True)
    if day:
        draft.fill("date", pd.Timestamp(day))
    draft.require("date", labels.get("period", _NEEDED["period"]))
    if priced:
        draft.read(labels["price"], cells.price(unit_in(labels["price"]) or "円"), needed=True)
        draft.require("price_yen", labels["price"])
    if "kind" in labels:
        draft.read(labels["kind"], _kind, needed=True)
    draft.fill("kind", "transaction")
    draft["source"] = SOURCE
    # Some land belongs to no 大字, and the file says so in place of a name. A sale's key does not depend on that.
    draft["address"] = _address(table, labels, without=_NO_OAZA)
    for field, parser in _ATTRIBUTES.items():
        if field in labels:
            draft.read(labels[field], parser)
    draft.set_aside(draft["address"].isna() & draft["municipality_code"].isna(), "unreadable", "names no place")
    _read_sizes(draft, labels)
    if not priced:
        draft.fill("built_year", draft["date"].dt.year - draft["age_years"].astype("float64"))
    draft["record_key"] = draft.digest(SALE_COLUMNS, numbered=True)
    draft["address"] = _address(table, labels)
    # Not part of the key, which is the same whether or not a download has this column.
    if "purpose" in labels:
        draft.read(labels["purpose"], vocabulary.purpose, where=(draft["property_type"] != "land").to_numpy())

    def remark(label: str) -> str:
        match = likely_match(label, table.cells[label], _FIELDS, labels)
        return f"perhaps {_LABELS[match].split()[0]}" if match else ""

    return draft.finish("transactions", {label: _READ_AS.get(field, field) for field, label in labels.items()}, remark)


def _find_columns(table: Table) -> dict[str, str]:
    """Each field's label. In English `Area` is the town (until 2023), the district's kind (since) or the API's size."""
    labels: dict[str, str] = {}
    is_bare_area = {label: squeeze(label).lower() == "area" for label in table.cells}
    for label in sorted(table.cells, key=is_bare_area.__getitem__):
        field = field_for(label)
        if is_bare_area[label]:
            field = "town" if "town" not in labels else "district_type" if "size" in labels else "size"
        if field:
            labels.setdefault(field, label)
    return labels


def _property_type(cell: str) -> Columns:
    plain = squeeze(cell).lower()
    for name, pattern in (
        ("condo", "マンション|condo"),
        ("house", "土地と建物|landandbuilding"),
        ("land", "宅地|landonly"),
    ):
        if re.search(pattern, plain):
            return {"property_type": name}
    if re.search("農地|林地|agricultural|forest", plain):
        return {"note": "is not a house, a flat or building land", "category": "out_of_scope"}
    return {"note": "is not a known type of property"}


def _period(cell: str, priced: bool) -> Columns:
    day = cells.quarter_end(cell) or parse_date(cell)
    return cells.dated(day, priced=priced) if day else {"note": "is not a quarter"}


def _address(table: Table, labels: dict[str, str], without: str = "") -> pd.Series:
    empty = pd.Series("", table.cells.index, table.cells[labels["municipality"]].dtype)
    prefecture, municipality, town = (
        table.cells[labels[field]] if field in labels else empty for field in ("prefecture", "municipality", "town")
    )
    town = town.mask(town.str.fullmatch(without, case=False), "")
    romanised = (town + ", " + municipality + ", " + prefecture).str.strip(", ")
    address = romanised.where(municipality.str.contains("[A-Za-z]"), prefecture + municipality + town)
    return address.mask(municipality == "")


def _read_sizes(draft: Draft, labels: dict[str, str]) -> None:
    """面積 is a flat's floor, and otherwise the land."""
    is_condo = (draft["property_type"] == "condo").to_numpy()
    parts = [("size", "floor_m2", is_condo), ("size", "land_m2", ~is_condo), ("floor", "floor_m2", ~is_condo)]
    for field, column, rows in parts:
        if field in labels:
            area = cells.area(column, unit_in(labels[field]) or "m2")
            draft.read(labels[field], _top_coded(area, _AREA_TOP_CODES), where=rows)
        if f"{field}_is_bound" in labels:
            _turn_to_bound(draft, column, "low", draft[f"{field}_is_bound"].eq(True) & rows)
    if "is_prewar" in labels:
        _turn_to_bound(draft, "built_year", "high", draft["is_prewar"].eq(True))


def _turn_to_bound(draft: Draft, column: str, end: str, rows: pd.Series) -> None:
    draft.fill(f"{column}_{end}", draft[column].where(rows))
    draft[column] = draft[column].mask(rows)
