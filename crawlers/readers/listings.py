"""Tables of listings, with the portals' labels or the records' own column names: users' files and spiders' feeds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import partial

import numpy as np
import pandas as pd

from crawlers import values
from crawlers.files import FileError, Table
from crawlers.files.errors import quote
from crawlers.price_kinds import ADVERTISED_KINDS
from crawlers.readers import cells, rents, scope, vocabulary
from crawlers.readers.addresses import whole_address
from crawlers.readers.cells import Columns
from crawlers.readers.draft import SIGHTING_COLUMNS, Draft, Parser, Reading
from crawlers.readers.listing_attributes import read_areas, read_attributes
from crawlers.readers.listing_columns import Column, Fields, find_columns, read_needed, uses_of, with_units
from crawlers.readers.listing_prices import read_kinds, read_prices, require_prices
from crawlers.readers.overlap import SALE_COLUMNS
from crawlers.readers.unread import is_another_date, is_another_price, likely_match
from crawlers.records import REJECT_COLUMNS, stack
from crawlers.values.dates import TOKYO, days_come_first
from crawlers.values.headers import ADDRESS_PARTS, KNOWN, PRICE_PARTS, UNCERTAIN, read_any_header, read_header
from crawlers.values.rents import FOR_SALE
from crawlers.values.scope import parse_deal

DEFAULT_SOURCE = "listings"

# Only a flat is measured to the middle or the face of its walls.
_OF_A_FLAT = "壁芯|内法"
_UNTYPED = "has no type, and no 土地面積 or 専有面積 to tell it: state house, condo or land as 種別 or property_type"
_DESCRIPTION = ("property_type", "address", "lon", "lat", "land_m2", "floor_m2", "built_year", "layout", "storey")
_FIELD_OF = {name: header.field for name, header in KNOWN.items() if header.field and header.field not in rents.FIELDS}


@dataclass(frozen=True)
class ListingOptions:
    """What the user says that a table does not: `columns` maps its headers to known labels.

    With `to_let`, a row that states no kind of price is of a home to let.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    source: str | None = None
    day: date | None = None
    property_type: str | None = None
    to_let: bool = False


def field_for(label: str) -> str | None:
    return read_any_header(label).field


def is_listings(table: Table, *, priced: bool = True) -> bool:
    fields = set(map(field_for, table.cells.columns)) - {None, *rents.FIELDS[1:]}
    if not priced and fields & {"address", "municipality", "lon"}:
        return True
    has_price = not fields.isdisjoint(("price_yen", "rent_yen", *PRICE_PARTS))
    return (has_price and len(fields) >= 2) or len(fields & {"date", *_DESCRIPTION}) >= 3


def read_listings(table: Table, options: ListingOptions, *, priced: bool = True) -> Reading:
    """Read a table of homes for sale, to let or both. Without `priced`, the price is neither read nor needed."""
    to_let = rents.is_to_let(table, find_columns(table), priced=priced, asked_for=options.to_let)
    if to_let.all() or not to_let.any():
        return _read(table, options, priced, bool(to_let.any()))
    sales, lets = (
        _read(replace(table, cells=table.cells[to_let == side]), options, priced, side) for side in (False, True)
    )
    return replace(
        lets,
        rows=pd.concat([sales.rows, lets.rows]).sort_index(),
        rejects=stack([sales.rejects, lets.rejects], REJECT_COLUMNS).sort_values("row", ignore_index=True),
        notices=tuple(dict.fromkeys(sales.notices + lets.notices)),
    )


def _read(table: Table, options: ListingOptions, priced: bool, to_let: bool) -> Reading:
    fields = find_columns(table)
    for name in PRICE_PARTS if to_let else rents.FIELDS:
        fields.pop(name, None)
    passed_over = _pass_over_dates(table, fields, options)
    table, uses = with_units(table, fields)
    uses |= uses_of(fields)

    def remark(label: str) -> str:
        return passed_over.get(label) or remark_on(table, label, [name for name in fields if fields[name]])

    unread = {label: remark(label) for label in table.cells if label not in uses}
    # Nearly all that is let is flats.
    options = replace(options, property_type=options.property_type or "condo") if to_let else options
    _check_columns(table, fields, options, priced, unread)
    draft = Draft(table)
    (_read_to_let if to_let else _read_for_sale)(draft, fields, options, priced)
    _identify(draft, options)
    return draft.finish("listings", uses, remark)


def _read_to_let(draft: Draft, fields: Fields, options: ListingOptions, priced: bool) -> None:
    draft.fill("kind", "rent")
    for label in (one for one in sorted(draft.table.cells) if priced and field_for(one) in (None, "property_type")):
        column = draft.table.cells[label]
        sold = [text for text in column.unique() if parse_deal(text, label) == "sale" and not re.search("[賃貸]", text)]
        draft.set_aside(column.isin(sold), "out_of_scope", f'{label} "' + column + f'" {FOR_SALE}')
    rents.read_types(draft, fields["property_type"], priced=priced)
    draft.fill("property_type", options.property_type)
    draft.set_aside(draft["property_type"] == "land", "out_of_scope", "land to let is not a home")
    _read_dates(draft, fields["date"], options, priced)
    rents.read_building(draft, fields)
    if priced:
        rents.read_rents(draft, fields)
        require_prices(draft, fields)
    read_attributes(draft, fields)
    _complete_place(draft, fields)
    _complete_home(draft, fields)
    rents.set_aside_sale_prices(draft)


