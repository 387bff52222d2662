"""Stamps: the record of what a stage was given and what it wrote, by which unchanged work is skipped.

A stamp is removed before its stage starts and written after it ends, so a killed stage leaves none.
"""

import shutil
from dataclasses import asdict, dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from chome.files import content_hash, file_hash, read_json, write_json


@dataclass(frozen=True)
class Stamp:
    """`inputs` hashes the files that earlier stages gave; `context` the settings, seed, store and code."""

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


def borrow(folder: Path, stage: str, inputs: str, context: str) -> bool:
    """Copy a stage's files from another job of the index that was given the same, as when a month brings no sales."""
    for sibling in sorted(folder.parent.iterdir()):
        stamp = read_stamp(sibling, stage) if sibling.is_dir() else None
        if stamp is None or (stamp.inputs, stamp.context) != (inputs, context):
            continue
        try:
            for name in stamp.outputs:
                shutil.copyfile(sibling / name, folder / name)
        except FileNotFoundError:
            continue
        # The other job is not locked, and may have moved on meanwhile.
        if stamp.matches_files(folder):
            return True
    return False


@cache
def code_hash(*modules: str) -> str:
    """Identifies the source and data files of modules and packages, without importing them."""
    hashes = {}
    for module in modules:
        top, *inner = module.split(".")
        spec = find_spec(top)
        if spec is None or spec.origin is None:
            raise ModuleNotFoundError(top)
        root = Path(spec.origin).parent
        path = root.joinpath(*inner)
        for file in path.rglob("*") if path.is_dir() else [path.with_suffix(".py")]:
            if "__pycache__" not in file.parts and not file.is_dir():
                hashes[f"{top}/{file.relative_to(root)}"] = file_hash(file)
    return content_hash(hashes)
