"""Tables of listings, with the portals' labels or the records' own column names: users' files and spiders' feeds."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from crawlers import values
from crawlers.files import FileError, Table, parse_number
from crawlers.files.errors import quote
from crawlers.readers import cells, scope, vocabulary
from crawlers.readers.cells import Columns
from crawlers.readers.draft import SIGHTING_COLUMNS, Draft, Parser, Reading
from crawlers.readers.overlap import SALE_COLUMNS
from crawlers.records import RECORD_COLUMNS
from crawlers.values.dates import days_come_first
from crawlers.values.scope import parse_deal
from crawlers.values.text import fold, squeeze

DEFAULT_SOURCE = "listings"


_ADDRESS_PARTS = {
    "prefecture": "都道府県 都道府県名 prefecture",
    "municipality": "市区町村 市区町村名 市町村 municipality city",
    "town": "町名 町丁目 町名・丁目 町域 town",
}
_OTHER_FIELDS = {label: part for part, labels in _ADDRESS_PARTS.items() for label in labels.split()}
_OTHER_FIELDS |= {name.replace("_", ""): name for name in [*RECORD_COLUMNS, "note"] if name != "record_key"}
_OTHER_FIELDS |= {"市区町村コード": "municipality_code", "size": "area", "construction": "built_year"}
_OTHER_FIELDS |= {"yearbuilt": "built_year", "landsize": "land_m2", "lotsize": "land_m2", "buildingarea": "floor_m2"}
# Only a flat is measured to the middle or the face of its walls.
_OF_A_FLAT = "壁芯|内法"
_DESCRIPTION = ("property_type", "address", "lon", "lat", "land_m2", "floor_m2", "built_year", "layout", "storey")
_KINDS = {
    "contract": "成約|contract",
    "transaction": "取引|transaction|sale|sold",
    "appraisal": "鑑定|公示|apprais",
    "asking": "売り?出|販売|募集|asking|list",
}
_PARSERS: dict[str, Parser] = {
    "kind": cells.choice("kind", _KINDS),
    "source_id": lambda cell: {"source_id": re.sub(r"^([0-9]+)\.0$", r"\1", fold(cell))},
    "municipality_code": cells.municipality_code,
    "walk_min": cells.walk,
    "structure": vocabulary.structure,
    "district_type": vocabulary.district_type,
    "land_shape": vocabulary.land_shape,
    "road_direction": vocabulary.road_direction,
    "road_kind": vocabulary.road_kind,
}


@dataclass(frozen=True)
class ListingOptions:
    """What the user says that a table does not: `columns` maps its headers to known labels."""

    columns: Mapping[str, str] = field(default_factory=dict)
    source: str | None = None
    day: date | None = None
    property_type: str | None = None


def field_for(label: str) -> str | None:
    plain = squeeze(label).lower()
    if re.search(r"単価|/(m2|坪)", plain):
        return None
    return values.field_for(label) or _OTHER_FIELDS.get(_run_together(label))


def _run_together(label: str) -> str:
    """`Price Yen`, `priceYen` and `price_yen` alike, without the user's own header that a column map adds."""
    return re.sub(r"\[.*\]$|[-_.]", "", squeeze(label).lower())


def is_listings(table: Table, *, priced: bool = True) -> bool:
    fields = set(map(field_for, table.cells.columns)) - {None}
    if not priced and fields & {"address", "municipality", "lon"}:
        return True
    return len(fields) >= 2 and "price_yen" in fields or len(fields & {"date", *_DESCRIPTION}) >= 3  # noqa: RUF021


