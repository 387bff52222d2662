"""Addresses as adverts and forms write them: with labels, repeats, other characters and figures that are no chōme."""

import pytest

from geography import Geocoder
from tests.geography.census import areas_of, cases, placed

CENSUS = {
    "04203 塩竈市": ["玉川一丁目", "玉川二丁目"],
    "11203 川口市": ["大字芝", "芝宮根町", "芝中田一丁目", "芝中田二丁目"],
    "13112 世田谷区": {"001002": "奥沢二丁目", "001003": "奥沢三丁目"},
    "14117 横浜市青葉区": ["市ケ尾町"],
    "21213 各務原市": ["那加桜町"],
    "21217 飛騨市": ["古川町本町"],
    "22219 下田市": ["一丁目", "二丁目", "柿崎"],
    "25201 大津市": ["和邇中浜"],
    "26104 京都市中京区": ["押油小路町", "油小路町", "場之町"],
    "26204 宇治市": ["莵道森本"],
    "39203 安芸市": ["川北"],
    "47324 読谷村": ["字座喜味"],
}


@pytest.fixture(scope="module")
def geocoder(tmp_path_factory):
    return Geocoder(areas_of(CENSUS, tmp_path_factory.mktemp("census")))


@pytest.mark.parametrize(
    "words",
    [
        " 3LDK",
        " 3 LDK",
        "２ＤＫ",
        "2期",
        "第2期",
        "二期",
        "2階建",
        "3号棟",
        " 全3区画",
        "3F",
        " 2.5万",
        "2面採光",
        "3A棟",
        " 3 Bedroom",
    ],
)
def test_an_adverts_figure_is_no_chome(geocoder, words):
    assert placed(geocoder, f"世田谷区奥沢{words}") == ("town", "奥沢")


@pytest.mark.parametrize(
    "words", ["3 2LDK", "3丁目2期", "3-1-1 2階", "3中古戸建", "3メゾン桜", "3 山田荘", "3山田荘", "3二区5", "3(2期)"]
)
def test_a_chome_before_an_adverts_words_still_counts(geocoder, words):
    assert placed(geocoder, f"世田谷区奥沢{words}") == ("area", "奥沢三丁目")


@cases("""
    【地番】世田谷区奥沢3-1 = 奥沢三丁目
    ■所在地 〒158-0083 東京都世田谷区奥沢3 = 奥沢三丁目
    住所：世田谷区奥沢2 = 奥沢二丁目
    中古戸建 東京都世田谷区奥沢3 = 奥沢三丁目
    東京都 東京都世田谷区奥沢2丁目 = 奥沢二丁目
    横浜市横浜市青葉区市ケ尾町1 = 市ケ尾町
    3 Chome-1-1 Okusawa, Setagaya City, Tokyo 158-0083 日本 = 奥沢三丁目
    塩釜市玉川2 = 玉川二丁目
    岐阜県各務ヶ原市那加桜町1 = 那加桜町
    飛驒市古川町本町1 = 古川町本町
    大津市和迩中浜5 = 和邇中浜
    宇治市菟道森本1 = 莵道森本
    宇治市兎道森本1 = 莵道森本
    讀谷村座喜味 = 字座喜味
    安芸市川北乙12 = 川北
    下田市2-3-4 = 二丁目
    中京区油小路通御池押油小路町 = 押油小路町
    中京区烏丸通三条場之町5 = 場之町
    川口市大字芝字宮根40 = 大字芝
    川口市大字芝宮根40 = 大字芝
    川口市芝字中田123 = 大字芝
    川口市芝宮根1-2 = 芝宮根町
    川口市芝中田2-1 = 芝中田二丁目
""")
def test_the_area_is_found(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


@pytest.mark.parametrize("address", ["川口市架空1 東京都世田谷区奥沢3", "下田市123-4", "中京区烏丸通御池架空町"])
def test_no_other_area_stands_in_for_one_that_is_not_found(geocoder, address):
    assert geocoder.match(address).resolution == "municipality"
