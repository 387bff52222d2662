"""A crawl of 100,000 loopback listings beside one of 10,000, to show that memory does not grow with size."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks._harness import table
from chome.home import Home
from tests.chome.crawling.portal import configure, list_page, page_path, serve


def _crawl(count: int) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder, serve() as site:
        ids = list(range(count))
        site.pages = {page_path(n): lambda n=n: list_page(ids, n, 100) for n in range(1, count // 100 + 1)}
        configure(Path(folder), site)
        peak_mb, cpu_s = {"spider": 0.0, "loader": 0.0}, 0.0
        with subprocess.Popen([sys.executable, "-m", "chome", "--home", folder, "crawl"]) as command:
            loader = psutil.Process(command.pid)
            while command.poll() is None:
                with suppress(psutil.Error):
                    for name, process in [("loader", loader), *(("spider", child) for child in loader.children())]:
                        peak_mb[name] = max(peak_mb[name], process.memory_info().rss / 2**20)
                    cpu_s = sum(loader.cpu_times()[:4])
                time.sleep(0.2)
        store = Home(folder).store
        return {
            "Listings served": f"{count:,}",
            "Stored": f"{len(store.observations(columns=['source_id'])):,}",
            "Complete": "yes" if store.crawls()["complete"].all() else "no",
            "CPU s": f"{cpu_s:.0f}",
            **{f"Peak MB, {name}": f"{peak:.0f}" for name, peak in peak_mb.items()},
        }


def run() -> str:
    return table([_crawl(10_000), _crawl(100_000)])
