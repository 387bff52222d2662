"""Chōme skill of Tokyo's indexes of flats, on listings that they have not seen, with and without locating the sales."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, table
from benchmarks._known_chome import CENTRAL_FLATS
from benchmarks._markets import APPRAISALS, SALES, STATIONS, WARDS, unlocated
from chome import pipeline
from chome.home import Home
from chome.index.chome_scores import ChomeScorer, comparable
from chome.index.defaults import specification_for
from chome.index.inputs import Inputs, read_inputs
from chome.ingest.load import load
from chome.jobs import Job
from chome.market.attributes import attributes
from estimation.index import Market, Options
from estimation.index.combined.fit import Sales
from estimation.index.skill import Skill
from estimation.index.trial import fit_trial
from estimation.threads import in_threads

ALONE, COMBINED = Job("13-condo-transaction"), Job("13-condo-combined")
DOWNLOADS = {"CSV, 2018–23": SALES, "API, 2020–25": DATA / "japan" / "tokyo23_2020_2025.zip"}
CHOSEN_ON = ("13101", "13102", "13104")
"""The wards on which the model may be chosen. The others are for reporting."""

LISTED_ON = pd.Timestamp("2025-05-20")


def _home(folder: Path, files: list[Path]) -> Home:
    folder.mkdir(parents=True, exist_ok=True)
    if (home := Home(folder)).store.loads().empty:
        load(home, [WARDS, *files], quiet=True)
    pipeline.geocode(home)
    return home


def listed(root: Path, market: Market) -> pd.DataFrame:
    records = _home(root / "listed", [CENTRAL_FLATS]).store.observations().set_index("record_key")
    return comparable(market, attributes(records).assign(price_yen=records["price_yen"], period=0))


def inputs_of(home: Home, job: Job) -> Inputs:
    """Without imputation: few flats have a gap."""
    for stage in ("weights", "rail", "locate", "companions"):
        pipeline.build(home, job, stage)
    return read_inputs(home.work_folder(job), job, imputed=False)


def log_prices(home: Home, job: Job, inputs: Inputs, located: bool = True) -> np.ndarray:
    """(J, 1), in the period nearest to the listings' day."""
    prices = inputs.prices
    if not located:
        prices = replace(prices, rows=unlocated(prices.rows))
    specification = specification_for(job, home.settings.for_index(job.index))
    found = fit_trial(prices, inputs.market, specification, Options(), 0).log_price
    periods = pd.PeriodIndex(inputs.periods, freq="M" if isinstance(prices, Sales) else "Q")
    return found[:, [int((periods.start_time <= LISTED_ON).sum()) - 1]]


def _cell(figure: tuple[float, float], digits: int = 1) -> str:
    return f"{figure[0]:.{digits}f} ± {figure[1]:.{digits}f}"


def _lines(rows: pd.DataFrame, market: Market, fits: dict[tuple[str, str], np.ndarray]) -> Iterator[dict[str, str]]:
    is_chosen = rows["area_code"].str[:5].isin(CHOSEN_ON)
    scorers = [ChomeScorer(market, some) for some in (rows, rows[is_chosen], rows[~is_chosen])]
    before: dict[str, list[Skill]] = {}
    for (download, index), log_price in fits.items():
        whole, chosen, reported = (scorer(log_price) for scorer in scorers)
        above = before.get(download)
        yield {
            "Sales": download,
            "Index": index,
            "Skill": _cell(whole.skill()),
            "Slope": _cell(whole.slope(), 2),
            "Gain on the row above": _cell(whole.over(above[0])) if above else "",
            "Wards to choose on: skill; slope": f"{_cell(chosen.skill())}; {chosen.slope()[0]:.2f}",
            "The others: skill; slope": f"{_cell(reported.skill())}; {reported.slope()[0]:.2f}",
            "Their gain": _cell(reported.over(above[1])) if above else "",
        }
        before[download] = [whole, reported]


def run() -> str:
    with tempfile.TemporaryDirectory() as scratch:
        root, tasks = Path(os.environ.get("CHOME_BENCHMARK_HOMES", scratch)), {}
        for download, file in DOWNLOADS.items():
            home = _home(root / download[:3], [file, STATIONS, APPRAISALS])
            alone, combined = inputs_of(home, ALONE), inputs_of(home, COMBINED)
            if "area_shares" in alone.prices.rows:
                tasks[download, "Transactions, by households"] = home, ALONE, alone, False
            tasks[download, "Transactions"] = home, ALONE, alone, True
            tasks[download, "Combined"] = home, COMBINED, combined, True
        fits = dict(zip(tasks, in_threads(lambda task: log_prices(*task), list(tasks.values())), strict=True))
        rows = listed(root, alone.market)
    scope = (
        f"{len(rows):,} blocks in {rows['town'].nunique()} towns. Errors are clustered by town, and gains are paired."
    )
    return f"{table(list(_lines(rows, alone.market, fits)))}\n\n{scope}"
