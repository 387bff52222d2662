"""Held-out error on Tokyo's house sales, beside LightGBM, GPBoost and regressions on dummy variables."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import _boosting_peers as peers
from benchmarks._harness import measure, table
from benchmarks._markets import HOUSES, SALES, STATIONS, tokyo_home, unlocated
from chome import pipeline
from chome.home import Home
from chome.index.boost import TREES, boost
from chome.index.defaults import SPECIFICATIONS
from chome.index.evaluation import PLAIN_FORMULA, scores, without
from chome.index.inputs import read_inputs
from chome.index.outputs import MODEL
from chome.index.splits import held_out
from chome.index.stored_model import read_model, write_model
from chome.index.stored_trees import features_in
from chome.index.valuation import corrected_prediction
from chome.jobs import Job
from chome.market.outputs import PRICES
from estimation.index import Market, Options, Prediction, Prices
from estimation.index.dummies import Dummies
from estimation.index.predictor import NORMAL_DOF
from estimation.index.trial import fit_trial

STATED = {
    "house": ["land_m2", "floor_m2", "age_years", "walk_min", "road_m", "far_pct", "structure"],
    "condo": ["floor_m2", "age_years", "walk_min", "structure"],
}
SPLITS = {"random": "Random fifth", "latest": "Last four quarters"}
OURS = "`chome value`: the released model and its trees"


def _predictions(
    home: Home, job: Job, market: Market, known: Prices, asked: pd.DataFrame
) -> Iterator[tuple[str, Prediction]]:
    """The work folder has the known prices alone."""
    folder, specification = home.work_folder(job), SPECIFICATIONS[job.property_type]
    for name, kind, formula in (
        ("Ward × quarter dummies", "municipality_period_dummies", PLAIN_FORMULA),
        ("Town and quarter dummies", "town_dummies", PLAIN_FORMULA),
        ("Town and quarter dummies, our terms", "town_dummies", specification.formula),
    ):
        yield name, Dummies(kind, market, formula, known.rows).predict(asked)

    task = peers.task(known.rows, asked, market, features_in(folder).points, specification.formula)
    none, settings = np.zeros(len(asked)), peers.SETTINGS[job.property_type]
    yield "LightGBM", Prediction(peers.by_lightgbm(task, settings), none, none, NORMAL_DOF)
    yield "GPBoost", Prediction(peers.by_gpboost(task, settings), none, none, NORMAL_DOF)

    plain = fit_trial(replace(known, rows=unlocated(known.rows)), market, specification, Options(), 0).predictor
    yield "The index model, with sales not located", plain.predict(unlocated(asked))
    fitted = fit_trial(known, market, specification, Options(), 0).predictor
    yield "The index model", fitted.predict(asked)
    write_model(MODEL.path(folder), fitted)
    released = read_model(MODEL.path(folder), market)
    TREES.path(folder).unlink(missing_ok=True)
    boost(home, job)
    yield OURS, corrected_prediction(folder, released, asked)


def _lead(ours: np.ndarray, theirs: np.ndarray) -> str:
    """In median error, with its standard error over resamples of the scored sales."""
    samples = np.random.default_rng(0).integers(len(ours), size=(500, len(ours)))
    leads = np.median(theirs[samples], axis=1) - np.median(ours[samples], axis=1)
    return f"{np.median(theirs) - np.median(ours):.2f} ± {leads.std():.2f}"


def run(job: Job = HOUSES) -> str:
    lines: dict[str, dict[str, object]] = {}
    seconds: dict[str, float] = {}
    errors = {}
    with tokyo_home(job, [STATIONS, SALES], "rail") as home:
        pipeline.build(home, job, "locate")
        folder = home.work_folder(job)
        inputs, records = read_inputs(folder, job), PRICES.read(folder)
        rows = inputs.prices.rows.dropna(subset=STATED[job.property_type])
        for split, label in SPLITS.items():
            test = held_out(rows, split, 4)
            known, price_yen = without(replace(inputs.prices, rows=rows), test), rows["price_yen"][test]
            PRICES.write(folder, records[records["record_key"].isin(known.rows.index)])
            predictions = _predictions(home, job, inputs.market, known, rows[test].drop(columns="price_yen"))
            while True:
                with measure() as cost:
                    method, prediction = next(predictions, ("", None))
                if prediction is None:
                    break
                found, line = scores(prediction, price_yen), lines.setdefault(method, {"Method": method})
                line[label] = f"{found['median_error_pct']:.2f}% ({found['rmse_log']:.3f})"
                line[f"Covered, {split}"] = f"{found['coverage_pct']}%" if prediction.sd.any() else ""
                seconds[method] = seconds.get(method, 0) + cost.cpu_s
                errors[method, split] = 100 * np.abs(np.exp(prediction.mean) / price_yen.to_numpy(float) - 1)
    figures = table([line | {"CPU s": f"{seconds[method]:.0f}"} for method, line in lines.items()])
    leads = "; ".join(
        f"{peer}'s {' and '.join(_lead(errors[OURS, split], errors[peer, split]) for split in SPLITS)}"
        for peer in ("LightGBM", "GPBoost")
    )
    scope = f"{len(rows):,} sales with complete attributes, 2018Q1 to 2023Q2."
    return f"{figures}\n\n{scope}\nThe peers' median errors less the last row's, with paired standard errors:\n{leads}."
