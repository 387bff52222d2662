"""Deletes what `[keep]` no longer keeps: old releases' models and draws, and old raw files."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pandas as pd

from chome.console import say
from chome.files import replacing
from chome.home import Home
from chome.index.outputs import MODEL, STANDARD
from chome.integrity import pruned_files, pruning_mark
from chome.release_catalogue import Release, list_releases, released_indexes
from chome.screening.ledger import ledger_files

BULK = ("posterior.nc", "model.npz", "trees.npz", "imputation.npz", "start.json")
"""The large files of a release, which pruning deletes. Every table stays."""

_READ_AGAIN = ("boundaries", "stations", "official index")


def prune(workspace: Home, dry_run: bool = False) -> pd.DataFrame:
    """Delete the old files, and list them with their sizes. Each is marked first, so it is not taken for damage."""
    gone: dict[Path, int] = {}

    def delete(paths: list[Path]) -> None:
        for path in filter(Path.exists, paths):
            gone[path] = path.stat().st_size
            if not dry_run:
                path.unlink()

    indexes = released_indexes(workspace) if workspace.settings.keep.whole_releases else []
    for index in indexes:
        with workspace.lock(f"releases-of-{index}"):
            old, kept = _old_and_kept(workspace, index)
            needed = {path for release in kept for path in ledger_files(workspace, release)}
            for release in old:
                names = _bulk_of(release)
                if not dry_run and not names <= pruned_files(release.path):
                    with replacing(pruning_mark(release.path)) as draft:
                        draft.write_text("".join(f"{name}\n" for name in sorted(names)), encoding="utf-8")
                delete(
                    [
                        *(release.path / name for name in sorted(names)),
                        *ledger_files(workspace, release).keys() - needed,
                    ]
                )
    for path in _old_raw_files(workspace):
        if not dry_run:
            raw_mark(path).touch()
        delete([path])
    return pd.DataFrame(
        {"path": [str(path.relative_to(workspace.path)) for path in gone], "bytes": list(gone.values())}
    )


def prune_and_say(workspace: Home) -> None:
    """Prune, and say how much went, as a run does after publishing. With the default settings nothing goes."""
    if len(gone := prune(workspace)):
        say(f"Pruned {len(gone):,} files of {gone['bytes'].sum() / 1e6:,.1f} MB, as [keep] in chome.toml allows.")


def raw_mark(path: Path) -> Path:
    return path.with_suffix(".pruned")


def _old_and_kept(workspace: Home, index: str) -> tuple[list[Release], list[Release]]:
    """Split an index's releases. A withdrawn one among the kept stays whole too, so a rollback can be undone."""
    every = list_releases(workspace, index, withdrawn=True)
    standing = [place for place, release in enumerate(every) if not release.withdrawn]
    first = min(standing[-(workspace.settings.keep.whole_releases or 0) :], default=0)
    return every[:first], every[first:]


def _bulk_of(release: Release) -> set[str]:
    """A release's files that may go. The model of a 0.1.0 release stays, as only it records the standard home."""
    files = release.manifest["files"]
    return {name for name in BULK if name in files and (name != MODEL.name or STANDARD.name in files)}


def _old_raw_files(workspace: Home) -> Iterator[Path]:
    """The raw files past `raw_days`, except those that the store may have to read again."""
    if (days := workspace.settings.keep.raw_days) is None:
        return
    limit = datetime.now(UTC) - timedelta(days=days)
    paths = sorted(workspace.raw.glob("files/*/[!.]*.gz"))
    loads = workspace.store.loads(unloaded=True)
    is_needed = loads["kind"].isin(_READ_AGAIN) | loads["untraced"].eq(True)
    if workspace.store.needs_mending():
        is_needed |= loads["kind"] == "transactions"
    is_recent = pd.to_datetime(loads["loaded_at"], utc=True) > limit
    kept = set(loads["sha256"][is_recent | (is_needed & loads["unloaded_at"].isna())])
    yield from (path for path in paths if path.stem not in kept and path.stat().st_mtime <= limit.timestamp())
