"""Writes the site's files, and takes over those that an earlier site already has."""

# Paths are text here, since making a Path for each of a market's files takes a second.
# ruff: noqa: PTH103, PTH108, PTH113, PTH123

import gzip
import json
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from publishing.errors import ReleaseError

_CALL = "chome.receive("


def compact_json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"), allow_nan=False)


def _link(source: str, name: str) -> None:
    try:
        os.link(source, name)
    except (FileExistsError, FileNotFoundError):
        raise
    except OSError:
        shutil.copy2(source, name)


class SiteFolder:
    """The folder being built. Files are named by their address on the site.

    A file that `previous` has with the same bytes becomes a hard link to it, and so keeps its time. No file is ever
    written over, which would change the site that is being served.
    """

    def __init__(
        self,
        folder: Path,
        previous: Path | None = None,
        compact: bool = False,
        reuse: bool = False,
        max_bytes: int | None = None,
    ) -> None:
        if not reuse and folder.exists() and any(folder.iterdir()):
            raise ReleaseError(f"{folder}: is not empty. A site is built in a new folder and then swapped in.")
        self._folder, self._previous = folder, previous if previous and previous.is_dir() else None
        self._made: set[str] = set()
        self.compact, self.max_bytes = compact, max_bytes
        self.written: list[str] = []

    def _cleared_path(self, address: str) -> str:
        """The path for a new file, with its folder made and any old file unlinked."""
        if (parent := address.rpartition("/")[0]) not in self._made:
            os.makedirs(f"{self._folder}/{parent}", exist_ok=True)
            self._made.add(parent)
        with suppress(FileNotFoundError):
            os.unlink(f"{self._folder}/{address}")
        self.written.append(address)
        return f"{self._folder}/{address}"

    def take_written(self) -> list[str]:
        """The addresses written since the last call."""
        written, self.written = self.written, []
        return written

    def holds(self, address: str) -> bool:
        return os.path.isfile(f"{self._folder}/{address}")

    def remove(self, addresses: Sequence[str]) -> None:
        """Delete files, and any folders that are left empty."""
        for address in addresses:
            with suppress(FileNotFoundError):
                os.unlink(f"{self._folder}/{address}")
        for parent in {address.rpartition("/")[0] for address in addresses}:
            with suppress(OSError):
                os.removedirs(f"{self._folder}/{parent}")
        self._made.clear()

    def read(self, address: str) -> bytes:
        return (self._folder / address).read_bytes()

    def earlier(self, address: str) -> bytes | None:
        """What the previous site has at an address."""
        if self._previous:
            with suppress(OSError), open(f"{self._previous}/{address}", "rb") as file:
                return file.read()
        return None

    def _earlier_size(self, address: str) -> int | None:
        with suppress(OSError):
            return Path(f"{self._previous}/{address}").stat().st_size if self._previous else None
        return None

    def keep(self, address: str) -> bool:
        """Takes a file over from the previous site, if it is there."""
        try:
            _link(f"{self._previous}/{address}", self._cleared_path(address))
        except FileNotFoundError:
            return False
        return True

    def write(self, address: str, text: str | bytes) -> None:
        content = text.encode() if isinstance(text, str) else text
        if self.max_bytes and len(content) > self.max_bytes:
            raise ReleaseError(
                f"{address} would be {len(content) / 2**20:.2f} MiB, over site.max_file_mib, and cannot be split."
            )
        if not (
            self._earlier_size(address) == len(content) and self.earlier(address) == content and self.keep(address)
        ):
            with open(self._cleared_path(address), "xb") as file:
                file.write(content)

    def script(self, address: str) -> str:
        """The address at which `write_script` puts a data file."""
        return address.removesuffix(".js") + ".bin" if self.compact else address

    def write_script(self, address: str, value: object) -> None:
        """Data for the browser. It is a script because a page opened from disk may not fetch JSON.

        A compact site gives that up for gzip, under a name that no host would unzip on the way.
        """
        text = compact_json(value)
        self.write(
            self.script(address), gzip.compress(text.encode(), 6, mtime=0) if self.compact else f"{_CALL}{text})\n"
        )

    def read_script(self, address: str) -> Any:
        content = self.read(self.script(address))
        return json.loads(gzip.decompress(content) if self.compact else content[len(_CALL) : -2])

    def alias(self, address: str, existing: str) -> None:
        """Give a file that has been written a second address."""
        source = f"{self._folder}/{existing}"
        if not (earlier := self.earlier(address)):
            _link(source, self._cleared_path(address))
        elif earlier == self.read(existing):
            self.keep(address)
        elif self.earlier(existing) == self.read(existing):
            # It now shows another page, which is old. A link would give it that page's time, and a sync could miss it.
            shutil.copyfile(source, self._cleared_path(address))
        else:
            _link(source, self._cleared_path(address))
