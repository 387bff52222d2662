"""The markets that the index's benchmarks fit: real ones, and simulated ones of any size."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from benchmarks._harness import DATA
from chome import pipeline
from chome.home import Home
from chome.index.defaults import options_for, specification_for
from chome.index.inputs import Inputs, read_inputs
from chome.index.outputs import STANDARD
from chome.ingest.load import load
from chome.jobs import Job
from chome.market.attributes import in_sites_of
from estimation.index import Market, Options, Prices, Specification
from estimation.index.model import TREND, Priors, Problem
from estimation.index.simulate import simulated_design, simulated_prices

HOUSES = Job("13-house-transaction")
SALES = DATA / "transactions" / "tokyo_2018_2023_en.zip"
WARDS, STATIONS = DATA / "boundaries" / "tokyo23.geojson", DATA / "rail" / "stations.csv"
APPRAISALS = DATA / "land" / "L01-25_13_GML.zip"
FUKUOKA = [DATA / "boundaries" / "fukuoka_voronoi.geojson", DATA / "listings" / "fukuoka_weekly.csv", STATIONS]

FitInputs = tuple[Prices, Market, Specification, Options]


def prefecture(code: str) -> list[Path]:
    """Its boundaries and its sales, where the data have them."""
    return sorted(DATA.glob(f"japan/*/{code}.zip"))


def prefecture_codes() -> list[str]:
    """Of those that have both."""
    return [f"{number:02}" for number in range(1, 48) if len(prefecture(f"{number:02}")) == 2]


def run_chome(home: Path, *arguments: object) -> bool:
    """Whether the command succeeded."""
    return not subprocess.run([sys.executable, "-m", "chome", "--home", home, *map(str, arguments)]).returncode


def fit_inputs(job: Job, files: Sequence[Path]) -> FitInputs:
    """What the estimate stage would give to `fit_index`, in a new home with these files and default settings."""
    with tempfile.TemporaryDirectory() as folder:
        load(home := Home(folder), files)
        pipeline.geocode(home)
        pipeline.build(home, job, "standard")
        settings, inputs = home.settings.for_index(job.index), read_inputs(home.work_folder(job), job)
        options = options_for(job, settings, STANDARD.read(home.work_folder(job)), inputs.periods)
        return inputs.prices, inputs.market, specification_for(job, settings), options


@contextmanager
def tokyo_home(job: Job = HOUSES, files: Sequence[Path] = (SALES,), up_to: str = "select") -> Iterator[Home]:
    """A temporary home with the 23 wards and these files, in which the job has run as far as one stage."""
    with tempfile.TemporaryDirectory() as folder:
        home = Home(folder)
        load(home, [WARDS, *files])
        pipeline.geocode(home)
        pipeline.run_stage(home, job, up_to)
        yield home


def tokyo(job: Job = HOUSES, files: Sequence[Path] = (SALES,), up_to: str = "rail") -> tuple[Inputs, np.ndarray]:
    """The index's inputs before imputation, and each area's centre in metres."""
    with tokyo_home(job, [STATIONS, *files], up_to) as home:
        centres = gpd.read_parquet(home.work_folder(job) / "areas.parquet").to_crs(6677).centroid
        return read_inputs(home.work_folder(job), job), centres.get_coordinates().to_numpy()


def unlocated(rows: pd.DataFrame) -> pd.DataFrame:
    """As they would be if each were shared among its town's areas by households."""
    return in_sites_of({}, rows).drop(columns="area_shares", errors="ignore")


def simulated(n_areas: int, n_periods: int, n_prices: int, student: bool) -> tuple[Problem, Priors]:
    """Three varying attributes, with every parameter at its prior's centre. Gaussian markets have no local trend."""
    rng = np.random.default_rng(0)
    design = simulated_design(n_areas, n_periods, n_prices, 3, rng)
    centres = {name: centre for name, centre in Priors.default(design, 4).centres.items() if student or name != TREND}
    return simulated_prices(design, centres | ({"dof": 4.0} if student else {}), rng)[0], Priors(
        centres, student=student
    )
