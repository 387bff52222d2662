"""Measures one index's held-out error, coverage, volatility and revisions."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from chome.console import say
from chome.files import read_json, write_json
from chome.home import Home
from chome.indexing.defaults import specification_for
from chome.indexing.evaluation import Evaluation
from chome.indexing.inputs import Inputs, read_inputs
from chome.indexing.options import options_for
from chome.indexing.splits import SPLITS, held_out
from chome.jobs import Job
from estimation.index import EstimationError

FORMAT = 1


def evaluate(home: Home, job: Job) -> None:
    if home.settings.for_index(job.index).evaluate:
        write_json(home.work_folder(job) / "evaluation.json", measure(home, job))


def measure(home: Home, job: Job) -> dict[str, Any]:
    """Refit once for each split. A split that leaves too little to fit is left out, and says so."""
    folder, settings = home.work_folder(job), home.settings.for_index(job.index)
    inputs = read_inputs(folder, job)
    options = options_for(job, settings, read_json(folder / "diagnostics.json")["standard_home"], inputs.periods)
    evaluation = Evaluation(inputs, specification_for(job, settings), options, _log_prices(folder, inputs), folder)

    def score(split: str) -> dict[str, Any] | None:
        chosen = held_out(inputs.prices.rows, split, inputs.prices.periods_per_year)
        try:
            return evaluation.split(split, chosen, job.seed) if chosen.any() else None
        except EstimationError as error:
            say(f"{job.index}: no {split} hold-out, since without it {error}.")
            return None

    say(f"{job.index}: refitting without some prices, to score the model on them.")
    with threadpool_limits(1), ThreadPoolExecutor(len(SPLITS)) as pool:
        return {"format": FORMAT, "splits": [split for split in pool.map(score, SPLITS) if split]}


def _log_prices(folder: Path, inputs: Inputs) -> np.ndarray:
    index = pd.read_parquet(folder / "index.parquet", filters=[("level", "==", "area")])
    by_area = index.pivot(index="code", columns="period", values="index")
    return np.log(by_area.reindex(inputs.market.areas["area_code"])[inputs.periods].to_numpy(float))
