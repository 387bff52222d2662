"""Each kind of fault, applied to every name of real census files, and real addresses against independent answers."""

import re
import unicodedata
import zipfile

import pandas as pd
import pyogrio
import pytest
from kanjize import kanji2number, number2kanji

from geography import Geocoder

FILES = ["tokyo23.geojson", "yokosuka.geojson", "fukuoka_voronoi.geojson", "r2ka26101.zip"]
VARIANTS = str.maketrans("ヶケがノの之崎高塚島沢浜麹竜桜", "ケがヶ之ノの﨑髙\ufa10嶋澤濱麴龍櫻")
FULL_WIDTH = str.maketrans("0123456789-", "０１２３４５６７８９－")


def parts(name):
    """西新宿 and 2 from 西新宿二丁目 or 西新宿２丁目."""
    found = re.fullmatch("(.+?)([0-9]+|[一二三四五六七八九十]+)丁目", unicodedata.normalize("NFKC", name))
    if not found:
        return name, 0
    return found[1], int(found[2]) if found[2].isdigit() else kanji2number(found[2])


@pytest.fixture(scope="module", params=FILES)
def census(request, real_areas):
    """Each area with the town as addresses spell it. `alone` says that no other area has that town and chōme."""
    areas = real_areas(request.param)
    table = pd.DataFrame(areas).assign(chome=[parts(name)[1] for name in areas["area_name"]])
    table["town"] = table["town_name"].str.removeprefix("大字")
    table["head"] = table["prefecture"] + table["municipality"]
    table["alone"] = ~table.duplicated(["town_code", "chome"], keep=False)
    table["name"] = table["town"] + [f"{chome}丁目" if chome else "" for chome in table["chome"]]
    return table, Geocoder(areas)


def misplaced(census, write, rows=None):
    """Those of the written addresses that miss their area, or their town where the name cannot tell the area."""
    table, geocoder = census
    wrong = []
    for row in (table if rows is None else table[rows]).itertuples():
        placement = geocoder.match(address := write(row))
        if (placement.resolution, placement.area_code) != (
            ("area", row.area_code) if row.alone else ("town", row.town_code)
        ):
            wrong.append((address, placement))
    return wrong


def lot(row):
    return "3番4号" if row.chome else "826番地1"


