"""What every benchmark needs: the real data, a stopwatch and a Markdown table."""

import os
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

DATA = Path(os.environ.get("CHOME_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


@dataclass
class Cost:
    """Of this process and its children. On a busy machine `cpu_s` is the figure to trust."""

    wall_s: float = 0.0
    cpu_s: float = 0.0
    peak_mb: float = 0.0


def _cpu_s() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _resident_mb() -> float:
    """A page that several processes share counts once."""
    total, processes = 0, [psutil.Process(), *psutil.Process().children(recursive=True)]
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_full_info().pss if len(processes) > 1 else process.memory_info().rss
    return total / 2**20


@contextmanager
def measure() -> Iterator[Cost]:
    """Time a block. The cost is filled in when the block ends."""
    cost = Cost(peak_mb=_resident_mb())
    finished = threading.Event()

    def watch() -> None:
        pause = 0.5
        while not finished.wait(pause):
            started = time.thread_time()
            cost.peak_mb = max(cost.peak_mb, _resident_mb())
            # Counting the pages of a few gigabytes twice a second would take a tenth of a core.
            pause = max(0.5, 50 * (time.thread_time() - started))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    wall, cpu = time.perf_counter(), _cpu_s()
    try:
        yield cost
    finally:
        cost.wall_s, cost.cpu_s = time.perf_counter() - wall, _cpu_s() - cpu
        finished.set()
        watcher.join()
        cost.peak_mb = max(cost.peak_mb, _resident_mb())


def table(rows: Sequence[Mapping[str, object]]) -> str:
    """Rows of already formatted cells, with the first row's keys as the header."""
    header = list(rows[0])
    lines = [header, ["---"] * len(header), *([str(row.get(key, "")) for key in header] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
