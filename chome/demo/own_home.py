"""Gives the demo a workspace to itself, so that simulated and real prices never meet."""

import os
import shutil
from pathlib import Path

from chome.demo.city import PREFECTURE_CODE
from chome.errors import InputError
from chome.home import Home

SOURCE, AGENCY = "simulated-portal", "simulated-agency"
INPUTS = "simulated"
_SETTINGS = """\
# Written by "chome demo", which empties this home each time it runs. Keep real prices in another.
simulated = true
"""
_MADE_BY_A_RUN = ("raw", "work", "releases", "site", INPUTS, "store.sqlite", "store.sqlite-wal", "store.sqlite-shm")


def claim(path: Path) -> Home:
    """Empty a folder for the demo. It must be new, unused or hold only an earlier demo."""
    if os.environ.get("CHOME_STORE_URL"):
        raise InputError(
            "CHOME_STORE_URL names your own store, and the demo's prices are simulated. Unset it for the demo."
        )
    workspace = Home(path)
    settings = workspace.path / "chome.toml"
    if settings.exists():
        is_free = settings.read_text(encoding="utf-8").startswith(_SETTINGS) and workspace.settings.store.url is None
    else:
        is_free = all(entry.name.startswith((".", "store.sqlite", "locks")) for entry in workspace.path.iterdir())
    if not is_free or _holds_real_data(workspace):
        raise InputError(
            f"{workspace.path} holds files or prices that are not the demo's, and the demo's are simulated. "
            "Nothing was changed. Name an empty folder: chome --home FOLDER demo"
        )
    if not settings.exists():
        settings.write_text(_SETTINGS, encoding="utf-8")
    for entry in (workspace.path / name for name in _MADE_BY_A_RUN):
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry)
        else:
            entry.unlink(missing_ok=True)
    return Home(path)


def _holds_real_data(workspace: Home) -> bool:
    if not (workspace.path / "store.sqlite").exists():
        return False
    crawled = (f"crawl {SOURCE}/", f"crawl {AGENCY}/")
    origins = workspace.store.loads(unloaded=True)["origin"]
    foreign = [name for name in origins if not name.startswith(crawled) and Path(name).parent.name != INPUTS]
    return bool(foreign) or not workspace.store.markets()["prefecture_code"].eq(PREFECTURE_CODE).all()
