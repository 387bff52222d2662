"""Releases several indexes at once, each in a process of its own, so that one that is killed takes no other with it."""

import json
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from chome.console import say, warn
from chome.home import Home
from chome.jobs import Job
from chome.pipeline.outcomes import FAILED, Outcome
from chome.pipeline.sizes import Size, free_bytes


def _pass_on(line: str) -> None:
    """A line that is not one of our messages is a library's warning, or a crash."""
    try:
        say(**json.loads(line))
    except (ValueError, TypeError):
        warn(line)


class _Worker:
    """Its standard input stays open, and it ends when that closes: it cannot outlive a run that is killed."""

    def __init__(self, workspace: Home, job: Job, force: bool, answer: Path) -> None:
        self.job, self._answer = job, answer
        # Not multiprocessing, which would run the caller's own script again.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-X", "utf8", "-m", "chome.pipeline.worker"],
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        assert self._process.stdin
        with suppress(BrokenPipeError):
            pickle.dump((workspace.path, workspace.settings, job, force, answer), self._process.stdin)
            self._process.stdin.flush()

    def outcome(self) -> Outcome:
        """Passes on what it says, until it ends."""
        with self._process:
            for line in self._process.stderr or ():
                _pass_on(line.decode(errors="replace").rstrip("\n"))
            status = self._process.wait()
        if not status:
            return pickle.loads(self._answer.read_bytes())
        how = (
            f"was killed by signal {-status}, as when memory runs out" if status < 0 else f"ended with status {status}"
        )
        return Outcome(
            self.job.index, FAILED, f"its process {how}. The next run carries on from the stage that was cut."
        )

    def stop(self) -> None:
        self._process.kill()


def in_workers(workspace: Home, sizes: Mapping[Job, Size], force: bool, count: int) -> list[Outcome]:
    """The largest go first, so that none is left to run alone at the end. One that fits in no memory runs by itself."""
    waiting, running = sorted(sizes, key=lambda job: -sizes[job].bytes), dict[Future[Outcome], _Worker]()
    memory, started, outcomes = free_bytes(), time.monotonic(), []
    done, total = 0, sum(size.effort for size in sizes.values())
    with tempfile.TemporaryDirectory() as answers, ThreadPoolExecutor(count) as listeners:
        try:
            while waiting or running:
                for job in list(waiting):
                    taken = sum(sizes[worker.job].bytes for worker in running.values())
                    if not running or (len(running) < count and taken + sizes[job].bytes <= memory):
                        waiting.remove(job)
                        worker = _Worker(workspace, job, force, Path(answers, job.index))
                        running[listeners.submit(worker.outcome)] = worker
                for ended in wait(running, return_when=FIRST_COMPLETED).done:
                    done += sizes[running.pop(ended).job].effort
                    outcomes.append(ended.result())
                # Those that are still running are taken to be half done.
                share = (done + sum(sizes[worker.job].effort for worker in running.values()) / 2) / total
                left = timedelta(seconds=round((time.monotonic() - started) * (1 / share - 1)))
                finished = f"{len(outcomes)} of {len(sizes)} indexes done"
                say(f"{finished}, about {left} left." if waiting else f"{finished}.")
        finally:
            for worker in running.values():
                worker.stop()
    return outcomes
