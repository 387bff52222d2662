import gzip
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import geopandas as gpd
import pytest
import shapely

from chome.ingest.load import load

HEADER = "取得日,物件番号,種別,価格,所在地,専有面積\n"
FLATS = HEADER + "".join(f"2025-04-03,{n},中古マンション,{n}980万円,東京都世田谷区奥沢{n},60m2\n" for n in (1, 2, 3))
SALES = "種類,市区町村コード,都道府県名,市区町村名,地区名,取引価格（総額）,面積（㎡）,取引時期\n"
SALE = "宅地(土地),13112,東京都,世田谷区,奥沢,98000000,100,2023年第2四半期\n"
ENGLISH = (
    "Type,MunicipalityCode,Prefecture,Municipality,DistrictName,TradePrice,Area,Period\n"
    "Residential Land(Land Only),13112,Tokyo,Setagaya Ward,Okusawa,98000000,100,2nd quarter 2023\n"
)


def dump(home):
    with closing(sqlite3.connect(home.store.location)) as database:
        return list(database.iterdump()), sorted(home.raw.rglob("*"))


def areas():
    names = {"KEY_CODE": ["13112010001", "13112010002", "13112"], "S_NAME": ["奥沢一丁目", "奥沢二丁目", "水面"]}
    shapes = [shapely.box(139.67 + n / 100, 35.6, 139.68 + n / 100, 35.61) for n in range(3)]
    return gpd.GeoDataFrame(names | {"HCODE": [8101, 8101, 8154]}, geometry=shapes, crs=4326)


def test_a_folder_is_loaded_by_content_and_a_second_load_changes_nothing(chome, write, home):
    write("a.txt", areas().to_json())
    write("b.dat", FLATS)
    write("README.md", "notes")
    write("shopping.csv", "fruit,colour\napple,red\n")
    folder = write("c", SALES + SALE).parent
    first = chome("load", folder)
    assert (first.code, first.out) == (0, "")
    assert "Skipped" in first.err and "shopping.csv" in first.err
    assert home.store.loads()["kind"].tolist() == ["boundaries", "listings", "transactions"]
    before = dump(home)
    assert chome("load", folder).err.count("already loaded") == 3
    assert dump(home) == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLATS.replace("万円", ""), 'bad.csv, row 2: 価格 "1980" has no unit'),
        (FLATS.replace(",2,", ',"2,'), "bad.csv, row 3: a quotation mark"),
        (SALES.replace("取引時期", "when") + SALE, "bad.csv: these are government sales, but the column 取引時期"),
        ("fruit,colour\napple,red\n", 'bad.csv: its headers ("fruit", "colour")'),
        (areas().to_json()[:-40], "bad.csv: the file is damaged"),
        ("", "bad.csv: the file is empty"),
    ],
    ids=["unit", "quote", "column", "kind", "shapes", "empty"],
)
def test_a_bad_file_undoes_the_good_one_before_it(chome, write, home, text, message):
    before = dump(home)
    outcome = chome("load", write("good.csv", FLATS), write("bad.csv", text))
    assert outcome.code == 2
    assert message in outcome.err
    assert dump(home) == before


def test_a_bad_row_is_set_aside_unless_the_load_is_strict(chome, write, home):
    path = write("sales.csv", SALES + SALE + SALE.replace("第2", "第5") + SALE)
    fault = 'sales.csv, row 3: 取引時期 "2023年第5四半期" is not a quarter.'
    strict, lenient = chome("load", path, "--strict"), chome("load", path)
    assert (strict.code, lenient.code) == (2, 0)
    assert fault in strict.err and fault in lenient.err
    assert "3 rows read: 2 kept, 0 duplicates, 1 set aside" in lenient.err
    assert json.loads(home.store.rejects()["raw"].item())["取引価格（総額）"] == "98000000"


@pytest.mark.parametrize("order", [1, -1])
def test_downloads_in_two_languages_count_a_sale_once(write, home, order):
    load(home, [write("ja.csv", SALES + SALE * 2), write("en.csv", ENGLISH)][::order])
    assert len(home.store.observations()) == 2
    assert home.store.loads()["duplicates"].tolist() == [0, 1]


def test_a_table_is_read_again_with_another_day_or_column_map(chome, write, home):
    path = write(
        "flats.csv",
        FLATS.replace("取得日,", "").replace("2025-04-03,", "").replace("専有面積", "ひろさ")
        + "4,中古マンション,未定,奥沢,",
    )
    for day in ("2025-04-03", "2025-04-10"):
        assert chome("load", path, "--date", day).code == 0
    (home.path / "chome.toml").write_text('[load.columns]\n"ひろさ" = "floor_m2"\n', "utf-8")
    assert "0 kept, 3 duplicates" in chome("load", path, "--date", "2025-04-10").err
    assert home.store.observations()["floor_m2"].fillna(0).tolist() == [0, 0, 0, 60, 60, 60]
    assert len(home.store.rejects()) == 1


def test_a_column_map_with_an_unknown_target_is_a_settings_error(chome, write, home):
    (home.path / "chome.toml").write_text('[load.columns]\ncost = "prize"\n')
    outcome = chome("load", write("flats.csv", FLATS))
    assert (outcome.code, "'cost' is mapped to 'prize'" in outcome.err) == (2, True)


@pytest.mark.parametrize(("name", "crs"), [("a.shp", 6677), ("a.gpkg", 3857), ("a.geojson", 4612), ("a.zip", 6668)])
def test_boundaries_load_in_any_format_and_crs(tmp_path, home, name, crs):
    folder = tmp_path / "shapes"
    folder.mkdir()
    areas().to_crs(crs).to_file(folder / name.replace("zip", "shp"))
    paths = list(folder.iterdir())
    if name == "a.zip":
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for path in paths:
                archive.write(path, path.name)
        paths = [tmp_path / name]
    (account,) = load(home, paths)
    assert (account.rows_read, account.rows_kept, account.rejects) == (3, 2, {"out_of_scope": 1})
    assert home.store.areas()["lon"].tolist() == pytest.approx([139.675, 139.685], abs=1e-4)


def test_the_file_is_kept_as_it_came(write, home):
    load(home, [write("flats.csv", FLATS)])
    (kept,) = home.raw.rglob(f"{home.store.loads()['sha256'].item()}.gz")
    assert gzip.decompress(kept.read_bytes()).decode() == FLATS


@pytest.mark.parametrize("packing", ["file", "zip", "folder"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("r2ka13101.gml", '<?xml version="1.0"?><gml:FeatureCollection xmlns:gml="http://www.opengis.net/gml"/>'),
        ("r2ka13101.kml", '<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"/>'),
    ],
)
def test_boundaries_in_gml_or_kml_are_refused_with_the_download_to_take(chome, tmp_path, packing, name, text):
    folder = tmp_path / "download"
    folder.mkdir()
    (folder / name).write_text(text)
    (folder / "r2ka13101.xsd").write_text("<schema/>")
    paths = {"file": folder / name, "folder": folder, "zip": shutil.make_archive(folder, "zip", folder)}
    refused = chome("load", paths[packing])
    assert refused.code == 2
    assert f"this is {name[-3:].upper()}" in refused.err
    assert "Shapefile" in refused.err
