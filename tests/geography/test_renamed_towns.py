"""Towns that addresses and the census name differently. The names are real, and Japan Post's are the real ones."""

import pandas as pd
import pytest

from geography import Geocoder, areas_of, positions
from tests.geography import census

CENSUS = {
    "04423 黒川郡富谷町": ["富ケ丘１丁目", "富ケ丘２丁目", "富谷"],
    "07205 白河市": {
        **{"001001": "登り町", "001002": "大手町", "001003": "本町", "001004": "年貢町"},
        **{"0080": "表郷金山", "0090": "表郷梁森"},
    },
    "08207 結城市": {"001001": "大字結城塔の下", "001030": "大字結城新福寺", "0020": "大字小田林"},
    "09201 宇都宮市": ["みやみらい", "宮町"],
    "09367 下都賀郡岩舟町": ["大字静", "大字和泉", "大字曲ケ島", "大字静戸"],
    "12230 八街市": ["八街い", "八街は", "八街ほ", "朝日"],
    "13113 渋谷区": ["松涛１丁目", "松涛２丁目"],
    "14115 横浜市栄区": {"035001": "鍛冶ケ谷一丁目", "035002": "鍛冶ケ谷ニ丁目"},
    "14153 相模原市南区": {
        **{"015101": "若松（１）１丁目", "015105": "若松（１）５丁目", "015205": "若松（２）５丁目"},
        **{"010101": "鵜野森（１）１丁目", "010102": "鵜野森（１）２丁目", "0102": "鵜野森（２）"},
    },
    "14210 三浦市": ["南下浦町上宮田", "南下浦町菊名", "初声町三戸"],
    "20205 飯田市": {"012001": "竜丘駄科", "012002": "竜丘時又", "012003": "竜丘桐林", "1070": "仲ノ町"},
    "20385 上伊那郡南箕輪村": {"001001": "久保", "001002": "塩ノ井"},
    "22131 浜松市中区": ["上島１丁目", "瓜内町", "元城町", "高丘町", "住吉", "鴨江町"],
    "22134 浜松市南区": ["瓜内町", "若林町", "高塚町", "新橋町"],
    "22136 浜松市浜北区": ["上島", "小松", "貴布祢", "内野"],
    "22137 浜松市天竜区": ["熊", "月"],
    "26102 京都市上京区": {
        **{"013009": "滋野近衛町（油小路通）", "013010": "滋野茶屋町", "013026": "滋野近衛町（室町通）"},
        **{"003001": "中立龍前町", "003002": "中立薬屋町"},
    },
    "26207 城陽市": {
        **{"001001": "古川久世", "001002": "古川平川", "001003": "古川上津屋"},
        **{"003001": "久世久世", "003002": "久世平川", "003003": "久世寺田"},
    },
    "26214 木津川市": ["北平尾", "南平尾", "神童子", "椿井", "北河原", "梅谷"],
    "30401 西牟婁郡白浜町": {"0010": "", "0020": "", "1500": "才野"},
    "38201 松山市": {"261101": "天山町１丁目", "261102": "天山町２丁目", "2612": "天山町"},
    "42209 対馬市": ["仁位", "小綱", "廻", "唐洲", "比田勝", "豊", "鰐浦"],
    "46223 南九州市": ["牧之内", "郡", "御領", "上別府", "瀬世", "永里", "郡", "厚地", "西元"],
    "47215 南城市": ["字玉城", "字船越", "字糸数", "字百名", "字垣花"],
}  # fmt: skip


@pytest.fixture(scope="module")
def areas(tmp_path_factory):
    return census.areas_of(CENSUS, tmp_path_factory.mktemp("census"))


@pytest.fixture(scope="module")
def geocoder(areas):
    return Geocoder(areas)


@pytest.fixture
def members(geocoder, areas):
    def of(address, column="area_name"):
        placed = geocoder.place(pd.DataFrame({"address": [address]}))
        assert placed["resolution"][0] in ("area", "town"), placed["note"][0]
        found = areas_of(placed, areas)
        return " ".join(sorted(found[column][found.index.isin([tuple(placed.loc[0, ["resolution", "area_code"]])])]))

    return of


