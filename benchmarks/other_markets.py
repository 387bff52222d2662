"""What one market's stages cost as the store's other markets grow. Each stage runs in a process of its own."""

import multiprocessing
import pkgutil
import re
import shutil
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks._harness import DATA, table
from chome.home import Home
from chome.ingest.geocode import geocode
from chome.ingest.load import load
from chome.jobs import Job
from crawlers.records import RECORD_COLUMNS
from tests.chome import rows

JOB = Job("40-condo-asking")
STAGES = ("chome.screening.stage:select", "chome.market.activity:activity", "chome.land.stage:land_prices")
TRIES = 3


def _cost(folder: Path, name: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes, with no fit left from an earlier try."""
    stage, home = pkgutil.resolve_name(name), Home(folder)
    shutil.rmtree(home.path / "land", ignore_errors=True)
    home.store.version("observations")
    start = time.process_time()
    stage(home, JOB)
    # The system's own maximum would count the process that started this one.
    (peak_kb,) = re.findall(r"VmHWM:\s*([0-9]+)", Path("/proc/self/status").read_text())
    return time.process_time() - start, int(peak_kb) / 1024


def _add_market(home: Home, own: pd.DataFrame, prefecture: int) -> None:
    """A simulated one: the same sightings and appraisals, under other ids at other places."""
    code = f"{prefecture:02}101"
    copy = own.assign(source_id=code + own["source_id"], address=code + own["address"], municipality_code=code)
    rows.add(home.store, rows.keyed(copy))
    places = home.store.unplaced("any")
    places = places[places["municipality_code"] == code].assign(area_code=f"{code}0010", resolution="area", note=None)
    with home.store.transaction() as transaction:
        transaction.put_placements(places, "any")


def run() -> str:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        home = Home(folder)
        files = ("boundaries/fukuoka_voronoi.geojson", "listings/fukuoka_weekly.csv", "japan/L01-13.zip")
        load(home, [DATA / name for name in files], quiet=True)
        geocode(home)
        own = home.store.observations(stated_prefecture_code="40", columns=list(RECORD_COLUMNS))
        for prefectures in (range(1, 2), range(2, 11)):
            for prefecture in prefectures:
                _add_market(home, own, prefecture)
            tally = home.store.tally().query("kind == 'asking'")
            counts = tally.groupby(tally["prefecture_code"] == "40")["rows"].sum()
            result = {"Sightings in the market": f"{counts[True]:,}", "In others": f"{counts[False]:,}"}
            for name in STAGES:
                with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
                    cpu_s, peak_mb = min(pool.apply(_cost, (home.path, name)) for _ in range(TRIES))
                result[f"`{name.partition(':')[2]}`"] = f"{cpu_s:.2f} s, {peak_mb:.0f} MB"
            results.append(result)
    return table(results)
