"""Kills, a full disk and simultaneous runs. Each ends by comparing with the home of an undisturbed run."""

import importlib
import multiprocessing
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial

import pytest

from chome.cli import main
from chome.files import file_hash
from chome.home import Home
from chome.jobs import Job
from chome.pipeline import building
from chome.pipeline.catalogue import STAGES
from chome.pipeline.stamps import stamp_path
from chome.releases import list_releases
from tests.chome import market

pytestmark = [pytest.mark.xdist_group("market"), pytest.mark.filterwarnings("ignore:.*fork")]
RUN = ("run", "--as-of", market.SECOND_RELEASE)


def start(home, arguments, prepare=lambda: None):
    """Run a command in a process of its own. It is forked, which saves importing everything each time."""

    def child():
        prepare()
        main(["--home", str(home.path), *map(str, arguments)])

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    return process


def exit_code(process):
    process.join()
    return process.exitcode


def die_after(target, last_act=lambda: None):
    """Have the process SIGKILL itself once a function, named as `module:attribute`, has returned."""
    module, _, attribute = target.partition(":")
    *path, name = attribute.split(".")
    owner = importlib.import_module(module)
    for step in path:
        owner = getattr(owner, step)
    function = getattr(owner, name)

    def fatal(*arguments, **options):
        function(*arguments, **options)
        last_act()
        os.kill(os.getpid(), signal.SIGKILL)

    setattr(owner, name, fatal)


def die_in_stage(home, stage):
    def tear_its_files():
        for path in (home.work_folder(Job(market.INDEX, market.SECOND_RELEASE)) / one.name for one in stage.writes):
            if path.exists():
                os.truncate(path, path.stat().st_size // 2)

    # Or a stage whose input has not changed since March would be copied, not run.
    building.borrow = lambda *_: False
    # It may have finished beside a stage that was killed earlier.
    stamp_path(home.work_folder(Job(market.INDEX, market.SECOND_RELEASE)), stage.name).unlink(missing_ok=True)
    die_after(f"{stage.module}:{stage.name}.run", tear_its_files)


def die_building_the_site():
    pages = []

    def on_event(event, arguments):
        if event == "open" and ".site-draft" in str(arguments[0]) and str(arguments[0]).endswith(".html"):
            pages.append(arguments[0])
            if len(pages) == 5:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(on_event)


def assert_whole(home, site, prices):
    with closing(sqlite3.connect(home.path / "store.sqlite")) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert len(home.store.observations()) == prices
    assert market.contents(home.site) == site
    for release in list_releases(home):
        assert {name: file_hash(release.path / name) for name in release.manifest["files"]} == release.manifest["files"]


def assert_as_if_undisturbed(home, undisturbed):
    assert market.figures(home) == market.figures(undisturbed)
    assert home.store.observations().equals(undisturbed.store.observations())
    assert market.contents(home.site).keys() == market.contents(undisturbed.site).keys()
    assert market.contents(home.site / "data") == market.contents(undisturbed.site / "data")
    assert [*home.path.rglob(".draft*"), *home.path.glob(".site-*")] == []


def test_a_kill_in_each_stage_loses_nothing(published_market, april_template, chome, tmp_path):
    home, site = published_market, market.contents(published_market.site)
    load = ("load", market.write_listings(tmp_path, "2024-04"))
    assert exit_code(start(home, load, partial(die_after, "chome.store:Transaction.merge_observations"))) == -9
    assert_whole(home, site, 600)
    assert chome(*load).code == 0

    # April brings no new address, so the old ones are marked as placed by older code.
    with home.store.transaction() as transaction:
        transaction.connection.exec_driver_sql("UPDATE places SET placed_with = 'older code'")
    deaths = [
        partial(die_after, "chome.store:Transaction.put_placements"),
        *(partial(die_in_stage, home, stage) for stage in STAGES),
        partial(die_after, "chome.pipeline.check:write_json"),
        partial(die_after, "chome.releases.writing:write_json"),
        die_building_the_site,
    ]
    for death in deaths:
        assert exit_code(start(home, RUN, death)) == -9, death
        assert_whole(home, site, 640)
    assert chome(*RUN).code == 0
    assert_as_if_undisturbed(home, Home(april_template))


@pytest.fixture
def unpublished(april_market, published_template):
    """April is released, and the site still shows March."""
    shutil.rmtree(april_market.site)
    shutil.copytree(published_template / "site", april_market.site)
    return april_market


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=48m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_disk_that_fills_during_publish_leaves_the_old_site(unpublished, small_disk, april_template, chome):
    home = Home(shutil.copytree(unpublished.path, small_disk / "home"))
    site, ballast = market.contents(home.site), small_disk / "ballast"
    site_bytes = sum(path.stat().st_size for path in home.site.rglob("*"))
    ballast.write_bytes(bytes(shutil.disk_usage(small_disk).free - site_bytes // 2))
    outcome = chome(*RUN, home=home.path)
    assert (outcome.code, "is as it was" in outcome.err, "No space left" in outcome.err) == (1, True, True)
    assert_whole(home, site, 640)
    ballast.unlink()
    assert chome(*RUN, home=home.path).code == 0
    assert_as_if_undisturbed(home, Home(april_template))


def test_a_file_size_limit_met_during_publish_does_the_same(unpublished, april_template, chome):
    site = market.contents(unpublished.site)
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (8000, 8000))
    assert exit_code(start(unpublished, ["publish"], limit)) == 1
    assert_whole(unpublished, site, 640)
    assert chome("publish").code == 0
    assert_as_if_undisturbed(unpublished, Home(april_template))


def test_two_loads_and_two_runs_at_once_give_the_result_of_one(published_market, april_template, tmp_path):
    for command in (("load", market.write_listings(tmp_path, "2024-04")), RUN):
        both = [start(published_market, command) for _ in range(2)]
        assert list(map(exit_code, both)) == [0, 0]
    assert_as_if_undisturbed(published_market, Home(april_template))