def read_listings(table: Table, options: ListingOptions, *, priced: bool = True) -> Reading:
    """Without `priced`, the price is neither read nor needed."""
    labels: dict[str, list[str]] = defaultdict(list)
    for label in table.cells:
        if name := field_for(label):
            labels[name].append(label)
    labels = {name: sorted(found, key=_precedence) for name, found in labels.items()}
    _check_columns(table, labels, options, priced)
    draft = Draft(table)
    for_sale = scope.read_deals(
        draft, [one for one in table.cells if field_for(one) in (None, "kind", "property_type")]
    )
    _read_essentials(draft, labels, options, priced)
    # In a fixed order, so that the order of a table's columns never decides which of two values wins.
    for name in sorted(labels, key=lambda name: (name not in RECORD_COLUMNS, name)):
        if name not in ("property_type", "date", "price_yen", "kind", "note", "area", *_ADDRESS_PARTS):
            for label in labels[name]:
                draft.read(label, _parser(draft, name, label))
    _complete_place(draft, labels)
    _complete_home(draft, labels, options)
    scope.set_aside_the_rest(draft, labels.get("layout", []), for_sale)
    _identify(draft, options)
    return draft.finish("listings")


def _precedence(label: str) -> tuple[bool, bool, bool, str]:
    """住所 may be the agent's address where 所在地 is the home's, and ㎡ is more exact than 坪."""
    return label not in RECORD_COLUMNS, "住所" in label, "坪" in label, label


def _check_columns(table: Table, labels: dict[str, list[str]], options: ListingOptions, priced: bool) -> None:
    has_place = {"address", "municipality", "municipality_code"} & set(labels) or {"lon", "lat"} <= set(labels)
    has_flats = any(table.cells[label].str.contains(_OF_A_FLAT).any() for label in labels.get("area", []))
    has_type = options.property_type or has_flats or {"property_type", "land_m2", "floor_m2"} & set(labels)
    needs = {
        "price (価格 or price_yen)": "price_yen" in labels or not priced,
        "date (取得日 or date)": "date" in labels or options.day,
        "address (所在地 or address)": has_place,
        "type (種別 or property_type)": has_type,
    }
    if missing := [need for need, met in needs.items() if not met]:
        unknown = ", ".join(quote(label, 20) for label in table.cells.columns[:40] if not field_for(label))
        raise FileError(
            f"{table.name}: this listing table has no column for the {' or the '.join(missing)}. "
            + (f"These headers were not understood: {unknown}. Map" if unknown else "Add it, or map")
            + " a header under [load.columns] in chome.toml."
            + (" If every row is of one day, give it with --date." if any("date" in need for need in missing) else "")
            + ("" if has_type else " If every row is of one type, give it with --type house, condo or land.")
        )


def _read_essentials(draft: Draft, labels: dict[str, list[str]], options: ListingOptions, priced: bool) -> None:
    for label in labels.get("property_type", []):
        draft.read(label, _property_type, needed=True, where=draft["property_type"].isna().to_numpy())
    for label in labels.get("date", []):
        parser = _date_parser(draft.table.cells[label])
        draft.read(label, parser, needed=True, where=draft["date"].isna().to_numpy())
    if options.day:
        draft.fill("date", pd.Timestamp(options.day))
    draft.require("date", labels.get("date", ["date"])[0])
    for label in labels.get("kind", []):
        draft.read(label, _PARSERS["kind"], needed=True)
    # A table with both an asking and a contract price is about the contracts, where it has them.
    for label in sorted(labels.get("price_yen", []), key=lambda label: "成約" not in label) if priced else []:
        unpriced = draft["price_yen"].isna()
        unit = values.unit_in(label) or ("円" if _run_together(label) == "priceyen" else "")
        draft.read(label, cells.price(unit), needed=True, where=unpriced.to_numpy())
        if "成約" in label:
            draft.fill("kind", pd.Series("contract", draft.index).where(unpriced & draft["price_yen"].notna()))
    if not priced:
        _kind_from_headers(draft, labels)
    else:
        draft.fill("kind", "asking")
        scope.set_aside_the_sold(draft, draft.table.cells)
        for label in labels.get("note", []):
            note = draft.table.cells[label]
            draft.set_aside(draft["price_yen"].isna() & (note != ""), "no_price", note)
        draft.require("price_yen", labels["price_yen"][0], "no_price")


