"""Damaged, pruned and read-only homes."""

import json
import multiprocessing
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pytest

from chome.cli import main
from chome.home import Home
from chome.releases import list_releases
from publishing.files.spreadsheet import defuse_formulas
from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")
NOBODY = 65534
APRIL = f"releases/{market.INDEX}/2024-04-30-r1"


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.chmod(0o644)
    path.write_bytes(content)


def truncate(path):
    path.chmod(0o644)
    os.truncate(path, path.stat().st_size // 2)


def change_a_figure(path):
    path.chmod(0o644)
    path.write_text(path.read_text().replace('"prices": 640', '"prices": 641'))


@pytest.mark.parametrize(
    ("name", "harm", "commands"),
    [
        ("index.parquet", flip_a_bit, ["export index", "publish", "run --as-of 2024-05-01"]),
        ("manifest.json", Path.unlink, ["export index", "publish", "releases"]),
        ("manifest.json", change_a_figure, ["releases"]),
        ("model.npz", truncate, ["value HOMES", "publish"]),
        ("model.npz", Path.unlink, ["value HOMES", "publish"]),
    ],
)
def test_a_damaged_release_is_named_with_its_remedy_and_never_used(april_market, chome, tmp_path, name, harm, commands):
    homes, site = market.write_listings(tmp_path, "2024-04"), market.contents(april_market.site)
    harm(path := april_market.path / APRIL / name)
    for command in commands:
        outcome = chome(*command.replace("HOMES", str(homes)).split())
        assert (outcome.code, outcome.out) == (1, ""), command
        assert f"{path} is " in outcome.err and "Restore that release" in outcome.err and "Traceback" not in outcome.err
    assert market.contents(april_market.site) == site
    status, verified = json.loads(chome("status").out), chome("verify")
    assert ([one["path"] for one in status["damaged"]], status["site"]["up_to_date"]) == ([str(path)], False)
    assert (verified.code, verified.table["path"].tolist()) == (1, [str(path)])


def test_moving_a_damaged_release_away_lets_a_run_make_it_again(april_market, chome, tmp_path, no_fitting):
    figures = market.figures(april_market)
    flip_a_bit(april_market.path / APRIL / "index.parquet")
    shutil.move(april_market.path / APRIL, tmp_path / "away")
    assert (chome("run", "--as-of", market.SECOND_RELEASE).code, chome("verify").code) == (0, 0)
    assert market.figures(april_market) == figures


@pytest.mark.parametrize("content", ['{"index": "13-house-ask', '{"held_back": true}', "[]"])
def test_an_old_verdict_that_cannot_be_read_is_named_and_stops_nothing(april_market, chome, content):
    (path := min(april_market.work.glob("*/*/check.json"))).write_text(content)
    status = json.loads(chome("status").out)
    assert ([one["path"] for one in status["damaged"]], len(status["releases"])) == ([str(path)], 1)
    assert "Delete it" in chome("status", "--text").out


def test_verify_finds_every_damaged_file_in_a_home(april_market, chome):
    assert (chome("verify").code, len(chome("verify").table)) == (0, 0)
    lost, changed, _ = sorted(april_market.raw.glob("files/*/*.gz"))
    others = [list_releases(april_market)[0].path / "posterior.nc", min(april_market.screening.glob("*/*.parquet"))]
    lost.unlink()
    for path in (changed, *others):
        flip_a_bit(path)
    assert set(chome("verify").table["path"]) == set(map(str, [lost, changed, *others]))
    truncate(april_market.path / "store.sqlite")
    assert "Restore the store" in chome("verify").table["remedy"][0]


def test_pruning_keeps_everything_unless_told_and_every_published_table_always(april_market, chome, tmp_path):
    assert chome("run", "--as-of", "2024-05-01").code == 0
    before, first = market.contents(april_market.path), ("--release", "2024-03-31-r1")
    index = chome("export", "index", *first).out
    assert (len(chome("prune").table), market.contents(april_market.path)) == (0, before)

    market.configure(april_market, "[keep]\nwhole_releases = 2\nsite_releases = 2\nraw_days = 30")
    with april_market.store.transaction() as transaction:
        transaction.connection.exec_driver_sql("UPDATE loads SET loaded_at = '2020-01-01 00:00:00' WHERE load_id < 3")
    for path in april_market.raw.glob("files/*/*"):
        os.utime(path, (0, 0))
    planned = chome("prune", "--dry-run").table["path"]
    assert all((april_market.path / path).exists() for path in planned)
    assert chome("prune").table["path"].tolist() == planned.tolist()
    assert not any((april_market.path / path).exists() for path in planned)
    released = planned[planned.str.startswith("releases/")].map(Path)
    assert {path.parent.name for path in released} == {"2024-03-31-r1"} and "posterior.nc" in {p.name for p in released}
    # The boundaries may be needed again, and April's file is recent.
    assert planned.str.startswith("raw/").sum() == 1

    assert (chome("export", "index", *first).out, chome("verify").code) == (index, 0)
    assert "was pruned" in chome("value", market.write_listings(tmp_path, "2024-04"), *first).err
    assert "was pruned" in chome("rollback", "--to", first[1]).err
    offered = " ".join(market.contents(april_market.site))
    assert ("2024-03-31-r1" in offered, "2024-04-30-r1" in offered) == (False, True)


def ask_without_write_access(home, questions, answers):
    """Root may write anywhere, so it first becomes nobody."""
    if os.geteuid() == 0:
        os.setgroups([])
        os.setgid(NOBODY)
        os.setuid(NOBODY)
    for question in questions:
        with tempfile.TemporaryFile("w+") as sys.stdout, tempfile.TemporaryFile("w+") as sys.stderr:
            try:
                main(["--home", str(home), *question])
            except BaseException as stop:
                sys.stdout.seek(0), sys.stderr.seek(0)
                answers.put((getattr(stop, "code", repr(stop)) or 0, sys.stdout.read(), sys.stderr.read()))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_questions_get_the_same_answers_in_a_read_only_home(april_template, chome):
    with tempfile.TemporaryDirectory() as folder:
        home = Home(shutil.copytree(april_template, Path(folder) / "home"))
        homes = str(market.write_listings(Path(folder), "2024-04"))
        questions = [["value", homes], ["status"], ["export", "index"], ["export", "properties"], ["history"]]
        questions += [["releases"], ["loads"], ["verify"]]
        expected = [(0, chome(*question, home=home.path).out) for question in questions]
        with home.store.transaction() as transaction:
            transaction.connection.exec_driver_sql("UPDATE places SET placed_with = 'older code'")
        shutil.rmtree(home.path / "locks")
        for path in (Path(folder), *Path(folder).rglob("*")):
            path.chmod(0o555 if path.is_dir() else 0o444)
        before, forking = market.contents(home.path), multiprocessing.get_context("fork")
        answers = forking.Queue()
        child = forking.Process(target=ask_without_write_access, args=(home.path, [*questions, ["run"]], answers))
        child.start()
        *found, run = (answers.get(timeout=120) for _ in range(len(questions) + 1))
        child.join()
        assert [one[:2] for one in found] == expected, [one[2] for one in found]
        assert (run[0], "is read-only" in run[2], market.contents(home.path)) == (2, True, before)


def test_a_header_that_a_spreadsheet_would_run_stays_text():
    table = pd.DataFrame([[1, "=1", 2, 3]], columns=["=2+2", "@note", "-5", 2024])
    assert defuse_formulas(table).to_csv(index=False).split() == ["'=2+2,'@note,-5,2024", "1,'=1,2,3"]
