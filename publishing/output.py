"""Writes the site's files."""

# ruff: noqa: PTH103, PTH108, PTH123

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path

from publishing.manifest import ReleaseError


def compact_json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"), allow_nan=False)


class SiteFolder:
    """The folder being built. Files are named by their address on the site."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and any(folder.iterdir()):
            raise ReleaseError(f"{folder}: is not empty. A site is built in a new folder and then swapped in.")
        self._folder = folder
        self._made: set[str] = set()

    def _name(self, address: str) -> str:
        """As text, since making a Path for each of a market's files takes a second."""
        if (parent := address.rpartition("/")[0]) not in self._made:
            os.makedirs(f"{self._folder}/{parent}", exist_ok=True)
            self._made.add(parent)
        return f"{self._folder}/{address}"

    def path(self, address: str) -> Path:
        return Path(self._name(address))

    def size(self, address: str) -> int:
        return (self._folder / address).stat().st_size

    def write(self, address: str, text: str) -> None:
        with open(self._name(address), "wb") as file:
            file.write(text.encode())

    def write_script(self, address: str, value: object) -> None:
        """Data for the browser. It is a script because a page opened from disk may not fetch JSON."""
        self.write(address, f"chome.receive({compact_json(value)})\n")

    def alias(self, address: str, existing: str) -> None:
        # A line runs through several markets. Writing over the last one's link would change the page behind it.
        source, name = self._name(existing), self._name(address)
        with suppress(FileNotFoundError):
            os.unlink(name)
        try:
            os.link(source, name)
        except OSError:
            shutil.copyfile(source, name)
