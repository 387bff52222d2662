"""The three commands of docs/own-market.md, as they are written there, on an invented ward."""

import re
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import httpx
import numpy as np
import shapely

from tests.chome.fetching.government import serve, zipped
from tests.chome.loading.editions import Point, geojson

PAGE = Path(__file__).parents[3] / "docs" / "own-market.md"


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


def test_three_commands_lead_from_a_code_to_a_served_index(chome, tmp_path, monkeypatch):
    fetch, run, preview = (line.split()[1:] for line in PAGE.read_text("utf-8").split("```")[1].splitlines()[1:])
    monkeypatch.delenv("REINFOLIB_API_KEY", raising=False)
    home = tmp_path / "home"
    home.mkdir()
    with serve() as government:
        government.files = ward()
        (home / "chome.toml").write_text(government.settings())
        for step in (fetch, run):
            outcome = chome(*step)
            assert outcome.code == 0, outcome.err
    index = chome("export", "index").table
    assert set(index["index_name"]) == {"13-land-appraisal"}
    assert len(index[index["level"] == "area"]) == 9 * 6

    command = [sys.executable, "-m", "chome", "--home", home, *preview, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://127\S+", server.stderr.readline())[0]
            assert "13-land-appraisal" in httpx.get(url, timeout=60).text
        finally:
            server.terminate()
