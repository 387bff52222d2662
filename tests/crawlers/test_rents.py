"""Homes to let, from tables and from pages."""

import pandas as pd
import pytest

from crawlers.files import Member
from crawlers.pages import read_page
from crawlers.properties import identify_homes
from crawlers.readers import ListingOptions, read_member, read_records

ROOM = {"取得日": "2026-04-02", "所在地": "東京都架空市本町1", "賃料": "8.5万円", "専有面積": "25.13m2", "階": "3階"}
TERMS = {"price_yen": 85_000, "fee_yen": 5_000, "deposit_yen": 85_000, "key_money_yen": 0}


@pytest.fixture
def read(tmp_path):
    def read(*rows):
        pd.DataFrame(rows).to_csv(path := tmp_path / "table.csv", index=False)
        return read_member(Member(path.name, path))[0]

    return read


@pytest.mark.parametrize(
    "cells",
    [
        {"賃料": "8.5万円", "管理費": "5000円", "敷金": "8.5万円", "礼金": "-"},
        {"家賃": "８５，０００円", "共益費": "0.5万円", "敷金": "1ヶ月", "礼金": "なし"},
        {"賃料（万円）": "8.5", "管理費（円）": "5000", "敷金（万円）": "8.5", "礼金（万円）": "0"},
        {"rent": "85000", "management_fee": "5,000", "deposit": "85000", "key_money": "0"},
        {"賃料/管理費": "8.5万円/5000円", "敷金/礼金": "1ヶ月/-"},
        {"月額賃料": "月額8.5万円（管理費5,000円）", "敷金・礼金": "敷8.5万円 礼なし"},
        {"kind": "rent", **TERMS},
    ],
)
def test_every_spelling_gives_the_same_terms(read, cells):
    (row,) = read({name: text for name, text in ROOM.items() if name != "賃料"} | cells).kept.to_dict("records")
    assert row | TERMS | {"kind": "rent", "property_type": "condo", "storey": 3} == row


def test_the_building_is_read_and_a_fee_that_is_left_out_is_not_nothing(read):
    kept = read(
        ROOM | {"種別": "賃貸アパート", "階建": "2階建", "管理費": "-", "物件名": "山手線 神田駅 2階建 築5年"},
        ROOM | {"種別": "賃貸マンション", "階建": "地下1地上13階建", "物件名": "汐見ハイム", "階": "B1階"},
        ROOM | {"種別": "賃貸一戸建て", "階建": "平屋", "管理費": "込"},
    ).kept[["property_type", "block_type", "building_storeys", "building", "fee_yen", "storey"]]
    assert kept.astype(object).fillna("").to_numpy().tolist() == [
        ["condo", "apato", 2, "", 0, 3],
        ["condo", "mansion", 13, "汐見ハイム", "", -1],
        ["house", "", 1, "", 0, 3],
    ]


@pytest.mark.parametrize(
    ("cells", "category", "reason"),
    [
        ({"賃料": "3,280万円"}, "out_of_scope", "not a likely monthly rent"),
        ({"賃料": "480万円"}, "out_of_scope", "for its floor area"),
        ({"種別": "中古マンション"}, "out_of_scope", "for sale"),
        ({"取引": "売買"}, "out_of_scope", "for sale"),
        ({"種別": "貸店舗"}, "out_of_scope", "not a house or a flat"),
        ({"賃料": "8万円～9万円"}, "no_price", "a range"),
        ({"賃料": ""}, "no_price", "賃料 is empty"),
        ({"賃料": "八"}, "unreadable", "not a price"),
    ],
)
def test_what_is_no_rent_of_one_home_is_set_aside(read, cells, category, reason):
    reading = read(ROOM, ROOM | {"階": "4階"} | cells)
    ((found, why),) = reading.rejects[["category", "reason"]].to_numpy()
    assert (len(reading.kept), found, reason in why) == (1, category, True)


def test_beside_a_sale_price_a_rent_is_the_tenants_and_is_not_read(read):
    reading = read(ROOM | {"価格": "2,480万円", "管理費": "9000円"})
    assert reading.kept[["kind", "price_yen"]].to_numpy().tolist() == [["asking", 24_800_000]]
    assert reading.kept["fee_yen"].isna().all() and {"賃料", "管理費"} <= set(reading.unread)


def test_one_table_may_hold_both_if_each_row_says_which(read):
    home = {"date": "2026-04-02", "address": "架空市本町", "property_type": "condo", "source_id": "7", "floor_m2": 30}
    kept = read(home | {"kind": "rent", "price_yen": 90_000}, home | {"kind": "asking", "price_yen": 3e7}).kept
    assert kept[["kind", "price_yen"]].to_numpy().tolist() == [["rent", 90_000], ["asking", 30_000_000]]


