"""How much of its prefecture a market's areas cover, and what to call them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geography.postal import PREFECTURES, postal_prefecture

# Thousands of households in each prefecture, in order of code, by the national census.
_THOUSANDS = {
    2015: """
        2445 510 486 939 388 392 734 1124 763 772 2972 2609 6700 3977 848 391 453 280 331 805 753 1430 3064 719
        536 1153 3924 2315 528 389 217 265 773 1211 599 305 392 590 319 2201 302 560 703 479 463 724 560
    """,
    2020: """
        2477 512 492 983 385 398 743 1184 797 805 3163 2774 7227 4224 865 404 470 292 339 832 781 1483 3238 743
        571 1191 4136 2402 545 394 220 270 801 1244 599 308 407 601 315 2323 313 558 719 489 470 728 615
    """,
}
# Boundaries may be of an older census, or lack an island.
_NEARLY_ALL = 0.9
_WARD_OF_A_CITY = re.compile("(.+市).+区")
TOKYO_WARDS = "東京23区"


@dataclass(frozen=True)
class Coverage:
    """A part of a prefecture. `households_pct` is its share of the prefecture's, or None where it states none."""

    name: str
    n_municipalities: int
    households_pct: int | None


def partial_coverage(areas: pd.DataFrame, prefecture_code: str) -> Coverage | None:
    """The part of a prefecture that the areas cover. None for the whole, or for a fictional one such as the demo's."""
    stated = set(areas.get("prefecture", pd.Series()).dropna())
    if prefecture_code not in PREFECTURES or (stated and PREFECTURES[prefecture_code] not in stated):
        return None
    names = areas.drop_duplicates("municipality_code").set_index("municipality_code")["municipality"].fillna("")
    everywhere = {code: one.name for code, one in postal_prefecture(prefecture_code).items()}
    share = areas["households"].astype(float).sum() / _households(
        prefecture_code, areas.get("census_year", pd.Series())
    )
    if len(names) >= _NEARLY_ALL * len(everywhere) and (share >= _NEARLY_ALL or not share):
        return None
    name = _name(names, everywhere, PREFECTURES[prefecture_code])
    return Coverage(name, len(names), min(round(100 * share), 99) if share else None)


def _households(prefecture_code: str, census_years: pd.Series) -> float:
    """A prefecture's households at the boundaries' census. If that is unknown, the mean of both is within 5%."""
    totals = {year: 1000 * int(text.split()[int(prefecture_code) - 1]) for year, text in _THOUSANDS.items()}
    years = census_years.dropna()
    if years.empty:
        return float(np.mean(list(totals.values())))
    return totals[min(totals, key=lambda year: abs(year - years.max()))]


def _name(names: pd.Series, everywhere: dict[str, str], prefecture: str) -> str:
    if len(names) == 1 and names.iloc[0]:
        return str(names.iloc[0])
    groups: dict[str, set[str]] = {}
    for code, name in everywhere.items():
        if name.endswith("区"):
            ward = _WARD_OF_A_CITY.fullmatch(name)
            groups.setdefault(ward[1] if ward else TOKYO_WARDS, set()).add(code)
    whole = next((group for group, codes in groups.items() if codes == set(names.index)), None)
    kinds = "".join(kind for kind in "市区町村" if names.str.endswith(kind).any())
    return whole or f"{prefecture}の{len(names)}{kinds or '市区町村'}"
