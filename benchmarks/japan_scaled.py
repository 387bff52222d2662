"""All three types in six prefectures, from loaded files to one site, and from that the time for the country."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks._harness import DATA, measure, table
from benchmarks._markets import STATIONS, prefecture, run_chome
from benchmarks.japan import released, spent
from chome.home import Home
from chome.jobs import PROPERTY_TYPES

SIX = {"37": "Kagawa", "47": "Okinawa", "41": "Saga", "25": "Shiga", "36": "Tokushima", "09": "Tochigi"}
AREAS_IN_44 = 178_361
"""As `japan` counts them. Hokkaido, Ibaraki and Aichi are taken to be of the mean size."""

FIRST_YEAR = 2020


def _share_of_sales() -> float:
    """The six prefectures' share of all that were reported."""
    sales = pd.read_csv(DATA / "japan" / "sales_coverage.csv", dtype={"municipality_code": str})
    sales = sales[sales["year"] >= FIRST_YEAR]
    return sales.loc[sales["municipality_code"].str[:2].isin(SIX), "reported"].sum() / sales["reported"].sum()


def run() -> str:
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch)).joinpath("chome.toml").write_text(f'[index]\nsince = "{FIRST_YEAR}-01-01"\n')
        run_chome(folder, "load", *(file for code in SIX for file in prefecture(code)), STATIONS)
        indexes = [f"--index={code}-{kind}-transaction" for code in SIX for kind in PROPERTY_TYPES]
        with measure() as cost:
            run_chome(folder, "run", *indexes)
        n_areas, outcome = (home := Home(folder)).store.markets()["areas"].sum(), released(home, len(indexes))
    shares = {"areas": n_areas / (AREAS_IN_44 * 47 / 44), "reported sales": _share_of_sales()}
    figures = {f"{', '.join(SIX.values())}, with {n_areas:,} areas": spent(cost), "Released": outcome}
    for measure_of_size, share in shares.items():
        name = f"47 prefectures, scaled by {measure_of_size} (these have {share:.1%})"
        figures[name] = f"{cost.wall_s / share / 3600:.1f} hours"
    return table([{"Measure": name, "Result": figure} for name, figure in figures.items()])
