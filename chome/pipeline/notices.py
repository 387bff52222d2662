"""Tells the operator what waits and what else needs a look, and takes their acceptance of a batch."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from chome.console import say, warn
from chome.errors import InputError
from chome.home import Home
from chome.jobs import Job
from chome.screening.ledger import accepted_digests, note_accepted
from chome.screening.outputs import SCREENED, SCREENING, Notice, Screening, Waiting

MOST_LOADS_NAMED = 10


def remedies(batch: Waiting) -> dict[str, str]:
    """The commands that accept a batch and that take it back."""
    loads = batch["loads"]
    named = " ".join(map(str, loads)) if 0 < len(loads) <= MOST_LOADS_NAMED else "LOAD_ID..."
    return {"accept": f"chome accept {batch['id']}", "take_back": f"chome unload {named}"}


def as_notice(batch: Waiting) -> Notice:
    commands = remedies(batch)
    text = (
        f"{batch['cause']}. They wait, out of the index. If they are right: {commands['accept']}. If not, load them "
        f"corrected with --replace, or take back all that came with them: {commands['take_back']}"
    )
    return Notice(id=batch["id"], text=text)


def announce(workspace: Home, job: Job, others: Sequence[Notice]) -> None:
    """The log has them at every run. The webhook has each once, and again at the next run if it could not be sent."""
    report = SCREENING.read(workspace.work_folder(job))
    notices = [*map(as_notice, report["waiting"]), *report["notices"], *others]
    for notice in notices:
        warn(f"{job.index}: {notice['text']}")
    if not notices or not workspace.settings.schedule.resolved_webhook_url():
        return

    from chome.webhook import post

    told = workspace.screening / "told"
    with workspace.lock("the-webhook"):
        fresh = [notice for notice in notices if not (told / notice["id"]).exists()]
        text = "\n".join(f"{job.index}: {notice['text']}" for notice in fresh)
        if fresh and post(workspace, text, subject=job.index, notices=fresh):
            told.mkdir(parents=True, exist_ok=True)
            for notice in fresh:
                (told / notice["id"]).touch()


def _screenings(workspace: Home) -> Iterator[tuple[Path, Screening]]:
    """By index, and then from the earliest day. The next run writes again one that cannot be read."""
    found = []
    for path in workspace.work.glob(f"*/*/{SCREENING.name}"):
        try:
            report = SCREENING.read(path.parent)
            found.append(((path.parents[1].name, report["as_of"], path.stat().st_mtime_ns), path.parent, report))
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            continue
    yield from ((folder, report) for _, folder, report in sorted(found, key=lambda one: one[0]))


def newest_screenings(workspace: Home) -> dict[str, tuple[Path, Screening]]:
    """For each index, that of its job with the latest day, with that job's work folder."""
    return {folder.parent.name: (folder, report) for folder, report in _screenings(workspace)}


def waiting_batches(workspace: Home) -> list[dict[str, Any]]:
    """As each index's last run left them, without those that have been accepted or unloaded since."""
    found = []
    for index, (folder, report) in newest_screenings(workspace).items():
        if report["waiting"] and SCREENED.exists(folder):
            prices = SCREENED.read(folder, ["digest", "batch"], filters=[("batch", "!=", "")])
            left = set(prices["batch"][~prices["digest"].isin(accepted_digests(workspace))])
            loads = set(workspace.store.loads()["load_id"])
            still = (one for one in report["waiting"] if not one["loads"] or not loads.isdisjoint(one["loads"]))
            found += [{"index": index, **one, **remedies(one)} for one in still if one["id"] in left]
    return found


def accept(workspace: Home, batch_ids: Sequence[str]) -> None:
    """Let these batches' prices count, as they stand, in every index from its next run on."""
    found = [(folder, one) for folder, report in _screenings(workspace) for one in report["waiting"]]
    if unknown := set(batch_ids) - {batch["id"] for _, batch in found}:
        raise InputError(f'No batch {", ".join(sorted(unknown))} waits. "chome status" lists those that do.')
    for name in dict.fromkeys(batch_ids):
        newest = {folder.parent.name: (folder, batch) for folder, batch in found if batch["id"] == name}
        for folder, batch in newest.values():
            members = SCREENED.read(folder, ["digest"], filters=[("batch", "==", name)])["digest"]
            note_accepted(workspace, batch, members, datetime.now(UTC).isoformat(timespec="seconds"))
        say(f"Accepted {name}: {batch['cause']}.")
    say('Releases are unchanged. "chome run" makes new ones.')
