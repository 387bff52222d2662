"""Keeps outside text as text when a CSV file is opened in a spreadsheet."""

import re

import pandas as pd

# A plain signed number and the lone dash that means "none" are harmless, and scripts expect them unchanged.
_FORMULA = r"(?s)(?![+-]?[\d.]*$)[=+\-@\t\r].*"

_is_formula = re.compile(_FORMULA).fullmatch


def defuse_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with an apostrophe before each text cell and header that a spreadsheet would evaluate."""
    safe = table.copy(deep=False)
    for position, (_, column) in enumerate(table.items()):
        if pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_any_dtype(column):
            continue
        values = pd.Series([value for value in column.unique() if isinstance(value, str)], dtype=object)
        risky = values[values.str.fullmatch(_FORMULA).astype(bool)]
        if len(risky):
            safe.isetitem(position, column.astype(object).replace({text: f"'{text}" for text in risky}).to_numpy())
    return safe.rename(columns=lambda name: f"'{name}" if isinstance(name, str) and _is_formula(name) else name)
