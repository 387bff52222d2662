"""Sets aside the rows of a listing table that are not the sale of one home."""

from collections.abc import Iterable

import numpy as np

from crawlers.readers.draft import Draft
from crawlers.values.scope import (
    HIGHEST_RENT_LIKE_YEN,
    HINT_OF_SOLD,
    LIKE_A_RENT,
    SOLD,
    TO_LET,
    is_many_homes,
    parse_deal,
    says_sold,
)

_LONGEST_DEAL = 12


def read_deals(draft: Draft, labels: Iterable[str]) -> np.ndarray:
    """Set aside the homes to let, and flag those said to be for sale. The column that says so may have any name."""
    for_sale = np.zeros(len(draft.index), bool)
    for label in labels:
        column = draft.table.cells[label]
        short = column[column.str.len() <= _LONGEST_DEAL].unique()
        deals = {text: parse_deal(text, label) for text in short if not text.isascii() or text[-1:].isalpha()}
        for_sale |= column.isin([text for text, deal in deals.items() if deal == "sale"]).to_numpy()
        if let := [text for text, deal in deals.items() if deal == "let"]:
            draft.set_aside(column.isin(let), "out_of_scope", f'{label} "' + column + f'" {TO_LET}')
    return for_sale


def set_aside_the_sold(draft: Draft, labels: Iterable[str]) -> None:
    """An asking price that stays up after the sale is no longer asked. The column that says so may have any name."""
    is_asking = (draft["kind"] == "asking").to_numpy()
    for label in labels:
        column = draft.table.cells[label]
        maybe = column[column.str.contains(HINT_OF_SOLD.pattern)].unique()
        if sold := [text for text in maybe if says_sold(text, label)]:
            draft.set_aside(is_asking & column.isin(sold), "no_price", f"the home {SOLD} under {label}")


def set_aside_the_rest(draft: Draft, layouts: Iterable[str], for_sale: np.ndarray) -> None:
    """Rents that no column calls so, and blocks that only their layout gives away."""
    is_building = (draft["kind"] == "asking") & (draft["property_type"] != "land")
    is_low = (draft["price_yen"] < HIGHEST_RENT_LIKE_YEN).fillna(False)
    draft.set_aside(is_building & is_low & ~for_sale, "out_of_scope", f"the price {LIKE_A_RENT}")
    for label in layouts:
        column = draft.table.cells[label]
        if many := list(filter(is_many_homes, column.unique())):
            draft.set_aside(column.isin(many), "out_of_scope", f'{label} "' + column + '" is of a whole block')
