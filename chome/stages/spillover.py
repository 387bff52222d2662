"""Relates price growth and market activity across towns, for the method page."""

from dataclasses import asdict
from typing import Any

from chome.console import say
from chome.files import read_json, write_json
from chome.home import Home
from chome.indexing.inputs import read_inputs
from chome.jobs import Job
from chome.spillovers.flows import between_zones, read_flows
from chome.spillovers.towns import adjacency, town_model, town_table
from estimation.spillover import SpilloverError, fit

FORMAT = 1
MIN_TOWNS = 30


def spillover(home: Home, job: Job) -> None:
    folder = home.work_folder(job)
    # The number of appraisal points is set by the government, so it says nothing of the market's activity.
    model = _model(home, job) if home.settings.spillover.enabled and job.kind != "appraisal" else None
    moran = read_json(folder / "diagnostics.json")["residual_moran"]
    write_json(folder / "spillover.json", {"format": FORMAT, "moran": moran, "model": model})


def _model(home: Home, job: Job) -> dict[str, Any] | None:
    inputs, flows_file = read_inputs(home.work_folder(job), job), home.settings.spillover.flows_file
    if inputs.market.areas["town_code"].nunique() < MIN_TOWNS or len(towns := town_table(inputs)) < MIN_TOWNS:
        return None
    if flows_file:
        ties = between_zones(read_flows(home.path / flows_file, towns.index))
    else:
        ties = adjacency(inputs.market, "town", towns.index)
    try:
        result = fit(town_model(towns, ties))
    except SpilloverError as error:
        say(f"{job.index}: no spillover model, since {error}.")
        return None
    caution = ", with weak instruments" if result.weak_instruments else ""
    say(f"{job.index}: related growth and activity across {result.n:,} towns{caution}.")
    return asdict(result) | {"weights": "flows" if flows_file else "adjacency"}
