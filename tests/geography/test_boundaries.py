import json

import geopandas as gpd
import pandas as pd
import pytest
import shapely
import topojson

from geography import GeographyError, read_boundaries
from tests.geography.census import layer, square

CENSUS = {"08207 結城市": {"001001": "髙田町１丁目", "001002": "髙田町二丁目", "0020": "大字小田林"}}


def read(table, path, **options):
    table.to_file(path, **options)
    return read_boundaries(path)


def test_areas_carry_their_town_prefecture_and_reading(tmp_path):
    areas = read(layer(CENSUS), tmp_path / "r2ka08207.geojson").areas
    assert areas["town_name"].tolist() == ["髙田町", "髙田町", "大字小田林"]
    assert areas["town_code"].tolist() == ["082070010", "082070010", "082070020"]
    assert areas.loc[2, ["prefecture", "kana", "census_year"]].tolist() == ["茨城県", "おだばやし", 2020]
    assert areas.loc[0, ["lon", "lat"]].tolist() == pytest.approx([139.0025, 35.0025])


WRITERS = {
    "cp932.shp": lambda table, path: table.to_file(path, encoding="cp932"),
    "utf8.shp": lambda table, path: table.to_file(path, encoding="utf-8"),
    "plane.shp": lambda table, path: table.to_crs(6677).to_file(path, encoding="cp932"),
    "mercator.gpkg": lambda table, path: table.to_crs(3857).to_file(path),
    "plane.geojson": lambda table, path: table.to_crs(6677).to_file(path),
    "nameless.json": lambda table, path: path.write_text(table.to_json()),
    "cp932.geojson": lambda table, path: path.write_text(table.to_json(ensure_ascii=False), encoding="cp932"),
    "utf16.geojson": lambda table, path: path.write_text(table.to_json(ensure_ascii=False), encoding="utf-16"),
    "areas.topojson": lambda table, path: path.write_text(topojson.Topology(table, prequantize=False).to_json()),
    "numeric.geojson": lambda table, path: table.astype({"KEY_CODE": "int64"}).to_file(path),
    "old.shp": lambda table, path: table.rename(columns={"S_NAME": "MOJI", "CITY_NAME": "GST_NAME"}).to_file(path),
    "shuffled.geojson": lambda table, path: table.iloc[::-1].to_file(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_encoding_and_crs_gives_the_same_areas(tmp_path, name):
    clean = read(layer(CENSUS), tmp_path / "clean.geojson").areas
    WRITERS[name](layer(CENSUS), tmp_path / name)
    areas = read_boundaries(tmp_path / name).areas
    pd.testing.assert_frame_equal(areas.drop(columns="geometry"), clean.drop(columns="geometry"), rtol=1e-9)
    assert shapely.hausdorff_distance(areas.geometry.to_numpy(), clean.geometry.to_numpy()).max() < 1e-7


def test_every_row_is_an_area_a_duplicate_or_a_reject(tmp_path):
    table = layer(CENSUS).assign(HCODE=8101).iloc[[0, 1, 2, 2, 2, 0, 0, 0]].reset_index(drop=True)
    table.loc[3, "geometry"] = square(9)
    table.loc[5, "HCODE"] = 8154
    table.loc[6, "KEY_CODE"] = "08"
    table.loc[7, "geometry"] = None
    boundaries = read(table, tmp_path / "census.geojson")
    assert (boundaries.rows_read, len(boundaries.areas), boundaries.duplicates) == (8, 3, 2)
    assert boundaries.rejects[["row", "reason"]].to_numpy().tolist() == [
        [6, "water"],
        [7, "land that belongs to no town"],
        [8, "the shape is not a polygon"],
    ]
    with_exclave = boundaries.areas.iloc[2]
    assert (with_exclave["households"], len(with_exclave["geometry"].geoms)) == (20, 2)
    assert with_exclave["geometry"].contains(shapely.Point(with_exclave["lon"], with_exclave["lat"]))


def test_a_ward_gets_the_name_of_its_city(tmp_path):
    areas = read(layer({"14117 青葉区": ["市ケ尾町"]}), tmp_path / "census.geojson").areas
    assert areas["municipality"].tolist() == ["横浜市青葉区"]


def test_projected_shapes_without_their_crs_are_refused(tmp_path):
    layer(CENSUS).to_crs(6677).to_file(tmp_path / "census.shp")
    (tmp_path / "census.prj").unlink()
    with pytest.raises(GeographyError, match=r"census\.shp.*\.prj"):
        read_boundaries(tmp_path / "census.shp")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (layer(CENSUS).to_json()[:300], "damaged"),
        ("KEY_CODE,S_NAME", "not a shapefile"),
        (gpd.GeoDataFrame({"name": ["x"]}, geometry=[square(0)]).to_json(), "KEY_CODE"),
        (
            json.dumps(
                json.loads(layer(CENSUS).to_json()) | {"crs": {"type": "link", "properties": {"href": "a.prj"}}}
            ),
            "link",
        ),
    ],
    ids=["cut short", "a table", "other columns", "linked crs"],
)
def test_a_file_that_cannot_be_used_is_named_with_the_cause(tmp_path, content, cause):
    (tmp_path / "census.geojson").write_text(content)
    with pytest.raises(GeographyError, match=f"census.geojson: .*{cause}"):
        read_boundaries(tmp_path / "census.geojson")


def test_kyotos_school_districts_are_no_part_of_a_town(real_areas):
    towns = real_areas("r2ka26101.zip").set_index("area_name")["town_name"]
    assert towns[["鳳徳紫野下柳町", "紫野紫野大徳寺町", "待鳳紫野大徳寺町"]].tolist() == [
        "紫野下柳町",
        *["紫野大徳寺町"] * 2,
    ]
