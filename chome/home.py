"""The workspace: the one folder that holds the settings, the store, raw files, work folders, releases and the site."""

from __future__ import annotations

import gzip
import io
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from chome.console import say
from chome.errors import InputError
from chome.files import file_hash, replacing
from chome.jobs import Job
from chome.settings import Settings, read_settings

if TYPE_CHECKING:
    from chome.store import Store


@dataclass(frozen=True)
class RawFile:
    """A gzip copy of some input. `sha256` is the hash of the input itself."""

    sha256: str
    path: Path


class Home:
    """A workspace: the folder, `--home` on the command line, that holds the settings, prices, releases and site.

    It is created on first use. Its settings are read at once, so that a bad key stops a program before any work.

    Args:
        path: The folder.

    Attributes:
        path: The folder, as an absolute path.
        settings: What chome.toml said when the object was made.
        site: The folder of the published site.

    Example:
        home = chome.Home("demo-home")
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path).expanduser().resolve()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path} cannot be a workspace: {error.strerror}. Name a folder with --home.") from error
        self.settings: Settings = read_settings(self.path / "chome.toml")
        self.raw = self.path / "raw"
        self.work = self.path / "work"
        self.releases = self.path / "releases"
        self.screening = self.path / "screening"
        self.site = self.path / "site"
        self.is_writable = os.access(self.path, os.W_OK)
        self._locks: dict[str, FileLock] = {}

    @cached_property
    def store(self) -> Store:
        from chome.store import Store

        return Store(self.settings.store.resolved_url() or self.path / "store.sqlite")

    @cached_property
    def scratch(self) -> Path:
        """Where work folders, cached fits and locks go: the workspace, or if that is read-only a temporary folder."""
        if self.is_writable:
            return self.path
        folder = tempfile.mkdtemp(prefix="chome-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)

    def require_writable(self) -> None:
        if not self.is_writable:
            raise InputError(f"{self.path} is read-only. Run this as the user who owns the workspace.")

    def work_folder(self, job: Job) -> Path:
        """Where the job's stages leave their files for each other."""
        folder = self.scratch / "work" / job.index / f"{job.as_of or 'latest'}-seed{job.seed}"
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def raw_path(self, sha256: str) -> Path:
        return self.raw / "files" / sha256[:2] / f"{sha256}.gz"

    def keep_raw(self, content: Path | bytes) -> RawFile:
        """Keep a compressed copy, named by its hash. The store's `loads` table holds its origin and time."""
        sha256 = file_hash(content)
        kept = self.raw_path(sha256)
        if not kept.exists():
            with (
                content.open("rb") if isinstance(content, Path) else io.BytesIO(content) as source,
                replacing(kept) as draft,
                gzip.open(draft, "wb", compresslevel=3) as target,
            ):
                shutil.copyfileobj(source, target)
        return RawFile(sha256, kept)

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        """Wait until no other process holds `name`. Re-entrant, and freed by the system if its holder is killed."""
        lock = self._locks.setdefault(name, FileLock(self.scratch / "locks" / f"{name}.lock"))
        try:
            lock.acquire(timeout=0)
        except Timeout:
            say(f"Waiting for another run to finish with {name}.")
            lock.acquire()
        try:
            yield
        finally:
            lock.release()
