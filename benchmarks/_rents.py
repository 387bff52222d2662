"""Tokyo's scraped rents, released whole and without a fifth of the buildings."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from benchmarks._harness import DATA
from benchmarks._markets import STATIONS, WARDS
from chome import pipeline
from chome.home import Home
from chome.ingest.load import load
from chome.release_catalogue import Release, current_releases

INDEX = "13-condo-rent"
FILES = sorted((DATA / "more" / "rents").glob("*.csv.gz"))
LANDLORD = "leopalace"
"""One landlord's own site, which is loaded as a source of its own."""


@contextmanager
def kept(name: str) -> Iterator[Path]:
    """A folder that stays in $CHOME_BENCHMARK_HOMES, if that is set."""
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(os.environ.get("CHOME_BENCHMARK_HOMES", scratch)) / name).mkdir(parents=True, exist_ok=True)
        yield folder


def load_rents(path: Path, files: list[Path], settings: str = "") -> Home:
    path.mkdir(parents=True, exist_ok=True)
    (path / "chome.toml").write_text(settings)
    load(home := Home(path), [WARDS, STATIONS, *(file for file in files if LANDLORD not in file.name)], quiet=True)
    if own := [file for file in files if LANDLORD in file.name]:
        load(home, own, source=LANDLORD, quiet=True)
    pipeline.geocode(home)
    return home


@contextmanager
def released() -> Iterator[Release]:
    """Of every file, with the default settings. `rent_speed` makes it afresh."""
    with kept("rents") as folder:
        if INDEX not in current_releases(Home(folder)):
            pipeline.run(load_rents(folder, FILES))
        yield current_releases(Home(folder))[INDEX]


def all_rows() -> pd.DataFrame:
    tables = (pd.read_csv(file, dtype=str, keep_default_na=False).assign(file=file.name) for file in FILES)
    return pd.concat(tables, ignore_index=True)


def fifths(rows: pd.DataFrame) -> np.ndarray:
    """From 0 to 4, the same for all rows that may be of one building, in any year.

    They share a chōme, and a building's id, a listing's id, a year of building or a floor area given to the hundredth.
    """
    place = rows["所在地"].str.normalize("NFKC").str.replace("丁目", "")
    age = pd.to_numeric(rows["築年数"].replace("新築", "0").str.extract("([0-9]+)")[0])
    area = rows["専有面積"].where(rows["専有面積"].str.contains(r"\.[0-9][1-9]m"))
    keys = [rows["建物番号"].replace("", np.nan), rows["物件番号"].replace("", np.nan), area]
    keys.append(rows["取得日"].str[:4].astype(int) - age)
    links = []
    for key in keys:
        first = rows.index.to_series().groupby([place, key]).transform("first").dropna()
        links.append([first.index, first.to_numpy(int)])
    ends = np.hstack(links)
    graph = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(rows), len(rows)))
    count, group = connected_components(graph, directed=False)
    return np.random.default_rng(0).integers(5, size=count)[group]


def load_rows(path: Path, rows: pd.DataFrame) -> Home:
    path.mkdir(parents=True, exist_ok=True)
    files = [path / name.removesuffix(".gz") for name in rows["file"].unique()]
    for file, (_, own) in zip(files, rows.groupby("file", sort=False), strict=True):
        own.drop(columns="file").to_csv(file, index=False)
    return load_rents(path, files, "[index]\nevaluate = false\n")