def _kind_from_headers(draft: Draft, labels: dict[str, list[str]]) -> None:
    """A filled column says more than an empty one. A plain 価格 says nothing."""
    stating = [
        (label, "contract") for name in ("price_yen", "date") for label in labels.get(name, []) if "成約" in label
    ]
    stating += [(label, "asking") for label in labels.get("price_yen", []) if re.search(_KINDS["asking"], label)]
    for label, kind in stating:
        draft.fill("kind", pd.Series(kind, draft.index).where(draft.table.cells[label] != ""))
    if len(kinds := {kind for _, kind in stating}) == 1:
        draft.fill("kind", kinds.pop())


def _property_type(cell: str) -> Columns:
    if parse_deal(cell) == "sale":
        return {}
    found = values.read_field("property_type", cell)
    if found.get("property_type") == "other" or cell == "other":
        return {"note": "is not a house, a flat or building land", "category": "out_of_scope"}
    return found if "property_type" in found else {"note": "is not a known type of property"}


def _date_parser(column: pd.Series) -> Parser:
    day_first = days_come_first(column.unique())

    def parse(cell: str) -> Columns:
        if day := cells.quarter_end(cell) or values.parse_date(cell, day_first):
            return {"date": day}
        if values.parse_date(cell, day_first=True):
            return {"note": "may have its day or its month first. Write it as 2025-04-03"}
        return {"note": "is not a date"}

    return parse


def _parser(draft: Draft, name: str, label: str) -> Parser:
    if name in _PARSERS:
        return _PARSERS[name]
    if name in ("land_m2", "floor_m2"):
        return cells.area(name, _area_unit(draft, label))
    if name == "built_year":
        return _age if "築年数" in label else _built
    if RECORD_COLUMNS.get(name) == "flag":
        return cells.flag(name)
    is_number = RECORD_COLUMNS.get(name) in ("real", "whole")
    if is_number and not values.field_for(name):
        return cells.number(name)

    def parse(cell: str) -> Columns:
        if is_number and (bare := parse_number(cell)) is not None:
            return {name: bare}
        found = dict(values.read_field(name, cell))
        note = found.pop("note", None)
        return found if found or not note else {"note": f"gives no value ({note})"}

    return parse


def _area_unit(draft: Draft, label: str) -> str:
    """What a column's bare numbers are in, or "" where its other cells make that doubtful."""
    if unit := values.unit_in(label) or ("m2" if "m2" in squeeze(label).lower() else ""):
        return unit
    texts = [squeeze(text) for text in draft.table.cells[label].unique()]
    if any("坪" in text and "m" not in text for text in texts):
        return ""
    if not any("m" in text for text in texts) and any(parse_number(text) is not None for text in texts):
        draft.notices.append(
            f"{draft.table.name}: {label} has numbers with no unit. They are read as ㎡, the unit that adverts "
            f"must use. If they are 坪, name the column {label}（坪）."
        )
    return "m2"


def _age(cell: str) -> Columns:
    years = parse_number(squeeze(cell).removesuffix("年"))
    return {"age_years": int(years)} if years is not None and 0 <= years < 400 else cells.built(cell)


def _built(cell: str) -> Columns:
    # A spreadsheet turns 1979年2月 into a date, and may save that as its serial number.
    if re.fullmatch("[1-5][0-9]{4}", cell):
        day = pd.Timestamp("1899-12-30") + pd.Timedelta(days=int(cell))
        return {"built_year": day.year, "built_month": day.month}
    return cells.built(cell)


def _complete_place(draft: Draft, labels: dict[str, list[str]]) -> None:
    """Put in front of the address any of its leading parts that have columns of their own."""
    for part in reversed([part for part in _ADDRESS_PARTS if part in labels]):
        pairs = zip(draft.table.cells[labels[part][0]], draft["address"].fillna(""), strict=True)
        draft["address"] = [(rest if squeeze(head) in rest else squeeze(head) + rest) or None for head, rest in pairs]
    has_point = draft["lon"].notna() & draft["lat"].notna()
    draft["lon"], draft["lat"] = draft["lon"].where(has_point), draft["lat"].where(has_point)
    nowhere = draft["address"].isna() & draft["municipality_code"].isna() & ~has_point
    draft.set_aside(nowhere, "unreadable", "has no address")


