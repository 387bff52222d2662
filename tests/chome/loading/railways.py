"""An invented railway in the form of 国土数値情報's N02."""

import tempfile
import zipfile
from io import BytesIO
from pathlib import Path

import geopandas as gpd
from shapely import LineString

FIELDS = ["N02_003", "N02_004", "N02_005"]
# 本線 bends back to the west, and has a branch from 二番 and two platforms at 中央.
PLATFORMS = [
    ("本線", "架空電鉄", "三番", 139.74, 35.62),
    ("本線", "架空電鉄", "中央", 139.70, 35.60),
    ("本線", "架空電鉄", "支線口", 139.725, 35.585),
    ("本線", "架空電鉄", "五番", 139.71, 35.65),
    ("本線", "架空電鉄", "二番", 139.725, 35.60),
    ("本線", "架空電鉄", "中央", 139.70, 35.602),
    ("本線", "架空電鉄", "四番", 139.73, 35.64),
    ("2号線(港線)", "架空市", "中央", 139.701, 35.60),
    ("2号線(港線)", "架空市", "港", 139.68, 35.58),
    ("本線", "空想鉄道", "中央", 135.50, 34.70),
    ("本線", "空想鉄道", "終点", 135.52, 34.70),
]


def table(platforms=PLATFORMS):
    return "\n".join(",".join(map(str, row)) for row in [[*FIELDS, "lon", "lat"], *platforms]) + "\n"


def layer(platforms=PLATFORMS):
    shapes = [LineString([(lon - 0.001, lat), (lon + 0.001, lat)]) for *_, lon, lat in platforms]
    return gpd.GeoDataFrame([row[:3] for row in platforms], columns=FIELDS, geometry=shapes, crs=6668)


def edition(platforms=PLATFORMS):
    """The zip, with stations and tracks in two formats and two encodings."""
    stations, packed = layer(platforms), BytesIO()
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(packed, "w") as archive:
        for folder, encoding in (("UTF-8", "utf-8"), ("Shift-JIS", "cp932")):
            for name, shapes in (("Station", stations), ("RailroadSection", stations.drop(columns="N02_005"))):
                shapes.to_file(Path(scratch) / f"N02-25_{name}.shp", encoding=encoding)
                archive.writestr(f"N02-25_GML/{folder}/N02-25_{name}.geojson", shapes.to_json().encode(encoding))
            for part in Path(scratch).iterdir():
                archive.write(part, f"N02-25_GML/{folder}/{part.name}")
    return packed.getvalue()
