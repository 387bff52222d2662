"""Turns a job's work folder into an immutable release."""

import shutil
from collections.abc import Sequence

import pandas as pd

from chome.console import say
from chome.files import content_hash, file_hash
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS, STANDARD
from chome.index.standard import changed_since
from chome.jobs import Job
from chome.market.outputs import AREAS, AUXILIARY_PRICES, PRICES, SELECTION
from chome.pipeline.catalogue import FIGURES, RELEASED
from chome.release_catalogue import Release, list_releases, release_before
from chome.releases.checks import STALE
from chome.releases.writing import drafting, seal
from chome.screening.forecasts import write_forecast_record
from chome.screening.ledger import keep_ledger
from chome.screening.outputs import SCREENING


def fingerprint(home: Home, job: Job) -> str:
    """The same for two jobs that would release the same figures."""
    folder = home.work_folder(job)
    figures = {name: file_hash(folder / name) for name in FIGURES if (folder / name).exists()}
    return content_hash([figures, home.settings.simulated, home.settings.releases.revisions])


def standing_release(home: Home, job: Job) -> Release | None:
    """The release that already has the job's figures: for the job's own day, if it names one."""
    previous = release_before(home, job.index, job.cutoff)
    if previous is None or (job.as_of is not None and previous.as_of != job.cutoff):
        return None
    return previous if previous.manifest["fingerprint"] == fingerprint(home, job) else None


def _policy(workspace: Home, job: Job, previous: Release | None) -> str:
    """Figures of two different homes, or on two bases, cannot be linked."""
    policy = workspace.settings.releases.revisions
    if (
        policy == "freeze"
        and previous
        and (changed := changed_since(previous, STANDARD.read(workspace.work_folder(job))))
    ):
        say(f"{job.index}: a new {' and '.join(changed)} since {previous.id}, so frozen figures are revised this once.")
        return "revise"
    return policy


def _caveats(workspace: Home, job: Job, overridden: Sequence[str]) -> list[str]:
    """Figures that were once released by override stay so under any later day. Their age is told once."""
    figures = fingerprint(workspace, job)
    same = [one for one in list_releases(workspace, job.index) if one.manifest["fingerprint"] == figures]
    earlier = [reason for one in same if one.as_of <= job.cutoff for reason in one.manifest.get("overridden", [])]
    return list({STALE if reason.startswith(STALE) else reason: reason for reason in [*earlier, *overridden]}.values())


def _waiting_since(workspace: Home, job: Job) -> str | None:
    """The first day of the earliest period in which a price waits, for a workspace that loses its ledgers."""
    periods = [batch["periods"][0] for batch in SCREENING.read(workspace.work_folder(job))["waiting"]]
    return min((str(pd.Period(period).start_time.date()) for period in periods), default=None)


def release(home: Home, job: Job, overridden: Sequence[str] = ()) -> Release:
    """Release the job's figures, unless the same ones already stand. The caller holds the index's release lock."""
    if standing := standing_release(home, job):
        say(f"{job.index}: nothing new since release {standing.id}.")
        return standing

    from chome.releases.revisions import apply_policy

    folder = home.work_folder(job)
    selection = SELECTION.read(folder)
    previous = release_before(home, job.index, job.cutoff)
    policy = _policy(home, job, previous)
    hashed = [table for table in (PRICES, AUXILIARY_PRICES, AREAS) if table.exists(folder)]
    facts = {
        "fingerprint": fingerprint(home, job),
        **{name: value for name, value in selection.items() if name not in ("n_prices", "set_aside")},
        "counts": {"prices": selection["n_prices"], **selection["set_aside"]},
        "previous_release": previous and previous.id,
        "started_from": DIAGNOSTICS.read(folder)["started_from"],
        "revision_policy": policy,
        "overridden": _caveats(home, job, overridden),
        "settings": home.settings.for_index(job.index).model_dump(mode="json"),
        "input_hashes": {table.name: file_hash(table.path(folder)) for table in hashed},
        "ledger": keep_ledger(home, job.index, folder),
        "waiting_since": _waiting_since(home, job),
    }
    with drafting(home, job) as draft:
        for name in RELEASED:
            if (folder / name).exists():
                shutil.copyfile(folder / name, draft / name)
        write_forecast_record(draft, folder, previous)
        if previous:
            apply_policy(draft, previous, policy)
        made = seal(draft, job, facts)
    say(f"{job.index}: released {made.id}.")
    return made
