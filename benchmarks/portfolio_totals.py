"""Totals of books of real sales that the index never saw, beside the sum of medians and beside independent errors.

Each market is fitted to a random half of its sales. The other half is cut into books of at least 500, by municipality
and then by date, with small municipalities joined. A sale is valued on its own date from what a tape would state.
With `CHOME_BENCHMARK_HOMES` set, the fitted homes stay there.
"""

import os
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, table
from benchmarks._markets import SALES, WARDS, prefecture
from chome import pipeline
from chome.home import Home
from chome.ingest.load import load
from chome.jobs import Job
from chome.market.outputs import PRICES
from chome.release_catalogue import current_releases
from chome.valuing.book import book_of, value_book
from chome.valuing.book_tables import group_figures, loan_figures
from chome.valuing.files import as_table
from crawlers.files import open_members, read_tables
from crawlers.files.members import list_files
from crawlers.readers.loan_tapes import tape_of

LEAST_LOANS = 500
REDUCED = DATA / "japan" / "tokyo23_2020_2025.zip"
MARKETS = {
    "Tokyo's wards, houses and flats, 2018–23": ("13", [WARDS, SALES], "2018-01-01", ("house", "condo")),
    "Yamagata, houses and land, 2016–25": ("06", prefecture("06"), "2016-01-01", ("house", "land")),
    "Miyazaki, houses and land, 2016–25": ("45", prefecture("45"), "2016-01-01", ("house", "land")),
    "Tokyo's wards, 2023Q3–25, with offices among the houses": (
        "13",
        [WARDS, REDUCED],
        "2023-07-01",
        ("house", "condo"),
    ),
}
_STATED = ["address", "municipality_code", "property_type", "land_m2", "floor_m2", "built_year", "renovated"]


def _home(path: Path, since: str, areas: Path, sales: pd.DataFrame) -> Home:
    path.mkdir(parents=True, exist_ok=True)
    (path / "chome.toml").write_text(f"[index]\nsince = {since}\nevaluate = false\n[spillover]\nenabled = false\n")
    sales.to_csv(path / "sales.csv", index=False)
    load(home := Home(path), [areas, path / "sales.csv"], quiet=True)
    pipeline.geocode(home)
    return home


def halves(root: Path, code: str, files: list[Path], since: str, types: tuple[str, ...]) -> tuple[Home, pd.DataFrame]:
    """The home with one half released, and the other half's sales that an index would use."""
    folder, jobs = root / f"halves-{code}-{since}", [Job(f"{code}-{one}-transaction") for one in types]
    if len(current_releases(Home(folder / "fitted"))) < len(jobs):
        areas, file = files
        with open_members(list_files([file])[0]) as members:
            cells = pd.concat(read_tables(member)[0].cells for member in members)
        is_held = np.random.default_rng(0).random(len(cells)) < 0.5
        held, fitted = (
            _home(folder / name, since, areas, cells[is_held == (name == "held")]) for name in ("held", "fitted")
        )
        for job in jobs:
            pipeline.build(held, job, "select")
            pipeline.build_and_release(fitted, job)
    sales = [PRICES.read(Home(folder / "held").work_folder(job)) for job in jobs]
    return Home(folder / "fitted"), pd.concat(sales, ignore_index=True).dropna(subset="address")


def books(sales: pd.DataFrame) -> np.ndarray:
    """`sales` are in order of municipality and date."""
    code = sales["area_code"].str[:5]
    pool = code.where(code.groupby(code).transform("size") >= LEAST_LOANS, "small")
    size, rank = pool.groupby(pool).transform("size"), pool.groupby(pool).cumcount()
    return pd.factorize(pool + (rank * (size // LEAST_LOANS) // size).astype(str))[0]


def scored(home: Home, sales: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each book's figures and each sale's."""
    # The ministry gives only a lower bound for the largest sizes, and a tape would have the size itself.
    sales = sales[sales["land_m2_low"].isna() & sales["floor_m2_low"].isna()].dropna(
        subset=["land_m2", "floor_m2"], how="all"
    )
    sales = sales.assign(code=sales["area_code"].str[:5]).sort_values(["code", "date"], ignore_index=True)
    tape = tape_of(as_table(sales[_STATED]), date(2026, 1, 1), {})
    book = book_of(home, replace(tape, homes=tape.homes.assign(date=sales["date"])))
    groups = books(sales)[:, None]
    valuation = value_book(home, book, list(current_releases(home).values()), groups, [0], 0.9)
    loans = loan_figures(book, valuation).assign(price_yen=sales["price_yen"], book=groups[:, 0])
    figures, loans = group_figures(loans, valuation, groups, 0.9).loc[0], loans.dropna(subset="value_yen")
    spread = ((loans["upper_yen"] - loans["lower_yen"]) / 2) ** 2
    sums = loans.assign(spread=spread).groupby("book")[["price_yen", "value_yen", "spread"]].sum()
    return figures[["value_yen", "lower_yen", "upper_yen"]].astype(float).join(sums, rsuffix="_medians"), loans


def _row(name: str, found: pd.DataFrame, n_sales: int) -> dict[str, object]:
    paid, gap = found["price_yen"], found["value_yen"] / found["price_yen"] - 1
    is_near = (found["value_yen"] - paid).abs() <= found["spread"] ** 0.5
    return {
        "Market": name,
        "Sales": f"{n_sales:,}",
        "Books": len(found),
        "Total against what was paid, mean (se)": f"{gap.mean():+.1%} ({gap.sem():.1%})",
        "Mean absolute gap": f"{gap.abs().mean():.1%}",
        "90% interval holds": f"{paid.between(found['lower_yen'], found['upper_yen']).mean():.0%}",
        "Its mean half-width": f"{((found['upper_yen'] - found['lower_yen']) / found['value_yen']).mean() / 2:.1%}",
        "Sum of medians, mean gap": f"{(found['value_yen_medians'] / paid - 1).mean():+.1%}",
        "Independent errors about our total hold": f"{is_near.mean():.0%}",
    }


def run() -> str:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(os.environ.get("CHOME_BENCHMARK_HOMES", scratch))
        found = {name: scored(*halves(root, *market)) for name, market in MARKETS.items()}
    return table([_row(name, figures, len(loans)) for name, (figures, loans) in found.items()])
