"""Writes that a kill, a power cut or a full disk cannot leave half done, and the hashes that identify files."""

import ctypes
import hashlib
import io
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_AT_FDCWD = -100
# Linux's RENAME_EXCHANGE and macOS's RENAME_SWAP.
_RENAME_EXCHANGE = 2


def flush_to_disk(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It takes the place of `path`, whole, only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".draft-{uuid.uuid4().hex}-{path.name}")
    try:
        yield draft
        flush_to_disk(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system and the file system can."""
    system = ctypes.CDLL(None)
    if hasattr(system, "renameat2"):
        return bool(system.renameat2(_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second), _RENAME_EXCHANGE) == 0)
    return hasattr(system, "renamex_np") and system.renamex_np(bytes(first), bytes(second), _RENAME_EXCHANGE) == 0


def swap_in(draft: Path, folder: Path, keep_as: Path | None = None) -> None:
    """Put `draft` in the place of `folder`, so that a reader sees all of the old one or all of the new.

    The old one is deleted, unless it is to be kept under a name that is free.
    """
    retired, replaces = folder.with_name(f".{folder.name}-retired"), folder.exists()
    if replaces and _exchange(draft, folder):
        retired = draft
    else:
        # NFS cannot exchange, which leaves an instant with no folder.
        if replaces:
            shutil.rmtree(retired, ignore_errors=True)
            folder.rename(retired)
        draft.rename(folder)
    if replaces and keep_as:
        retired.rename(keep_as)
    shutil.rmtree(retired, ignore_errors=True)


def write_json(path: Path, content: Any) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(content, ensure_ascii=False, indent=2, default=str) + "\n", encoding="utf-8")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def file_hash(path: Path | bytes) -> str:
    with io.BytesIO(path) if isinstance(path, bytes) else path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def content_hash(content: Any) -> str:
    """The hash of anything that JSON can hold, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()
