"""Cards that are hidden, paid for or sold, and figures that only look like the price. All pages are invented."""

import pytest

from crawlers.pages import read_page
from tests.chome.crawling.portal import list_page
from tests.crawlers.pages.test_agency import FACTS, HOUSE, read, table
from tests.crawlers.pages.test_what_is_a_listing import card, prices


def among_others(second, before=""):
    return read(f"{before}<ul>{card(1)}{second}{card(3)}</ul>")


def ids(page):
    return [listing["source_id"][-1] for listing in page.listings]


def with_attribute(attribute, number=2):
    return card(number).replace("class=card", attribute)


@pytest.mark.parametrize(
    "second",
    [
        with_attribute("hidden"),
        with_attribute("style='color: red; DISPLAY : none'"),
        with_attribute("class='card d-none'"),
        with_attribute("class='card withdrawn'"),
        f"<div style='visibility:hidden'>{card(2)}</div>",
    ],
)
def test_a_hidden_card_is_passed_over_and_reported(second):
    page = among_others(second, "<style>.withdrawn { display: none }</style>")
    assert (ids(page), page.notices) == (["1", "3"], ["1 hidden card passed over"])


@pytest.mark.parametrize(
    "second",
    [
        f"<template>{card(2)}</template>",
        card(2, "価格 {{ price }}万円").replace("松本市沢村2", "{{ address }}"),
        with_attribute("hidden", 1),
        card(1),
    ],
)
def test_a_template_or_a_copy_is_no_further_listing(second):
    assert ids(among_others(second)) == ["1", "3"]


@pytest.mark.parametrize(
    "second",
    [
        with_attribute("class='card hidden md:block'"),
        with_attribute("class='card wide'"),
        f"<div class=tab-pane style='display:none'>{card(2)}</div>",
        card(2, extra="<span hidden>成約済</span><span class=d-none>PR</span><p hidden>2,400万円</p>"),
        card(
            2,
            extra="<span>商談中</span><p>【ご成約特典】あり</p><p>2号棟(成約済)</p><p>成約済の場合はご容赦ください</p>",
        ),
        card(2, extra="<dl><dt>PR<dd>南向き<dt>駐車場<dd>契約済</dl>"),
        card(2, extra="<p>インターネット 契約済</p><p>掲載終了: 3月31日</p>"),
        with_attribute("class='card pr10 pr-4'"),
    ],
)
def test_a_card_that_only_resembles_those_is_read(second):
    sheet = "<style>.wide { display: none } @media (min-width: 40em) { .wide { display: block } }</style>"
    assert prices(among_others(second, sheet)) == [20_000_000] * 3


def test_the_one_card_in_view_keeps_the_id_of_its_link():
    assert read(f"<ul>{card(1)}{with_attribute('hidden')}</ul>").listings[0]["source_id"] == "b/7001"


def test_a_listings_own_table_is_read_where_it_is_folded_away():
    (listing,) = read(f"<h1>沢村の家</h1><p>3,280万円</p><div style='display:none'>{table()}</div>").listings
    assert {name: listing[name] for name in HOUSE} == HOUSE
    assert read(f"<h1>検索</h1><div style='display:none'>{table()}</div>").listings == []


@pytest.mark.parametrize(
    "second",
    [
        card(2, extra="<span>ＰＲ</span>"),
        card(2, extra="<h3>[広告] 沢村の家</h3>"),
        with_attribute("class='card card--sponsored'"),
        f"<h2>PR</h2><ul>{card(2)}{card(1)}</ul></ul><ul>",
    ],
)
def test_a_paid_advert_is_left_out(second):
    page = among_others(second)
    assert (ids(page), page.lost, page.adverts > 0) == (["1", "3"], 0, True)


def test_a_badge_that_every_card_has_marks_no_advert():
    assert len(read("".join(card(number, extra="<b>PR</b>") for number in (1, 2))).listings) == 2


@pytest.mark.parametrize(
    "second",
    [
        card(2, extra="<h3><a href='/b/7002/'>【成約済】沢村の家</a></h3>"),
        card(2, extra="<h3>沢村の家 SOLD OUT</h3>"),
        card(2, extra="<img src=s.png alt=ご成約御礼>"),
        card(2, extra="<dl><dt>状況<dd>売約済み</dl>"),
        card(2, "2,000万円（成約済）"),
        card(2, "成約価格 2,000万円"),
        with_attribute("class='card is-sold'"),
    ],
)
def test_a_sold_card_has_no_price_and_says_why(second):
    page = among_others(second)
    assert (prices(page), "sold" in page.listings[1]["note"]) == ([20_000_000, None, 20_000_000], True)


def test_a_heading_marks_the_table_below_it_as_sold():
    homes = (
        f"<h3>{mark}家</h3>" + table([("価格", f"{n}00万円"), *FACTS[1:]])
        for n, mark in enumerate(("", "【売約済】", ""), 1)
    )
    assert prices(read("".join(homes))) == [1_000_000, None, 3_000_000]


@pytest.mark.parametrize(
    ("words", "is_sold"),
    [
        ("<h1>【成約済】沢村の家</h1>", True),
        ("<h1>成約事例</h1>", True),
        ("<p>おかげさまで、この物件はご成約となりました。</p>", True),
        ("<a href=/s>成約済</a><ul><li>【成約御礼】塩尻市の土地</ul>", False),
        ("<section><h2>おすすめ物件</h2><div><span>成約済</span><p>5LDK</p></div></section>", False),
    ],
)
def test_a_listings_own_page_is_sold_only_by_words_about_itself(words, is_sold):
    (listing,) = read(table() + words).listings
    assert ("price_yen" in listing, "layout" in listing) == (not is_sold, False)


def test_a_portals_cards_are_judged_likewise():
    start = '<div class="property_unit"'
    head, *cards = list_page([1, 2, 3, 4], 1).split(f"{start}>")
    marks = (">", " hidden>", "><span>PR</span>", "><span>成約済</span>")
    source, page = read_page(
        (head + "".join(start + mark + rest for mark, rest in zip(marks, cards, strict=True))).encode()
    )
    assert (source, ids(page), prices(page), page.lost) == ("suumo", ["1", "4"], [10_010_000, None], 0)


@pytest.mark.parametrize(
    ("text", "yen"),
    [
        ("1億<span>2,000万円</span>", 120_000_000),
        ("<s>2,200万円</s> → 1,900万円", 19_000_000),
        ("<span>2,200万円</span> ⇒ <span>1,900万円</span>", 19_000_000),
        ("<span class=old-price>2,200万円</span><span>1,900万円</span>", 19_000_000),
        ("<p>諸費用</p><p>180万円</p><p>1,900万円</p>", 19_000_000),
        ("<p><b>100万円</b>値下げ</p><p>480万円</p>", 4_800_000),
        ("<p>2,200万円</p><p>1,900万円</p>", None),
        ("<b>1,900万円</b>～<b>2,200万円</b>", None),
    ],
)
def test_of_several_figures_with_no_label_the_price_is_right_or_missing(text, yen):
    assert prices(among_others(card(2, text))) == [20_000_000, yen, 20_000_000]
