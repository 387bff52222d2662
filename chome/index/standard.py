"""Fixes what an index is an index of: its standard home and its base.

Both are chosen at the first release and carried on from the newest, so that only the operator's settings change them.
"""

from typing import Any

import pandas as pd

from chome.console import say
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS, INPUTS, MODEL, STANDARD, Standard
from chome.jobs import PERIODS_PER_YEAR, Job
from chome.release_catalogue import Release, list_releases
from chome.stage import stage


def standard_of(release: Release) -> Standard:
    if STANDARD.exists(release.path):
        return STANDARD.read(release.path)

    from chome.index.defaults import left_open
    from chome.index.stored_model import read_design

    # Version 0.1.0 wrote no such file, and priced the unstated attributes at its model's typical values.
    facts: Any = DIAGNOSTICS.read(release.path)
    design, sources = read_design(MODEL.path(release.path)), release.manifest["sources"]
    typical = {"source": sources[0]} if len(sources) == 1 else {}
    others = left_open(typical | {name: design.typical(name) for name in design.templates}, facts["standard_home"])
    return Standard(home=facts["standard_home"], others=others, base_periods=facts["base_periods"])


def changed_since(release: Release, now: Standard) -> list[str]:
    """Which of "standard home" and "base" differ. An attribute that the prices did not state before is no change."""
    then = standard_of(release)
    old, new = (one["others"] | one["home"] for one in (then, now))
    differs = {
        "standard home": any(old[name] != new[name] for name in old.keys() & new.keys()),
        "base": then["base_periods"] != now["base_periods"],
    }
    return [name for name in differs if differs[name]]


def _carried(workspace: Home, job: Job) -> Standard:
    """The newest release's, without what came from a setting that has since been removed."""
    if not (releases := list_releases(workspace, job.index)):
        return Standard(home={}, others={}, base_periods=[])
    carried, then = standard_of(releases[-1]), releases[-1].manifest["settings"]
    return Standard(
        home={name: value for name, value in carried["home"].items() if name not in then["standard_home"]},
        others=carried["others"],
        base_periods=[] if then["base"] else carried["base_periods"],
    )


def _first_base(job: Job, periods: list[str], rows: pd.DataFrame) -> list[str]:
    """The first year. If rents were scraped only now and then, the month that has them in most areas."""
    year = periods[: PERIODS_PER_YEAR[job.frequency]]
    areas = rows.groupby("period")["area_code"].nunique()
    if job.is_rent and not set(range(len(year))) <= set(areas.index):
        return [periods[int(areas.idxmax())]]
    return year


@stage(reads=INPUTS, writes=[STANDARD], settings=["index.standard_home", "index.base"], also=_carried)
def standard(workspace: Home, job: Job) -> None:
    from chome.index.defaults import base_periods, standard_home, typical_attributes
    from chome.index.inputs import read_inputs

    folder, settings = workspace.work_folder(job), workspace.settings.for_index(job.index)
    inputs, carried = read_inputs(folder, job, n_versions=1), _carried(workspace, job)
    chosen = standard_home(inputs.prices.rows, job, settings)
    stated = chosen | carried["home"] | {name: chosen[name] for name in settings.standard_home}
    others = typical_attributes(inputs.prices, stated) | carried["others"]

    kept = [period for period in carried["base_periods"] if period in inputs.periods]
    base = base_periods(settings, inputs.periods) or kept or _first_base(job, inputs.periods, inputs.prices.rows)
    if not settings.base and carried["base_periods"] not in ([], base):
        say(f"{job.index}: the prices do not cover the index's base, so here it is {base[0]} to {base[-1]}.")
    others = {name: others[name] for name in sorted(others) if name not in stated}
    STANDARD.write(folder, Standard(home=stated, others=others, base_periods=base))
