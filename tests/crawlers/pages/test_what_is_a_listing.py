"""What on a page is the sale of a home, and what only looks like one. All pages are invented."""

import pytest

from crawlers.pages import read_page
from crawlers.pages.identity import id_from
from tests.crawlers.pages.test_agency import FACTS, HOUSE, OTHER, SEARCH, read, table

PLACE, SIZES = FACTS[1], FACTS[3:5]
MENU = "<ul><li><a href=/r>賃貸</a><li><a href=/s>売買</a><li><a href=/i>一棟アパート</a></ul>"
FLAT = [FACTS[0], PLACE, ("専有面積", "25.1㎡"), ("敷地面積", "820㎡")]


def card(number, price="2,000万円", extra="", link="/b/{}/", sizes=None):
    sizes = f"<p>土地面積 {100 + number}㎡</p><p>建物面積 {80 + number}㎡</p>" if sizes is None else sizes
    link = link.format(7000 + number)
    facts = f"<div>{price}</div><p>所在地：松本市沢村{number}</p>{sizes}"
    return f"<li class=card><a href='{link}'>詳細</a>{extra}{facts}</li>"


def prices(page):
    return [listing.get("price_yen") for listing in page.listings]


@pytest.mark.parametrize(
    ("title", "body", "reason"),
    [
        ("沢村｜一棟マンション｜架空不動産", table(), "whole block"),
        ("物件詳細", "<h1>沢村の売アパート</h1>" + table(), "whole block"),
        ("物件詳細", "<h1>沢村 売店舗</h1>" + table(), "whole block"),
        ("物件詳細", table([*FACTS, ("表面利回り", "8.2%")]), "whole block"),
        ("沢村アパート｜一戸建てなら架空不動産", table(), "whole block"),
        ("沢村の一戸建て", table([*FACTS, ("表面利回り", "8.2%"), ("総戸数", "8戸")]), "whole block"),
        ("物件詳細", table([*FACTS, ("種別", "倉庫")]), "not a house"),
        ("物件詳細", table([*FACTS, ("間取り", "1K×8戸")]), "whole block"),
        ("物件詳細", table([*FACTS, ("専有面積", "18㎡～24㎡")]), "whole block"),
        ("物件詳細", table([("価格", "5.5万円"), PLACE, *SIZES, ("敷金", "1ヶ月")]), "to let"),
        ("物件詳細", table([("区分", "賃貸"), ("価格", "25万円"), PLACE, *SIZES]), "to let"),
        ("沢村の賃貸一戸建て", table([("価格", "25万円"), PLACE, *SIZES]), "to let"),
        ("物件詳細", table([("価格", "45,000円"), PLACE, *SIZES]), "monthly rent"),
    ],
)
def test_what_is_not_the_sale_of_one_home_has_no_price_and_says_why(title, body, reason):
    (listing,) = read(MENU + body, title).listings
    assert (listing["property_type"], listing.get("price_yen"), reason in listing["note"]) == ("other", None, True)


@pytest.mark.parametrize(
    ("title", "facts", "kind"),
    [
        ("新築一戸建て 全1棟｜売買・賃貸・アパートの架空不動産", FACTS, "house"),
        ("沢村｜アパート・マンションの架空不動産", FACTS, "house"),
        ("沢村の中古戸建", [*FACTS, ("現況", "賃貸中"), ("利回り", "9%")], "house"),
        ("沢村ビル", [*FLAT, ("利回り", "5%"), ("総戸数", "40戸")], "condo"),
        ("アパート用地", [FACTS[0], PLACE, SIZES[0], ("想定利回り", "7%")], "land"),
        ("空き家", [("区分", "売買"), ("価格", "10万円"), PLACE, *SIZES], "house"),
        ("空き家", [("区分", "売買・賃貸"), ("価格", "売買 250万円 賃貸 3万円"), PLACE, *SIZES], "house"),
    ],
)
def test_one_home_for_sale_stays_in_scope(title, facts, kind):
    (listing,) = read(MENU + table(facts), title).listings
    assert (listing["property_type"], "price_yen" in listing) == (kind, True)


def test_a_price_struck_out_by_its_style_is_passed_over():
    cut = "<span style='text-decoration: line-through'>2,200万円</span><b>1,900万円</b>"
    assert prices(read(f"<ul>{card(1)}{card(2, cut)}</ul>")) == [20_000_000, 19_000_000]


def test_each_card_of_a_list_is_judged_by_itself():
    cards = card(1) + card(2, extra="<span>売アパート</span>") + card(3, "12万円", "<span>賃貸</span>") + card(4)
    assert prices(read(f"{MENU}<ul>{cards}</ul>")) == [20_000_000, None, None, 20_000_000]


@pytest.mark.parametrize(
    "frame",
    [
        "<div class=boxRecomSlide>{}</div>",
        "<div><p>この物件を見た人はこんな物件も</p>{}</div>",
        "<h2>近隣の物件</h2>{}",
        "<h2>成約事例</h2>{}",
    ],
)
def test_recommendations_are_not_results(frame):
    others = frame.format(f"<ul>{card(8, '900万円')}{card(9, '950万円')}</ul>")
    assert prices(read(f"<ul>{card(1)}{card(2)}</ul>{others}")) == [20_000_000] * 2
    nothing = read(f"<p>条件に合う物件はありません</p>{others}")
    assert (nothing.listings, nothing.total) == ([], 0)
    assert read(f"<p>この物件は掲載を終了しました</p>{others}").listings == []


