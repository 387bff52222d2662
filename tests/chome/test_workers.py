"""Several indexes in one run."""

import subprocess
import sys
import time
from datetime import date

import psutil
import pytest

from chome.home import Home
from chome.jobs import Job
from chome.pipeline import workers
from chome.pipeline.outcomes import RELEASED, Outcome
from chome.pipeline.sizes import Size, sizes_of
from chome.releases import list_releases
from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")


@pytest.fixture
def three_types(loaded_market, chome, tmp_path):
    """The houses, as many flats, and too few plots of land."""
    for kind, first, count in (("condo", "2023-01", 40), ("land", "2024-01", 3)):
        path = market.write_listings(tmp_path, first, "2024-03", count=count)
        path.write_text(path.read_text().replace("house", kind).replace("agency", kind))
        assert chome("load", path).code == 0
    return loaded_market


def test_a_worker_gives_the_same_figures_and_one_that_is_killed_stops_no_other(
    three_types, published_template, chome, monkeypatch
):
    def start(self, home, job, *rest, start=workers._Worker.__init__):
        start(self, home, job, *rest)
        if job.property_type == "condo":
            self.stop()

    monkeypatch.setattr(workers._Worker, "__init__", start)
    outcome = chome("run", "--as-of", market.FIRST_RELEASE, "--workers", 2)
    assert outcome.code == 1
    assert [release.index for release in list_releases(three_types)] == [market.INDEX]
    assert market.figures(three_types) == market.figures(Home(published_template))
    for line in (
        "13-house-asking: converged",
        "3 of 3 indexes done.",
        "13-condo-asking       failed     its process was killed by signal 9",
        "13-house-asking       released   2024-03-31-r1",
        "13-land-asking        skipped    9 usable prices",
        "1 released, 1 skipped, 1 failed.",
    ):
        assert line in outcome.err


def test_the_run_after_a_first_release_starts_no_worker(three_types, chome, monkeypatch):
    command = ("run", "--as-of", market.FIRST_RELEASE, "--workers", 2)
    assert chome(*command).code == 0
    monkeypatch.setattr(workers._Worker, "__init__", lambda *_: pytest.fail("a worker was started"))
    assert chome(*command).err.count("nothing new since release") == 2


def test_workers_end_with_a_run_that_is_killed(three_types):
    command = [sys.executable, "-m", "chome", "--home", three_types.path, "run", "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if "prices from" in line)
        children = [one for one in psutil.Process(run.pid).children() if "chome.pipeline.worker" in one.cmdline()]
        run.kill()

    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    while any(map(alive, children)):
        time.sleep(0.05)
    assert len(children) == 2
    assert not any(three_types.work.glob("*/*/stamps/impute.json"))


def test_the_largest_go_first_and_no_more_run_at_once_than_the_cores_and_memory_hold(monkeypatch, tmp_path):
    running, seen = set(), []

    class Pretended:
        def __init__(self, home, job, *_):
            self.job = job
            running.add(job.prefecture_code)
            seen.append(running.copy())

        def outcome(self):
            time.sleep(0.05)
            running.remove(self.job.prefecture_code)
            return Outcome(self.job.index, RELEASED, "")

    cells = {"01": 0, "02": 0, "03": 0, "04": 300_000, "05": 300_000, "06": 900_000}
    sizes = {Job(f"{code}-house-asking"): Size(count, 0) for code, count in cells.items()}
    monkeypatch.setattr(workers, "_Worker", Pretended)
    monkeypatch.setattr(workers, "free_bytes", lambda: 6e9)
    assert len(workers.in_workers(Home(tmp_path), sizes, False, 2)) == 6
    assert seen[:2] == [{"06"}, {"04"}]
    assert max(map(len, seen)) == 2 and {"04", "05"} not in seen


def test_a_job_is_sized_by_the_periods_that_it_will_use(loaded_market, chome):
    chome("export", "observations")
    job = Job(market.INDEX, date(2024, 3, 31))
    assert sizes_of(loaded_market, [job]) == {job: Size(9 * 15, 600)}
    market.configure(loaded_market, 'since = "2024-01-01"')
    assert sizes_of(Home(loaded_market.path), [job]) == {job: Size(9 * 3, 120)}