def _read_for_sale(draft: Draft, fields: Fields, options: ListingOptions, priced: bool) -> None:
    labels = sorted(draft.table.cells)
    for_sale = scope.read_deals(draft, [one for one in labels if field_for(one) in (None, "kind", "property_type")])
    _read_types(draft, fields["property_type"])
    remarks = [
        one
        for one in labels
        if field_for(one)
        in (None, "building", "layout", "price_yen", "use", "note", "property_type", "tenure", "address")
    ]
    scope.set_aside_other_property(draft, remarks, [one.label for one in fields["building"] + fields["property_type"]])
    read_needed(draft, "kind", fields["kind"], lambda _: vocabulary.price_kind)
    read_kinds(draft, fields, priced=priced)
    _read_dates(draft, fields["date"], options, priced)
    if priced:
        read_prices(draft, fields)
    read_attributes(draft, fields)
    _complete_type(draft, fields, options, priced)
    if priced:
        require_prices(draft, fields)
    _complete_place(draft, fields)
    _complete_home(draft, fields)
    scope.set_aside_the_rest(draft, [column.label for column in fields["layout"]], for_sale)


def remark_on(table: Table, label: str, found: list[str]) -> str:
    """Why a column is not read, or what it may be meant as. `found` are the fields that other columns give."""
    if note := read_header(label).note:
        return note
    if "price_yen" in found and is_another_price(label):
        return "another price"
    if "date" in found and is_another_date(table.cells[label]):
        return "another date"
    match = likely_match(label, table.cells[label], _FIELD_OF, found)
    return f"perhaps {match}" if match else ""


def _pass_over_dates(table: Table, fields: Fields, options: ListingOptions) -> dict[str, str]:
    """Drop the days of posting or updating if a day was given, unless the table follows listings over time."""
    ids = [table.cells[column.label] for column in fields["source_id"][:1]]
    is_history = any(column[column != ""].duplicated().any() for column in ids)
    if (
        not options.day
        or is_history
        or any("掲載日" in column.label or " [" in column.label for column in fields["date"])
    ):
        return {}
    uncertain = {column.label: "--date is used" for column in fields["date"] if column.rank >= UNCERTAIN}
    fields["date"] = [column for column in fields["date"] if column.label not in uncertain]
    return uncertain


def _check_columns(table: Table, fields: Fields, options: ListingOptions, priced: bool, unread: dict[str, str]) -> None:
    def has(*names: str) -> bool:
        return any(fields[name] for name in names)

    has_flats = any(table.cells[column.label].str.contains(_OF_A_FLAT).any() for column in fields["area"])
    has_type = options.property_type or has_flats or has("property_type", "land_m2", "floor_m2")
    needs = {
        "price (価格 or price_yen)": has("price_yen", "rent_yen", *PRICE_PARTS) or not priced,
        "date (取得日 or date)": has("date") or options.day,
        "address (所在地 or address)": has("address", "municipality", "ward", "municipality_code")
        or (has("lon") and has("lat")),
        "type (種別 or property_type)": has_type,
    }
    if missing := [need for need, met in needs.items() if not met]:
        unknown = [quote(label, 20) + (f" ({remark})" if remark else "") for label, remark in unread.items()]
        # Only loading has --type.
        advice = " If every row is of one type, give it with --type house, condo or land." if priced else ""
        raise FileError(
            f"{table.name}: this {'listing ' if priced else ''}table has no column for the {' or the '.join(missing)}. "
            + (f"These headers were not understood: {', '.join(unknown[:40])}. Map" if unknown else "Add it, or map")
            + " a header under [load.columns] in chome.toml."
            + (" If every row is of one day, give it with --date." if any("date" in need for need in missing) else "")
            + ("" if has_type else advice)
        )


def _read_types(draft: Draft, columns: list[Column]) -> None:
    """Read the type of property. Of a type and a subtype, either may rule a row out, and one is enough to tell it."""
    if len(columns) > 1:
        for column in columns:
            draft.read(column.label, partial(_property_type, only="category"), needed=True)
    read_needed(
        draft,
        "property_type",
        columns if len(columns) > 1 else [],
        lambda _: partial(_property_type, only="property_type"),
    )
    read_needed(draft, "property_type", columns, lambda _: _property_type)


def _property_type(cell: str, only: str = "") -> Columns:
    """With `only`, nothing is given unless it has that key."""
    if parse_deal(cell) == "sale":
        return {}
    found = values.read_field("property_type", cell)
    if found.get("property_type") == "other" or cell == "other":
        found = {"note": "is not a house, a flat or building land", "category": "out_of_scope"}
    elif "property_type" not in found:
        found = {"note": "is not a known type of property"}
    return found if not only or only in found else {}


