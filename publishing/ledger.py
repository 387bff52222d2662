"""Builds a part of the site only if the previous site does not have it already."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from publishing.output import SiteFolder, compact_json
from publishing.processes import in_processes


@dataclass(frozen=True)
class Part:
    """`key` is the hash of all that its `files` depend on. `facts` is what the rest of the site needs to know of it."""

    key: str
    files: list[str]
    facts: Any


def fingerprint(content: object) -> str:
    """Of bytes, or of anything that JSON can hold."""
    return hashlib.sha256(content if isinstance(content, bytes) else compact_json(content).encode()).hexdigest()


def _recorded(output: SiteFolder, address: str) -> Part | None:
    try:
        return Part(**json.loads(output.earlier(address) or b""))
    except (TypeError, ValueError):
        return None


def keep_or_build(output: SiteFolder, name: str, inputs: object, build: Callable[[], Any]) -> Part:
    """`build` writes the part and returns its facts. It is not called while `inputs` are as they were.

    The record lies in the site itself, so that the two are swapped in together and cannot disagree.
    """
    address, key = f".parts/{name}.json", fingerprint(inputs)
    part = _recorded(output, address)
    if part and part.key == key and all(in_processes(output.keep, [*part.files, address], lambda share: None)):
        return part
    output.take_written()
    facts = build()
    output.write(address, compact_json({"key": key, "files": sorted(set(output.take_written())), "facts": facts}))
    return Part(**json.loads(output.read(address)))
