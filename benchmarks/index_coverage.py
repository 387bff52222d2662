"""How often the index's 90% intervals hold the truth, in simulated markets that do not follow its model."""

import numpy as np
import pandas as pd

from benchmarks._harness import table
from estimation.index import Market, Options, Prices, Specification, fit_index, index_table
from estimation.index.sampling import relative_to_base
from estimation.index.simulate import simulated_map

AREAS, QUARTERS, PRICES, MARKETS = 200, 20, 6000, 6
SPECIFICATION = Specification("spline(log(floor_m2), 4) + spline(age_years, 4)", varying=["log(floor_m2)"])


def _smooth(centres: np.ndarray, range_km: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """(J, count): Matérn 3/2 surfaces of unit variance."""
    scaled = np.sqrt(3) * np.linalg.norm(centres[:, None] - centres, axis=2) / range_km
    return np.linalg.cholesky((1 + scaled) * np.exp(-scaled)) @ rng.standard_normal((len(centres), count))


def _growth(kind: str, centres: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    years = np.arange(QUARTERS) / 4
    if kind == "Steady growth, smooth in kilometres":
        return 0.015 * _smooth(centres, 2.0, 1, rng) * years
    if kind == "Local booms and busts":
        waves = np.array([np.cos(np.pi * k * years / years[-1]) / k**1.5 for k in range(1, 7)])
        return 0.035 * _smooth(centres, 1.5, len(waves), rng) @ waves
    district = np.linalg.norm(centres[:, None] - rng.choice(centres, 8), axis=2).argmin(axis=1)
    return rng.normal(0, 0.012, (8, QUARTERS)).cumsum(axis=1)[district]


def _one(kind: str, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    centres, adjacency = simulated_map(AREAS, rng)
    cycle = 0.06 * np.sin(np.arange(QUARTERS) / 4 + rng.uniform(0, 2 * np.pi))
    truth = _growth(kind, centres, rng) + cycle + 0.2 * _smooth(centres, 1.5, 1, rng) + rng.normal(0, 0.04, (AREAS, 1))
    busy = rng.gamma(2, size=AREAS)
    area, period = rng.choice(AREAS, PRICES, p=busy / busy.sum()), rng.integers(QUARTERS, size=PRICES)
    floor_m2, age = rng.lognormal(4.6, 0.3, PRICES), rng.uniform(0, 45, PRICES)
    noise = rng.normal(0, 0.12, PRICES) - (rng.random(PRICES) < 0.05) * rng.exponential(0.35, PRICES)
    price = np.exp(14 + truth[area, period] + 0.8 * np.log(floor_m2) + 0.5 * np.exp(-age / 15) + noise)

    codes = np.arange(AREAS).astype(str)
    wider = {"municipality_code": "city", "market_code": "99", "households": 1}
    market = Market(pd.DataFrame({"area_code": codes, "town_code": codes, **wider}), adjacency)
    rows = {"area_code": codes[area], "period": period, "floor_m2": floor_m2, "age_years": age, "price_yen": price}
    prices = Prices(pd.DataFrame(rows).assign(resolution="area"), QUARTERS, 4)
    fit = fit_index(prices, market, SPECIFICATION, Options({"floor_m2": 100}, max_draws=80), seed)
    index = index_table(fit).query("level == 'area'")
    true = 100 * np.exp(relative_to_base(truth, fit.base)).ravel()
    covered = (index["lower"] <= true) & (true <= index["upper"])
    return index.assign(covered=covered, error=index["index"] - true, market=seed).query("period >= 4")


def run() -> str:
    rows = []
    for kind in ("Steady growth, smooth in kilometres", "Local booms and busts", "Districts with sharp borders"):
        cells = pd.concat(_one(kind, seed) for seed in range(MARKETS))
        by_market = 100 * cells.groupby("market")["covered"].mean()
        rows.append(
            {
                "Simulated truth": kind,
                "Covered": f"{by_market.mean():.1f}%",
                "Range over markets": f"{by_market.min():.0f}–{by_market.max():.0f}%",
                "RMSE, index points": f"{np.sqrt((cells['error'] ** 2).mean()):.1f}",
            }
        )
    sizes = f"{AREAS} areas, {QUARTERS} quarters and {PRICES:,} prices with skewed errors"
    return f"{table(rows)}\n\nEach row is {MARKETS} markets of {sizes}, scored on every area after the base year."
