"""A simulated market with sales, asking prices and appraisals, none of which follows the index's model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.index import Market, Options, Prices, Specification
from estimation.index.combined.auxiliary import RELATIONS, AuxiliarySeries, findings_of
from estimation.index.combined.fit import Sales
from estimation.index.simulate import simulated_map

MONTHS, LATE_MONTHS, LISTED_MONTHS = 66, 6, 36
GROWTHS = ("Steady growth, smooth in kilometres", "Local booms and busts", "Districts with sharp borders")
SPECIFICATION = Specification("spline(log(floor_m2), 4) + spline(age_years, 4)")
OPTIONS = Options({"floor_m2": 100}, max_draws=80)
_MARGIN = 24


def smooth(centres: np.ndarray, range_km: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """(J, count): Matérn 3/2 surfaces of unit variance."""
    scaled = np.sqrt(3) * np.linalg.norm(centres[:, None] - centres, axis=2) / range_km
    return np.linalg.cholesky((1 + scaled) * np.exp(-scaled)) @ rng.standard_normal((len(centres), count))


def local_growth(kind: str, centres: np.ndarray, years: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if kind == GROWTHS[0]:
        return 0.015 * smooth(centres, 2.0, 1, rng) * years
    if kind == GROWTHS[1]:
        waves = np.array([np.cos(np.pi * k * years / years[-1]) / k**1.5 for k in range(1, 7)])
        return 0.035 * smooth(centres, 1.5, len(waves), rng) @ waves
    district = np.linalg.norm(centres[:, None] - rng.choice(centres, 8), axis=2).argmin(axis=1)
    return rng.normal(0, 0.024 * np.sqrt(years[1] - years[0]), (8, len(years))).cumsum(axis=1)[district]


def homes(log_price: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """Of all sizes and ages around these log prices, with skewed errors."""
    count = len(log_price)
    floor_m2, age = rng.lognormal(4.6, 0.3, count), rng.uniform(0, 45, count)
    noise = rng.normal(0, 0.12, count) - (rng.random(count) < 0.05) * rng.exponential(0.35, count)
    price = np.exp(14 + log_price + 0.8 * np.log(floor_m2) + 0.5 * np.exp(-age / 15) + noise)
    return pd.DataFrame({"floor_m2": floor_m2, "age_years": age, "price_yen": price})


@dataclass
class Simulated:
    """The market's yearly growth jumps about once a year, to 2% give or take 6%, and spring is dear.

    Sales name only their town and quarter. The last six months have none, and the quarter before only a third.
    """

    growth: str
    seed: int
    n_areas: int = 150

    def __post_init__(self) -> None:
        rng = self._rng = np.random.default_rng(self.seed)
        centres, adjacency = simulated_map(self.n_areas, rng)
        months = np.arange(-_MARGIN, MONTHS + _MARGIN)
        spell = (rng.random(len(months)) < 1 / 12).cumsum()
        whole = rng.normal(0.02, 0.06, len(months) + 1)[spell].cumsum() / 12
        level = 0.2 * smooth(centres, 1.5, 1, rng) + rng.normal(0, 0.04, (self.n_areas, 1))
        self._trend = level + whole + local_growth(self.growth, centres, months / 12, rng)
        self.season = 0.01 * np.exp(np.cos(2 * np.pi * (np.arange(MONTHS) - 2) / 12))
        self.truth = self._trend[:, _MARGIN:-_MARGIN] + self.season
        self.lead, self._centres = int(rng.integers(1, 7)), centres
        self._busy = (busy := rng.gamma(2, size=self.n_areas)) / busy.sum()
        town = np.linalg.norm(centres[:, None] - centres[::3], axis=2).argmin(axis=1)
        places = {"area_code": np.arange(self.n_areas).astype(str), "town_code": town.astype(str)}
        wider = {"municipality_code": "city", "market_code": "99", "households": 1000 * self._busy}
        self.market = Market(pd.DataFrame(places | wider), adjacency)

    def _placed(self, rows: pd.DataFrame, area: np.ndarray, period: np.ndarray, level: str = "area") -> pd.DataFrame:
        return rows.assign(
            resolution=level, area_code=self.market.areas[f"{level}_code"].to_numpy()[area], period=period
        )

    def _spread(self, a_month: float, first: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        count = int(a_month * self.n_areas * (end - first))
        return self._rng.choice(self.n_areas, count, p=self._busy), self._rng.integers(first, end, count)

    def sales(self, *auxiliaries: AuxiliarySeries) -> Sales:
        area, month = self._spread(0.6, 0, MONTHS - LATE_MONTHS)
        rows = self._placed(homes(self.truth[area, month], self._rng), area, month // 3 * 3 + 1, "town")
        arrived = (month < MONTHS - LATE_MONTHS - 3) | (self._rng.random(len(month)) < 1 / 3)
        return Sales(rows[arrived], MONTHS, 12, [], auxiliaries)

    def _auxiliary(self, name: str, relation: str, log_price: np.ndarray) -> AuxiliarySeries:
        """From `log_price` (J, LISTED_MONTHS) of the newest months."""
        area, month = self._spread(1.2, 0, LISTED_MONTHS)
        prices = Prices(self._placed(homes(log_price[area, month], self._rng), area, month), LISTED_MONTHS, 12)
        months = MONTHS - LISTED_MONTHS + np.arange(LISTED_MONTHS) + 0.5
        return AuxiliarySeries(
            name, RELATIONS[relation], findings_of(prices, self.market, SPECIFICATION, months, False, 0)
        )

    def asking(self) -> AuxiliarySeries:
        """They lead by one to six months, over a gap that differs by place and swings slowly."""
        months, rng = np.arange(MONTHS - LISTED_MONTHS, MONTHS), self._rng
        gap = 0.08 + 0.02 * smooth(self._centres, 2.0, 1, rng) + 0.01 * np.sin(months / 10 + rng.uniform(0, 7))
        return self._auxiliary("asking", "own asking", self._trend[:, _MARGIN + self.lead + months] + gap)

    def noise(self) -> AuxiliarySeries:
        """Asking prices that know nothing of the market or of any place."""
        return self._auxiliary("noise", "own asking", np.zeros((self.n_areas, LISTED_MONTHS)))

    def appraisals(self) -> AuxiliarySeries:
        """Each January, a point shows 70% of the movement of the 18 months before."""
        points, januaries = self._rng.choice(self.n_areas, self.n_areas // 2), np.arange(0, MONTHS - 3, 12)
        lagged = np.array([self._trend[:, _MARGIN + at - 18 : _MARGIN + at].mean(axis=1) for at in januaries]).T
        shown = (0.3 * lagged[:, :1] + 0.7 * lagged)[points] + self._rng.normal(0, 0.1, (len(points), 1))
        site, year = np.indices(shown.shape).reshape(2, -1)
        price = np.exp(17 + shown.ravel() + self._rng.normal(0, 0.005, shown.size))
        rows = self._placed(pd.DataFrame({"price_yen": price, "site": site.astype(str)}), points[site], year)
        model = Specification("", groups=["site"], noise_sd=0.025)
        findings = findings_of(Prices(rows, len(januaries), 1), self.market, model, januaries.astype(float), True, 0)
        return AuxiliarySeries("appraisals", RELATIONS["appraisals"], findings)
