"""Turns a job's work folder into an immutable release."""

import shutil
from collections.abc import Sequence

from chome.console import say
from chome.files import content_hash, file_hash
from chome.home import Home
from chome.jobs import Job
from chome.market.outputs import AREAS, PRICES, SELECTION
from chome.pipeline.catalogue import FIGURES, RELEASED
from chome.releases.writing import drafting, seal
from chome.shelf import Release, release_before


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


def release(home: Home, job: Job, overridden: Sequence[str] = ()) -> Release:
    """Release the job's figures, unless the same ones already stand. The caller holds the index's release lock."""
    if standing := standing_release(home, job):
        say(f"{job.index}: nothing new since release {standing.id}.")
        return standing

    from chome.releases.revisions import apply_policy

    folder = home.work_folder(job)
    selection = SELECTION.read(folder)
    previous = release_before(home, job.index, job.cutoff)
    facts = {
        "fingerprint": fingerprint(home, job),
        **{name: value for name, value in selection.items() if name not in ("n_prices", "set_aside")},
        "counts": {"prices": selection["n_prices"], **selection["set_aside"]},
        "previous_release": previous and previous.id,
        "revision_policy": home.settings.releases.revisions,
        "overridden": list(overridden),
        "settings": home.settings.for_index(job.index).model_dump(mode="json"),
        "input_hashes": {table.name: file_hash(table.path(folder)) for table in (PRICES, AREAS)},
    }
    with drafting(home, job) as draft:
        for name in RELEASED:
            if (folder / name).exists():
                shutil.copyfile(folder / name, draft / name)
        if previous:
            apply_policy(draft, previous, home.settings.releases.revisions)
        made = seal(draft, job, facts)
    say(f"{job.index}: released {made.id}.")
    return made
