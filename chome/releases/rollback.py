"""Takes releases off the site, or puts one back. No release is changed or deleted."""

from datetime import UTC, datetime

from chome.errors import InputError
from chome.files import write_json
from chome.home import Home
from chome.release_catalogue import FORMAT, Release, find_release, list_releases


def roll_back(workspace: Home, index: str | None = None, to: str | None = None) -> Release:
    """Make `to`, or else the release before the current one, current, by withdrawing all that are newer."""
    index = find_release(workspace, index, to).index
    with workspace.lock(f"releases-of-{index}"):
        standing = list_releases(workspace, index)
        if to is None and len(standing) < 2:
            raise InputError(f"{index} has no release before {standing[-1].id} to go back to.")
        target = standing[-2] if to is None else find_release(workspace, index, to)
        target.verify()
        target.withdrawal.unlink(missing_ok=True)
        standing = list_releases(workspace, index)
        for release in standing[standing.index(target) + 1 :]:
            write_json(release.withdrawal, {"format": FORMAT, "withdrawn_at": datetime.now(UTC).isoformat()})
    return target
