"""Each way in which an address can mislead, on small census tables."""

import pandas as pd
import pytest

from geography import Geocoder
from tests.geography.census import areas_of, cases, placed

CENSUS = {
    "01106 札幌市南区": ["南三十四条西九丁目", "南３４条西１０丁目", "藤野", "藤野二条三丁目", "藤野二条四丁目"],
    "01204 旭川市": ["六条通九丁目", "六条通十丁目", "東鷹栖", "東鷹栖一線"],
    "08203 土浦市": {"052001": "右籾町４区", "052002": "右籾町５区", "0600": "大字上坂田・大字下坂田"},
    "08207 結城市": {"001001": "大字結城塔の下", "001002": "大字結城西の宮", "001003": "観音町", "0020": "大字小田林"},
    "08220 つくば市": {"200001": "みどりの南Ａ", "200002": "みどりの南Ｂ", "201001": "みどりの一丁目"},
    "10464 玉村町": ["大字上新田", "大字下新田"],
    "11222 越谷市": ["大字蒲生", "蒲生一丁目", "蒲生二丁目", "蒲生茜町"],
    "13101 千代田区": ["一番町", "二番町", "紀尾井町", "麹町一丁目", "麹町二丁目", "霞が関一丁目", "丸の内一丁目"],
    "13102 中央区": ["銀座一丁目", "銀座二丁目"],
    "13103 港区": ["六本木一丁目", "六本木六丁目", "三田一丁目", "三田二丁目", "麻布十番一丁目", "麻布十番二丁目"],
    "13104 新宿区": ["西新宿二丁目", "西新宿八丁目", "四谷三栄町", "二十騎町"],
    "13112 世田谷区": ["三軒茶屋一丁目", "三軒茶屋二丁目"],
    "13209 町田市": ["金井町", "金井一丁目", "金井二丁目"],
    "14117 青葉区": ["市ケ尾町", "美しが丘一丁目", "美しが丘二丁目"],
    "14207 茅ヶ崎市": ["茅ヶ崎一丁目", "茅ヶ崎二丁目", "松が丘一丁目", "富士見町", "中島"],
    "26105 京都市東山区": {
        "001001": "有済若松町",
        "001002": "有済大黒町",
        "002001": "六原大黒町",
        "002002": "六原轆轤町",
        "003001": "貞教上堀詰町",
        "003002": "貞教下堀詰町",
    },
    "27128 大阪市中央区": ["大手前一丁目", "大手前二丁目"],
    "27141 堺市堺区": ["三宝町一丁", "三宝町二丁"],
    "29201 奈良市": ["大塚町", "磯崎町"],
}


@pytest.fixture(scope="module")
def areas(tmp_path_factory):
    return areas_of(CENSUS, tmp_path_factory.mktemp("census"))


@pytest.fixture(scope="module")
def geocoder(areas):
    return Geocoder(areas)


