"""What a table of rental listings says that one of homes for sale does not."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from crawlers.files import Table, parse_number
from crawlers.readers import vocabulary
from crawlers.readers.cells import Columns
from crawlers.readers.draft import Draft, Parser
from crawlers.readers.listing_columns import Column, Fields, read_needed
from crawlers.values import parse_property_type, rents
from crawlers.values.headers import PRICE_PARTS, UNCERTAIN

FIELDS = ("rent_yen", "fee_yen", "deposit_yen", "key_money_yen", "building_storeys", "block_type", "building_id")
"""Read only of a home to let. Beside a sale price, 賃料 is what a sitting tenant pays."""


def is_to_let(table: Table, fields: Fields, *, priced: bool, asked_for: bool = False) -> np.ndarray:
    """Whether each row is a rent: its kind says so, or it states none in a table with rents and no sale price.

    A home that is to be valued is to let only if its kind says so, or if rents were `asked_for`.
    """
    kinds = pd.Series(None, table.cells.index, object)
    for column in fields["kind"]:
        kinds = kinds.fillna(_each(table.cells[column.label], lambda text: vocabulary.price_kind(text).get("kind")))
    has_sale_price = any(fields[name] for name in ("price_yen", *PRICE_PARTS))
    unstated = asked_for or (priced and bool(fields["rent_yen"]) and not has_sale_price)
    return ((kinds == "rent") | (kinds.isna() & unstated)).to_numpy()


def read_types(draft: Draft, columns: list[Column], *, priced: bool) -> None:
    """Read the type, leaving unstated ones to the caller. Unpriced, a home for sale may be valued as one to let."""
    for column in columns:
        is_paired = draft.table.cells[column.label].str.contains("mansion", case=False).any()
        draft.read(column.label, _type_parser(is_paired, priced), needed=column.rank < UNCERTAIN)


def _type_parser(is_paired: bool, priced: bool) -> Parser:
    """Only beside "mansion" is "apartment" sure to mean アパート."""

    def parse(cell: str) -> Columns:
        found = rents.parse_rental_type("アパート" if is_paired and cell.lower() == "apartment" else cell)
        if not priced and found.get("note") == rents.FOR_SALE:
            found = {"property_type": parse_property_type(cell) or "other"}
        if found.get("property_type") == "other":
            return {"note": found.get("note", "is not a house or a flat"), "category": "out_of_scope"}
        is_deal = re.fullmatch("賃貸(?:住宅|物件)?|(?i:rent(?:al)?)", cell)
        return found if found or is_deal else {"note": "is not a known type of property"}

    return parse


def read_rents(draft: Draft, fields: Fields) -> None:
    """Read the rent, without the fee, into `price_yen`, and then the fee, the deposit and the key money."""
    read_needed(draft, "price_yen", fields["rent_yen"], _rent_parser)
    read_needed(draft, "price_yen", fields["price_yen"], _rent_parser)
    for column in fields["fee_yen"]:
        draft.fill("fee_yen", _each(draft.table.cells[column.label], lambda text: rents.parse_fee(text, column.unit)))  # noqa: B023
    for name in ("deposit_yen", "key_money_yen"):
        for column in fields[name]:
            _read_lump_sums(draft, name, column)


def _rent_parser(column: Column) -> Parser:
    def parse(cell: str) -> Columns:
        found = rents.parse_rent(cell, column.unit)
        if (note := found.get("note")) is None:
            return found
        category = "out_of_scope" if note in rents.NOT_A_RENT else "unreadable" if "not a" in note else "no_price"
        return {"note": f"is {note}", "category": category}

    return parse


def _read_lump_sums(draft: Draft, name: str, column: Column) -> None:
    cells, rent_yen = draft.table.cells[column.label].tolist(), draft["price_yen"].fillna(0).tolist()
    is_both = name == "deposit_yen" and "礼" in column.label
    for position, field in enumerate((name, "key_money_yen") if is_both else (name,)):
        known = {
            (text, rent): rents.parse_lump_sum(
                rents.split_lump_sums(text)[position] if is_both else text, rent or None, column.unit
            )
            for text, rent in set(zip(cells, rent_yen, strict=True))
        }
        draft.fill(field, [known[pair] for pair in zip(cells, rent_yen, strict=True)])


def read_building(draft: Draft, fields: Fields) -> None:
    """Read the building's height, type and name. The height may stand under 階数 or 構造, and an id beats a name."""
    for column in fields["building_storeys"]:
        draft.read(column.label, _height, warn_if_empty=True)
    for column in fields["storey"] + fields["structure"]:
        draft.read(column.label, lambda cell: {"building_storeys": rents.parse_height(cell)})
    for column in fields["block_type"]:
        draft.read(column.label, lambda cell: {"block_type": rents.parse_rental_type(cell).get("block_type")})
    for column in fields["building_id"] + fields.pop("building", []):
        draft.read(column.label, lambda cell: {"building": rents.building_name(cell) or None})


def _height(cell: str) -> Columns:
    height = parse_number(cell.removesuffix("階")) or rents.parse_height(cell)
    return {"building_storeys": height} if height else {"note": "is not a number of storeys"}


def set_aside_sale_prices(draft: Draft) -> None:
    too_dear = draft["price_yen"] > rents.HIGHEST_RENT_YEN_M2 * draft["floor_m2"]
    draft.set_aside(too_dear, "out_of_scope", f"for its floor area, the price {rents.NOT_A_RENT}")


def _each(cells: pd.Series, read: Callable[[str], object]) -> pd.Series:
    return cells.astype(object).map({text: read(text) for text in cells.unique()})
