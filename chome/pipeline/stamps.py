"""Stamps: the record of what a stage was given and what it wrote, by which unchanged work is skipped.

A stamp is removed before its stage starts and written after it ends, so a killed stage leaves none.
"""

import shutil
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

from chome.files import file_hash, read_json, write_json


@dataclass(frozen=True)
class Stamp:
    """`inputs` hashes earlier stages' files, the settings, the seed and the code; `context` the store, and `also`."""

    inputs: str
    context: str
    outputs: dict[str, str]

    def matches_files(self, folder: Path) -> bool:
        return all((folder / name).is_file() and file_hash(folder / name) == sha for name, sha in self.outputs.items())


def stamp_path(folder: Path, stage: str) -> Path:
    return folder / "stamps" / f"{stage}.json"


def read_stamp(folder: Path, stage: str) -> Stamp | None:
    try:
        return Stamp(**read_json(stamp_path(folder, stage)))
    except (FileNotFoundError, ValueError, TypeError):
        return None


def write_stamp(folder: Path, stage: str, stamp: Stamp) -> None:
    write_json(stamp_path(folder, stage), asdict(stamp))


def borrow(folder: Path, stage: str, inputs: str, context: str, lends: Callable[[Path], bool]) -> bool:
    """Copy a stage's files from another job of the index that was given the same, as when a month brings no sales."""
    for sibling in sorted(folder.parent.iterdir()):
        stamp = read_stamp(sibling, stage) if sibling.is_dir() else None
        if stamp is None or (stamp.inputs, stamp.context) != (inputs, context):
            continue
        try:
            if not lends(sibling):
                continue
            for name in stamp.outputs:
                shutil.copyfile(sibling / name, folder / name)
        except FileNotFoundError:
            continue
        # The other job is not locked, and may have moved on meanwhile.
        if stamp.matches_files(folder):
            return True
    return False
