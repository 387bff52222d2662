"""Lets a refresh reuse a slow result that a few more prices would hardly change.

The result is kept in reuse/ with digests of the prices that it came from. It serves until a fifth of the prices are
new, 2% of its own have gone or been corrected, or a year has passed, and only with the same code, settings, map and
sources. It never serves a job whose prices end before its own, so a backfill stays blind.
"""

import shutil
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from chome.files import content_hash, file_hash, read_json, write_json
from chome.fingerprints import code_hash
from chome.home import Home
from chome.jobs import Job
from chome.market.outputs import AREAS, PRICES, SELECTION
from chome.stage import Stage

MOST_NEW, MOST_GONE, MOST_DAYS = 0.2, 0.02, 364
KEPT_VERSIONS = 3
"""Of each stage, so that a backfill does not push out what the newest month needs."""

_BASIS, _DIGESTS = "basis.json", "digests.npy"


@dataclass(frozen=True)
class Reused:
    """`is_new` marks the job's prices, in their order, that the result has not seen."""

    last_price_date: str
    is_new: np.ndarray


class Reuse:
    """For a running stage. `depends_on` has, as plain values, anything else whose change must renew its result."""

    def __init__(self, workspace: Home, job: Job, stage: Stage, depends_on: object = None) -> None:
        self._workspace, self._stage, self._work = workspace, stage, workspace.work_folder(job)
        self._lock_name = f"reuse-of-{job.index}-{stage.name}"
        self._is_allowed = workspace.settings.for_index(job.index).warm_start
        self._folder, selection = workspace.scratch / "reuse" / job.index / stage.name, SELECTION.read(self._work)
        self._last_price_date = selection["last_price_date"]
        place = [
            file_hash(AREAS.path(self._work)),
            workspace.store.version("stations"),
            workspace.settings.rail.model_dump(),
        ]
        method = [code_hash(stage.module), stage.setting_values(workspace, job), job.seed]
        self._key = content_hash([place, method, selection["sources"], selection["periods"][0], depends_on])

    @cached_property
    def _digests(self) -> np.ndarray:
        return pd.util.hash_pandas_object(PRICES.read(self._work), index=False).to_numpy()

    def restore(self) -> Reused | None:
        """Copy the stage's files from the kept result that has seen most of these prices, if one still serves."""
        if not self._is_allowed:
            return None
        with self._workspace.lock(self._lock_name):
            serving = {kept: found for kept in self._kept() if (found := self._serving(kept))}
            if not serving:
                return None
            best = min(serving, key=lambda kept: (serving[kept].is_new.sum(), kept.name))
            for output in self._stage.writes:
                if (best / output.name).exists():
                    shutil.copyfile(best / output.name, output.path(self._work))
            best.touch()
            return serving[best]

    def keep(self) -> None:
        """Keep the files that the stage has just made afresh."""
        if not self._is_allowed:
            return
        with self._workspace.lock(self._lock_name):
            draft = self._folder / uuid.uuid4().hex
            draft.mkdir(parents=True)
            np.save(draft / _DIGESTS, self._digests)
            for output in self._stage.writes:
                if output.exists(self._work):
                    shutil.copyfile(output.path(self._work), draft / output.name)
            files = {path.name: file_hash(path) for path in draft.iterdir()}
            # It is written last, so a folder that a kill has left unfinished never serves.
            write_json(draft / _BASIS, {"key": self._key, "last_price_date": self._last_price_date, "files": files})
            for kept in self._kept()[:-KEPT_VERSIONS]:
                shutil.rmtree(kept)

    def _kept(self) -> list[Path]:
        """The one that was last used comes last."""
        return sorted(self._folder.glob("*/"), key=lambda kept: kept.stat().st_mtime_ns)

    def _serving(self, kept: Path) -> Reused | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            basis = read_json(kept / _BASIS)
            age = date.fromisoformat(self._last_price_date) - date.fromisoformat(basis["last_price_date"])
            if basis["key"] != self._key or not 0 <= age.days <= MOST_DAYS:
                return None
            if any(file_hash(kept / name) != sha256 for name, sha256 in basis["files"].items()):
                return None
            is_new = ~np.isin(self._digests, seen := np.load(kept / _DIGESTS))
            if is_new.mean() <= MOST_NEW and 1 - (~is_new).sum() / len(seen) <= MOST_GONE:
                return Reused(basis["last_price_date"], is_new)
        return None
