"""Ways of writing addresses that belong to one region, or to a municipality's history."""

import pandas as pd
import pytest

from geography import Geocoder
from tests.geography.census import areas_of, cases, placed

CENSUS = {
    "01104 札幌市白石区": {"001001": "本通１丁目北", "001002": "本通１丁目南", "002001": "東札幌一条二丁目"},
    "03201 盛岡市": {
        **{"100001": "飯岡新田１地割", "100004": "飯岡新田４地割", "101005": "乙部５地割", "101006": "乙部６地割"},
        **{"102001": "本宮一丁目", "102005": "本宮五丁目", "1040": "渋民", "1050": "玉山", "1060": "上飯岡"},
    },
    "03215 奥州市": ["水沢区大手町一丁目", "水沢区大手町二丁目", "江刺区岩谷堂"],
    "03322 矢巾町": {"001006": "大字南矢幅第６地割", "001007": "大字南矢幅第７地割"},
    "03485 普代村": ["第９地割字銅屋", "第１３地割字普代"],
    "03507 洋野町": {"001001": "種市第１地割～第３地割", "001002": "種市第２３地割"},
    "04103 仙台市若林区": ["六丁目", "六丁の目中町"],
    "04212 登米市": ["迫町佐沼", "迫町北方"],
    "17201 金沢市": ["田上本町", "田上本町一丁目", "御所町", "御所町一丁目"],
    "22131 浜松市中区": ["元城町"],
    "22132 浜松市東区": ["流通元町"],
    "24202 四日市市": ["諏訪町"],
    "26104 京都市中京区": ["二条油小路町", "一之船入町", "三本木五丁目", "三条町", "本能寺前町"],
    "29203 大和郡山市": ["北郡山町"],
    "29212 宇陀市": ["大宇陀迫間", "室生", "室生大野"],
    "40305 那珂川町": ["西隈一丁目", "西隈二丁目"],
}


@pytest.fixture(scope="module")
def geocoder(tmp_path_factory):
    return Geocoder(areas_of(CENSUS, tmp_path_factory.mktemp("census")))


