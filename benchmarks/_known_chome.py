"""Real homes and plots whose chōme and station are both known, one row for each building, station and walk."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd

from benchmarks._harness import DATA
from chome.home import Home
from chome.ingest.geocode import home_geocoder
from crawlers.readers import read_records
from crawlers.records import conform
from crawlers.values.access import parse_access

CENTRAL_FLATS = DATA / "more" / "listings" / "central_flats_2025-05.csv.gz"
DAILY_FLATS = DATA / "more" / "listings" / "tokyo_flats_daily_2026.csv.gz"


def _placed(home: Home, records: pd.DataFrame) -> pd.DataFrame:
    placed = home_geocoder(home).place(records)
    records = records.assign(area_code=placed["area_code"], resolution=placed["resolution"])
    records = records[(records["resolution"] == "area") & records["station"].notna()]
    return records.drop_duplicates(["area_code", "built_year", "built_month", "station", "walk_min"], ignore_index=True)


def listings(home: Home, path: Path) -> pd.DataFrame:
    return _placed(home, read_records(path))


def rents(home: Home) -> pd.DataFrame:
    """Only their place, access and age are read."""
    cells = pd.concat(pd.read_csv(path, dtype="str") for path in sorted((DATA / "more" / "rents").glob("*.csv.gz")))
    cells = cells.dropna(subset=["所在地", "沿線・駅"]).drop_duplicates(
        ["所在地", "沿線・駅", "建物番号"], ignore_index=True
    )
    access = pd.DataFrame([asdict(parse_access(text)) for text in cells["沿線・駅"]])
    age = cells["築年数"].str.extract("([0-9]+)")[0].astype(float)
    stated = access.assign(address=cells["所在地"], built_year=cells["取得日"].str[:4].astype(float) - age)
    return _placed(home, conform(stated))


def appraisal_points(home: Home) -> pd.DataFrame:
    points = home.store.observations(kind="appraisal").drop_duplicates("source_id", keep="last")
    return points[(points["resolution"] == "area") & points["station"].notna()].assign(lon=None, lat=None)