def _read_dates(draft: Draft, columns: list[Column], options: ListingOptions, priced: bool) -> None:
    """A sale is dated by its contract, and an asking price by when it was seen."""

    def parser_for(column: Column) -> Parser:
        return _date_parser(draft.table.cells[column.label], priced)

    contracts = [column for column in columns if column.kind == "contract"]
    read_needed(draft, "date", contracts, parser_for, draft["kind"].isin(["contract", "transaction"]).to_numpy())
    read_needed(draft, "date", [column for column in columns if column not in contracts], parser_for)
    for column in contracts:
        rows = draft["date"].isna() & draft.table.cells[column.label].str.contains("[0-9０-９]")
        draft.read(column.label, parser_for(column), needed=True, where=rows.to_numpy())
    if options.day:
        if "note" in cells.dated(options.day, priced=priced):
            draft.set_aside(draft["date"].isna(), "unreadable", f"its day, {options.day}, {cells.IN_THE_FUTURE}")
        draft.fill("date", pd.Timestamp(options.day))
    draft.require("date", columns[0].label if columns else "date")


def _date_parser(column: pd.Series, priced: bool) -> Parser:
    day_first = days_come_first(column.unique())

    def parse(cell: str) -> Columns:
        if unix := re.fullmatch(r"(1[0-9]{9})(?:[0-9]{3}|\.[0-9]+)?", cell):
            return cells.dated(datetime.fromtimestamp(int(unix[1]), TOKYO).date(), priced=priced)
        if day := cells.quarter_end(cell) or values.parse_date(cell, day_first):
            return cells.dated(day, priced=priced)
        if values.parse_date(cell, day_first=True):
            return {"note": "may have its day or its month first. Write it as 2025-04-03"}
        return {"note": "is not a date"}

    return parse


def _complete_place(draft: Draft, fields: Fields) -> None:
    if any(fields[part] for part in ADDRESS_PARTS):
        empty = [""] * len(draft.index)
        parts = (draft.table.cells[fields[part][0].label].tolist() if fields[part] else empty for part in ADDRESS_PARTS)
        draft["address"] = [address or None for address in map(whole_address, draft["address"].fillna(""), *parts)]
    has_point = draft["lon"].notna() & draft["lat"].notna()
    draft["lon"], draft["lat"] = draft["lon"].where(has_point), draft["lat"].where(has_point)
    nowhere = draft["address"].isna() & draft["municipality_code"].isna() & ~has_point
    draft.set_aside(nowhere, "unreadable", "has no address")


def _complete_type(draft: Draft, fields: Fields, options: ListingOptions, priced: bool) -> None:
    draft.fill("property_type", options.property_type)
    # Some tables use 種別 for whether a home is to let or for sale.
    stated = (cell for column in fields["property_type"] for cell in draft.table.cells[column.label].unique())
    deals = [parse_deal(cell) for cell in stated if cell]
    if not options.property_type and (not fields["property_type"] or (deals and all(deals))):
        _infer_type(draft, fields)
        draft.notices.append(
            f"{draft.table.name}: there is no 種別 column, so the areas tell the type: 専有面積 or 壁芯 means a flat, "
            "land with a floor area or an age a house, and land alone a plot."
            + (" To give one type for all, use --type." if priced else "")
        )


def _complete_home(draft: Draft, fields: Fields) -> None:
    types = fields["property_type"]
    cause = f"{types[0].label} is empty" if types else _UNTYPED
    draft.set_aside(draft["property_type"].isna(), "unreadable", cause)
    read_areas(draft, fields["area"])
    draft.fill("built_year", draft["date"].dt.year - draft["age_years"].astype("float64"))
    draft["walk_min"] = draft["walk_min"].mask(draft["bus_min"] > 0)
    # A house's 物件名 is advertising, and often names the agent.
    draft["building"] = draft["building"].where(draft["property_type"] == "condo")


def _infer_type(draft: Draft, fields: Fields) -> None:
    has_land, has_floor = (draft[name].notna() | draft[f"{name}_low"].notna() for name in ("land_m2", "floor_m2"))
    in_block = pd.Series(False, draft.index)
    for column in fields["floor_m2"]:
        if re.search("[専占]有|(?i:exclusive)", column.label):
            in_block |= draft.table.cells[column.label].str.contains("[0-9０-９]")
    for column in fields["area"]:
        in_block |= draft.table.cells[column.label].str.contains(_OF_A_FLAT)
    is_built = has_floor | draft["built_year"].notna() | draft["age_years"].notna()
    cases = [in_block, has_land & is_built, has_land]
    types = [np.array(name, object) for name in ("condo", "house", "land")]
    draft["property_type"] = np.select(cases, types, np.array(None, object))


def _identify(draft: Draft, options: ListingOptions) -> None:
    """Give each row its key: its source, id, type and day. A portal may list one id as both a house and a plot."""
    draft.fill("source", options.source)
    named = draft["source"].notna()
    draft.fill("source", DEFAULT_SOURCE)
    if (unidentified := draft["source_id"].isna() & draft["kind"].isin(ADVERTISED_KINDS)).any():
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