@cases("""
    大阪府大阪市中央区大手前２-１ = 大手前二丁目
    大阪市中央区大手前２ = 大手前二丁目
    大阪市中央区大手前2ー1ー22 = 大手前二丁目
    大阪市中央区大手前２−１−２２　府庁本館３階 = 大手前二丁目
    大阪市中央区 大手前 2 1 22 = 大手前二丁目
    大阪市中央区大手前二ノ一ノ二十二 = 大手前二丁目
    大阪市中央区大手前二丁目一番二十二号 = 大手前二丁目
    〒540-8570 大阪市中央区大手前2丁目 = 大手前二丁目
    日本、〒540-0008 大阪府大阪市中央区大手前１丁目 = 大手前一丁目
    堺市堺区三宝町2丁130 = 三宝町二丁
    堺市堺区三宝町2-130 = 三宝町二丁
""")
def test_a_chome_is_read_however_it_is_written(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


@pytest.mark.parametrize("lot", ["826番地", "826", "8番地", "2番地1", "82-6", "八百二十六番地"])
def test_a_lot_number_is_no_chome(geocoder, lot):
    placement = geocoder.match(f"東京都新宿区西新宿{lot}")
    assert (placement.resolution, placement.area_name) == ("town", "西新宿")
    assert placement.note


def test_a_lot_number_leads_to_the_land_outside_the_chome(geocoder):
    assert placed(geocoder, "越谷市蒲生3825番地") == ("area", "大字蒲生")
    assert placed(geocoder, "越谷市大字蒲生2-1") == ("area", "大字蒲生")
    assert placed(geocoder, "越谷市蒲生2-1-1") == ("area", "蒲生二丁目")
    assert placed(geocoder, "越谷市蒲生") == ("town", "蒲生")


def test_a_chome_where_the_town_has_none_is_noted(geocoder):
    placement = geocoder.match("東京都千代田区紀尾井町1丁目3番地")
    assert (placement.resolution, placement.area_name) == ("area", "紀尾井町")
    assert "no chōme" in placement.note


def test_a_chome_that_the_census_lacks_is_not_given_another(geocoder):
    assert placed(geocoder, "港区三田5丁目") == ("town", "三田")
    assert placed(geocoder, "千代田区丸の内3丁目") == ("municipality", "")


@cases("""
    千代田区一番町10-1 = 一番町
    千代田区2番町1 = 二番町
    港区六本木6 = 六本木六丁目
    港区六本木六 = 六本木六丁目
    港区6本木1-1 = 六本木一丁目
    港区三田2 = 三田二丁目
    港区麻布十番2-1 = 麻布十番二丁目
    港区麻布10番1丁目 = 麻布十番一丁目
    新宿区二十騎町2-1 = 二十騎町
""")
def test_numerals_in_a_name_are_not_its_chome(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


@cases("""
    神奈川県茅ケ崎市茅ケ崎1-1-1 = 茅ヶ崎一丁目
    茅が崎市茅ガ崎2 = 茅ヶ崎二丁目
    茅崎市茅崎2 = 茅ヶ崎二丁目
    茅ヶ崎市松ｹ丘1 = 松が丘一丁目
    茅ヶ崎市冨士見町3 = 富士見町
    茅ヶ崎市中嶋100 = 中島
    千代田区霞ヶ関1 = 霞が関一丁目
    千代田区丸ノ内1 = 丸の内一丁目
    千代田区丸之内1 = 丸の内一丁目
    千代田区麴町2 = 麹町二丁目
    奈良市磯﨑町1 = 磯崎町
    奈良市大\ufa10町1 = 大塚町
    奈良市磯\U000e0100崎\ufe00町1 = 磯崎町
""")
def test_variant_kana_and_kanji_are_one_name(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


def test_the_longest_name_wins(geocoder):
    assert placed(geocoder, "埼玉県越谷市蒲生茜町19-1") == ("area", "蒲生茜町")


@pytest.mark.parametrize(
    "address",
    ["町田市金井ヶ丘1-1", "町田市金井ヶ丘一丁目", "越谷市蒲生寿町5-1", "札幌市南区藤野五条", "旭川市東鷹栖4線10号"],
)
def test_a_town_that_the_census_lacks_does_not_pass_for_a_shorter_one(geocoder, address):
    placement = geocoder.match(address)
    assert placement.resolution == "municipality"
    assert "census" in placement.note


def test_a_town_that_gained_its_districts_name_is_found_and_noted(geocoder):
    placement = geocoder.match("新宿区三栄町2-8")
    assert (placement.area_name, placement.note) == ("四谷三栄町", "taken to be 四谷三栄町")


@cases("""
    群馬県佐波郡玉村町大字上新田1 = 大字上新田
    群馬県玉村町上新田 = 大字上新田
    佐波郡玉村町下新田字北田201 = 大字下新田
    玉村町下新田北田201 = 大字下新田
    神奈川県青葉区市ケ尾町 = 市ケ尾町
    横浜市青葉区市ヶ尾31-4 = 市ケ尾町
    横浜市美しが丘2 = 美しが丘二丁目
    中央区大手前1 = 大手前一丁目
    中央区銀座1 = 銀座一丁目
    三軒茶屋2-1 = 三軒茶屋二丁目
    東京都港区東京都港区三田1 = 三田一丁目
""")
def test_parts_of_an_address_may_be_left_out(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


@pytest.mark.parametrize(
    "address", ["愛知県名古屋市港区三田1", "仙台市青葉区市ケ尾町", "兵庫県三田2", "東京都足立区中島"]
)
def test_an_address_elsewhere_is_not_drawn_to_a_namesake(geocoder, address):
    assert geocoder.match(address).resolution == "none"


@cases("""
    京都府京都市東山区大和大路通三条下る東入若松町393 = 有済若松町
    京都市東山区大和大路通三条下ル東入ル若松町 = 有済若松町
    東山区松原通大和大路東入2丁目轆轤町81 = 六原轆轤町
    京都市東山区鞘町通正面下る上堀詰町 = 貞教上堀詰町
    京都市東山区本町通七条上る下堀詰町 = 貞教下堀詰町
    京都市東山区六原大黒町 = 六原大黒町
""")
def test_kyotos_streets_and_school_districts_are_passed_over(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


def test_one_name_twice_in_a_ward_gives_neither_area(geocoder):
    placement = geocoder.match("京都市東山区大和大路通三条下る大黒町1")
    assert (placement.resolution, placement.area_name) == ("town", "大黒町")
    assert "2 census areas" in placement.note


@cases("""
    北海道札幌市南区南34西9-1-9 = 南三十四条西九丁目
    札幌市南区南34条西9丁目1-9 = 南三十四条西九丁目
    札幌市南区南三十四条西十丁目 = 南３４条西１０丁目
    札幌市南34西10 = 南３４条西１０丁目
    札幌市南区藤野2条4-1-1 = 藤野二条四丁目
    札幌市南区藤野2-3-1-1 = 藤野二条三丁目
    札幌市南区藤野2-3 = 藤野
    旭川市6条通10丁目 = 六条通十丁目
    旭川市6条9丁目 = 六条通九丁目
    旭川市東鷹栖1線10号 = 東鷹栖一線
""")
def test_hokkaidos_grid(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


@cases("""
    茨城県結城市大字結城 = 大字結城
    結城市結城1447 = 大字結城
    結城市大字結城字繁昌塚9999 = 大字結城
    土浦市右籾2440 = 右籾
    つくば市みどりの南12-3 = みどりの南
""")
def test_an_oaza_that_the_census_splits_is_one_town(geocoder, address, name):
    assert placed(geocoder, address) == ("town", name)


def test_a_piece_of_an_oaza_is_found_by_its_own_name(geocoder, areas):
    assert placed(geocoder, "結城市大字結城字塔ノ下12") == ("area", "大字結城塔の下")
    town = areas[areas["town_code"] == geocoder.match("結城市結城").area_code]
    assert set(town["area_name"]) == {"大字結城塔の下", "大字結城西の宮", "観音町"}


def test_a_town_that_the_census_pools_with_another_is_found(geocoder):
    assert placed(geocoder, "土浦市下坂田100") == ("area", "大字上坂田・大字下坂田")


@cases("""
    Sangenjaya, Setagaya Ward, Tokyo = 三軒茶屋
    2-8-1 Nishi-Shinjuku, Shinjuku-ku, Tokyo 163-8001 = 西新宿二丁目
    Nijikkimachi, Shinjuku Ward, Tokyo = 二十騎町
    Ōtemae 2-chōme, Chūō-ku, Osaka-shi = 大手前二丁目
    Oaza Kamishinden, Tamamura Town, Sawa County, Gunma Prefecture = 大字上新田
    Minami 34-jo Nishi, Minami Ward, Sapporo City, Hokkaido = 南34条西
""")
def test_romanised_addresses(geocoder, address, name):
    assert geocoder.match(address).area_name == name


@pytest.mark.parametrize("address", ["", " ", "丁目", "1-2-3", "=1+1", "\0", "東京都", "あ" * 10_000, ",,,", "〒"])
def test_what_is_no_address_is_nowhere_with_a_reason(geocoder, address):
    placement = geocoder.match(address)
    assert (placement.area_code, placement.resolution) == ("", "none")
    assert placement.note


@pytest.mark.parametrize(
    ("aliases", "address", "name"),
    [
        ({"金井ヶ丘": "金井町"}, "東京都町田市金井ケ丘1-2", "金井町"),
        ({"町田市金井ヶ丘": "金井"}, "東京都町田市金井ヶ丘2-2", "金井二丁目"),
        ({"東京都町田市金井ヶ丘": "東京都町田市金井町"}, "町田市金井ヶ丘1-2", "金井町"),
        ({"金井ヶ丘一丁目": "金井二丁目"}, "町田市金井ヶ丘1丁目3-4", "金井二丁目"),
        ({"金井ヶ丘1丁目": "金井二丁目"}, "町田市金井ヶ丘1-3-4", "金井二丁目"),
        ({"原町田市": "町田市"}, "東京都原町田市金井1", "金井一丁目"),
        ({"Sancha": "三軒茶屋"}, "Sancha, Setagaya Ward, Tokyo", "三軒茶屋"),
        ({"蒲生": "金井"}, "越谷市蒲生茜町1", "蒲生茜町"),
        ({"町田市三田": "金井"}, "港区三田1", "三田一丁目"),
    ],
)
def test_an_alias_replaces_a_whole_name(areas, aliases, address, name):
    assert Geocoder(areas, aliases).match(address).area_name == name


def test_coordinates_decide_and_a_disagreement_is_noted(geocoder, areas):
    mita = areas[areas["area_name"] == "三田二丁目"].iloc[0]
    rows = pd.DataFrame({"address": [None, "港区三田", "港区六本木6"], "lon": mita["lon"], "lat": mita["lat"]})
    found = geocoder.place(rows)
    assert set(found["area_code"]) == {mita["area_code"]}
    assert found["note"].tolist() == ["", "", "placed by its coordinates; the address says 港区六本木六丁目"]


def test_a_point_outside_every_area_falls_back_on_the_address(geocoder, areas):
    lon = areas["lon"].iloc[0]
    rows = pd.DataFrame({"address": ["港区三田2", "", ""], "lon": [0, 0, lon], "lat": [0, 0, 34.9999]})
    found = geocoder.place(rows)
    assert found["area_name"].tolist() == ["三田二丁目", "", areas["area_name"].iloc[0]]
    assert "outside" in found["note"][1]


def test_a_municipality_code_stands_in_for_its_name(geocoder):
    found = geocoder.place(
        pd.DataFrame({"address": ["大手前1", None, "Mita"], "municipality_code": ["27128", "13103", "13103"]})
    )
    assert found["resolution"].tolist() == ["area", "municipality", "town"]
