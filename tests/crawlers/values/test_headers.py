import re

import pytest

from crawlers.values import field_for, parse_area, parse_price, read_listing
from crawlers.values.headers import read_header
from crawlers.values.scope import HINT_OF_OTHER, other_than_a_home

MEANINGS = {
    (
        "price_yen",
        "万円",
    ): "価格_万円 価格万円 価格（万） 価格（税込・万円） 価格[単位:万円] price_man priceManYen price_10k",
    ("price_yen", "百万円"): "Price(million_yen) price_jpy_millions 価格（百万円）",
    ("price_yen", "円"): "price_jpy priceYen 販売価格（円） Price(¥) pricing.amountYen",
    ("price_yen", ""): "総額 価格（土地・建物） askingPrice price.value offers.price 価格（相談可） 価格.5",
    ("land_price_yen", ""): "土地価格 価格（土地） 土地代 landPrice",
    ("land_m2", "坪"): "土地面積（坪数） 土地坪数 敷地面積_坪 land_tsubo lotSizeTsubo",
    ("land_m2", ""): "landArea LAND_AREA lot-size details.land.area 土地面積（㎡/坪）",
    ("floor_m2", "m2"): "建物面積（平米） 専有面積㎡ floorAreaSqm building_sqm floor_area_m2 延床面積/m²",
    ("floor_m2", "sqft"): "living_area_sqft",
    ("walk_min", "分"): "walk_minutes walkMin station_walk_min minutes_to_station 駅距離（分） 駅徒歩分",
    ("walk_min", "m"): "徒歩（m） walk_meters",
    ("station_m", "m"): "駅まで(m) 最寄駅（メートル）",
    ("station", ""): "nearestStation station_name station.name",
    (None, ""): "価格（前回） 旧価格 price_old previousPrice 新築時価格 査定価格 price_usd 価格（USD） 坪単価 価格/坪 "
    "pricePerSqm 価格（円/㎡） 管理費（円） 建坪 バルコニー面積 agent.address road.type "
    "floors 持分 専有面積（畳） land_area_ha",
}


@pytest.mark.parametrize("meaning", MEANINGS, ids=str)
def test_a_header_gives_its_field_and_unit(meaning):
    headers = {label: read_header(label) for label in MEANINGS[meaning].split()}
    assert {label: (one.field, one.unit) for label, one in headers.items()} == dict.fromkeys(headers, meaning)


@pytest.mark.parametrize(
    ("pairs", "yen"),
    [
        ({"土地価格": "2100万円", "総額": "3480万円"}, 34_800_000),
        ({"価格（前回）": "3980万円", "価格（現在）": "3480万円"}, 34_800_000),
        ({"土地価格": "1900万円", "建物価格": "850万円"}, 27_500_000),
        ({"土地価格": "1900万円", "土地面積": "100㎡"}, 19_000_000),
        ({"土地価格": "1900万円", "建物面積": "80㎡"}, None),
        ({"土地価格": "1900万円", "建物価格": "未定"}, None),
        ({"建物価格": "850万円"}, None),
    ],
)
def test_a_part_of_a_price_is_not_the_whole(pairs, yen):
    listing = read_listing(pairs.items())
    assert (listing.get("price_yen"), "note" in listing) == (yen, yen is None)
    assert field_for("土地価格") != field_for("販売価格")


def test_english_units_in_a_cell():
    prices = ("¥34.8M", "34.8 million yen", "JPY 34.8 million", "3480 man yen", "$34.8M")
    assert [parse_price(text).value for text in prices] == [34_800_000] * 4 + [None]
    assert [parse_area(text).value for text in ("30 tsubo", "1,067.5 sq ft", "99.17 sq. m")] == [99.17] * 3


@pytest.mark.parametrize(
    ("label", "what", "texts"),
    [
        ("物件名", "a share", "桜荘（持分２０分の３） 【共有持分】桜荘 桜荘2分の1持分 桜荘(持ち分1/3)"),
        ("備考", "a share", "持分2分の1の売却です 共有持分のみ"),
        ("持分", "a share", "1/2 3分の1"),
        ("物件名", "a whole block", "一棟売りマンション 桜アパート1棟 【一棟】桜荘 売ビル"),
        ("物件名", "business premises", "売店舗 【事務所】桜ビル 住宅付き店舗"),
        ("用途", "business premises", "店舗 店舗・事務所"),
        (
            "物件名",
            None,
            "桜ビル 桜マンション11棟 新築全1棟 限定1棟 売店舗兼住宅 売アパート用地 残り1棟 桜マンション1棟203",
        ),
        ("備考", None, "私道持分4分の1あり 敷地権持分1/20 持分10000分の58 店舗まで5分 持分あり 1/2 持分1/4の私道"),
        ("持分", None, "1/1 58/10000"),
        ("私道負担", None, "持分3分の1"),
        ("用途", None, "店舗・住宅 住宅"),
    ],
)
def test_shares_blocks_and_premises_are_told_from_homes(label, what, texts):
    found = {text: other_than_a_home(text, label, is_name=label == "物件名") for text in texts.split()}
    assert found == dict.fromkeys(found, what)
    assert what is None or all(re.search(HINT_OF_OTHER, text) for text in found)
