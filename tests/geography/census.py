"""Small census tables, written as e-Stat writes them. Names follow real towns; codes and shapes are made up."""

import geopandas as gpd
import pytest
import shapely

from geography import read_boundaries

SIDE = 0.005


def square(position, side=SIDE):
    """Squares stand in a row, west to east, from 139°E 35°N."""
    return shapely.box(139 + position * SIDE, 35, 139 + position * SIDE + side, 35 + side)


def layer(municipalities):
    """From {"13104 新宿区": {"001002": "四谷二丁目"}}, or with a list of names, which get a town code each."""
    rows = []
    for label, names in municipalities.items():
        municipality_code, municipality = label.split()
        coded = names if isinstance(names, dict) else {f"{n:03}0": name for n, name in enumerate(names, start=1)}
        for code, name in coded.items():
            rows.append({"KEY_CODE": municipality_code + code, "CITY_NAME": municipality, "S_NAME": name, "SETAI": 10})
    return gpd.GeoDataFrame(rows, geometry=[square(position) for position in range(len(rows))], crs=4326)


def areas_of(municipalities, folder):
    path = folder / "census.geojson"
    layer(municipalities).to_file(path)
    return read_boundaries(path).areas


def cases(text):
    return pytest.mark.parametrize(
        ("address", "name"), [line.strip().split(" = ") for line in text.strip().split("\n")]
    )


def placed(geocoder, address):
    placement = geocoder.match(address)
    return placement.resolution, placement.area_name
