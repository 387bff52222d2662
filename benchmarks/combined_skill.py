"""Local skill of Tokyo's combined indexes beside its indexes of transactions, on transactions that neither has seen."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, table
from benchmarks._markets import APPRAISALS, STATIONS, WARDS
from chome import pipeline
from chome.home import Home
from chome.index.auxiliary_fits import auxiliary_rows, findings
from chome.index.defaults import options_for, specification_for
from chome.index.inputs import Inputs, read_inputs
from chome.index.local_skill import Scorer
from chome.index.outputs import STANDARD
from chome.index.splits import other_half
from chome.index.stored_auxiliaries import from_period
from chome.ingest.load import load
from chome.jobs import Job
from chome.market.outputs import AUXILIARY_PRICES
from estimation.index.combined.auxiliary import AuxiliarySeries
from estimation.index.skill import Skill
from estimation.index.trial import fit_trial
from estimation.threads import in_threads

SALT = "reported"
"""The model was chosen on the split with the salt "choose"."""

SHARES = {"half": 1, "a twentieth": 10}


def _halved(folder: Path, inputs: Inputs, auxiliary: AuxiliarySeries) -> AuxiliarySeries:
    records = AUXILIARY_PRICES.read(folder, filters=[("auxiliary", "==", auxiliary.name)])
    rows = auxiliary_rows(records[~other_half(records, SALT) | (records["kind"] == "appraisal")])
    found = findings(Job(auxiliary.name), rows, inputs.market, 0)
    return replace(auxiliary, findings=from_period(found, inputs.periods[0]))


def log_prices(home: Home, job: Job) -> dict[str, np.ndarray]:
    """(J, quarters) for each share of the type's own sales. Other types have half of theirs, and appraisals all."""
    folder, settings = home.work_folder(job), home.settings.for_index(job.index)
    inputs = read_inputs(folder, job)
    prices, kept, found = inputs.prices, ~other_half(inputs.records, SALT), {}
    if job.is_combined:
        prices = replace(prices, auxiliaries=[_halved(folder, inputs, one) for one in prices.auxiliaries])
    model = specification_for(job, settings), options_for(job, settings, STANDARD.read(folder), inputs.periods)
    for share, parts in SHARES.items():
        thinned = pd.util.hash_array(kept.index.to_numpy(object)) % parts == 0
        log_price = fit_trial(prices.only(kept & thinned), inputs.market, *model, 0).log_price
        found[share] = log_price.reshape(len(log_price), -1, 3).mean(axis=2) if job.is_combined else log_price
    return found


def _cell(figure: tuple[float, float]) -> str:
    return "{:.2f} ± {:.2f}".format(*figure)


def lines(home: Home, property_type: str) -> Iterator[dict[str, str]]:
    jobs = [Job(f"13-{property_type}-{kind}") for kind in ("transaction", "combined")]
    for job in jobs:
        pipeline.build(home, job, "standard")
    inputs = read_inputs(home.work_folder(jobs[0]), jobs[0], imputed=False)
    scorer = Scorer(inputs.market, inputs.prices.rows[other_half(inputs.records, SALT)])
    fits, exact = in_threads(lambda job: log_prices(home, job), jobs), scorer.held_out.score
    ways = [("half", "t loss", exact), ("a twentieth", "t loss", exact)]
    for share, measure, score in (*ways, ("half", "t weights", scorer.held_out.score_by_weights)):
        alone, combined = (score(scorer.log_index(fit[share])) for fit in fits)
        yield {"Type": property_type, "Own sales fitted": share, "Measure": measure, **_figures(alone, combined)}


def _figures(alone: Skill, combined: Skill) -> dict[str, str]:
    return {
        "Transactions: skill": _cell(alone.skill()),
        "Its slope": _cell(alone.slope()),
        "Combined: skill": _cell(combined.skill()),
        "Its slope ": _cell(combined.slope()),
        "Paired gain": _cell(combined.over(alone)),
        "Ratio": f"{combined.skill()[0] / alone.skill()[0]:.2f}",
    }


def run() -> str:
    with tempfile.TemporaryDirectory() as folder:
        load(home := Home(folder), [WARDS, DATA / "japan" / "tokyo23_2020_2025.zip", APPRAISALS, STATIONS])
        pipeline.geocode(home)
        return table([line for property_type in ("house", "condo") for line in lines(home, property_type)])
