"""The monthly DAG under a real scheduler, on as many simulated indexes as the country has, beside `chome run`."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd

from benchmarks._harness import Cost, measure, table
from benchmarks._markets import run_chome
from chome import pipeline
from chome.home import Home
from chome.jobs import PROPERTY_TYPES, today
from chome.release_catalogue import released_indexes
from tests.chome import market
from tests.dags.installation import Airflow

N_MARKETS, N_PEER_MARKETS = 45, 3
MONTHS, PRICES_A_MONTH = pd.period_range(end=pd.Period(today(), "M") - 1, periods=12), 10
SETTINGS = f'{market.SETTINGS}evaluate = false\nerrors = "gaussian"\n'


def _load(home: Path, files: Path, n_markets: int) -> None:
    """Each market has nine areas, and for each type an index of listings, one of sales and the combined one."""
    areas, tables = gpd.read_file(market.write_boundaries(files / "one.geojson")), []
    every = []
    for number in range(1, n_markets + 1):
        moved = areas.set_geometry(areas.translate(-number / 10))
        every.append(moved.assign(KEY_CODE=f"{number:02}" + areas["KEY_CODE"].str[2:], PREF_NAME=None))
        for kind in ("asking", "transaction"):
            for property_type in PROPERTY_TYPES:
                rows = pd.concat(market.listings(month, PRICES_A_MONTH) for month in MONTHS)
                source = f"{kind}-{property_type}-{number}"
                rows = rows.assign(kind=kind, property_type=property_type, source=source)
                address = rows["address"].str.removeprefix("東京都架空市")
                tables.append(rows.assign(municipality_code=f"{number:02}299", address=address))
    pd.concat(every).to_file(files / "areas.geojson")
    pd.concat(tables).to_csv(files / "prices.csv", index=False)
    home.mkdir()
    (home / "chome.toml").write_text(SETTINGS)
    if not run_chome(home, "load", files / "areas.geojson", files / "prices.csv"):
        raise RuntimeError("The simulated markets could not be loaded.")
    pipeline.geocode(Home(home))


def _line(way: str, home: Path, n_markets: int, cost: Cost) -> dict[str, str]:
    n_indexes = len(released_indexes(Home(home)))
    return {
        "Way": way,
        "Indexes released": f"{n_indexes} of {9 * n_markets}",
        "Minutes": f"{cost.wall_s / 60:.1f}",
        "Seconds an index": f"{cost.wall_s / n_indexes:.2f}",
        "GB": f"{cost.peak_mb / 1024:.1f}",
    }


def _through_airflow(home: Path) -> dict[str, str]:
    airflow = Airflow(home)
    with airflow.serving(), measure() as cost:
        # That starts the run of the last complete month.
        airflow.unpause("chome_index")
        (run,) = airflow.finished_runs("chome_index", 1, patience_s=6 * 3600)
    with closing(sqlite3.connect(home / "airflow" / "airflow.db")) as database:
        query = "SELECT task_id, state, try_number, duration FROM task_instance WHERE run_id = ?"
        tasks = pd.read_sql(query, database, params=[run["dag_run_id"]]).query("state != 'skipped'")
    print(tasks.groupby(["task_id", "state"])["duration"].agg(["size", "sum", "median"]))
    failed, retried = (tasks["state"] != "success").sum(), (tasks["try_number"] > 1).sum()
    outcome = f"{len(tasks)}, of which {failed} failed and {retried} were tried again"
    return _line("Airflow", home, N_MARKETS, cost) | {"Tasks": outcome}


def _by_command(home: Path) -> dict[str, str]:
    with measure() as cost:
        run_chome(home, "run", "--as-of", MONTHS[-1].end_time.date())
    return _line("`chome run`", home, N_PEER_MARKETS, cost)


def run() -> str:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _load(folder / "few", folder, N_PEER_MARKETS)
        peer = _by_command(folder / "few")
        _load(folder / "all", folder, N_MARKETS)
        return f"{table([_through_airflow(folder / 'all'), peer])}\n\nSimulated."
