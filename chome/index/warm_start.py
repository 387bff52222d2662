"""Passes what one fit learnt of the variances to the next, through the index's releases."""

from collections.abc import Sequence
from pathlib import Path

from chome.console import say
from chome.errors import Damaged
from chome.files import file_hash
from chome.home import Home
from chome.index.outputs import START
from chome.jobs import Job
from chome.market.outputs import AUXILIARY_PRICES, PRICES
from chome.release_catalogue import list_releases
from estimation.index.fast.start import Start

FORMAT = 3
"""Format 1 has no `rho_floor`, since ρ had none. Formats 1 and 2 have a Markov chain's draws and knee."""


def write_start(folder: Path, starts: Sequence[Start]) -> None:
    if starts:
        START.write(folder, {"format": FORMAT, "chains": [start.as_plain() for start in starts]})


def read_start(folder: Path) -> list[Start]:
    """From a release or a work folder. A fit that did not converge leaves none."""
    if not START.exists(folder):
        return []
    stored = START.read(folder)
    if stored["format"] > FORMAT:
        raise ValueError("it is from a newer version")
    starts = [Start.from_plain(chain) for chain in stored["chains"]]
    return starts if stored["format"] == FORMAT else [start.with_later_knee() for start in starts]


def earlier_start(workspace: Home, job: Job) -> tuple[str | None, list[Start]]:
    """A release's id and what it offers. It is never as of a later day than the job, so a backfill stays blind.

    A release of these very prices is passed over, so that fitting them again gives the same figures again.
    """
    folder = workspace.work_folder(job)
    prices = {one.name: file_hash(one.path(folder)) for one in (PRICES, AUXILIARY_PRICES) if one.exists(folder)}.items()
    earlier = [one for one in list_releases(workspace, job.index) if one.as_of <= job.cutoff]
    release = next((one for one in earlier[::-1] if not prices <= one.manifest["input_hashes"].items()), None)
    if release is None:
        return None, []
    try:
        return (release.id, starts) if (starts := read_start(release.path)) else (None, [])
    except (Damaged, ValueError, KeyError, TypeError) as error:
        say(f"{job.index}: starting afresh, since {release.path / START.name} cannot be read ({error}).")
        return None, []
