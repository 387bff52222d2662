"""What the imputation is given: the kinds of attribute, and a table of homes with gaps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

Prior = Literal["flat", "sample", "kriging"]
PRIORS: tuple[Prior, ...] = ("flat", "sample", "kriging")

_SCALES: dict[str, tuple[Callable[..., np.ndarray], Callable[..., np.ndarray]]] = {
    "linear": (np.asarray, np.asarray),
    "log": (np.log, np.exp),
    "sqrt": (np.sqrt, np.square),
}


class ImputationError(ValueError):
    """The homes cannot be imputed as given."""


@dataclass(frozen=True)
class Number:
    """It acts on the response as a line on `scale`, bent at up to `bends` quantiles, and lies from `low` to `high`."""

    name: str
    scale: Literal["linear", "log", "sqrt"] = "linear"
    bends: int = 0
    low: float | None = None
    high: float | None = None

    @property
    def limits(self) -> tuple[float, float]:
        least = -np.inf if self.scale == "linear" else 0.0
        return least if self.low is None else self.low, np.inf if self.high is None else self.high

    def to_scale(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return _SCALES[self.scale][0](np.clip(values, *self.limits))

    def from_scale(self, values: np.ndarray) -> np.ndarray:
        return _SCALES[self.scale][1](values)


@dataclass(frozen=True)
class Category:
    name: str


Attribute = Number | Category


@dataclass(frozen=True)
class Homes:
    """`values` has a column for each attribute, empty where it is not known. locations is (n, 2), on a plane.

    A number known only by its bounds has them in `<name>_low` and `<name>_high`; an open end is empty.
    `inapplicable` flags, by attribute, the rows that have no such thing. They are never imputed.
    `covariates` and `strata` are complete columns of numbers. Strata, such as periods and sources, may shift the
    response freely but an attribute only a little, so that one which a whole stratum lacks is still identified.
    With `times` (n,), in any unit, the response also has a trend that varies over space.
    """

    values: pd.DataFrame
    locations: np.ndarray
    inapplicable: Mapping[str, np.ndarray] = field(default_factory=dict)
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    strata: pd.DataFrame = field(default_factory=pd.DataFrame)
    times: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> "Homes":
        """The homes at these positions."""
        covariates, strata = (table.iloc[rows] if len(table) else table for table in (self.covariates, self.strata))
        inapplicable = {name: np.asarray(flags)[rows] for name, flags in self.inapplicable.items()}
        times = None if self.times is None else self.times[rows]
        return Homes(self.values.iloc[rows], self.locations[rows], inapplicable, covariates, strata, times)

    def applies(self, name: str) -> np.ndarray:
        return ~np.asarray(self.inapplicable.get(name, np.zeros(len(self.values))), bool)

    def known(self, name: str) -> np.ndarray:
        return self.applies(name) & self.values[name].notna().to_numpy()

    def gaps(self, name: str) -> np.ndarray:
        return self.applies(name) & self.values[name].isna().to_numpy()

    def bounds(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Of each row's number. Both are the value itself where it is known."""
        value, ends = self.values[name].to_numpy(float), []
        for column, no_bound in ((f"{name}_low", -np.inf), (f"{name}_high", np.inf)):
            bound = self.values[column].to_numpy(float) if column in self.values else np.nan
            ends.append(np.where(np.isnan(value), np.where(np.isnan(bound), no_bound, bound), value))
        return np.minimum(*ends), np.maximum(*ends)