@census.cases("""
    対馬市豊玉町仁位370 = 仁位
    対馬市豊玉町大字小綱字浜19 = 小綱
    対馬市上対馬町豊 = 豊
    南城市玉城字船越960 = 字船越
    南城市玉城字玉城1 = 字玉城
    木津川市山城町平尾 = 北平尾 南平尾
""")
def test_a_former_municipality_is_passed_over(members, address, name):
    assert members(address) == name


def test_namesakes_in_two_former_municipalities_are_told_apart(members):
    assert members("南九州市頴娃町郡", "area_code") == "462230020"
    assert members("南九州市知覧町郡", "area_code") == "462230070"


def test_an_unnamed_town_is_in_its_former_municipality_and_not_in_a_shorter_name(members, geocoder):
    assert members("対馬市豊玉町田") == "仁位 唐洲 小綱 廻"
    assert "does not name the town" in geocoder.match("対馬市豊玉町田").note


@census.cases("""
    飯田市駄科1200 = 竜丘駄科
    結城市新福寺 = 大字結城新福寺
    城陽市平川 = 久世平川 古川平川
    城陽市久世 = 久世久世 古川久世
    相模原市南区若松5-1-1 = 若松（１）５丁目 若松（２）５丁目
    相模原市南区鵜野森2丁目 = 鵜野森（１）２丁目
    京都市上京区近衛町 = 滋野近衛町（室町通） 滋野近衛町（油小路通）
    京都市上京区室町通出水上る近衛町 = 滋野近衛町（室町通）
""")
def test_a_district_or_brackets_in_the_census_name_are_passed_over(members, address, name):
    assert members(address) == name


@census.cases("""
    渋谷区松濤2-14-14 = 松涛２丁目
    横浜市栄区鍛冶ケ谷2丁目 = 鍛冶ケ谷ニ丁目
    松山市天山 = 天山町１丁目 天山町２丁目
    宇都宮市宮みらい1-1 = みやみらい
""")
def test_another_spelling_in_the_census(members, address, name):
    assert members(address) == name


@census.cases("""
    京都市上京区中立学区 = 中立薬屋町 中立龍前町
    三浦市南下浦町 = 南下浦町上宮田 南下浦町菊名
    八街市八街 = 八街い 八街は 八街ほ
    八街市八街字榎台は17番 = 八街は
    南城市玉城 = 字垣花 字玉城 字百名 字糸数 字船越
    南箕輪村（大字なし） = 久保 塩ノ井
    南箕輪村4825-1 = 久保 塩ノ井
    白浜町（大字なし） = 名称なし 名称なし
    (No Address), Shirahama Town, Wakayama Prefecture = 名称なし 名称なし
    白河市天神町 = 大手町 年貢町 本町 登り町
""")
def test_a_name_may_cover_several_towns(members, address, name):
    assert members(address) == name


@census.cases("""
    浜松市中央区上島1-21-1 = 221310010
    浜松市浜名区上島 = 221360010
    浜松市中央区瓜内町 = 221310020 221340010
    浜松市天竜区月 = 221370020
    富谷市富ケ丘2-1 = 044230020
    栃木市岩舟町静 = 093670010
""")
def test_wards_and_cities_that_are_newer_than_the_census(members, address, name):
    assert members(address, "area_code") == name


def test_an_address_from_before_a_merger_is_found_in_the_city_of_today(tmp_path):
    geocoder = Geocoder(census.areas_of({"09203 栃木市": ["岩舟町静", "万町"]}, tmp_path))
    assert census.placed(geocoder, "栃木県下都賀郡岩舟町静5133") == ("area", "岩舟町静")


@pytest.mark.parametrize(
    "address", ["京都市上京区本能学区", "飯田市毛賀", "対馬市豊富町1", "三浦市南", "三浦市（大字なし）", "松山市天"]
)
def test_a_near_miss_is_not_a_match(geocoder, address):
    assert geocoder.match(address).resolution == "municipality"


def test_a_span_lists_its_areas_and_lies_at_the_centre_of_their_households(geocoder, areas):
    placed = geocoder.place(pd.DataFrame({"address": ["三浦市南下浦町"]}))
    assert placed.loc[0, ["resolution", "area_code"]].tolist() == ["town", "142100010+142100020"]
    west, east = areas.set_index("area_code")["lon"][["142100010", "142100020"]]
    weighted = areas.assign(households=areas["households"].mask(areas["area_code"] == "142100020", 32))
    assert positions(placed, weighted)["lon"][0] == pytest.approx((11 * west + 33 * east) / 44)
