"""A simulated rural market: the demo's city with a few wild sales, in the ministry's layout.

One ward has no sale at all. One town has next to no households.
"""

import numpy as np
import pandas as pd

from chome.demo import build_city, simulate_market
from chome.demo.open_data import write_open_data

SALES, COMBINED = "99-house-transaction", "99-house-combined"
SETTINGS = "simulated = true\n[index]\nmin_prices = 100\nevaluate = false\n[imputation]\ndraws = 6\n"


def city():
    built = build_city(np.random.default_rng(3), 36)
    built.areas.loc[0, "SETAI"] = 4
    return built


def sales(count=8, seed=0):
    """About `count` a month for three years. A fifth go for far less, as rural houses do."""
    rng, built = np.random.default_rng(seed), city()
    homes = simulate_market(built, rng, 36, count).sightings.drop_duplicates("home")
    areas = built.areas.iloc[homes["area"]].set_axis(homes.index)
    road_m = rng.choice([2.0, 4.0, 6.0], len(homes))
    error = 0.3 * rng.standard_normal(len(homes)) - rng.exponential(0.8, len(homes)) * (rng.random(len(homes)) < 0.2)
    columns = {
        "種類": "宅地(土地と建物)",
        "価格情報区分": "不動産取引価格情報",
        "市区町村コード": areas["KEY_CODE"].str[:5],
        **{"都道府県名": areas["PREF_NAME"], "市区町村名": areas["CITY_NAME"], "地区名": areas["S_NAME"].str[:-3]},
        "取引価格（総額）": (homes["price_yen"] / 3 * (road_m / 4) ** 0.6 * np.exp(error)).round(-4).astype(int),
        "面積（㎡）": (5 * (homes["land_m2"] / 5).round()).astype(int),
        "建築年": homes["built_year"].map("{:.0f}年".format, na_action="ignore"),
        "前面道路：幅員（ｍ）": road_m,
        "取引時期": homes["date"].dt.to_period("Q").dt.strftime("%Y年第%q四半期"),
    }
    table = pd.DataFrame(columns)
    return table[table["市区町村コード"] != unsold_ward()]


def unsold_ward():
    return city().areas["KEY_CODE"].str[:5].max()


def write_files(folder):
    sales().to_csv(folder / "sales.csv", index=False)
    return [*write_open_data(folder, city(), np.random.default_rng(0)), folder / "sales.csv"]
