"""Made-up records and areas for tests of the store and the stages."""

import geopandas as gpd
import pandas as pd
import shapely

from crawlers.readers.draft import SIGHTING_COLUMNS, digest
from crawlers.records import conform


def records(*rows, **common):
    """Each row is a dict of what differs from an ordinary asking price."""
    ordinary = {
        "source": "portal",
        "kind": "asking",
        "property_type": "house",
        "date": "2024-01-15",
        "price_yen": 30_000_000,
        "address": "架空市本町1丁目",
    }
    filled = [
        {"record_key": f"key{number:05}", "source_id": f"id{number}"} | ordinary | common | row
        for number, row in enumerate(rows)
    ]
    return conform(pd.DataFrame(filled))


def keyed(frame):
    """With the keys that the reader of listings would give."""
    place = frame["address"].where(frame["source"] == "listings")
    return frame.assign(record_key=digest(frame.assign(place=place)[list(SIGHTING_COLUMNS)]))


def areas(*codes, census_year=2020, households=100):
    table = pd.DataFrame({"area_code": codes, "census_year": census_year, "households": households})
    table = table.assign(municipality_code=table["area_code"].str[:5], prefecture_code=table["area_code"].str[:2])
    shapes = [shapely.box(139 + step, 35, 140 + step, 36) for step in range(len(codes))]
    return gpd.GeoDataFrame(table.assign(prefecture="架空県"), geometry=shapes, crs="EPSG:4326")


def add(store, frame, **options):
    """Load records in one transaction, and return how many were new."""
    with store.transaction() as transaction:
        load_id = transaction.begin_load(origin="test.csv", sha256="0" * 64, kind="listings")
        return transaction.add_observations(frame, load_id, **options)


def place_all(store, area_code="13101001001", resolution="area", token="test"):
    placed = store.unplaced(token).assign(area_code=area_code, resolution=resolution, note=None)
    with store.transaction() as transaction:
        transaction.put_placements(placed, token)
