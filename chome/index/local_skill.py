"""Scores an index's local movement on half of its prices, having fitted it on the other half."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chome.index.defaults import PLAIN_FORMULA
from estimation.index import Market
from estimation.index.skill import HeldOut, Skill

_FORMULA = f"{PLAIN_FORMULA} + contract + period:log(floor_m2) + period:log(land_m2) + period:age_years"


@dataclass
class Scorer:
    """`rows` are held out. An appraisal point is its own place, since it is priced again each year."""

    market: Market
    rows: pd.DataFrame
    appraised: bool = False

    def __post_init__(self) -> None:
        rows = self.rows
        place = rows["site"] if self.appraised else rows["resolution"] + rows["area_code"]
        self.held_out = HeldOut(rows, _FORMULA, place, rows["period"])
        self._shares = self.market.shares[self.market.locate(rows["resolution"], rows["area_code"])]

    def log_index(self, log_price: np.ndarray) -> np.ndarray:
        """Of each row's place and period, from the areas' (J, T)."""
        period = self.rows["period"].clip(upper=log_price.shape[1] - 1)
        return (self._shares @ log_price)[np.arange(len(period)), period]

    def __call__(self, log_price: np.ndarray) -> Skill:
        return self.held_out.score(self.log_index(log_price))


def as_columns(skill: Skill) -> dict[str, float]:
    figures = (*skill.skill(), *skill.slope())
    names = ("local_skill", "local_skill_se", "local_slope", "local_slope_se")
    return {name: round(figure, 2) + 0.0 for name, figure in zip(names, figures, strict=True)}
