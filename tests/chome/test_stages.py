"""What follows from a stage's declaration, and from its imports."""

import os
import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

import chome as package
from chome import pipeline
from chome.errors import RunError
from chome.fingerprints import source_files
from chome.jobs import Job
from chome.market.outputs import AREAS, PRICES, SELECTION
from chome.pipeline import building
from chome.pipeline.catalogue import STAGES, WRITERS, leading_to
from chome.releases import find_release
from chome.stage import Stage
from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")
JOB = Job(market.INDEX, market.FIRST_RELEASE)
ROOT = Path(package.__file__).parents[1]
TRIAL = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "maintainers.md").read_text("utf-8"), re.DOTALL)[0]


def test_each_stage_comes_after_those_whose_files_it_reads():
    assert len({output.name for output in WRITERS}) == sum(len(stage.writes) for stage in STAGES)
    for place, stage in enumerate(STAGES):
        assert {WRITERS[output] for output in stage.reads} <= set(STAGES[:place])
    assert [stage.name for stage in leading_to("weights")] == ["select", "weights"]


def test_a_stage_cannot_read_what_it_does_not_declare(loaded_market):
    def peek(home, job):
        PRICES.read(home.work_folder(job))

    with pytest.raises(LookupError, match=r"peek uses prices\.parquet"):
        Stage(peek, reads=[AREAS], writes=[])(loaded_market, JOB)


def test_a_file_that_lacks_what_it_declares_is_not_written(tmp_path):
    with pytest.raises(LookupError, match="price_yen"):
        PRICES.write(tmp_path, pd.DataFrame({"date": []}))
    with pytest.raises(LookupError, match="periods"):
        SELECTION.write(tmp_path, {})
    assert list(tmp_path.iterdir()) == []


def test_a_stage_runs_again_when_what_else_it_depends_on_changes(loaded_market, monkeypatch):
    weights, runs = leading_to("weights")[-1], []
    monkeypatch.setattr(weights, "run", lambda *_: runs.append(figure))
    monkeypatch.setattr(weights, "also", lambda *_: figure)
    pipeline.geocode(loaded_market)
    for figure in (1, 1, 2):  # noqa: B007
        pipeline.build(loaded_market, JOB, "weights")
    assert runs == [1, 2]


@pytest.mark.parametrize(
    ("stage", "file"),
    [
        ("estimate", "estimation/spillover/moran.py"),
        ("estimate", "chome/market/attributes.py"),
        ("spillover", "estimation/index/dummies.py"),
        ("stations", "chome/imputing/versions.py"),
        ("land_prices", "geography/metres.py"),
        ("rail", "crawlers/files/numbers.py"),
        ("impute", "crawlers/records.py"),
    ],
)
def test_a_stages_fingerprint_holds_the_code_that_it_reaches(stage, file):
    assert file in source_files(leading_to(stage)[-1].module)


def test_a_change_to_the_site_or_the_spiders_does_not_refit():
    files = source_files("chome.index.estimate")
    assert [name for name in files if name.startswith(("publishing", "crawlers/spiders", "chome/commands"))] == []


def test_listing_the_stages_loads_no_numerical_library():
    code = "import sys, chome.pipeline; print(*{'scipy', 'numba', 'geopandas', 'xarray'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


@pytest.fixture
def checkout(tmp_path):
    """A copy of the application to edit, and a way to run it. The libraries are this checkout's own."""
    shutil.copytree(ROOT / "chome", tmp_path / "code" / "chome", ignore=shutil.ignore_patterns("__pycache__"))

    def run(home):
        command = [sys.executable, "-m", "chome", "--home", home.path, "run", "--as-of", str(JOB.as_of)]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        done = subprocess.run(command, cwd=tmp_path / "code", env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stderr

    return tmp_path / "code" / "chome", run


def test_a_new_stage_is_one_file_and_one_line(published_market, checkout):
    code, run = checkout
    (code / "index" / "peaks.py").write_text(TRIAL)
    catalogue = code / "pipeline" / "catalogue.py"
    catalogue.write_text(catalogue.read_text().replace("_LISTED = (", '_LISTED = (\n    "chome.index.peaks:peaks",'))
    assert "converged" not in run(published_market)
    assert "peaks.parquet" in find_release(published_market).manifest["files"]


def test_a_changed_module_has_the_stages_that_reach_it_run_again(published_market, checkout):
    code, run = checkout
    stamps = published_market.work_folder(JOB) / "stamps"
    before = market.contents(stamps)
    with (code / "user_table.py").open("a") as module:
        module.write("# Changed.\n")
    run(published_market)
    changed = {name for name, sha in market.contents(stamps).items() if sha != before[name]}
    assert changed >= {"rail.json", "land_prices.json", "spillover.json"}
    assert changed.isdisjoint({"weights.json", "impute.json", "estimate.json", "evaluate.json"})


def test_independent_stages_run_side_by_side_and_none_starts_after_a_failure(loaded_market, monkeypatch):
    stages, meeting = {stage.name: stage for stage in STAGES}, threading.Barrier(2, timeout=60)

    def meet_and_fail(*_):
        meeting.wait()
        raise RunError("both were running")

    monkeypatch.setattr(building, "cores", lambda: 2)
    for name in ("land_prices", "activity"):
        monkeypatch.setattr(stages[name], "run", meet_and_fail)
    pipeline.geocode(loaded_market)
    with pytest.raises(RunError, match="both were running"):
        pipeline.build_and_release(loaded_market, JOB)
    assert [path.name for path in (loaded_market.work_folder(JOB) / "stamps").iterdir()] == ["select.json"]
