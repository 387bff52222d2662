"""The build cache: a part of the site is built again only if its inputs have changed since the previous site."""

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
    """A cached part of the site. `key` hashes its inputs, and `facts` is what the rest of the site needs from it."""

    key: str
    files: list[str]
    facts: Any


def fingerprint(content: object) -> str:
    """The SHA-256 of bytes, or of anything that JSON can hold."""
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
    """Record the files that belong to no part, so that the next build can remove them."""
    _record(output, _TOP, "", files, None)


def clear_stale(output: SiteFolder, folder: Path, names: Collection[str]) -> None:
    """Clear out an old site that is being reused, keeping only the named parts that match the previous site's."""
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
    """Keep a part from the previous site if `inputs` are unchanged. Otherwise `build` writes it and returns its facts.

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
