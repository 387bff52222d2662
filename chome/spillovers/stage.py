"""Relates price growth and market activity across towns, for the method page."""

from dataclasses import asdict
from typing import Any

from chome.console import say
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS, INPUTS
from chome.jobs import Job
from chome.stage import Document, stage

SPILLOVER = Document("spillover.json", dict, release="figures")
FORMAT = 1
MIN_TOWNS = 30


@stage(reads=[*INPUTS, DIAGNOSTICS], writes=[SPILLOVER], settings=["spillover"])
def spillover(workspace: Home, job: Job) -> None:
    folder = workspace.work_folder(job)
    # The number of appraisal points is set by the government, so it says nothing of the market's activity.
    # Nor does a count of sales that gains a second kind part way, or one of rooms that were scraped now and then.
    counted = job.kind not in ("appraisal", "combined", "rent")
    model = _model(workspace, job) if workspace.settings.spillover.enabled and counted else None
    moran = DIAGNOSTICS.read(folder)["residual_moran"]
    SPILLOVER.write(folder, {"format": FORMAT, "moran": moran, "model": model})


def _model(workspace: Home, job: Job) -> dict[str, Any] | None:
    from chome.index.inputs import read_inputs
    from chome.index.neighbours import adjacency, between_zones
    from chome.spillovers.flows import OtherZones, read_flows
    from chome.spillovers.towns import town_model, town_table
    from estimation.spillover import SpilloverError, fit

    inputs, flows_file = (
        read_inputs(workspace.work_folder(job), job, imputed=False),
        workspace.settings.spillover.flows_file,
    )
    if inputs.market.areas["town_code"].nunique() < MIN_TOWNS or len(towns := town_table(inputs)) < MIN_TOWNS:
        return None
    flows = adjacency(inputs.market, "town", towns.index)
    if flows_file:
        try:
            flows = between_zones(read_flows(workspace.path / flows_file, towns.index))
        except OtherZones as error:
            # The one file serves every market, and most surveys cover a single city.
            say(f"{job.index}: towns are related by adjacency, not by {error}")
            flows_file = None
    try:
        result = fit(town_model(towns, flows))
    except SpilloverError as error:
        say(f"{job.index}: no spillover model, since {error}.")
        return None
    caution = ", with weak instruments" if result.weak_instruments else ""
    say(f"{job.index}: related growth and activity across {result.n:,} towns{caution}.")
    return asdict(result) | {"weights": "flows" if flows_file else "adjacency"}
