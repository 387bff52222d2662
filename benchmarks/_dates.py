"""Released real markets, and their sales from outside the index's periods. All stays in $CHOME_BENCHMARK_HOMES."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._harness import DATA
from benchmarks._markets import APPRAISALS, SALES, STATIONS, WARDS
from chome import pipeline
from chome.home import Home
from chome.index.valuation import value
from chome.ingest.load import load
from chome.jobs import Job
from chome.market.usable import usable_prices
from chome.release_catalogue import current_releases
from crawlers.records import conform

OFFICIAL = DATA / "japan" / "official_index.csv"
OKINAWA = [DATA / "japan" / "areas" / "47.zip", DATA / "more" / "transactions" / "okinawa_2006_2021.csv.gz"]
TYPES = {"house": "houses", "condo": "flats"}
_MARKETS = {
    "tokyo": ("13", 2018, [WARDS, STATIONS, SALES, APPRAISALS, OFFICIAL]),
    "okinawa": ("47", 2016, [*OKINAWA, STATIONS, OFFICIAL]),
}


@contextmanager
def kept_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(os.environ.get("CHOME_BENCHMARK_HOMES", scratch)) / "dates").mkdir(parents=True, exist_ok=True)
        yield folder


def loaded(folder: Path, files: Sequence[Path], since: int = 1983) -> Home:
    if not (folder / "chome.toml").exists():
        folder.mkdir(exist_ok=True)
        (folder / "chome.toml").write_text(f"[index]\nsince = {since}-01-01\nevaluate = false\nmin_prices = 100\n")
        load(Home(folder), files, quiet=True)
        pipeline.geocode(Home(folder))
    return Home(folder)


def released(folder: Path, market: str) -> Home:
    """With its indexes of houses and of flats."""
    code, since, files = _MARKETS[market]
    home = loaded(folder / market, files, since)
    for index in (f"{code}-{kind}-transaction" for kind in TYPES):
        if index not in current_releases(home):
            pipeline.build_and_release(home, Job(index))
    return home


def sales_of(home: Home, index: str, first_year: int, last_year: int) -> pd.DataFrame:
    """Those that an index of these years would use."""
    job = Job(index, date(last_year, 12, 31))
    return usable_prices(home, job, job, home.store.areas(job.prefecture_code), date(first_year, 1, 1)).prices


def scored(home: Home, index: str, sales: pd.DataFrame) -> str:
    """By `chome value`: the median of value over price, and the share of prices inside the 90% intervals."""
    records = conform(sales.drop(columns="price_yen")).assign(reason=None)
    valued = value(home, records, [current_releases(home)[index]], 0.9).dropna(subset="price_yen")
    if len(valued) < 0.9 * len(sales):
        raise ValueError(f"{index}: only {len(valued):,} of {len(sales):,} sales were valued.")
    paid = sales["price_yen"][valued.index]
    ratio = np.median(valued["price_yen"].astype(float) / paid)
    return f"{ratio:.3f}; {100 * paid.between(valued['lower_yen'], valued['upper_yen']).mean():.1f}%"