@pytest.mark.parametrize(
    "furniture",
    [
        "<ul><li>土地面積30坪以上</li><li>容積率100%以上</li><li>松本駅 徒歩5分以内</li></ul>",
        "<div><label><input type=radio>1,000万円</label><label><input type=radio>4LDK</label></div>",
        "<p><input type=checkbox>1,000万円<br><input type=checkbox>4LDK</p>",
        "<form><p>間取り 4LDK</p><select><option>1</select></form>",
    ],
)
def test_tags_and_search_forms_are_not_data(furniture):
    assert read(furniture + table()).listings == read(table()).listings != []


def test_a_page_that_is_all_one_form_is_still_read():
    assert prices(read(f"<form>{SEARCH[6:].replace('</form>', '')}{table()}</form>")) == [HOUSE["price_yen"]]


@pytest.mark.parametrize(
    "link", ["/b/{}/?srr=RANK", "/b/{}/?zz=RANK&utm_source=x", "/d.php?id={}&from=list&pos=RANK", "/d?id={}&n=RANK"]
)
def test_an_id_does_not_depend_on_rank_or_tracking(link):
    def ids(numbers):
        cards = (card(number, link=link.replace("RANK", str(rank))) for rank, number in enumerate(numbers, start=1))
        return {listing["land_m2"]: listing["source_id"] for listing in read(f"<ul>{''.join(cards)}</ul>").listings}

    assert ids([1, 2, 3]) == ids([3, 1, 2])
    assert len(set(ids([1, 2, 3]).values())) == 3


@pytest.mark.parametrize(
    ("url", "name"),
    [("/d.php?mode=detail&id=5", "d.php?mode=detail&id=5"), ("/?p=55", "?p=55"), ("/d.php?view=5", "d.php?view=5")],
)
def test_an_id_keeps_what_tells_the_listing(url, name):
    assert id_from(url) == name


def test_a_cheap_card_is_read_and_a_fee_is_not_taken_for_a_price():
    fee = "<p>手付金</p><p>50万円</p>"
    assert prices(read(f"<ul>{card(1, '80万円')}{card(2, extra=fee)}{card(3, '60万円')}</ul>")) == [8e5, 2e7, 6e5]


def test_a_lost_card_and_an_unread_size_are_reported():
    odd = card(4, sizes="<p>土地面積 150㎡</p><p>間取り 4LDK</p><p>おうち 九十平米</p>")
    page = read(f"<ul>{card(1)}{card(2, 'お電話で')}{card(3)}{odd}</ul>")
    assert page.notices == ["1 card could not be read", "no floor_m2 was read for b/7004"]


@pytest.mark.parametrize(
    "sizes",
    [
        "<p><b>土地</b> 165.3㎡ / 建物 98.54㎡</p>",
        "<p>98.54m²(建物)</p><p>165.3m²(土地)</p>",
        table([("面積", "建物98.54㎡ 土地165.3㎡")]),
    ],
)
def test_land_and_floor_in_one_place(sizes):
    (listing,) = read(f"<div>{table([FACTS[0], PLACE])}{sizes}</div>").listings
    assert (listing["land_m2"], listing["floor_m2"]) == (165.3, 98.54)


def test_labels_in_a_sites_own_words():
    rows = table([*FLAT[:3], ("敷地権の種類", "地上権")]).replace(
        "</table>", "<tr><td>所在階 / 階建<td>3階 / 9階建</table>"
    )
    (listing,) = read(rows).listings
    assert (listing["tenure"], listing["storey"]) == ("leasehold", 3)


def homes_page(body):
    return read_page(f"<link rel=canonical href='https://www.homes.co.jp/kodate/list/'>{body}".encode())


def test_homes_photo_cards_have_the_ids_of_its_usual_layout():
    photo = (
        "<div class=mod-room><span class=bType>中古一戸建て</span><a href='/kodate/b-{0}/?srr=9'><p class=price>980"
        "<span>万円</span></p><p class=address>長野県松本市沢村</p><ul class=specFeature><li>3LDK<li>築31年"
        "<li>80.5m²(建物)<li>120.25m²(土地)</ul></a></div>"
    )
    source, page = homes_page(photo.format(11) + "<div class=mod-room>価格 700万円</div>")
    expected = {"source_id": "11", "price_yen": 9_800_000, "land_m2": 120.25, "floor_m2": 80.5, "age_years": 31}
    assert (source, page.lost, {name: page.listings[0][name] for name in expected}) == ("homes", 1, expected)


def test_a_portals_page_that_its_spider_cannot_read_is_said_to_be():
    _, page = homes_page(f"<div>{table()}</div><div>{table(OTHER)}</div>")
    assert 'the spider "homes" cannot read this page' in page.notices[-1]


def test_a_sites_own_picks_among_its_results_are_results():
    picked = card(2).replace("class=card", "class='card card--osusume'")
    assert len(read(f"<ul>{card(1)}{picked}{card(3)}</ul>").listings) == 3
