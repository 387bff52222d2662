"""How large each job is before anything has run, and how much this machine can take at once."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil

from chome.home import Home
from chome.jobs import PERIOD_CODES, Job

BASE_BYTES, CELL_BYTES, PRICE_BYTES = 900e6, 12_000, 6_000
"""A job's peak is the libraries, the draws that are kept of each area and period, and the prices with their design."""

BASE_CELLS = 25_000
"""Starting a job, and the stages around its fit, take about as long as fitting this many cells."""

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@dataclass(frozen=True)
class Size:
    """`cells` is areas times periods. `prices` counts every sighting, and is a guess where `index.since` cuts them."""

    cells: int
    prices: int

    @property
    def bytes(self) -> float:
        return BASE_BYTES + CELL_BYTES * self.cells + PRICE_BYTES * self.prices

    @property
    def effort(self) -> int:
        """In proportion to the job's time, roughly."""
        return BASE_CELLS + self.cells


def sizes_of(workspace: Home, jobs: Sequence[Job]) -> dict[Job, Size]:
    """The jobs are of one run, so they share their day."""
    areas = workspace.store.markets().set_index("prefecture_code")["areas"]
    tally = workspace.store.tally(jobs[0].cutoff).groupby(["prefecture_code", "property_type"])
    found = {}
    for job in jobs:
        rows = tally.get_group((job.prefecture_code, job.property_type))
        rows = rows[rows["kind"].isin(job.kinds)]
        first, last = rows["first_date"].min(), rows["last_date"].max()
        since = max(first, workspace.settings.for_index(job.index).since or first)
        used, held = (len(pd.period_range(day, last, freq=PERIOD_CODES[job.price_frequency])) for day in (since, first))
        found[job] = Size(int(areas[job.prefecture_code]) * used, int(rows["rows"].sum()) * used // held)
    return found


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def free_bytes() -> float:
    free = psutil.virtual_memory().available
    for limit in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(limit).read_text()) - psutil.Process().memory_info().rss)
    return free
