"""Cells that hold two prices or two years, and the words for types."""

import pytest

from crawlers.values import parse_built, parse_price, parse_property_type


@pytest.mark.parametrize(
    ("text", "man_yen"),
    [
        ("土地300万円 建物200万円", 500),
        ("建物:20万円+土地:300万円", 320),
        ("500万円（土地300万円、建物200万円）", 500),
        ("500万円 土地300万円 建物200万円", 500),
        ("土地300万円 建物200万円 合計480万円", 480),
        ("旧3,480万円 新価格3,280万円", 3280),
        ("3,280万円 税抜3,100万円", 3280),
        ("3,280万円 修繕積立基金30万円", 3280),
        ("賃貸4万円 売買350万円", 350),
        ("A棟3,000万円 B棟3,200万円", None),
        ("3,480万円から3,280万円", None),
        ("土地のみ300万円 建物込500万円", None),
    ],
)
def test_two_prices_are_read_right_or_not_at_all(text, man_yen):
    price = parse_price(text)
    assert price.value == (man_yen and man_yen * 10_000)
    assert price.value or price.note


@pytest.mark.parametrize(
    ("text", "year"),
    [
        ("2010年リフォーム 1975年築", 1975),
        ("平成22年改築（昭和50年）", 1975),
        ("1975年4月 増築2010年", 1975),
        ("昭和50年（1975年）4月", 1975),
        ("1975年4月 リフォーム済", 1975),
        ("2025年12月完成 2026年2月引渡", 2025),
        ("不詳（2010年改築）", None),
        ("リフォーム 2010年", None),
        ("母屋1975年 離れ1990年", None),
    ],
)
def test_the_year_built_is_not_that_of_later_work(text, year):
    assert parse_built(text).year == year


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        (
            "house",
            "土地付き建物 土地・建物 空き家 空家 別荘 店舗兼住宅 農地付き空き家 新築一戸建て（全1棟） 戸建（賃貸中）",
        ),
        ("land", "更地 空き地 別荘地 古家付き土地 住宅用地 アパート用地 土地（建物なし） 建築条件付き土地"),
        ("condo", "リゾートマンション 区分マンション"),
        ("other", "貸家 貸地 賃貸マンション 一棟マンション 売アパート 空き店舗 山林 畑"),
    ],
)
def test_common_words_for_types(kind, words):
    assert {word: parse_property_type(word) for word in words.split()} == dict.fromkeys(words.split(), kind)


@pytest.mark.parametrize(
    ("text", "yen"),
    [
        ("1億5800", 158_000_000),
        ("1億5,800（税込）", 158_000_000),
        ("1億200", 102_000_000),
        ("2億3千", 230_000_000),
        ("1億5800→1億4800", 148_000_000),
        ("1億 3LDK", 100_000_000),
        ("1億5", None),
        ("1億58000000", None),
    ],
)
def test_what_follows_oku_with_no_unit_is_in_man_or_else_the_price_is_not_read(text, yen):
    assert parse_price(text).value == yen
