"""Parts of a price, units that stand apart, words beside a price, and cards that are no home. All are invented."""

import pytest

from tests.crawlers.pages.test_agency import FACTS, each, read, table
from tests.crawlers.pages.test_what_is_a_listing import FLAT, PLACE, SIZES, card, prices

LAND, BUILDING = ("土地価格", "2,000万円"), ("建物価格", "1,200万円")
MARKUPS = ["<div><span>{}</span> <span>{}</span></div>", "<dl><dt>{}</dt><dd>{}</dd></dl>", "<p>{}：{}</p>"]


@pytest.mark.parametrize("markup", MARKUPS)
@pytest.mark.parametrize(
    ("before", "after", "yen"),
    [
        ([LAND, BUILDING], [("総額", "3,300万円")], 33_000_000),
        ([("販売価格", "3,300万円"), LAND], [], 33_000_000),
        ([BUILDING], [LAND], 32_000_000),
        ([("土地", "2,000万円"), ("建物", "1,200万円")], [], 32_000_000),
        ([("価格", "2,000万円"), BUILDING, ("総額", "3,200万円")], [], 32_000_000),
        ([("物件価格", "3,000万円")], [("総額", "3,200万円")], 30_000_000),
        ([LAND], [], None),
        ([("価格", "3,300万円"), ("改定価格", "3,000万円")], [], 30_000_000),
        ([("旧価格", "3,300万円"), ("新価格", "3,000万円")], [], 30_000_000),
        ([("価格（税込）", "3,300万円"), ("価格（税抜）", "3,180万円")], [], 33_000_000),
        ([("価格", "3,300万円"), ("販売価格", "3,000万円")], [], None),
        ([("価格", "3,300万円"), ("販売価格", "3300万円")], [], 33_000_000),
    ],
)
def test_a_part_of_the_price_is_not_the_whole(markup, before, after, yen):
    facts = each(markup, [*before, PLACE, *SIZES, *after])
    assert prices(read(f"<div>{facts}</div>")) == [yen]
    assert prices(read(f"<section>{facts}</section><section>{facts.replace('165', '170')}</section>")) == [yen] * 2


def test_a_price_with_no_label_is_the_whole_of_its_labelled_parts():
    assert prices(read("<h2>3,300万円</h2>" + table([LAND, PLACE, *SIZES]))) == [33_000_000]


def test_the_price_of_the_land_is_the_whole_of_a_plot():
    assert prices(read(table([LAND, PLACE, SIZES[0]]))) == [20_000_000]


@pytest.mark.parametrize(
    ("price", "yen"),
    [
        ("<p>価格</p><p>450</p><p>万円</p>", 4_500_000),
        ("<table><tr><th>価格</th><td>450</td><td>万円（税込）</td></tr></table>", 4_500_000),
        ("<div><div>価格</div><div><b>450</b></div><div><span>万</span></div><div>円</div></div>", 4_500_000),
        ("<div><h3>価格</h3><div>450</div>万円</div>", 4_500_000),
        ("<div><div>4,500</div><span>万円</span></div>", 45_000_000),
        ("<p>価格</p><p>1</p><p>億</p><p>2,000</p><p>万円</p>", 120_000_000),
        ("<p>価格</p><p>450</p>", None),
    ],
)
def test_a_unit_may_stand_in_the_next_element(price, yen):
    (plot,) = read(f"<div>{price}<p>所在地</p><p>松本市沢村2</p><p>土地面積</p><p>121</p><p>坪</p></div>").listings
    assert (plot.get("price_yen"), plot["land_m2"]) == (yen, 400)


@pytest.mark.parametrize(
    "line",
    [
        "{} 利回り 11.2%",
        "{}（表面利回り：8%）",
        "想定利回り9.5% {}",
        "{} 坪単価 45万円",
        "{} 月々5.2万円～",
        "NEW {}",
        "{} 3LDK",
        "{} 即入居可",
        "{} 年利 9%",
        "{} (12.7万円/坪)",
    ],
)
def test_a_price_may_share_its_line(line):
    second = card(2, line.format("640<span>万円</span>"), "<h3>中古一戸建て</h3>")
    assert prices(read(f"<ul>{card(1)}{second}{card(3)}</ul>")) == [20_000_000, 6_400_000, 20_000_000]


@pytest.mark.parametrize(
    ("words", "is_a_home"),
    [
        *(
            (f"<span>{badge}</span>", False)
            for badge in ("売住居付店舗", "店舗・事務所", "売倉庫", "収益ビル", "一棟売り")
        ),
        ("<h3>沢村の住宅付き店舗</h3>", False),
        ("<h3>中古戸建 持分2分の1</h3>", False),
        (
            "<dl><dt>備考</dt><dd>相続した家屋と宅地につきまして、本件は持分3分の1のみの売却となります。</dd></dl>",
            False,
        ),
        *((f"<span>{badge}</span>", True) for badge in ("店舗付き住宅", "倉庫", "私道持分1/4", "全1棟")),
    ],
)
def test_a_card_for_a_shop_a_block_or_a_share_is_out_of_scope(words, is_a_home):
    page = read(f"<ul>{card(1)}{card(2, extra=words)}</ul>")
    assert [one["property_type"] for one in page.listings] == ["house", "house" if is_a_home else "other"]


@pytest.mark.parametrize("words", ["値下げしました", "キャッシュバック", "相当の家具つき", "かけて改装"])
def test_a_discount_or_a_gift_is_not_the_price_of_a_card_that_has_none(words):
    page = read(f"<ul>{card(1)}{card(2, f'300万円 {words}')}{card(3)}</ul>")
    assert (prices(page), page.lost) == ([20_000_000] * 2, 1)


@pytest.mark.parametrize(("word", "kind"), [("店舗", "other"), ("アパート", "other"), ("店舗併用住宅", "house")])
def test_a_card_may_begin_with_its_bare_type(word, kind):
    second = card(2).replace("<a ", f"<div>{word}</div><a ")
    assert [one["property_type"] for one in read(f"<ul>{card(1)}{second}</ul>").listings] == ["house", kind]


def test_a_share_of_a_flat_is_out_of_scope_and_its_share_of_the_site_is_not():
    flat = [*FLAT, ("所在階", "3階")]
    assert prices(read(table([*flat, ("持分", "1/2")]))) == [None]
    assert prices(read(table([*flat, ("敷地権割合", "1/40")]))) == [32_800_000]


def test_two_areas_with_no_label_do_not_make_a_plot():
    (home,) = read(table(FACTS[:2]) + "<p>210.0㎡<br>150.3㎡</p>").listings
    assert "land_m2" not in home and home.get("property_type") != "land"
