"""Fits and tables kept in the home under the hash of their inputs, so that one serves every index and question."""

from collections.abc import Callable
from contextlib import suppress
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


def cached(home: Home, name: str, inputs: object, write: Callable[[Path], None], read: Callable[[Path], Kept]) -> Kept:
    """Read the file that `write` makes from `inputs`, making it first if it is absent or damaged."""
    key = content_hash([FORMAT, code_hash("chome.land.areas"), inputs])[:20]
    path = home.path / "land" / f"{key}-{name}"
    with home.lock(f"land-{name}"):
        with suppress(FileNotFoundError, ValueError, KeyError, EOFError, BadZipFile):
            return read(path)
        with replacing(path) as draft:
            write(draft)
        by_age = sorted(path.parent.glob(f"*-{name}"), key=lambda version: version.stat().st_mtime_ns)
        for version in by_age[:-KEPT_VERSIONS]:
            version.unlink()
        return read(path)
