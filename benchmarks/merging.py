"""How well listings are merged into homes, beside exact matching; what it does to real ones; and a million at once."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks._harness import DATA, measure, table
from chome.home import Home
from chome.ingest.load import load
from crawlers.properties import identify_homes
from tests.crawlers.properties.simulated import precision_and_recall, simulate

SEED = 2026
_KEY = ["address", "property_type", "land_m2", "floor_m2", "built_year", "built_month"]


def _accuracy() -> str:
    rows = []
    for crowded in (False, True):
        market = simulate(SEED, 6000, crowded)
        found, is_flat = identify_homes(market), market["property_type"] == "condo"
        exact = market.groupby(_KEY, dropna=False).ngroup()
        cases = {"all homes": (market, found), "houses": (market[~is_flat], found), "flats": (market[is_flat], found)}
        for name, case in (cases | {"all, by exact match instead": (market, exact)}).items():
            precision, recall = precision_and_recall(*case)
            scores = {"Precision": f"{precision:.1%}", "Recall": f"{recall:.1%}"}
            rows.append({"Simulated market": "crowded" if crowded else "usual", "Of": name, **scores})
    return table(rows)


def _merged(path: Path) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        home = Home(folder)
        load(home, [path], quiet=True)
        sightings = home.store.observations(kind="asking")
    return sightings.assign(home=identify_homes(sightings))


def _real() -> str:
    houses = _merged(DATA / "listings" / "okusawa_daily.csv")
    markets = {
        "Okusawa, used houses": houses[houses["new_build"].eq(False).fillna(False)],
        "Fukuoka, used flats": _merged(DATA / "listings" / "fukuoka_weekly.csv"),
    }
    counts = {"Ids": ["source_id"], "Distinct address, sizes and month built": _KEY, "Homes": ["home"]}
    return table(
        [
            {"Real market": name, "Sightings": f"{len(rows):,}"}
            | {label: f"{len(rows.drop_duplicates(key)):,}" for label, key in counts.items()}
            for name, rows in markets.items()
        ]
    )


def _million() -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "listings.csv"
        market = simulate(SEED, 52_000).head(1_000_000).drop(columns=["home", "resolution"])
        market.dropna(axis=1, how="all").to_csv(path, index=False)
        del market
        with measure() as cost:
            merged = _merged(path)
    counts = {
        "Sightings loaded and merged": len(merged),
        "Ids": merged["source_id"].nunique(),
        "Homes": merged["home"].nunique(),
    }
    costs = {"CPU s": f"{cost.cpu_s:.0f}", "Peak MB": f"{cost.peak_mb:,.0f}"}
    return table([{name: f"{count:,}" for name, count in counts.items()} | costs])


def run() -> str:
    return "\n\n".join([_accuracy(), _real(), _million()])
