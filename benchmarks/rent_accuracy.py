"""Tokyo's rents with whole buildings held out: `chome value` beside LightGBM."""

import lightgbm
import numpy as np
import pandas as pd

from benchmarks._boosting_peers import ONE_THREAD
from benchmarks._harness import table
from benchmarks._rents import INDEX, all_rows, fifths, kept, load_rows
from chome import pipeline
from chome.home import Home
from chome.index.valuation import value
from chome.jobs import Job
from chome.market.attributes import attributes, with_rail
from chome.market.outputs import AREAS, PRICES
from chome.market.railway import rail_attributes
from chome.release_catalogue import list_releases
from crawlers.records import RECORD_COLUMNS, TEXT
from estimation.boosting.features import DIRECTIONS

LIGHTGBM = {"objective": "huber", "alpha": 0.1, "learning_rate": 0.05, "feature_fraction": 0.5, "num_leaves": 31}
LIGHTGBM |= {"cat_smooth": 50, "cat_l2": 50, "max_cat_threshold": 8}
ROUNDS = 1500
"""Both were chosen on another fifth of the buildings than the one that is scored."""

_NUMBERS = ["floor_m2", "age_years", "walk_min", "storey", "basement", "building_storeys", "centre_min", "by_bus"]
_CATEGORIES = ["layout", "block_type", "source", "station", "line", "area_code", "municipality"]


def features(home: Home, rooms: pd.DataFrame) -> pd.DataFrame:
    """All that the index is told of a room, and where its chōme lies."""
    rows = attributes(with_rail(rooms, rail_attributes(home, rooms))).assign(municipality=rooms["area_code"].str[:5])
    points = AREAS.read(home.work_folder(Job(INDEX)), ["area_code", "lon", "lat"]).set_index("area_code")
    along = pd.DataFrame(points.reindex(rooms["area_code"]).to_numpy() @ DIRECTIONS, rooms.index).add_prefix("along_")
    month = rooms["date"].dt.to_period("M").astype("int64")
    return rows[_NUMBERS].join([along, rows[_CATEGORIES].astype("category")]).assign(month=month)


def by_lightgbm(rows: pd.DataFrame, known: pd.DataFrame, settings: dict, rounds: int = ROUNDS) -> np.ndarray:
    """`rows` are the features of the `known` rooms, then of those to predict. A building's rooms weigh less."""
    size = np.log(rows["floor_m2"].fillna(rows["floor_m2"].median())).to_numpy()
    log_rent, n = np.log(known["price_yen"].to_numpy()), len(known)
    trend = np.polyval(np.polyfit(size[:n], log_rent, 1), size)
    sites = attributes(known)["site"].fillna(known["record_key"])
    fitted = lightgbm.Dataset(rows[:n], log_rent - trend[:n], weight=sites.map(sites.value_counts()) ** -0.5)
    return np.exp(trend[n:] + lightgbm.train(settings | ONE_THREAD, fitted, rounds).predict(rows[n:]))


def run() -> str:
    job = Job(INDEX)
    with kept("rents-held-out") as folder:
        if not list_releases(Home(folder / "fitted")):
            rows = all_rows()
            is_held = fifths(rows) == 0
            pipeline.build(load_rows(folder / "held", rows[is_held]), job, "select")
            pipeline.build_and_release(load_rows(folder / "fitted", rows[~is_held]), job, force=True)
        home = Home(folder / "fitted")
        known, held = (PRICES.read(one.work_folder(job)) for one in (home, Home(folder / "held")))
        # Where a scrape has no fees, the rent with its fee is not known.
        held = held[held["fee_yen"].notna()].reset_index(drop=True)
        asked = held[list(RECORD_COLUMNS)].assign(price_yen=np.nan, reason=pd.Series(None, held.index, TEXT))
        ours = value(home, asked, list_releases(home), 0.9)[["price_yen", "lower_yen", "upper_yen"]].astype(float)
        peer = by_lightgbm(features(home, pd.concat([known, held], ignore_index=True)), known, LIGHTGBM)
    rent, found = held["price_yen"], []
    groups = {
        "All": rent > 0,
        "With age and walk stated": held[["built_year", "walk_min"]].notna().all(axis=1),
        "The 23 wards in April 2026": held["date"] == "2026-04-02",
    }
    for name, chosen in groups.items():
        errors = [100 * (guess / rent - 1)[chosen].abs().median() for guess in (ours["price_yen"], peer)]
        holds = rent.between(ours["lower_yen"], ours["upper_yen"])[chosen]
        found.append(
            {
                "Rooms held out": name,
                "Count": f"{chosen.sum():,}",
                "Median error": f"{errors[0]:.2f}%",
                "LightGBM's": f"{errors[1]:.2f}%",
                "90% intervals hold": f"{holds.mean():.1%}",
            }
        )
    return table(found)
