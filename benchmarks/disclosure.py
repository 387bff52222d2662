"""What concealing single prices costs `chome value`, on Fukuoka's flats, most of whose buildings have few prices."""

import tempfile

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, table
from chome import pipeline
from chome.home import Home
from chome.index.defaults import specification_for
from chome.index.evaluation import COVERAGE, without
from chome.index.inputs import read_inputs
from chome.ingest.load import load
from chome.jobs import Job
from estimation.index import Options
from estimation.index.disclosure import conceal_predictor
from estimation.index.trial import fit_trial

JOB = Job("40-condo-asking")
FOLDS = 5


def run() -> str:
    with tempfile.TemporaryDirectory() as folder:
        home = Home(folder)
        load(home, [DATA / "boundaries" / "fukuoka_voronoi.geojson", DATA / "listings" / "fukuoka_weekly.csv"])
        pipeline.geocode(home)
        pipeline.run_stage(home, JOB, "weights")
        inputs = read_inputs(home.work_folder(JOB), JOB)
    rows, scored, shifts = inputs.prices.rows, [], []
    fold = pd.Series(np.random.default_rng(0).integers(FOLDS, size=len(rows)), rows.index)
    for number in range(FOLDS):
        known, test = without(inputs.prices, fold == number), rows[fold == number]
        full = fit_trial(known, inputs.market, specification_for(JOB, home.settings.index), Options(), 0).predictor
        released, shift = conceal_predictor(full, known.rows)
        shifts.append(shift[:, 0])
        for name, predictor in {"As fitted": full, "As released": released}.items():
            prediction = predictor.predict(test)
            error = prediction.mean - np.log(test["price_yen"])
            scored.append(
                pd.DataFrame({"error": error, "held": error.abs() <= prediction.half_width(COVERAGE), "model": name})
            )
    lines = [
        {
            "Model": name,
            "Median error": f"{np.expm1(some['error']).abs().median():.1%}",
            "RMSE of log price": f"{np.sqrt((some['error'] ** 2).mean()):.4f}",
            "90% intervals hold": f"{some['held'].mean():.1%}",
        }
        for name, some in pd.concat(scored).groupby("model", sort=False)
    ]
    moved = f"Areas' prices in yen move by {np.sqrt(np.mean(np.square(shifts))):.1%} (root mean square)."
    scope = f"{len(rows):,} asking prices of flats in Fukuoka, each held out once in {FOLDS} folds."
    return f"{table(lines)}\n\n{scope} {moved}"
