"""Matches many addresses quickly: those that differ only after their chōme are matched once."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from geography.addresses.placement import Placement
from geography.postal import HOKKAIDO

MAX_ADDRESS_LENGTH = 300
_DIGIT, _DASH = "0-9０-９", "-－−‐"
# A town, its chōme, then a block and a house. A 字 further on could change how the numbers are read.
_AFTER_CHOME = (
    f"^([^{_DIGIT}]*[ぁ-ヿ㐀-鿿](?:丁目|[{_DIGIT}]+(?:丁目|[{_DASH}])))[{_DIGIT}]+[{_DASH}番][{_DIGIT}][^字]*$"
)

Match = Callable[[str, str], Placement]


def match_all(
    match: Match, addresses: pd.Series, codes: pd.Series, by_chome: bool
) -> tuple[list[Placement], np.ndarray]:
    """Placements, and the position among them of each row's. Unless `by_chome`, only equal rows share a match."""
    code_numbers = pd.factorize(codes)[0] * len(codes)
    _, distinct, same_as = np.unique(pd.factorize(addresses)[0] + code_numbers, return_index=True, return_inverse=True)
    addresses, codes = addresses.iloc[distinct], codes.iloc[distinct]
    keys = addresses
    if by_chome:
        keys = keys.str.replace(_AFTER_CHOME, "\\1\0", regex=True).where(keys.str.len() <= MAX_ADDRESS_LENGTH, keys)
    _, first, group = np.unique(pd.factorize(keys)[0] + code_numbers[distinct], return_index=True, return_inverse=True)
    placements = list(map(match, addresses.iloc[first].tolist(), codes.iloc[first].tolist()))

    # One address speaks for the rest only if it proved to name a whole chōme.
    is_left = ~np.array([_is_plain_chome(placement) for placement in placements], bool)[group]
    is_left[first] = False
    group[is_left] = len(placements) + np.arange(is_left.sum())
    placements += map(match, addresses[is_left].tolist(), codes[is_left].tolist())
    return placements, group[same_as]


def _is_plain_chome(placement: Placement) -> bool:
    is_chome = placement.resolution == "area" and placement.area_name.endswith("丁目")
    # In Hokkaido the second number may be the chōme: 発寒6-3-1.
    return is_chome and not placement.note and not placement.area_code.startswith(HOKKAIDO)
