"""`chome run` beside an earlier version, which is installed from this repository's history."""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._engines import SDS_IN_INTERVAL
from benchmarks._harness import Cost, measure, table
from benchmarks._markets import APPRAISALS, HOUSES, SALES, STATIONS, WARDS, prefecture

EARLIER = "8ac5733"
ROOT = Path(__file__).parents[1]
TOKYO = [f"--index={HOUSES.index}"]
TOTTORI = [f"--index=31-{kind}-transaction" for kind in ("house", "condo", "land")]
FIRST, REFRESH, RURAL = "Tokyo's houses, 2018–23", "Adding 2023 to a release of 2018–22", "Tottori's three types"


@dataclass(frozen=True)
class Version:
    """`code` is the folder that has its packages, and `folder` is for its workspaces."""

    code: Path
    folder: Path

    def chome(self, home: str, *arguments: object) -> Cost:
        command = [sys.executable, "-P", "-m", "chome", "--home", self.folder / home, *map(str, arguments)]
        with measure() as cost:
            subprocess.run(command, env=os.environ | {"PYTHONPATH": str(self.code)}, check=True)
        print(home, arguments[0], cost, flush=True)
        return cost

    def index(self, home: str) -> pd.DataFrame:
        newest = max((self.folder / home / "releases" / HOUSES.index).glob("*/index.parquet"))
        return pd.read_parquet(newest).set_index(["level", "code", "period"]).sort_index()


def _installed(commit: str, folder: Path) -> Path:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", "--prefix=code/", commit])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    for package in ("sql", "dags"):
        shutil.move(folder / "code" / package, folder / "code" / "chome")
    return folder / "code"


def _costs(version: Version, sales: list[Path]) -> dict[str, Cost]:
    """The release of the earlier years is not timed, and so pays for compiling."""
    *earlier, newest = sales
    version.chome("refreshed", "load", WARDS, *earlier, APPRAISALS, STATIONS)
    version.chome("refreshed", "run", *TOKYO)
    version.chome("refreshed", "load", newest)
    version.chome("first", "load", WARDS, *sales, APPRAISALS, STATIONS)
    (version.folder / "rural").mkdir()
    (version.folder / "rural" / "chome.toml").write_text('[index]\nsince = "2020-01-01"\n')
    version.chome("rural", "load", *prefecture("31"), STATIONS)
    shutil.copytree(version.folder / "first", version.folder / "reseeded")
    (version.folder / "reseeded" / "chome.toml").write_text("[index]\nevaluate = false\ntrees = false\n")
    version.chome("reseeded", "run", *TOKYO, "--seed=1")
    return {
        FIRST: version.chome("first", "run", *TOKYO),
        REFRESH: version.chome("refreshed", "run", *TOKYO),
        RURAL: version.chome("rural", "run", *TOTTORI),
    }


def _agreement(version: Version, home: str) -> dict[str, str]:
    """Of a workspace's index with the first run's, over every place and period."""
    ours, theirs = version.index(home), version.index("first")
    widths = [one["upper"] - one["lower"] for one in (ours, theirs)]
    gap = (ours["index"] - theirs["index"]) / widths[1] * SDS_IN_INTERVAL
    return {
        "Centres differ by, in sd": f"{np.sqrt((gap**2).mean()):.3f}",
        "Ratio of widths": f"{(widths[0] / widths[1]).median():.3f}",
    }


def _spent(cost: Cost) -> str:
    return f"{cost.wall_s:.0f} s ({cost.cpu_s:.0f} of CPU), {cost.peak_mb / 1024:.1f} GB"


def run() -> str:
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(SALES) as archive:
        folder = Path(scratch)
        sales = sorted(Path(archive.extract(name, folder)) for name in archive.namelist() if "/" not in name)
        versions = {
            "Now": Version(ROOT, folder / "now"),
            EARLIER: Version(_installed(EARLIER, folder), folder / "then"),
        }
        now, then = (_costs(version, sales) for version in versions.values())
        agreement = [
            {"Version": name, "Run": other, **_agreement(version, home)}
            for name, version in versions.items()
            for home, other in (("refreshed", "The refresh"), ("reseeded", "A first run with another seed"))
        ]
    rows = [
        {
            "Run": name,
            "Now": _spent(cost),
            EARLIER: _spent(then[name]),
            "Ratio": f"{cost.wall_s / then[name].wall_s:.2f}",
        }
        for name, cost in now.items()
    ]
    share = now[REFRESH].wall_s / then[FIRST].wall_s
    refresh = f"The refresh takes {share:.2f} of the earlier version's first run. Beside each version's own first run:"
    return f"{table(rows)}\n\n{refresh}\n\n{table(agreement)}"
