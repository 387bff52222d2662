"""Local skill of Tokyo's combined indexes beside its indexes of transactions, on transactions that neither has seen."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, table
from benchmarks._markets import APPRAISALS, STATIONS, WARDS
from chome import pipeline
from chome.home import Home
from chome.index.companion_fits import companion_rows, findings
from chome.index.defaults import options_for, specification_for
from chome.index.inputs import read_inputs
from chome.index.local_skill import Scorer
from chome.index.outputs import STANDARD
from chome.index.splits import other_half
from chome.ingest.load import load
from chome.jobs import Job
from chome.market.outputs import COMPANION_PRICES
from estimation.index.skill import Skill
from estimation.index.trial import fit_trial
from estimation.threads import in_threads

SALT = "reported"
"""The model was chosen on the split with the salt "choose"."""


def log_prices(home: Home, job: Job, salt: str) -> np.ndarray:
    """(J, quarters), from one half of the sales of every type and kind, and all the appraisals."""
    folder, settings = home.work_folder(job), home.settings.for_index(job.index)
    inputs = read_inputs(folder, job)
    prices = inputs.prices.only(~other_half(inputs.records, salt))
    if job.is_combined:
        records = COMPANION_PRICES.read(folder)
        records = records[~other_half(records, salt) | (records["kind"] == "appraisal")]
        first, companions = pd.Period(inputs.periods[0]).ordinal, []
        for one in prices.companions:
            found = findings(Job(one.name), companion_rows(records[records["companion"] == one.name]), inputs.market, 0)
            found = replace(found, market=replace(found.market, months=found.market.months - first))
            companions.append(replace(one, findings=found))
        prices = replace(prices, companions=companions)
    options = options_for(job, settings, STANDARD.read(folder), inputs.periods)
    log_price = fit_trial(prices, inputs.market, specification_for(job, settings), options, 0).log_price
    return log_price.reshape(len(log_price), -1, 3).mean(axis=2) if job.is_combined else log_price


def _cell(figure: tuple[float, float]) -> str:
    return "{:.2f} ± {:.2f}".format(*figure)


def lines(home: Home, property_type: str, salt: str) -> Iterator[dict[str, str]]:
    jobs = [Job(f"13-{property_type}-{kind}") for kind in ("transaction", "combined")]
    for job in jobs:
        pipeline.build(home, job, "standard")
    inputs = read_inputs(home.work_folder(jobs[0]), jobs[0], imputed=False)
    scorer = Scorer(inputs.market, inputs.prices.rows[other_half(inputs.records, salt)])
    indexes = [scorer.log_index(one) for one in in_threads(lambda job: log_prices(home, job, salt), jobs)]
    for measure, score in (("Student-t loss", scorer.held_out.score), ("Weights", scorer.held_out.score_by_weights)):
        alone, combined = map(score, indexes)
        yield {"Type": property_type, "Measure": measure, **_figures(alone, combined)}


def _figures(alone: Skill, combined: Skill) -> dict[str, str]:
    return {
        "Transactions: skill": _cell(alone.skill()),
        "slope": _cell(alone.slope()),
        "Combined: skill": _cell(combined.skill()),
        "slope ": _cell(combined.slope()),
        "Paired gain": _cell(combined.over(alone)),
        "Ratio": f"{combined.skill()[0] / alone.skill()[0]:.2f}",
    }


def run() -> str:
    with tempfile.TemporaryDirectory() as folder:
        load(home := Home(folder), [WARDS, DATA / "japan" / "tokyo23_2020_2025.zip", APPRAISALS, STATIONS])
        pipeline.geocode(home)
        return table([line for property_type in ("house", "condo") for line in lines(home, property_type, SALT)])
