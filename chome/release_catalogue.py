"""Finds releases, and says which of them the site shows."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from chome.errors import InputError
from chome.home import Home
from chome.integrity import FORMAT as FORMAT
from chome.integrity import read_manifest, verified
from chome.jobs import check_index_name

UNLINKED = "unlinked.parquet"


@dataclass(frozen=True)
class Release:
    """One publication of one index: a folder that never changes. `chome.find_release` and `chome.run` give them.

    Attributes:
        index: The index's name, such as 13-house-transaction.
        id: The day that it is as of and a count for that day, such as 2026-03-31-r1.
        as_of: That day. No later price was used.
        path: The folder.
        manifest: Its manifest.json, with the periods, settings, counts and file hashes.

    Example:
        release.manifest["periods"][-1]
    """

    path: Path
    manifest: dict[str, Any]

    @property
    def id(self) -> str:
        return self.path.name

    @property
    def index(self) -> str:
        return self.path.parent.name

    @property
    def as_of(self) -> date:
        return date.fromisoformat(self.manifest["as_of"])

    @property
    def estimate(self) -> Path:
        """The index table as the model gave it, before any linking to frozen figures."""
        return verified(self.path, UNLINKED if UNLINKED in self.manifest["files"] else "index.parquet")

    @property
    def withdrawal(self) -> Path:
        """A rollback leaves this mark beside the folder, which itself never changes."""
        return self.path.with_name(f"{self.id}.withdrawn")

    @property
    def withdrawn(self) -> bool:
        return self.withdrawal.exists()

    def verify(self, *names: str) -> None:
        """Hold these files, or else all, to the manifest's hashes."""
        for name in names or self.manifest.get("files", ()):
            verified(self.path, name)


def read_release(folder: Path) -> Release:
    return Release(folder, read_manifest(folder))


def release_folders(workspace: Home, index: str | None = None) -> list[Path]:
    """Whether or not they can be read. A release is renamed in whole, so one without a manifest has lost it."""
    return sorted(workspace.releases.glob(f"{check_index_name(index) if index else '*'}/[0-9]*[0-9]/"))


def released_indexes(workspace: Home) -> list[str]:
    return sorted({folder.parent.name for folder in release_folders(workspace)})


def list_releases(home: Home, index: str | None = None, *, withdrawn: bool = False) -> list[Release]:
    """By index, then oldest first. Age is the day that a release is as of, so a backfill is never the newest."""
    found = [one for one in map(read_release, release_folders(home, index)) if withdrawn or not one.withdrawn]
    return sorted(found, key=lambda release: (release.index, release.as_of, release.manifest["created_at"]))


def current_releases(home: Home) -> dict[str, Release]:
    """The release that the site shows, for each index."""
    return {release.index: release for release in list_releases(home)}


def release_before(home: Home, index: str, day: date) -> Release | None:
    """The newest release of an index that is as of `day` or earlier."""
    earlier = [release for release in list_releases(home, index) if release.as_of <= day]
    return earlier[-1] if earlier else None


def find_release(home: Home, index: str | None = None, release_id: str | None = None) -> Release:
    """The release that `--index` and `--release` mean.

    Args:
        home: The workspace.
        index: The index's name. It may be left out where only one fits.
        release_id: Unless given, the current release, which the site shows.

    Returns:
        A `Release`.

    Example:
        release = chome.find_release(home, "13-house-transaction")
    """
    if release_id is None:
        fitting = list({release.index: release for release in list_releases(home, index)}.values())
    else:
        fitting = [release for release in list_releases(home, index, withdrawn=True) if release.id == release_id]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise InputError(f"Choose an index with --index: {', '.join(release.index for release in fitting)}.")
    if release_id is not None and (others := list_releases(home, index, withdrawn=True)):
        newest = ", ".join(sorted({release.id for release in others})[-10:])
        raise InputError(f"There is no release {release_id!r}. The newest are {newest}.")
    if index and (released := current_releases(home)):
        raise InputError(f"{index} has no release. These have: {', '.join(released)}.")
    raise InputError(f'{home.path} has no release yet. "chome run" makes one.')
