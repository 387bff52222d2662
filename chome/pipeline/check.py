"""Decides whether a job's figures are fit to release, and leaves its verdict in the work folder for `chome status`."""

from datetime import UTC, date, datetime

from chome.console import say
from chome.errors import HeldBack
from chome.files import write_json
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS, INDEX, STANDARD
from chome.index.standard import changed_since
from chome.jobs import Job
from chome.market.outputs import PRICES, SELECTION
from chome.pipeline.release import fingerprint, standing_release
from chome.releases import checks
from chome.shelf import list_releases, release_before

VERDICT = "check.json"


def check(home: Home, job: Job, force: bool = False) -> list[str]:
    """Raise `HeldBack` if there is a reason to. With `force`, return the reasons that were overridden."""
    reasons = [] if standing_release(home, job) else _reasons(home, job)
    verdict = {
        "index": job.index,
        "as_of": job.cutoff,
        "checked_at": datetime.now(UTC).isoformat(timespec="microseconds"),
        "held_back": bool(reasons) and not force,
        "reasons": reasons,
        "override": _override(job),
    }
    write_json(home.work_folder(job) / VERDICT, verdict)
    listed = "".join(f"\n  - {reason}" for reason in reasons)
    if verdict["held_back"]:
        raise HeldBack(f"{job.index}: held back, and the site is unchanged:{listed}\nTo override: {_override(job)}")
    if reasons:
        say(f"{job.index}: the check is overridden:{listed}")
    return reasons


def _override(job: Job) -> str:
    as_of, seed = f" --as-of {job.as_of}" * bool(job.as_of), f" --seed {job.seed}" * bool(job.seed)
    return f"chome run --index {job.index}{as_of}{seed} --force"


def _reasons(home: Home, job: Job) -> list[str]:
    folder, limits, figures = home.work_folder(job), home.settings.check, fingerprint(home, job)
    previous = release_before(home, job.index, job.cutoff)
    last_price = date.fromisoformat(SELECTION.read(folder)["last_price_date"])
    reasons = list(checks.stale(job, last_price, previous, limits))
    if previous and previous.manifest["fingerprint"] == figures:
        # These figures have been accepted once, perhaps by an override.
        return reasons
    diagnostics = DIAGNOSTICS.read(folder)
    if not diagnostics["converged"]:
        reasons.append(f"the fit did not converge: {'; '.join(diagnostics['failures'])}")
    prices = PRICES.read(folder, ["date", "period", "price_yen", "at_first_crawl"])
    if previous and "standard home" not in changed_since(previous, STANDARD.read(folder)):
        reasons += checks.repriced(INDEX.path(folder), previous, limits)
    return [
        *reasons,
        *checks.collapsed(job, prices, previous, limits),
        *checks.thinned(INDEX.path(folder), previous, limits),
        *checks.shifted(prices),
        *checks.jumped(INDEX.path(folder), previous, limits),
        *(
            f"the same figures were rolled back as release {release.id}"
            for release in list_releases(home, job.index, withdrawn=True)
            if release.withdrawn and release.manifest["fingerprint"] == figures
        ),
    ]
