"""Turns a job's work folder into an immutable release."""

import shutil
from collections.abc import Sequence

from chome.console import say
from chome.files import content_hash, file_hash, read_json
from chome.home import Home
from chome.jobs import Job
from chome.releases import Release, release_before
from chome.releases.writing import drafting, seal

# Only these leave the work folder, which also holds single prices. Those that a job did not write are passed over.
FIGURES = (
    *("areas.parquet", "weights.parquet", "weights.json", "index.parquet", "changes.parquet", "summary.parquet"),
    *("polarisation.parquet", "residuals.parquet", "activity.parquet", "land_prices.parquet", "stations.parquet"),
    *("imputation.json", "imputation.npz"),
    *("spillover.json", "evaluation.json", "station_lines.parquet", "station_areas.parquet"),
)
# These hold timings, so they differ between two runs that give the same figures.
RECORDS_OF_THE_FIT = ("diagnostics.json", "posterior.nc", "model.npz")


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
    selection = read_json(folder / "selection.json")
    previous = release_before(home, job.index, job.cutoff)
    facts = {
        "fingerprint": fingerprint(home, job),
        **{name: selection[name] for name in ("market_name", "periods", "last_price_date", "simulated", "sources")},
        "counts": {"prices": selection["n_prices"], **selection["set_aside"]},
        "previous_release": previous and previous.id,
        "revision_policy": home.settings.releases.revisions,
        "overridden": list(overridden),
        "settings": home.settings.for_index(job.index).model_dump(mode="json"),
        "input_hashes": {name: file_hash(folder / name) for name in ("prices.parquet", "areas.parquet")},
    }
    with drafting(home, job) as draft:
        for name in [*FIGURES, *RECORDS_OF_THE_FIT]:
            if (folder / name).exists():
                shutil.copyfile(folder / name, draft / name)
        if previous:
            apply_policy(draft, previous, home.settings.releases.revisions)
        made = seal(draft, job, facts)
    say(f"{job.index}: released {made.id}.")
    return made