FAULTS = {
    "hyphen for 丁目": lambda row: f"{row.head}{row.town}{row.chome or 826}-3-4".translate(FULL_WIDTH),
    "nothing for 丁目": lambda row: f"{row.head}{row.town}{row.chome or 826}",
    "kanji numerals": lambda row: (
        row.head + row.town + (f"{number2kanji(row.chome)}丁目三番" if row.chome else "八番地")
    ),
    "variant characters": lambda row: (row.head + row.name).translate(VARIANTS) + lot(row),
    "variation selectors": lambda row: row.head + re.sub("([一-龥])", "\\1\U000e0100", row.name) + lot(row),
    "spaces and a building": lambda row: f"{row.prefecture}　{row.municipality} {row.name} {lot(row)} 第2ビル3-301",
    "no prefecture": lambda row: row.municipality + row.name + lot(row),
    "no city": lambda row: row.prefecture + re.sub("^.+市(?=.+区)", "", row.municipality) + row.name + lot(row),
    "大字 added": lambda row: row.head + ("" if row.chome else "大字") + row.name + lot(row),
    "字 added": lambda row: row.head + row.name + ("" if row.chome else "字宮ノ前") + lot(row),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_every_name_survives_each_fault(census, fault):
    assert misplaced(census, FAULTS[fault]) == []


def test_no_lot_number_is_ever_read_as_a_chome(census):
    table, geocoder = census
    chome = set(table.loc[table["chome"] > 0, "area_code"])
    for row in table.drop_duplicates("town_code").itertuples():
        for number in ("1番地", "2番3", "123", "216-1"):
            placement = geocoder.match(row.head + row.town + number)
            assert (
                placement.resolution != "area"
                or placement.area_code not in chome
                or (table["town_code"].eq(row.town_code).sum() == 1)
            ), (row.town, number)


def test_a_chome_is_ignored_in_every_town_that_has_none(census):
    table, _ = census
    without = table.groupby("town_code")["chome"].transform("max") == 0
    assert without.any()
    assert misplaced(census, lambda row: f"{row.head}{row.town}1丁目3番地", without) == []


@pytest.mark.parametrize("file", FILES)
def test_a_town_taken_out_of_the_census_is_not_placed_in_another(real_areas, file):
    areas = real_areas(file)
    fold = pd.factorize(areas["town_code"])[0] % 5
    wrong = []
    for part in range(5):
        geocoder = Geocoder(areas[fold != part])
        for row in areas[(fold == part) & (areas["kana"] != "")].itertuples():
            chome = parts(row.area_name)[1]
            address = row.municipality + row.town_name + (f"{chome}-3-4" if chome else "12-3")
            if (placement := geocoder.match(address)).resolution in ("area", "town"):
                wrong.append((address, placement.area_name))
    assert wrong == []


@pytest.mark.parametrize(
    "streets", ["北大路通堀川西入", "大宮通今宮上る", "新町通鞍馬口下ル二丁目", "千本通北大路上ル東入ル"]
)
def test_every_kyoto_town_is_found_behind_its_streets(real_areas, streets):
    areas = real_areas("r2ka26101.zip")
    geocoder = Geocoder(areas)
    for town in areas["town_name"].unique():
        assert geocoder.match(f"京都市北区{streets}{town}12") == geocoder.match(f"京都市北区{town}12")


def test_real_addresses_agree_with_geolonias_normaliser(real_data, real_areas):
    addresses = pd.read_csv(real_data / "addresses" / "tokyo23.csv")
    found = Geocoder(real_areas("tokyo23.geojson")).place(addresses)
    # The census and Geolonia use different forms of these characters.
    forms = str.maketrans("ケ鴬麴", "ヶ鶯麹", "\U000e0104")
    ours, theirs = (names.str.translate(forms).map(parts) for names in (found["area_name"], addresses["area"]))
    same = ours.eq(theirs) & found["municipality"].eq(addresses["municipality"]) & found["resolution"].eq("area")
    assert same.mean() >= 0.997


def test_land_price_addresses_agree_with_the_polygons_under_their_points(real_data, real_areas):
    with zipfile.ZipFile(real_data / "land" / "L01-25_13_GML.zip") as archive:
        points = pyogrio.read_dataframe(archive.read(next(n for n in archive.namelist() if n.endswith(".geojson"))))
    points = points[points["L01_001"].str.startswith("131")].to_crs(4326)
    areas = real_areas("tokyo23.geojson")
    under = points.sjoin(areas, how="left")["area_code"]
    found = Geocoder(areas).place(pd.DataFrame({"address": points["L01_025"]}))
    assert len(points) > 1500
    assert (found["area_code"] == under).mean() >= 0.98


def test_romanised_house_sales_are_placed_in_a_town(real_data, real_areas):
    with zipfile.ZipFile(real_data / "transactions" / "tokyo_2018_2023_en.zip") as archive:
        names = [name for name in archive.namelist() if name.endswith(".csv") and "__MACOSX" not in name]
        tables = [pd.read_csv(archive.open(name), encoding="cp932", dtype=str, usecols=[1, 3, 6]) for name in names]
    sales = pd.concat(tables, ignore_index=True)
    sales.columns = ["type", "municipality_code", "address"]
    houses = sales[sales["type"].str.contains("Land and Building") & sales["municipality_code"].str.startswith("131")]
    found = Geocoder(real_areas("tokyo23.geojson")).place(houses)
    assert len(houses) == 36_877
    assert found["resolution"].isin(["area", "town"]).mean() >= 0.997
    # Two spellings in one town would mean that one of them took a neighbour's reading.
    assert houses["address"].groupby(found["area_code"]).nunique().max() == 1