def _complete_home(draft: Draft, labels: dict[str, list[str]], options: ListingOptions) -> None:
    draft.fill("property_type", options.property_type)
    # Some tables use 種別 for whether a home is to let or for sale.
    stated = (cell for label in labels.get("property_type", []) for cell in draft.table.cells[label].unique())
    deals = [parse_deal(cell) for cell in stated if cell]
    if not options.property_type and ("property_type" not in labels or (deals and all(deals))):
        _infer_type(draft, labels)
    draft.require("property_type", labels.get("property_type", ["the area that would tell the type"])[0])
    is_land = (draft["property_type"] == "land").to_numpy()
    for label in labels.get("area", []):
        unit = _area_unit(draft, label)
        draft.read(label, cells.area("land_m2", unit), where=is_land)
        draft.read(label, cells.area("floor_m2", unit), where=~is_land)
        draft.read(label, _land_beside_floor, where=(draft["property_type"] == "house").to_numpy())
    draft.fill("built_year", draft["date"].dt.year - draft["age_years"].astype("float64"))
    draft["walk_min"] = draft["walk_min"].mask(draft["bus_min"] > 0)
    # A house's 物件名 is advertising, and often names the agent.
    draft["building"] = draft["building"].where(draft["property_type"] == "condo")


def _land_beside_floor(cell: str) -> Columns:
    return {"land_m2": values.read_field("area", cell).get("land_m2")}


def _infer_type(draft: Draft, labels: dict[str, list[str]]) -> None:
    has_land, has_floor = (draft[name].notna() | draft[f"{name}_low"].notna() for name in ("land_m2", "floor_m2"))
    in_block = pd.Series(False, draft.index)
    for label in labels.get("floor_m2", []):
        if re.search("[専占]有", label):
            in_block |= draft.table.cells[label].str.contains("[0-9０-９]")
    for label in labels.get("area", []):
        in_block |= draft.table.cells[label].str.contains(_OF_A_FLAT)
    cases = [in_block, has_land & has_floor, has_land]
    types = [np.array(name, object) for name in ("condo", "house", "land")]
    draft["property_type"] = np.select(cases, types, np.array(None, object))
    draft.notices.append(
        f"{draft.table.name}: there is no 種別 column, so the areas tell the type: 専有面積 or 壁芯 means a flat, "
        "land and floor a house, and land alone a plot. To give one type for all, use --type."
    )


def _identify(draft: Draft, options: ListingOptions) -> None:
    """A sighting is its source, id, type and day. A portal lists one id as both a house and a plot."""
    draft.fill("source", options.source)
    named = draft["source"].notna()
    draft.fill("source", DEFAULT_SOURCE)
    if (unidentified := draft["source_id"].isna() & (draft["kind"] == "asking")).any():
        # The same description on another day is the same listing, and twice on one day it is two.
        draft["description"] = draft.digest(_DESCRIPTION)
        twin = draft["price_yen"].fillna(0).groupby([draft["description"], draft["date"]]).rank(method="first")
        made_up = "row-" + draft["description"].str[:12] + "-" + twin.fillna(0).astype(int).astype(str)
        draft.fill("source_id", made_up.where(unidentified))
    # Tables of unknown origin may each number their rows from 1, so there an id counts only with its address.
    draft["place"] = draft["address"].mask(named & (draft["source"] != DEFAULT_SOURCE))
    keys = draft.digest(SIGHTING_COLUMNS)
    if (sales := draft["source_id"].isna() & draft.usable).any():
        keys = keys.mask(sales, draft.digest(SALE_COLUMNS, numbered=True))
    draft["record_key"] = keys
    differing = keys.notna() & keys.duplicated() & ~pd.concat([keys, draft["price_yen"]], axis=1).duplicated()
    draft.set_aside(differing, "conflict", "an earlier row gives this listing another price on the same day")
