"""The one whole price of each row of a listing table, from whichever columns give it."""

import re

import numpy as np
import pandas as pd

from crawlers.files import parse_number
from crawlers.readers import cells, scope
from crawlers.readers.cells import Columns
from crawlers.readers.draft import Draft, Parser
from crawlers.readers.listing_columns import Column, Fields, differ, parsed, read_needed
from crawlers.values.fields import ONLY_A_PART
from crawlers.values.headers import PRICE_PARTS

# As 万円 this would be a billion yen.
_LEAST_LIKELY_YEN = 100_000
_LEAST_POSSIBLE_YEN = 10_000


def has_figure(draft: Draft, column: Column) -> np.ndarray:
    return draft.table.cells[column.label].str.contains("[1-9１-９]").to_numpy()


def read_kinds(draft: Draft, fields: Fields, *, priced: bool) -> None:
    """Take the kind of price from the headers where no column states it. Without `priced`, only a contract's."""
    prices = [column for column in fields["price_yen"] if not column.end]
    contracts = [column for column in prices if column.kind == "contract"]
    # The day of a contract does not make a contract price of what was asked. 販売価格 is said of both.
    if not priced or (not contracts and any(not one.kind or "販売" in one.label for one in prices)):
        contracts += [column for column in fields["date"] if column.kind == "contract"]
    for column in contracts:
        draft.fill("kind", pd.Series("contract", draft.index).where(has_figure(draft, column)))
    if priced:
        draft.fill("kind", "asking")
    elif contracts and all(column in contracts for column in prices):
        draft.fill("kind", "contract")


def read_prices(draft: Draft, fields: Fields) -> None:
    """Read each row's price. Where a table has both an asking and a contract price, the contract's wins."""

    def parser_for(column: Column) -> Parser:
        return cells.price(column.unit, _least_yen(draft.table.cells[column.label]))

    contracts = [column for column in fields["price_yen"] if column.kind == "contract"]
    read_needed(draft, "price_yen", contracts, parser_for)
    asked, rows = [column for column in fields["price_yen"] if column not in contracts], draft["price_yen"].isna()
    single = [column for column in asked if column.end != "high"]
    # A range may stand as text beside a column that has only its low end.
    if len(single) > 1:
        for column in single:
            draft.read(column.label, _only_ranges(parser_for(column)), needed=True, where=rows.to_numpy())
    read_needed(draft, "price_yen", single, parser_for)
    _set_aside_ranges(draft, {column: parser_for(column) for column in asked if column.end}, rows.to_numpy())
    unpriced = draft["price_yen"].isna().to_numpy()
    for name in PRICE_PARTS:
        read_needed(draft, name, fields[name], lambda column: _part(str(column.field), parser_for(column)), unpriced)
    scope.set_aside_the_sold(draft, draft.table.cells)


def require_prices(draft: Draft, fields: Fields) -> None:
    """Set aside rows with no price, after trying the sum of land and building, or for a plot the land alone."""
    if any(fields[name] for name in PRICE_PARTS):
        land, building = (draft[name].astype("float64") for name in PRICE_PARTS)
        draft.fill("price_yen", (land + building).fillna(land.where(draft["property_type"] == "land")))
        is_partial = draft["price_yen"].isna() & (land.notna() | building.notna())
        draft.set_aside(is_partial, "no_price", f"of the price, {ONLY_A_PART}")
    unpriced = draft["price_yen"].isna()
    for column in fields["note"]:
        note = draft.table.cells[column.label]
        draft.set_aside(unpriced & (note != ""), "no_price", note)
    first = next(column for name in ("rent_yen", "price_yen", *PRICE_PARTS) for column in fields[name])
    draft.require("price_yen", first.label, "no_price")


def _part(name: str, parser: Parser) -> Parser:
    def parse(cell: str) -> Columns:
        if re.fullmatch("[0０](?:万?円)?", cell):
            return {name: 0.0} if name == "building_price_yen" else {}
        return {name if column == "price_yen" else column: value for column, value in parser(cell).items()}

    return parse


def _least_yen(column: pd.Series) -> float:
    """The least number with no unit that is taken as yen. It is lower in a column that is plainly in yen."""
    figures = {text: parse_number(text.strip("¥￥円")) for text in column.unique().tolist()}
    numbers = {text: number for text, number in figures.items() if number and number > 0}
    bare = column.map(numbers).astype("float64") if numbers else pd.Series(dtype="float64")
    if not (bare.max() >= cells.LEAST_CERTAIN_YEN and bare.quantile(0.5, "lower") >= _LEAST_LIKELY_YEN):
        return cells.LEAST_CERTAIN_YEN
    # As 万円, a smaller number could be the price of a home like the others.
    return float(np.clip(3 * bare.max() / 1e4, _LEAST_POSSIBLE_YEN, _LEAST_LIKELY_YEN))


def _set_aside_ranges(draft: Draft, parsers: dict[Column, Parser], rows: np.ndarray) -> None:
    """Set aside rows whose price is a range. `parsers` are those of the columns that give one end of it."""
    for column, parser in parsers.items():
        if column.end == "high":
            highest = parsed(draft, column, parser, "price_yen")
            lows = [parsed(draft, low, parsers[low], "price_yen") for low in parsers if low.end == "low"]
            is_range = np.any([differ(highest, low) for low in (draft["price_yen"], *lows)], axis=0)
            is_range |= has_figure(draft, column) & (highest.isna() | draft["price_yen"].isna()).to_numpy()
            reason = f'the price is a range, up to {column.label} "' + draft.table.cells[column.label] + '"'
            draft.set_aside(is_range & rows, "no_price", reason)


def _only_ranges(parser: Parser) -> Parser:
    return lambda cell: found if re.search("range|bound", (found := parser(cell)).get("note", "")) else {}