@cases("""
    盛岡市飯岡新田４地割１００１ 河南自治公民館 = 飯岡新田４地割
    盛岡市飯岡新田第四地割1 = 飯岡新田４地割
    盛岡市乙部5-146 = 乙部５地割
    盛岡市上飯岡第10地割字田中5 = 上飯岡
    岩手県紫波郡矢巾町南矢幅6地割1 = 大字南矢幅第６地割
    矢巾町大字南矢幅第7地割字下花立12 = 大字南矢幅第７地割
    下閉伊郡普代村9地割銅屋13-2 = 第９地割字銅屋
    洋野町種市2地割5 = 種市第１地割～第３地割
""")
def test_iwates_chiwari(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


@cases("""
    盛岡市本宮5地割3 = 本宮
    盛岡市飯岡新田9地割1 = 飯岡新田
    盛岡市乙部5番地 = 乙部
    矢巾町南矢幅 = 大字南矢幅
    札幌市白石区本通1 = 本通１丁目
""")
def test_a_number_that_tells_no_one_area_gives_the_town(geocoder, address, name):
    assert placed(geocoder, address) == ("town", name)


@cases("""
    札幌市白石区本通1丁目南4-25 = 本通１丁目南
    札幌市白石区本通１（北） = 本通１丁目北
    登米市迫町佐沼字中江二丁目6 = 迫町佐沼
    仙台市若林区六丁目字南97 = 六丁目
    仙台市若林区6丁の目中町1 = 六丁の目中町
    金沢市田上本町カ45-1 = 田上本町
    金沢市御所町丑10 = 御所町
""")
def test_what_follows_a_town_may_be_a_side_a_koaza_or_a_letter(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


@cases("""
    京都市中京区堀川通二条城前二条油小路町284 = 二条油小路町
    京都市中京区河原町二条南入一舟入町 = 一之船入町
    中京区東洞院通夷川上る三本木5丁目493 = 三本木五丁目
    京都市中京区新町通三条下ル三条町 = 三条町
""")
def test_a_kyoto_town_follows_any_directions(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


@cases("""
    盛岡市玉山区渋民字泉田360 = 渋民
    宇陀市室生区大野1641 = 室生大野
    奥州市水沢大手町1-1 = 水沢区大手町一丁目
    奥州市江刺岩谷堂字五位塚5 = 江刺区岩谷堂
    福岡県那珂川市西隈1-1-1 = 西隈一丁目
    浜松市中央区元城町103 = 元城町
""")
def test_districts_and_municipalities_that_changed_since_the_census(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


@cases("""
    三重県四日市市諏訪町1-5 = 諏訪町
    三重四日市市諏訪町1-5 = 諏訪町
    大和郡山市北郡山町248 = 北郡山町
""")
def test_shi_and_gun_inside_a_name_do_not_end_it(geocoder, address, name):
    assert placed(geocoder, address) == ("area", name)


@pytest.mark.parametrize(
    "address",
    ["盛岡市玉山区好摩字野中69", "京都市中京区寺町通御池上る上本能寺前町488", "京都市中京区寺町通御池上る488"],
)
def test_part_of_an_unknown_name_is_not_taken_for_a_town(geocoder, address):
    assert placed(geocoder, address) == ("municipality", "")


def test_a_batch_gives_what_each_address_gives_alone(tmp_path):
    geocoder = Geocoder(areas_of(CENSUS, tmp_path))
    starts = ["盛岡市本宮", "盛岡市乙部", "札幌市白石区東札幌", "札幌市白石区本通", "金沢市御所町", "金沢市大字御所町"]
    ends = ["1-2-3", "1-3-3", "5-2-1", "5-146", "1丁目2番3号", "1丁目南2-3", "1-2-3 大字ビル", "1-2-3" + "あ" * 300]
    addresses = [start + end for start in starts for end in ends] * 2
    found = geocoder.place(pd.DataFrame({"address": addresses}))
    assert list(found.itertuples(index=False, name=None)) == [tuple(geocoder.match(one)) for one in addresses]
    assert geocoder.place(pd.DataFrame({"address": []})).empty


@pytest.mark.parametrize(
    ("municipality", "names", "address", "name"),
    [
        ("38206 西条市", ["福武甲", "大町"], "西条市福武", "福武甲"),
        ("14204 鎌倉市", ["腰越・津", "津西一丁目"], "鎌倉市津1040", "腰越・津"),
        ("03461 大槌町", ["吉里吉里", "小鎚"], "大槌町吉里々々", "吉里吉里"),
        (
            "13104 新宿区",
            ["西新宿一丁目", "北新宿一丁目", "荒木町"],
            "新宿区西新宿1丁目・北新宿1丁目",
            "西新宿・北新宿",
        ),
        ("13104 新宿区", ["西新宿一丁目", "北新宿一丁目"], "新宿区西新宿1-2-3 ル・北新宿", "西新宿一丁目"),
        ("13104 新宿区", ["西新宿一丁目", "西新宿二丁目"], "新宿区西新宿1丁目～2丁目", "西新宿"),
        ("20201 長野市", ["大字長野", "大字南長野"], "長野市大字長野長門町", "大字長野"),
        ("02442 五戸町", ["字荒町", "大字浅水"], "三戸郡五戸町五戸", "字荒町"),
        (
            "42213 雲仙市",
            {"001001": "多比良港町", "001002": "多比良轟木", "0070": "本村名"},
            "雲仙市国見町多比良",
            "国見町多比良",
        ),
    ],
)
def test_lettered_shortened_and_joined_names(tmp_path, municipality, names, address, name):
    assert Geocoder(areas_of({municipality: names}, tmp_path)).match(address).area_name == name


def test_a_town_is_all_its_pieces_though_one_bears_its_bare_name(tmp_path):
    names = {"201001": "寺戸中ノ段", "201002": "寺戸西野", "2030": "寺戸（森本）", "3010": "上植野"}
    found = Geocoder(areas_of({"26208 向日市": names}, tmp_path)).match("向日市寺戸町")
    assert (found.resolution, found.note) == ("town", "寺戸町 is 3 census areas")