def test_a_home_to_value_is_to_let_only_when_that_is_asked(tmp_path):
    pd.DataFrame([ROOM | {"種別": "中古マンション"}]).to_csv(path := tmp_path / "homes.csv", index=False)
    kinds = [read_records(path, ListingOptions(to_let=asked)).iloc[0] for asked in (False, True)]
    assert [pd.isna(kinds[0]["kind"]), kinds[1]["kind"], pd.isna(kinds[1]["reason"])] == [True, "rent", True]


@pytest.mark.parametrize(
    ("changes", "is_one"),
    [
        ({"price_yen": 87_000, "fee_yen": 3_000}, True),
        ({"price_yen": 84_000, "date": pd.Timestamp("2026-05-02")}, True),
        ({"built_year": 2011}, True),
        ({"source_id": "a", "price_yen": 70_000, "date": pd.Timestamp("2026-05-02")}, True),
        ({"storey": 4}, False),
        ({"floor_m2": 25.6}, False),
        ({"price_yen": 95_000}, False),
        ({"area_code": "13299001002"}, False),
        ({"date": pd.Timestamp("2027-04-02")}, False),
        ({"kind": "asking"}, False),
    ],
)
def test_one_room_from_two_agents_counts_once_and_its_neighbours_apart(read, changes, is_one):
    first = read(ROOM | {"管理費": "5000円", "築年数": "築16年", "物件番号": "a"}).kept
    first = first.assign(area_code="13299001001", resolution="area")
    both = pd.concat([first, first.assign(**{"source_id": "b", "record_key": "z"} | changes)], ignore_index=True)
    assert (identify_homes(both).nunique() == 1) == is_one


FACTS = "<p>所在地：長野県松本市沢村2丁目<br>専有面積：2{n}.5㎡<br>構造：木造2階建</p>"
LAYOUTS = {
    "table": "<div class=c><table><tr><th>賃料<td>8.5万円<th>管理費<td>5,000円"
    "<tr><th>敷金<td>1ヶ月<th>礼金<td>なし</table>{}</div>",
    "shared labels": "<div class=c><dl><dt>家賃/共益費<dd>8.5万円/5000円<dt>敷金/礼金<dd>8.5万円/-</dl>{}</div>",
    "running text": "<article><p>【家賃】85,000円 管理費 5,000円</p><p>敷金 1ヶ月 礼金 なし</p>{}</article>",
    "no label": "<li><p><b>8.5万円</b></p><p>管理費 5000円</p><p>敷8.5万円 礼-</p>{}</li>",
}


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_agencys_rooms_are_read_only_when_rents_are_asked_for(layout, count):
    cards = "".join(LAYOUTS[layout].format(FACTS.format(n=n)) for n in range(count))
    body = f"<title>松本の賃貸アパート</title><body>{cards}</body>".encode()
    listings = read_page(body, rents=True)[1].listings
    wanted = TERMS | {"kind": "rent", "property_type": "condo", "block_type": "apato", "building_storeys": 2}
    assert [{name: one.get(name) for name in wanted} for one in listings] == [wanted] * count
    assert not any("price_yen" in one for one in read_page(body)[1].listings)


def test_rooms_in_the_rows_of_a_table_share_their_buildings_address():
    rows = "".join(f"<tr><td>{n}階<td>8.{n}万円<td>{n}000円<td>2{n}.5㎡" for n in (1, 2))
    body = (
        f"<div><p>所在地：長野県松本市沢村2丁目</p><table><tr><th>階<th>賃料<th>管理費<th>専有面積{rows}</table></div>"
    )
    found = [(one["storey"], one["price_yen"], one["fee_yen"]) for one in read_page(body.encode(), True)[1].listings]
    assert found == [(1, 81_000, 1000), (2, 82_000, 2000)]


@pytest.mark.parametrize("price", ["<p>価格：480万円</p>", "<p>480万円</p>", "<p>価格：480万円</p><p>賃料：5万円</p>"])
def test_a_home_for_sale_gives_no_rent(price):
    (listing,) = read_page(f"<div>{price}{FACTS.format(n=1)}</div>".encode(), rents=True)[1].listings
    assert "price_yen" not in listing and "for sale" in listing["note"]


@pytest.mark.parametrize(
    ("name", "rooms", "total_yen"),
    [
        ("list_chiyoda_2026", 299, 86_281_000),
        ("list_chiyoda_last_2026", 43, 6_839_100),
        ("list_empty_2026", 0, 0),
        ("detail_2026", 1, 160_000),
        ("rooms_2024", 30, 790_800),
    ],
)
def test_saved_pages_give_their_rooms_and_totals(real_data, name, rooms, total_yen):
    site, page = read_page((real_data / "more" / "pages" / f"suumo_rent_{name}.html").read_bytes())
    assert (site, page.fault, page.notices) == ("suumo", None, [])
    assert (len(page.listings), sum(one["price_yen"] for one in page.listings)) == (rooms, total_yen)
    assert all(one.keys() >= {"kind", "address", "floor_m2", *TERMS} for one in page.listings)
