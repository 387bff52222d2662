"""What the site is told of a release's model, so that it can price other homes than the standard one.

Arrays run over the areas in the order of the release's `areas.parquet`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

Z90 = 1.645
"""Standard deviations to either end of a 90% range."""


@dataclass(frozen=True)
class TypicalHome:
    """`size` is small, middling or large. `prices_yen` (J, 3) is the price and the range of single homes' prices."""

    size: str
    attributes: Mapping[str, float]
    prices_yen: np.ndarray


@dataclass(frozen=True)
class Calculator:
    """What the browser needs to price any home.

    `tables` and each row of `coefficients` are as static/js/calculator/home_price.js reads them.

    `assumed` has the attributes that cannot be entered. `growth` is by place, over `growth_years`, and empty for a
    short series. For each typical home it has, in logs: its growth less the standard home's, the standard deviation of
    that difference, and that of the growth itself.
    """

    tables: dict[str, Any]
    coefficients: list[list[float]]
    assumed: Mapping[str, Any]
    typical_homes: list[TypicalHome]
    growth: Mapping[tuple[str, str], np.ndarray]
    growth_years: int


@dataclass(frozen=True)
class Rail:
    """The loaded stations in and around a market. `stops` and `links` are those of `geography.Network`.

    `nearest` (J,) is the id of each area's nearest station, and `nearest_m` how far it is. `centres` are ids too.
    """

    stops: pd.DataFrame
    links: list[tuple[int, int, float]]
    nearest: list[str | None]
    nearest_m: np.ndarray
    centres: list[str]


@dataclass(frozen=True)
class Pricing:
    """What the site takes from a release's model and from the loaded railway.

    `relative_sd` has, by a change's years, the sd of each area's log change less the market's, as (end periods, J).

    `centre_min` (J,) is the ride from each area's nearest station to `centres`, which may be unnamed. With `rail`,
    the reader can choose another station.
    """

    calculator: Calculator | None
    relative_sd: Mapping[int, np.ndarray]
    centre_min: np.ndarray | None
    centres: list[str]
    rail: Rail | None = None


Pricer = Callable[[Path], Pricing | None]
"""Reads the model in a release's folder. It gives None for a release without one."""
