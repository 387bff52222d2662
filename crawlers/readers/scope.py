"""Sets aside the rows of a listing table that are not the sale of one home."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from crawlers.files.errors import quote
from crawlers.readers.draft import Draft
from crawlers.values.scope import (
    HIGHEST_RENT_LIKE_YEN,
    HINT_OF_OTHER,
    HINT_OF_SOLD,
    LIKE_A_RENT,
    SOLD,
    TO_LET,
    is_many_homes,
    other_than_a_home,
    parse_deal,
    says_sold,
)

_LONGEST_DEAL = 12
_A_NAME = re.compile("title|name|headline|タイトル|見出し|名称|物件名", re.IGNORECASE)


def _matching(column: pd.Series, pattern: str) -> list[str]:
    """Its distinct texts that hold the pattern."""
    texts = pd.Series(column.unique())
    return texts[texts.str.contains(pattern)].tolist()


def read_deals(draft: Draft, labels: Iterable[str]) -> np.ndarray:
    """Set aside the homes to let, and flag those said to be for sale. The column that says so may have any name."""
    for_sale = np.zeros(len(draft.index), bool)
    for label in labels:
        column = draft.table.cells[label]
        short = _matching(column, f"^.{{1,{_LONGEST_DEAL}}}$")
        deals = {text: parse_deal(text, label) for text in short if not text.isascii() or text[-1:].isalpha()}
        for_sale |= column.isin([text for text, deal in deals.items() if deal == "sale"]).to_numpy()
        if let := [text for text, deal in deals.items() if deal == "let"]:
            draft.set_aside(column.isin(let), "out_of_scope", f'{label} "' + column + f'" {TO_LET}')
    return for_sale


def set_aside_the_sold(draft: Draft, labels: Iterable[str]) -> None:
    """Set aside asking prices that are marked as sold. The column that says so may have any name."""
    is_asking = (draft["kind"] == "asking").to_numpy()
    for label in labels:
        column = draft.table.cells[label]
        maybe = _matching(column, HINT_OF_SOLD.pattern)
        if sold := [text for text in maybe if says_sold(text, label)]:
            draft.set_aside(is_asking & column.isin(sold), "no_price", f"the home {SOLD} under {label}")


def set_aside_other_property(draft: Draft, labels: Iterable[str], names: Collection[str]) -> None:
    """Set aside shares, whole blocks and premises, by name or remark. `names` are the labels that name a home."""
    for label in labels:
        column = draft.table.cells[label]
        is_name = label in names or bool(_A_NAME.search(label))
        maybe = _matching(column, HINT_OF_OTHER)
        others = {text: other_than_a_home(text, label, is_name=is_name) for text in maybe}
        if reasons := {text: f"{label} {quote(text)} is of {what}" for text, what in others.items() if what}:
            draft.set_aside(column.isin(list(reasons)), "out_of_scope", column.map(reasons))


def set_aside_the_rest(draft: Draft, layouts: Iterable[str], for_sale: np.ndarray) -> None:
    """Set aside rents that no column calls so, and blocks that only their layout gives away."""
    is_building = (draft["kind"] == "asking") & (draft["property_type"] != "land")
    is_low = (draft["price_yen"] < HIGHEST_RENT_LIKE_YEN).fillna(False)
    draft.set_aside(is_building & is_low & ~for_sale, "out_of_scope", f"the price {LIKE_A_RENT}")
    for label in layouts:
        column = draft.table.cells[label]
        if many := list(filter(is_many_homes, column.unique())):
            draft.set_aside(column.isin(many), "out_of_scope", f'{label} "' + column + '" is of a whole block')
