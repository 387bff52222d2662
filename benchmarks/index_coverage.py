"""How often the index's 90% intervals hold the truth, in simulated markets that do not follow its model."""

import numpy as np
import pandas as pd

from benchmarks._harness import table
from benchmarks._series import GROWTHS, homes, local_growth, smooth
from estimation.index import Market, Options, Prices, Specification, fit_index, index_table
from estimation.index.sampling import relative_to_base
from estimation.index.simulate import simulated_map

AREAS, QUARTERS, PRICES, MARKETS = 200, 20, 6000, 6
SPECIFICATION = Specification("spline(log(floor_m2), 4) + spline(age_years, 4)", varying=["log(floor_m2)"])


def _one(kind: str, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    centres, adjacency = simulated_map(AREAS, rng)
    cycle = 0.06 * np.sin(np.arange(QUARTERS) / 4 + rng.uniform(0, 2 * np.pi))
    truth = local_growth(kind, centres, np.arange(QUARTERS) / 4, rng) + cycle
    truth += 0.2 * smooth(centres, 1.5, 1, rng) + rng.normal(0, 0.04, (AREAS, 1))
    busy = rng.gamma(2, size=AREAS)
    area, period = rng.choice(AREAS, PRICES, p=busy / busy.sum()), rng.integers(QUARTERS, size=PRICES)

    codes = np.arange(AREAS).astype(str)
    wider = {"municipality_code": "city", "market_code": "99", "households": 1}
    market = Market(pd.DataFrame({"area_code": codes, "town_code": codes, **wider}), adjacency)
    rows = homes(truth[area, period], rng).assign(area_code=codes[area], period=period, resolution="area")
    prices = Prices(rows, QUARTERS, 4)
    fit = fit_index(prices, market, SPECIFICATION, Options({"floor_m2": 100}, max_draws=80), seed)
    index = index_table(fit).query("level == 'area'")
    true = 100 * np.exp(relative_to_base(truth, fit.base)).ravel()
    covered = (index["lower"] <= true) & (true <= index["upper"])
    return index.assign(covered=covered, error=index["index"] - true, market=seed).query("period >= 4")


def run() -> str:
    rows = []
    for kind in GROWTHS:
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
