"""Real markets that are released without a fifth of their sales, for scoring what is published on those."""

import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._harness import DATA
from benchmarks._markets import SALES, STATIONS, WARDS
from chome import pipeline
from chome.home import Home
from chome.ingest.load import load
from chome.jobs import Job
from chome.market.outputs import PRICES
from chome.release_catalogue import Release, list_releases

MARKETS = {
    "Tokyo's wards, houses, 2018–23": ("13-house-transaction", WARDS, SALES, "2018"),
    "Okinawa, houses, 2016–21": (
        *("47-house-transaction", DATA / "japan" / "areas" / "47.zip"),
        *(DATA / "more" / "transactions" / "okinawa_2006_2021.csv.gz", "2016"),
    ),
}


def _cells(path: Path) -> pd.DataFrame:
    if path.suffix != ".zip":
        return pd.read_csv(path, dtype=str, keep_default_na=False)
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".csv") and "__MACOSX" not in name]
        return pd.concat(
            pd.read_csv(archive.open(name), dtype=str, keep_default_na=False, encoding="cp932") for name in names
        )


def _loaded(path: Path, since: str, files: list[Path], sales: pd.DataFrame) -> Home:
    path.mkdir(parents=True, exist_ok=True)
    (path / "chome.toml").write_text(f"[index]\nsince = {since}-01-01\nevaluate = false\nmin_prices = 100\n")
    sales.to_csv(path / "sales.csv", index=False)
    load(home := Home(path), [*files, path / "sales.csv"], quiet=True)
    pipeline.geocode(home)
    return home


@contextmanager
def released_without_a_fifth(market: str) -> Iterator[tuple[Home, Release, pd.DataFrame]]:
    """Also gives the held-out sales that an index would use. The homes stay in $CHOME_BENCHMARK_HOMES, if it is set."""
    index, areas, file, since = MARKETS[market]
    with tempfile.TemporaryDirectory() as scratch:
        folder, job = Path(os.environ.get("CHOME_BENCHMARK_HOMES", scratch)) / index, Job(index)
        if not list_releases(Home(folder / "fitted")):
            cells = _cells(file)
            cells = cells[cells.filter(regex="^(Type|種類)$").iloc[:, 0].str.contains("Building|建物")]
            held = np.random.default_rng(0).random(len(cells)) < 0.2
            pipeline.build(_loaded(folder / "held", since, [areas], cells[held]), job, "select")
            pipeline.build_and_release(_loaded(folder / "fitted", since, [areas, STATIONS], cells[~held]), job)
        home = Home(folder / "fitted")
        yield home, list_releases(home)[-1], PRICES.read(Home(folder / "held").work_folder(job))
