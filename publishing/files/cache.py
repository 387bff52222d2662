"""Builds a part of the site only if the previous site does not have it already."""

import hashlib
import json
import shutil
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from publishing.files.output import SiteFolder, compact_json
from publishing.files.parallel import in_processes

_TOP = "top"


@dataclass(frozen=True)
class Part:
    """`key` is the hash of all that its `files` depend on. `facts` is what the rest of the site needs to know of it."""

    key: str
    files: list[str]
    facts: Any


def fingerprint(content: object) -> str:
    """Of bytes, or of anything that JSON can hold."""
    return hashlib.sha256(content if isinstance(content, bytes) else compact_json(content).encode()).hexdigest()


def _address(name: str) -> str:
    return f".parts/{name}.json"


def _parsed(record: bytes | None) -> Part | None:
    try:
        return Part(**json.loads(record or b""))
    except (TypeError, ValueError):
        return None


def _record(output: SiteFolder, name: str, key: str, files: Sequence[str], facts: Any) -> None:
    output.write(_address(name), compact_json({"key": key, "files": sorted(set(files)), "facts": facts}))


def record_top(output: SiteFolder, files: Sequence[str]) -> None:
    """The files of no part, which are written every time."""
    _record(output, _TOP, "", files, None)


def clear_stale(output: SiteFolder, folder: Path, names: Collection[str]) -> None:
    """Leaves, of a site that `folder` holds from before, those of the named parts that the previous site has too."""
    records = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.glob(".parts/**/*.json")}
    kept = {address for address in map(_address, names) if records.get(address, b"") == output.earlier(address)}
    stale = {address: _parsed(record) for address, record in records.items() if address not in kept}
    if _address(_TOP) not in stale or not all(stale.values()):
        shutil.rmtree(folder, ignore_errors=True)
        return
    output.remove([*stale, *(file for part in stale.values() if part for file in part.files)])
    # No part has a file at the top but a lone market's front page, so the rest were put there by someone else.
    output.remove([path.name for path in folder.glob("*") if path.is_file() and path.name != "index.html"])


def keep_or_build(output: SiteFolder, name: str, inputs: object, build: Callable[[], Any]) -> Part:
    """`build` writes the part and returns its facts. It is not called while `inputs` are as they were.

    The record lies in the site itself, so that the two are swapped in together and cannot disagree.
    """
    address, key = _address(name), fingerprint(inputs)
    part = _parsed(output.earlier(address))
    if part and output.holds(address):
        if part.key == key:
            return part
        output.remove([address, *part.files])
    if part and part.key == key and all(in_processes(output.keep, [*part.files, address], lambda share: None)):
        return part
    output.take_written()
    facts = build()
    _record(output, name, key, output.take_written(), facts)
    return Part(**json.loads(output.read(address)))
