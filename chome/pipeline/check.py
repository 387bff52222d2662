"""Decides whether a job's figures are fit to release, and leaves its verdict in the work folder for `chome status`."""

from datetime import UTC, date, datetime
from typing import Any

import pandas as pd

from chome.console import warn
from chome.errors import Damaged, HeldBack
from chome.files import content_hash, read_json, write_json
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS, INDEX, STANDARD
from chome.index.standard import changed_since
from chome.jobs import Job
from chome.market.outputs import PRICES, SELECTION
from chome.pipeline.notices import announce
from chome.pipeline.release import fingerprint, standing_release
from chome.release_catalogue import list_releases, release_before
from chome.releases import area_checks, checks
from chome.screening.outputs import LOCAL_SKILL, SCREENED, SCREENING, Notice

VERDICT = "check.json"
_VERDICT_KEYS = {"index": str, "as_of": str, "checked_at": str, "held_back": bool, "reasons": list, "override": str}


def check(home: Home, job: Job, force: bool = False) -> list[str]:
    """Raise `HeldBack` if there is a reason to. With `force`, return the reasons that were overridden."""
    reasons, notices = ([], []) if standing_release(home, job) else _findings(home, job)
    verdict = {
        "index": job.index,
        "as_of": job.cutoff,
        "checked_at": datetime.now(UTC).isoformat(timespec="microseconds"),
        "held_back": bool(reasons) and not force,
        "reasons": reasons,
        "override": _override(job),
        "notices": notices,
    }
    write_json(home.work_folder(job) / VERDICT, verdict)
    announce(home, job, notices)
    listed = "".join(f"\n  - {reason}" for reason in reasons)
    if verdict["held_back"]:
        raise HeldBack(f"{job.index}: held back, and the site is unchanged:{listed}\nTo override: {_override(job)}")
    if reasons:
        warn(f"{job.index}: the check is overridden:{listed}")
    return reasons


def read_verdicts(workspace: Home) -> tuple[list[dict[str, Any]], list[Damaged]]:
    """Those in all the work folders, and those that cannot be read."""
    verdicts, damage = [], []
    for path in sorted(workspace.work.glob(f"*/*/{VERDICT}")):
        try:
            verdict = read_json(path)
        except ValueError:
            verdict = None
        if isinstance(verdict, dict) and all(isinstance(verdict.get(key), kind) for key, kind in _VERDICT_KEYS.items()):
            verdicts.append(verdict)
        else:
            damage.append(Damaged(path, "is damaged", 'Delete it. "chome run" checks that index again.'))
    return verdicts, damage


def _override(job: Job) -> str:
    as_of = f" --as-of {job.as_of}" if job.as_of else ""
    seed = f" --seed {job.seed}" if job.seed else ""
    return f"chome run --index {job.index}{as_of}{seed} --force"


def _findings(workspace: Home, job: Job) -> tuple[list[str], list[Notice]]:
    """The reasons to hold the release back, and what is only worth a look."""
    folder, limits, figures = workspace.work_folder(job), workspace.settings.check, fingerprint(workspace, job)
    previous = release_before(workspace, job.index, job.cutoff)
    last_price = date.fromisoformat(SELECTION.read(folder)["last_price_date"])
    reasons = list(checks.stale(job, last_price, previous, limits))
    if previous and previous.manifest["fingerprint"] == figures:
        # These figures have been accepted once, perhaps by an override.
        return reasons, []
    diagnostics = DIAGNOSTICS.read(folder)
    if not diagnostics["converged"]:
        reasons.append(f"the fit did not converge: {'; '.join(diagnostics['failures'])}")
    prices = PRICES.read(folder, ["date", "period", "price_yen", "at_first_crawl"])
    index, admitted, notices = INDEX.path(folder), SCREENING.read(folder)["admitted"], []
    changed = changed_since(previous, STANDARD.read(folder)) if previous else []
    if previous and "standard home" not in changed:
        reasons += checks.repriced(index, previous, limits)
    if previous and not changed and len(far := area_checks.revised_areas(index, previous, admitted["municipalities"])):
        told = area_checks.revisions_told(far, previous)
        if area_checks.is_widespread(far):
            reasons.append(told)
        else:
            text = f'Some {told}. "chome rollback" withdraws the release if that is wrong.'
            notices.append(Notice(id=content_hash([job.index, told])[:8], text=text))
    # Prices that wait have arrived all the same.
    waiting = SCREENED.read(folder, ["date"], filters=[("batch", "!=", ""), ("series", "==", job.index)])
    arrived = pd.concat([prices, waiting.assign(at_first_crawl=False)], ignore_index=True)
    reasons += [
        *checks.collapsed(job, arrived, previous, limits),
        *checks.thinned(index, previous, limits),
        *checks.shifted(prices, admitted["periods"]),
        *checks.jumped(index, previous, limits, admitted["periods"]),
        *area_checks.too_wide(job, index, limits),
        *area_checks.harmful(LOCAL_SKILL.read(folder) if LOCAL_SKILL.exists(folder) else {}),
        *(
            f"the same figures were rolled back as release {release.id}"
            for release in list_releases(workspace, job.index, withdrawn=True)
            if release.withdrawn and release.manifest["fingerprint"] == figures
        ),
    ]
    return reasons, notices
