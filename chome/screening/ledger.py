"""Remembers which prices each release fitted and which it kept waiting, and which the operator has accepted.

Prices are known by digests. Those could be guessed, so they lie in the workspace's `screening/` and not in a release,
whose manifest names its files there by their hashes.
"""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from chome.errors import Damaged
from chome.files import content_hash, file_hash, read_json, replacing, write_json
from chome.home import Home
from chome.release_catalogue import Release
from chome.screening.outputs import SCREENED, SCREENING, Waiting
from crawlers.price_kinds import ADVERTISED_KINDS

_FACTS = ["price_yen", "floor_m2", "land_m2", "built_year"]


@dataclass(frozen=True)
class Ledger:
    prices: pd.DataFrame
    waiting: list[Waiting]


def digests(prices: pd.DataFrame) -> pd.DataFrame:
    """`home` is the same for any sighting of one listing. `digest` changes when its price or a size is corrected."""
    listed = (prices["source"].fillna("") + " " + prices["source_id"]).where(prices["kind"].isin(ADVERTISED_KINDS))
    home = pd.util.hash_array(listed.fillna(prices["record_key"]).to_numpy(object))
    facts = prices[_FACTS].astype(float).fillna(-1).assign(home=home)
    return pd.DataFrame({"home": home, "digest": pd.util.hash_pandas_object(facts, index=False)}, prices.index)


def keep_ledger(workspace: Home, index: str, folder: Path) -> dict[str, str]:
    """Copy a work folder's ledger for the release that is being made, and return the hashes for its manifest."""
    hashes = {output.name: file_hash(output.path(folder)) for output in (SCREENED, SCREENING)}
    for name, sha256 in hashes.items():
        with replacing(_kept_path(workspace, index, name, sha256)) as draft:
            shutil.copyfile(folder / name, draft)
    return hashes


def _kept_path(workspace: Home, index: str, name: str, sha256: str) -> Path:
    return workspace.screening / index / f"{sha256[:20]}-{name}"


def ledger_files(workspace: Home, release: Release) -> dict[Path, str]:
    """With their hashes. A release of an earlier version has none."""
    named = release.manifest.get("ledger", {})
    return {_kept_path(workspace, release.index, name, sha256): sha256 for name, sha256 in named.items()}


def ledger_of(workspace: Home, release: Release) -> Ledger | None:
    """None unless it is there whole."""
    files = ledger_files(workspace, release)
    if not files or not all(path.is_file() and file_hash(path) == sha256 for path, sha256 in files.items()):
        return None
    by_suffix = {path.suffix: path for path in files}
    return Ledger(pd.read_parquet(by_suffix[".parquet"]), read_json(by_suffix[".json"])["waiting"])


def acceptances(workspace: Home) -> Iterator[Path]:
    yield from sorted((workspace.screening / "accepted").glob("[!.]*.json"))


def accepted_digests(workspace: Home) -> np.ndarray:
    found = []
    for path in acceptances(workspace):
        try:
            found += read_json(path)["digests"]
        except (ValueError, KeyError, TypeError) as error:
            raise Damaged(path, "is damaged", "Restore it from a backup, or delete it and accept again.") from error
    return np.array(found, np.uint64)


def note_accepted(workspace: Home, batch: Waiting, members: pd.Series, when: str) -> None:
    listed = sorted(members.tolist())
    content = {"format": 1, "accepted_at": when, "batch": batch, "digests": listed}
    write_json(workspace.screening / "accepted" / f"{batch['id']}-{content_hash(listed)[:8]}.json", content)
