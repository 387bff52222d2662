"""Runs spiders in a process of their own, since Scrapy's reactor cannot start twice in one."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from chome.console import progress


def run_spiders(journals: Sequence[Path], label: str) -> str:
    """Carry out each journal's order. Returns the last error that Scrapy logged, if any."""
    command = [sys.executable, "-P", "-m", "crawlers.spiders", *map(str, journals)]
    with (
        tempfile.TemporaryFile("w+", errors="replace") as log,
        progress(label) as advance,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, text=True) as worker,
    ):
        try:
            for line in worker.stdout or ():
                advance(*map(int, line.split()))
            worker.wait()
        finally:
            worker.kill()
        log.seek(0)
        return log.read().strip().rpartition("\n")[2]
