"""The fictional city's houses to let. They are smaller than those for sale, and rents vary less than prices do."""

import numpy as np
import pandas as pd

from chome.demo.city import City
from chome.demo.market import LAST_MONTH, log_level, log_path

NOISE_SD = 0.06
MONTHS, HOMES_PER_MONTH = 14, 70


def simulate_rents(city: City, rng: np.random.Generator) -> pd.DataFrame:
    """A table as someone would scrape it each month, in the portals' spellings. A third are advertised twice."""
    periods = pd.period_range(end=LAST_MONTH, periods=MONTHS)
    month, households = np.repeat(np.arange(MONTHS), HOMES_PER_MONTH), city.areas["SETAI"].to_numpy()
    count, places = len(month), city.areas[["x", "y"]].to_numpy()
    area = rng.choice(len(households), count, p=households / households.sum())
    floor_m2, age, walk_min = rng.lognormal(4.35, 0.22, count), rng.integers(2, 50, count), rng.integers(2, 24, count)
    path = log_path(places, (np.arange(MONTHS) - MONTHS + 36) / 12)
    log_rent = np.log(135_000) + 0.6 * log_level(places)[area] + 0.5 * path[area, month]
    log_rent += 0.7 * np.log(floor_m2 / 80) - 0.008 * (age - 25) - 0.006 * (walk_min - 10)
    total, fee = np.exp(log_rent + NOISE_SD * rng.standard_t(5, count)), rng.choice([0, 2000, 3000], count)
    homes = pd.DataFrame(
        {
            "取得日": (periods[month].to_timestamp() + pd.Timedelta(days=14)).strftime("%Y-%m-%d"),
            "種別": "賃貸一戸建て",
            "所在地": city.areas["address"].to_numpy()[area],
            "徒歩": [f"{minutes}分" for minutes in walk_min],
            "賃料": [f"{yen / 1e4:.1f}万円" for yen in total - fee],
            "管理費": [f"{yen}円" if yen else "-" for yen in fee],
            "専有面積": [f"{size:.2f}m2" for size in floor_m2],
            "築年数": [f"築{years}年" for years in age],
        }
    )
    adverts = pd.concat([homes, homes[rng.random(count) < 1 / 3]]).sort_index(kind="stable")
    return adverts.assign(物件番号=100_000 + np.arange(len(adverts)))
