"""What a record says when several loads have brought it. Every frame here has records side by side, on one index."""

from typing import Literal

import numpy as np
import pandas as pd

from chome.store.schema import PLACE_COLUMNS
from crawlers.records import CENSORED_COLUMNS, RECORD_COLUMNS

Mode = Literal["add", "replace", "overwrite"]
"""A later load fills the stored record's gaps, or wins wherever it states something, or takes its place whole."""

# The columns of each of these describe one thing, and so come from one load.
_TOGETHER = [list(PLACE_COLUMNS), *([name, f"{name}_low", f"{name}_high"] for name in CENSORED_COLUMNS)]


def merged(stored: pd.DataFrame, later: pd.DataFrame, mode: Mode) -> pd.DataFrame:
    if mode == "overwrite":
        return later
    first, second = (later, stored) if mode == "replace" else (stored, later)
    fillable = (first.isna() & second.notna()).any()
    result = first.assign(**{name: first[name].fillna(second[name]) for name in fillable.index[fillable]})
    for names in _TOGETHER if mode == "replace" else _TOGETHER[:1]:
        if fillable[names].any():
            result[names] = first[names].where(first[names].notna().any(axis=1), second[names], axis=0)
    return result


def unequal(one: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
    """Whether each record differs at all, be it only by a gap."""
    stated, other_stated = (frame[list(RECORD_COLUMNS)].notna() for frame in (one, other))
    differs = (stated != other_stated).any(axis=1)
    for name in stated.columns[stated.any()]:
        differs |= stated[name] & (one[name] != other[name]).fillna(False).astype(bool)
    return differs.to_numpy()


def disagreements(stored: pd.DataFrame, later: pd.DataFrame) -> pd.Series:
    """For each record where both state a value and the values differ, a sentence on the first such column."""
    found = pd.Series(None, later.index, object)
    stated = (stored.notna() & later.notna())[list(RECORD_COLUMNS)]
    for name in sorted(stated.columns[stated.any()], key=lambda name: name != "price_yen"):
        both = stated[name] & found.isna()
        old, new = (_comparable(frame[name][both], name) for frame in (stored, later))
        same = (
            np.isclose(old, new, rtol=1e-7, atol=0) if RECORD_COLUMNS[name] == "real" else (old == new).to_numpy(bool)
        )
        for row in new.index[~same]:
            was, now = (_shown(frame.at[row, name]) for frame in (stored, later))
            found[row] = f"{name} is {now}, where load {stored.at[row, 'load_id']:.0f} has {was}"
    return found.dropna()


def _comparable(values: pd.Series, name: str) -> pd.Series:
    if RECORD_COLUMNS[name] == "text" and len(values):
        return values.str.normalize("NFKC").str.replace("[\\s\0]", "", regex=True)
    return values.round() if RECORD_COLUMNS[name] == "whole" else values


def _shown(value: object) -> str:
    return f"{value:,.12g}" if isinstance(value, float) else f'"{value}"'
