"""Holds a release's files to the hashes in its manifest, and tells a file that was pruned from one that was lost."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from chome.errors import Damaged, InputError
from chome.files import content_hash, file_hash, read_json

FORMAT = 1
MANIFEST = "manifest.json"
_RESTORE = 'Restore that release from a backup, or move its folder out of releases/ and use "chome run".'


def checksum(manifest: dict[str, Any]) -> str:
    """Of all that a manifest says but its own checksum."""
    return content_hash({name: value for name, value in manifest.items() if name != "checksum"})


def read_manifest(folder: Path) -> dict[str, Any]:
    """Earlier versions wrote no checksum."""
    path = folder / MANIFEST
    try:
        manifest = read_json(path)
        is_newer = manifest["format"] > FORMAT
    except FileNotFoundError as error:
        raise Damaged(path, "is missing", _RESTORE) from error
    except (ValueError, KeyError, TypeError) as error:
        raise Damaged(path, f"is damaged ({error})", _RESTORE) from error
    if is_newer:
        raise InputError(
            f"{folder} has release format {manifest['format']}, from a newer version "
            f"({manifest.get('written_by')}). Upgrade chome-index."
        )
    if "checksum" in manifest and manifest["checksum"] != checksum(manifest):
        raise Damaged(path, "is damaged: it has changed since it was written", _RESTORE)
    return manifest


def pruning_mark(folder: Path) -> Path:
    """It lies beside the release, and names the files that were deleted on purpose."""
    return folder.with_name(f"{folder.name}.pruned")


def pruned_files(folder: Path) -> set[str]:
    mark = pruning_mark(folder)
    return set(mark.read_text(encoding="utf-8").split()) if mark.exists() else set()


def _hashes(folder: Path) -> dict[str, str]:
    """A work folder has no manifest, and so none."""
    return read_manifest(folder).get("files", {}) if (folder / MANIFEST).exists() else {}


@lru_cache(maxsize=1024)
def _hash(path: Path, *_state: int) -> str:
    return file_hash(path)


def holds(folder: Path, name: str) -> bool:
    """Whether the file is there. One that a release should have, and has lost, is an error."""
    if (folder / name).exists():
        return True
    if name in _hashes(folder) and name not in pruned_files(folder):
        raise Damaged(folder / name, "is missing", _RESTORE)
    return False


def verified(folder: Path, name: str) -> Path:
    """The file's path, once it is known to be as it was released."""
    path, sha256 = folder / name, _hashes(folder).get(name)
    if sha256 is None:
        return path
    if not holds(folder, name):
        raise InputError(
            f"Release {folder.name} of {folder.parent.name} was pruned, and no longer has {name}. "
            "Use a newer release, or restore this one from a backup."
        )
    state = path.stat()
    if _hash(path, state.st_ino, state.st_size, state.st_mtime_ns, state.st_ctime_ns) != sha256:
        raise Damaged(path, "is damaged: it has changed since it was released", _RESTORE)
    return path
