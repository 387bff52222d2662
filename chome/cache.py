"""Fits and tables kept in the workspace under the hash of their inputs, so that one serves every index and question."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar
from zipfile import BadZipFile

from chome.files import content_hash, replacing
from chome.fingerprints import code_hash
from chome.home import Home

Kept = TypeVar("Kept")

FORMAT = 1
# Of each name. Runs as of past years each have their own.
KEPT_VERSIONS = 8


@dataclass(frozen=True)
class Cache:
    """A `folder` of the workspace. Its files are made again when `module`, or any code that it imports, changes."""

    folder: str
    module: str

    def __call__(
        self, workspace: Home, name: str, inputs: object, write: Callable[[Path], None], read: Callable[[Path], Kept]
    ) -> Kept:
        """Read the file that `write` makes from `inputs`, making it first if it is absent or damaged."""
        key = content_hash([FORMAT, code_hash(self.module), inputs])[:20]
        path = workspace.path / self.folder / f"{key}-{name}"
        with workspace.lock(f"{self.folder}-{name}"):
            with suppress(FileNotFoundError, ValueError, KeyError, EOFError, BadZipFile):
                return read(path)
            path = workspace.scratch / self.folder / path.name
            with replacing(path) as draft:
                write(draft)
            by_age = sorted(path.parent.glob(f"*-{name}"), key=lambda version: version.stat().st_mtime_ns)
            for version in by_age[:-KEPT_VERSIONS]:
                version.unlink()
            return read(path)
