"""A simulated market of twelve areas, as tables."""

import numpy as np
import pandas as pd

from estimation.index import Market, Prices
from estimation.index.simulate import simulated_map


def simulated_market(n_areas=12):
    """Towns of three areas, in municipalities of six. The last area has no households."""
    numbers = np.arange(n_areas)
    areas = pd.DataFrame(
        {
            "area_code": [f"a{number}" for number in numbers],
            "town_code": [f"t{number // 3}" for number in numbers],
            "municipality_code": [f"m{number // 6}" for number in numbers],
            "market_code": "99",
            "households": np.where((numbers == 11), 0, 100 * (1 + numbers % 3)),
        }
    )
    return Market(areas, simulated_map(max(12, n_areas), np.random.default_rng(0))[1][:n_areas][:, :n_areas])


def simulated_rows(count=2400, n_areas=12, seed=0, growth=0.02):
    """Eight quarters. Prices rise by `growth` a quarter in the first municipality and stay level in the second."""
    rng = np.random.default_rng(seed)
    area, period, floor_m2 = rng.integers(n_areas, size=count), rng.integers(8, size=count), rng.uniform(50, 150, count)
    log_price = 17.5 + 0.03 * area + growth * period * (area < 6) + 0.7 * np.log(floor_m2 / 100)
    price_yen = np.exp(log_price + 0.06 * rng.standard_t(5, count))
    codes = [f"a{number}" for number in area]
    return pd.DataFrame(
        {"resolution": "area", "area_code": codes, "period": period, "floor_m2": floor_m2, "price_yen": price_yen}
    )


def quarterly(rows, **more):
    return Prices(rows, 8, 4, **more)
