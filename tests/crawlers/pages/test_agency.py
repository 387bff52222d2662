"""The general reader, on invented sites that each lay out the same homes in another way."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crawlers.pages import read_page

HOUSE = {"property_type": "house", "price_yen": 32_800_000, "address": "長野県松本市沢村2丁目", "land_m2": 165.3}
HOUSE |= {"floor_m2": 98.54, "built_year": 1998, "station": "北松本", "walk_min": 12}
FACTS = [
    *(("価格", "3,280万円"), ("所在地", "長野県松本市沢村２丁目"), ("交通", "JR大糸線「北松本」駅 徒歩12分")),
    *(("土地面積", "165.30㎡（50.00坪）"), ("建物面積", "98.54m<sup>2</sup>"), ("築年月", "平成10年3月")),
]
OTHER = [("価格", "1,500万円"), ("所在地", "長野県塩尻市大門1丁目"), ("土地面積", "210.5㎡")]
OFFICE = (
    "<table><tr><th>商号</th><td>架空住宅株式会社</td></tr><tr><th>所在地</th><td>長野県長野市南町9</td></tr></table>"
)
SEARCH = "<form><dl><dt>価格</dt><dd><label><input type=checkbox>1,000万円</label></dd><dt>土地面積</dt><dd>"
SEARCH += "<select><option>100㎡</option></select></dd></dl></form>"
SEARCH += "<ul><li><a href=/a>土地</a><li><a href=/b>マンション</a></ul>"


def each(template, facts=FACTS):
    return "".join(template.format(*fact) for fact in facts)


def table(facts=FACTS):
    return f"<table>{each('<tr><th>{}</th><td>{}</td></tr>', facts)}</table>"


def data(thing):
    return f'<script type="application/ld+json">{json.dumps(thing)}</script>'


def read(body, title="物件詳細", encoding="utf-8"):
    return read_page(f"<html><head><title>{title}</title></head><body>{body}</body></html>".encode(encoding))[1]


LAYOUTS = {
    "table": table(),
    "one row": f"<table><tr>{each('<th>{}</th><td>{}</td>')}</tr></table>",
    "plain cells": f"<table>{each('<tr><td><font><b>{}</b></font></td><td><font>{}</font></td></tr>')}</table>",
    "colon cells": f"<table>{each('<tr><td>{}</td><td>：</td><td>{}</td></tr>')}</table>",
    "nested tables": f"<table><tr><th>物件概要</th><td>{table()}</td></tr></table>",
    "labels on top": f"<table><tr>{each('<th>{0}</th>')}</tr><tr>{each('<td>{1}</td>')}</tr></table>",
    "two bands": "<table>{}</table>".format(
        "".join(f"<tr>{each('<th>{0}</th>', f)}</tr><tr>{each('<td>{1}</td>', f)}</tr>" for f in (FACTS[:3], FACTS[3:]))
    ),
    "definitions": f"<dl>{each('<dt>{}</dt><dd>{}</dd>')}</dl>",
    "spaced labels": table([("　".join(label), value) for label, value in FACTS]),
    "hints": f"<dl>{each('<dt>{}<span class=tip>この項目の説明です</span></dt><dd>{}</dd>')}</dl>",
    "div pairs": each("<div><div><span>{}</span></div><div><p>{}</p></div></div>"),
    "grid": f"<div>{each('<div>{}</div><div>{}</div>')}</div>",
    "spans": f"<ul>{each('<li><span>{}</span><span>{}</span></li>')}</ul>",
    "span then div": each("<div><span>{}</span><div>{}</div></div>"),
    "bold": f"<p>{each('<b>{}：</b>{}<br>')}</p>",
    "headings": each("<h3>{}</h3><p>{}</p>"),
    "lines": f"<p>{each('■{}：{}<br>')}</p>",
    "brackets": f"<p>{each('【{}】{} ')}</p>",
    "preformatted": "<pre>" + each("{}　{}\n") + "</pre>",
    "bare price": f"<div><p><span>3,280</span>万円</p><p>月々 8.9万円</p></div>{table(FACTS[1:])}",
    "old price": table([("価格", "<del>3,480万円</del> 3,280万円"), *FACTS[1:]]),
    "summary first": f"<div>{table(FACTS[:1] + FACTS[3:5])}</div><p>紹介</p><div>{table()}</div>",
    "split tables": f"<section>{table(FACTS[:3])}</section><section>{table(FACTS[3:])}</section>",
    "office first": OFFICE + table(),
    "office in the table": table([("住所", "長野県長野市南町9"), *FACTS, ("電話", "026-000-0000")]),
    "office in the footer": table([("住所", FACTS[1][1]), FACTS[0], *FACTS[2:]])
    + "<footer>所在地：長野県長野市南町9</footer>",
    "search form": SEARCH + table(),
    "loan": table() + "<h2>ローン</h2>" + table([("物件価格", "3,280万円"), ("頭金", "500万円")]),
    "one recommended": f"<div>{table()}</div><h2>おすすめ物件</h2><div>{table(OTHER)}</div>",
    "recommended first": f"<ul><li>{table(OTHER)}<li>{table([('価格', '900万円'), *OTHER[1:]])}</ul>{table()}",
    "price in data": data({"@type": "Product", "offers": {"price": 32800000, "priceCurrency": "JPY"}})
    + table(FACTS[1:]),
    "broken data": '<script type="application/ld+json">{"price": </script>' + table(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_house_however_it_is_laid_out(layout):
    (listing,) = read(LAYOUTS[layout]).listings
    assert {name: listing.get(name) for name in HOUSE} == HOUSE


@pytest.mark.parametrize("encoding", ["cp932", "euc_jp", "iso2022_jp", "utf-16"])
def test_any_encoding_reads_alike_even_if_wrongly_declared(encoding):
    body = "<meta charset=utf-8>" + table().replace("㎡", "平米")
    assert read(body, encoding=encoding).listings == read(body).listings != []


HOMES = [(3280, "沢村2丁目", 165.3, 98.54), (2150, "沢村2丁目", 120.0, 80.1), (2150, "蟻ケ崎1丁目", 140.25, 91.0)]
LISTS = {
    "cards": (
        "{}",
        "<article><h2><a href=/b/{n}>おうち</a></h2><dl><dt>価格</dt><dd>{0}万円</dd><dt>所在地</dt><dd>松本市{1}</dd>"
        "<dt>土地</dt><dd>{2}㎡</dd><dt>建物</dt><dd>{3}㎡</dd></dl><a href=/contact>問合せ</a></article>",
    ),
    "no wrappers": ("{}", "<p>所在地：松本市{1}</p><p>価格：{0}万円</p><p>土地面積：{2}㎡ 建物面積：{3}㎡</p><hr>"),
    "price headings": (
        "{}",
        "<h3>{0}万円</h3><table><tr><th>所在地</th><td>松本市{1}</td></tr>"
        "<tr><th>土地面積/建物面積</th><td>{2}㎡ / {3}㎡</td></tr></table>",
    ),
    "rows": (
        "<table><tr><th>写真</th><th>所在地</th><th>価格（万円）</th><th>土地面積<br>建物面積</th></tr>{}</table>",
        "<tr><td><a href='d.php?id={n}'>詳細</a></td><td>松本市{1}</td><td>{0}</td><td>{2}㎡<br>{3}㎡</td></tr>",
    ),
    "unlabelled": (
        "<ul>{}</ul>",
        "<li><a href=/b/{n}><p><b>{0}</b>万円</p><p>松本市{1}</p><p>土地 {2}㎡ ／ 建物 {3}㎡</p></a></li>",
    ),
    "inline": ("{}", "<a href=/b/{n}><span>{0}万円</span> <span>松本市{1}</span> <span>土地{2}㎡ 建物{3}㎡</span></a>"),
}


@pytest.mark.parametrize("layout", LISTS)
def test_several_houses_on_a_page(layout):
    frame, card = LISTS[layout]
    page = read(SEARCH + frame.format("".join(card.format(*home, n=n) for n, home in enumerate(HOMES))) + OFFICE)
    found = [(h["price_yen"] / 1e4, h["address"], h["land_m2"], h["floor_m2"]) for h in page.listings]
    assert found == [(price, f"松本市{town}", land, floor) for price, town, land, floor in HOMES]
    assert len({listing["source_id"] for listing in page.listings}) == 3


def test_the_flats_of_a_block_share_its_address_and_twins_stay_two():
    units = [[("価格", "4,100万円"), ("専有面積", "70.1㎡"), ("所在階", f"{storey}階")] for storey in (3, 4)]
    flats = "".join(f"<div>{table(unit)}</div>" for unit in units)
    listings = read(f"<div>{table([FACTS[1], FACTS[5]])}{flats}</div>").listings
    assert [(flat["property_type"], flat["address"], flat["built_year"], flat["storey"]) for flat in listings] == [
        ("condo", HOUSE["address"], 1998, storey) for storey in (3, 4)
    ]


def test_a_listing_that_is_only_in_the_data_is_not_given_the_agents_address():
    agent = {"@type": "RealEstateAgent", "address": "長野県長野市南町9"}
    address = {"addressRegion": "長野県", "addressLocality": "松本市", "streetAddress": "沢村2丁目"}
    flat = {"@id": "#flat", "@type": "Apartment", "address": address, "floorSize": {"value": 20, "unitText": "坪"}}
    offer = {"@type": "Offer", "price": "32800000", "seller": agent, "itemOffered": {"@id": "#flat"}}
    listed = {"@type": "RealEstateListing", "url": "https://example.org/b/1234567", "offers": [offer]}
    (listing,) = read(data({"@graph": [agent, listed, flat]}) + OFFICE).listings
    assert listing == {"property_type": "condo", "source_id": "1234567", "floor_m2": 66.12} | {
        name: HOUSE[name] for name in ("price_yen", "address")
    }


def test_microdata_is_read():
    offer = '<div itemprop=offers itemscope itemtype="https://schema.org/Offer">'
    offer += "<meta itemprop=price content=32800000></div>"
    (listing,) = read(f'<div itemscope itemtype="https://schema.org/Product">{offer}{table(FACTS[1:])}</div>').listings
    assert listing["price_yen"] == HOUSE["price_yen"]


@pytest.mark.parametrize(
    ("body", "note"),
    [
        (table([("価格", "未定"), *FACTS[1:]]), "not yet set"),
        (table([("価格", "3,280万円～3,480万円"), *FACTS[1:]]), "a range"),
        (f"<span>成約済</span>{table()}", "sold"),
    ],
)
def test_a_home_with_no_asking_price_says_why(body, note):
    (listing,) = read(body).listings
    assert "price_yen" not in listing
    assert note in listing["note"]


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        (table([("賃料", "8.5万円"), *FACTS[1:]]), "to let"),
        (OFFICE + SEARCH, "no price"),
        ("<p>この物件は掲載を終了しました。</p>", "has ended"),
        ("<p>ロボットではないことを確認してください</p>", "challenge"),
        ('<form><textarea></textarea><div class="g-recaptcha"></div></form>', "no price"),
    ],
)
def test_a_page_with_no_listing_says_why(body, fault):
    page = read(body)
    assert (page.listings, fault in page.fault) == ([], True)


def test_no_agent_or_telephone_number_is_kept():
    facts = [
        ("物件名", "沢村ハイツ 担当:架空太郎"),
        ("所在地", "松本市沢村2丁目 TEL 0263-00-0000"),
        FACTS[0],
        ("専有面積", "70㎡"),
    ]
    (listing,) = read(table(facts)).listings
    assert (listing["building"], listing["address"]) == ("沢村ハイツ", "松本市沢村2丁目")


PIECES = (
    "<table> <tr> <th> <td> </table> <dl> <dt> <dd> <div> </div> <span> </span> <br> <h2> <a\thref=//[> <td\tcolspan=²>"
)
PIECES += " 価格 所在地 交通 土地面積/間取り 専有面積 ： 3,280万円 70㎡ 松本市沢村 成約済 おすすめ物件 全3件"


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(PIECES.split(" ")), max_size=40))
def test_no_markup_crashes_the_reader(pieces):
    page = read("".join(pieces))
    assert page.listings or page.fault
