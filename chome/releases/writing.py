"""Writes a release folder, whole or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from chome.files import file_hash, flush_to_disk, read_json, write_json
from chome.home import Home
from chome.integrity import checksum
from chome.jobs import Job
from chome.release_catalogue import FORMAT, Release

READ_ONLY = 0o444


@contextmanager
def drafting(workspace: Home, job: Job) -> Iterator[Path]:
    """An empty folder that no reader will see. The caller holds the index's release lock."""
    draft = workspace.releases / job.index / ".draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def seal(draft: Path, job: Job, facts: dict[str, Any]) -> Release:
    """Add the manifest, make the files read-only, and give the folder its id, such as 2026-02-28-r1."""
    taken = [int(folder.name.rpartition("-r")[2]) for folder in draft.parent.glob(f"{job.cutoff}-r*[0-9]")]
    final = draft.with_name(f"{job.cutoff}-r{max(taken, default=0) + 1}")
    manifest = {
        "format": FORMAT,
        "written_by": f"chome-index {version('chome-index')}",
        "release_id": final.name,
        "index_name": job.index,
        "market_code": job.prefecture_code,
        "property_type": job.property_type,
        "kind": job.kind,
        "frequency": job.frequency,
        "as_of": job.cutoff,
        "created_at": datetime.now(UTC).isoformat(timespec="microseconds"),
        "seed": job.seed,
        **facts,
        "files": {path.name: file_hash(path) for path in sorted(draft.iterdir())},
    }
    write_json(draft / "manifest.json", manifest | {"checksum": checksum(manifest)})
    for path in draft.iterdir():
        flush_to_disk(path)
        path.chmod(READ_ONLY)
    draft.rename(final)
    flush_to_disk(final.parent)
    return Release(final, read_json(final / "manifest.json"))
