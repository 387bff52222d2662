"""The official land prices of Tokyo's 2025 edition, loaded as a user would."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks._harness import DATA
from chome.home import Home
from chome.ingest.load import load
from chome.land.points import read_appraisals

EDITION = DATA / "land" / "L01-25_13_GML.zip"
NAMES = {"gwr": "GWR", "kriging": "Universal kriging", "gwr_kriging": "GWR-kriging"}
# The 23 wards, Musashino and Mitaka.
_PAPERS_REGION = [*map(str, range(13101, 13124)), "13203", "13204"]


@contextmanager
def tokyo(*more: Path) -> Iterator[tuple[Home, pd.DataFrame]]:
    """A home, and its appraisals with `year`, and `in_region` for those in the paper's region."""
    with TemporaryDirectory() as folder:
        home = Home(folder)
        load(home, [EDITION, *more])
        rows = read_appraisals(home, date.max)
        yield home, rows.assign(year=rows["date"].dt.year, in_region=rows["municipality_code"].isin(_PAPERS_REGION))
