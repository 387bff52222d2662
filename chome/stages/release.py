"""Turns a job's work folder into an immutable release."""

import shutil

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
    *("imputation.json", "spillover.json", "evaluation.json"),
)
# These hold timings, so they differ between two runs that give the same figures.
RECORDS_OF_THE_FIT = ("diagnostics.json", "posterior.nc", "model.npz")


def release(home: Home, job: Job) -> Release:
    """Release the job's figures, unless the same ones already stand for its day."""
    folder = home.work_folder(job)
    selection = read_json(folder / "selection.json")
    figures = {name: file_hash(folder / name) for name in FIGURES if (folder / name).exists()}
    fingerprint = content_hash([figures, selection["simulated"]])
    with home.lock(f"releases-of-{job.index}"):
        previous = release_before(home, job.index, job.cutoff)
        same_day = previous is not None and (job.as_of is None or previous.as_of == job.cutoff)
        if previous and same_day and previous.manifest["fingerprint"] == fingerprint:
            say(f"{job.index}: nothing new since release {previous.id}.")
            return previous
        facts = {
            "fingerprint": fingerprint,
            **{name: selection[name] for name in ("market_name", "periods", "last_price_date", "simulated", "sources")},
            "counts": {"prices": selection["n_prices"], **selection["set_aside"]},
            "settings": home.settings.for_index(job.index).model_dump(mode="json"),
            "input_hashes": {name: file_hash(folder / name) for name in ("prices.parquet", "areas.parquet")},
        }
        with drafting(home, job) as draft:
            for name in [*figures, *RECORDS_OF_THE_FIT]:
                if (folder / name).exists():
                    shutil.copyfile(folder / name, draft / name)
            made = seal(draft, job, facts)
    say(f"{job.index}: released {made.id}.")
    return made
