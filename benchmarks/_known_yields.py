"""A simulated city whose flats' rents and prices are both known, so that its yields are too.

Each place's level and movement are smooth surfaces with a part of the area's own, not draws from the estimator's prior.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from chome.demo.city import City, build_city
from chome.home import Home
from chome.ingest.load import load

MONTHS = pd.period_range("2023-01", "2025-12", freq="M")
SETTINGS = "simulated = true\n[index]\nevaluate = false\n"


@dataclass(frozen=True)
class Truth:
    """`surface` (areas, months) is of a flat of 40 m², 20 years old, on the third storey, 8 minutes' walk away."""

    surface: np.ndarray
    size: float
    ageing: float

    def of_home(self, home: pd.DataFrame | dict) -> np.ndarray:
        size, age = np.log(home["floor_m2"] / 40), np.exp(-home["age_years"] / 40) - np.exp(-0.5)
        return self.size * size + self.ageing * age + 0.03 * np.log(home["storey"] / 3) - 0.008 * (home["walk_min"] - 8)


@dataclass(frozen=True)
class KnownYields:
    city: City
    rents: Truth
    prices: Truth

    def yield_pct(self, home: dict, month: str) -> pd.Series:
        rent, price = (one.surface[:, MONTHS.get_loc(month)] + one.of_home(home) for one in (self.rents, self.prices))
        return pd.Series(1200 * np.exp(rent - price), self.city.areas["KEY_CODE"])


def simulate(rng: np.random.Generator, n_areas: int) -> KnownYields:
    city = build_city(rng, n_areas)
    points, years = city.areas[["x", "y"]].to_numpy(), np.arange(len(MONTHS)) / 12
    root = np.linalg.cholesky(np.exp(-cdist(points, points) / 3))

    def field(sd: float) -> np.ndarray:
        return sd * root @ rng.standard_normal(len(points))

    def surface(level: float, shared: np.ndarray, swing: float) -> np.ndarray:
        market = np.cumsum(rng.normal(0.002, 0.006 * swing, len(MONTHS)))
        own = shared + field(0.06) + rng.normal(0, 0.015, len(points))
        return np.log(level) + own[:, None] + market + np.outer(field(0.012 * swing), years)

    shared = field(0.2)
    return KnownYields(
        city, Truth(surface(1.2e5, 0.55 * shared, 0.5), 0.7, 0.6), Truth(surface(3e7, shared, 1), 1.05, 1.3)
    )


def _flats(known: KnownYields, rng: np.random.Generator, to_let: bool, months: range, per_month: int) -> pd.DataFrame:
    """Buildings to let have small rooms and offer several at once. Each building has an effect of its own."""
    truth, areas, count = known.rents if to_let else known.prices, known.city.areas, len(months) * per_month
    buildings = pd.DataFrame(
        {
            "month": np.repeat(months, per_month),
            "area": rng.choice(len(areas), count, p=areas["SETAI"] / areas["SETAI"].sum()),
            "floor_m2": rng.lognormal(np.log(28 if to_let else 60), 0.33, count),
            "age_years": rng.integers(2, 45, count),
            "walk_min": rng.integers(1, 18, count),
            "effect": rng.normal(0, 0.07, count),
            "building": [f"block {number}" for number in range(count)],
        }
    )
    flats = buildings.loc[buildings.index.repeat(rng.geometric(0.5 if to_let else 1, count))].reset_index(drop=True)
    flats["floor_m2"] = (flats["floor_m2"] * rng.lognormal(0, 0.1, len(flats))).round(2)
    flats["storey"] = rng.integers(1, 9, len(flats))
    noise = (0.035 if to_let else 0.07) * rng.standard_t(5, len(flats))
    yen = np.exp(truth.surface[flats["area"], flats["month"]] + truth.of_home(flats) + flats["effect"] + noise)
    days = MONTHS[flats["month"]].to_timestamp() + pd.Timedelta(days=14)
    fee = rng.choice([0, 5000, 8000], len(flats)) if to_let else 0
    return flats[["floor_m2", "walk_min", "storey", "building"]].assign(
        kind="rent" if to_let else "transaction",
        property_type="condo",
        date=days.strftime("%Y-%m-%d"),
        address=areas["address"].to_numpy()[flats["area"]],
        built_year=days.year - flats["age_years"],
        price_yen=(yen - fee).round(-2).astype(int),
        **({"fee_yen": fee} if to_let else {}),
    )


def loaded(path: Path, known: KnownYields, rng: np.random.Generator, sold: range, let: range, per_month: int) -> Home:
    """`sold` and `let` are the months that have prices and rents. Those with rents share two years' worth of them."""
    path.mkdir(parents=True, exist_ok=True)
    (path / "chome.toml").write_text(SETTINGS)
    files = [path / name for name in ("areas.geojson", "sales.csv", "rents.csv")]
    known.city.areas.drop(columns=["x", "y", "address"]).to_file(files[0], coordinate_precision=6)
    _flats(known, rng, False, sold, per_month).to_csv(files[1], index=False)
    _flats(known, rng, True, let, 24 * per_month // len(let)).to_csv(files[2], index=False)
    load(home := Home(path), files, quiet=True)
    return home
