"""Writes the site's files."""

import json
import shutil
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
        self._made: set[Path] = set()

    def path(self, address: str) -> Path:
        path = self._folder / address
        if path.parent not in self._made:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._made.add(path.parent)
        return path

    def size(self, address: str) -> int:
        return (self._folder / address).stat().st_size

    def write(self, address: str, text: str) -> None:
        self.path(address).write_bytes(text.encode())

    def write_script(self, address: str, value: object) -> None:
        """Data for the browser. It is a script because a page opened from disk may not fetch JSON."""
        self.write(address, f"chome.receive({compact_json(value)})\n")

    def alias(self, address: str, existing: str) -> None:
        # A line runs through several markets. Writing over the last one's link would change the page behind it.
        self.path(address).unlink(missing_ok=True)
        try:
            self.path(address).hardlink_to(self._folder / existing)
        except OSError:
            shutil.copyfile(self._folder / existing, self.path(address))
