"""The README's commands, as they are written there, on an invented ward."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import httpx
import numpy as np
import pytest
import shapely

import chome as package
from tests.chome.fetching.government import serve, zipped
from tests.chome.loading.editions import Point, geojson

ROOT = Path(__file__).parents[1]


def commands(page, program):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    lines = (line.partition("#")[0].split() for block in blocks for line in block.splitlines())
    return [words[1:] for words in lines if words[:1] == [program]]


def ward():
    rng = np.random.default_rng(0)
    corners = [(139.65 + n % 3 / 100, 35.6 + n // 3 / 100) for n in range(9)]
    names = {"KEY_CODE": [f"1311201000{n}" for n in range(1, 10)], "S_NAME": [f"奥沢{n}丁目" for n in range(1, 10)]}
    areas = gpd.GeoDataFrame(names, geometry=[shapely.box(x, y, x + 0.01, y + 0.01) for x, y in corners], crs=4326)
    points = []
    for n in range(36):
        lon, lat = np.add(corners[n % 9], rng.uniform(0.001, 0.009, 2)).tolist()
        base, land = rng.integers((450_000, 80), (600_000, 250)).tolist()
        points.append(Point(n + 1, lon, lat, since=2020, base=base, land=land, noise_yen=8000))
    return {"13112": zipped(areas.to_json()), "L01-25_13_GML.zip": zipped(geojson(points, 2025))}


def test_the_commands_lead_from_a_code_to_a_served_index_and_its_answers(chome, tmp_path, monkeypatch):
    fetch, run, preview, *questions = commands("README.md", "chome")
    assert (
        commands("README.ja.md", "chome") == commands("docs/start/own-market.md", "chome")[:3] == [fetch, run, preview]
    )
    monkeypatch.chdir(tmp_path)
    Path("homes.csv").write_text("property_type,date,address,land_m2\nland,2025-06-01,世田谷区奥沢3丁目,120\n", "utf-8")
    Path("tape.csv").write_text(
        "物件種別,物件所在地,土地面積,現在残高（万円）\n土地,世田谷区奥沢3丁目,120,5000\n", "cp932"
    )
    monkeypatch.delenv("REINFOLIB_API_KEY", raising=False)
    home = tmp_path / "home"
    home.mkdir()
    with serve() as government:
        government.files = ward()
        (home / "chome.toml").write_text(government.settings())
        for step in (fetch, run):
            outcome = chome(*step)
            assert outcome.code == 0, outcome.err
    answers = {question[0]: chome(*question) for question in questions}
    assert answers.pop("portfolio").code == 0 and "奥沢3丁目" in Path("book/loans.csv").read_text("utf-8")
    assert [(answer.code, bool(answer.out)) for answer in answers.values()] == [(0, True)] * 4
    assert 450_000 < int(answers["value"].table["price_yen"][0]) / 120 < 800_000
    index = answers["export"].table
    assert set(index["index_name"]) == {"13-land-appraisal"}
    assert len(index[index["level"] == "area"]) == 9 * 6
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1], {})
    assert Path("okusawa.png").stat().st_size > 10_000

    command = [sys.executable, "-m", "chome", "--home", home, *preview, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://127\S+", server.stderr.readline())[0]
            assert "13-land-appraisal" in httpx.get(url, timeout=60).text
        finally:
            server.terminate()


def test_the_make_targets_and_linked_pages_exist():
    """`make docs` checks the manual's own links."""
    targets = re.findall(r"(?m)^([a-z-]+):", (ROOT / "Makefile").read_text("utf-8"))
    assert commands("README.md", "make") == [["demo"], ["test"]] and {"demo", "test"} <= set(targets)
    for page in ROOT.glob("README*.md"):
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), f"{page.name} links to {link}"


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_make_takes_a_supported_python_by_any_usual_name_or_says_that_there_is_none(tmp_path):
    shutil.copy(ROOT / "Makefile", tmp_path)

    def make():
        command = [shutil.which("make"), "--dry-run", ".venv/bin/python"]
        return subprocess.run(command, cwd=tmp_path, env={"PATH": str(tmp_path)}, capture_output=True, text=True)

    (tmp_path / "python3.11").symlink_to(shutil.which("false"))
    assert "needs Python 3.11, 3.12 or 3.13" in make().stderr
    (tmp_path / "python3").symlink_to(sys.executable)
    assert make().stdout == "python3 -m venv .venv\n"


def test_every_public_name_of_the_application_resolves():
    assert [getattr(package, name).__name__ for name in package.__all__] == package.__all__
