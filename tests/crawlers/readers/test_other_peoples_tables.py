"""Scrapers' and agents' tables: competing columns, units, ranges, addresses in parts and nested JSON."""

import json
import random
from datetime import date

import pandas as pd
import pytest

from crawlers.files import FileError
from crawlers.readers.addresses import whole_address

HOME = {"種別": "中古戸建", "所在地": "東京都架空区本町2丁目"}
PRICED = HOME | {"価格": "3480万円"}
DAY = date(2025, 4, 3)


def outcomes(reading, *columns):
    """Each row's values, or the category under which it was set aside."""
    rows = reading.rows[list(columns)].astype(object)
    values = {row: [None if pd.isna(cell) else cell for cell in cells] for row, *cells in rows.itertuples()}
    values = {row: cells[0] if len(columns) == 1 else cells for row, cells in values.items()}
    return list((values | dict(reading.rejects[["row", "category"]].to_numpy())).values())


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (
            {"土地価格": ["2100万円"] * 3, "建物価格": ["1円", "900万円", ""], "販売価格": ["3480万円", "", ""]},
            [34.8e6, 30e6, "no_price"],
        ),
        ({"種別": ["土地", "戸建"], "土地価格": ["2100万円"] * 2}, [21e6, "no_price"]),
        ({"価格": ["2100万円"], "総額": ["3480万円"]}, [34.8e6]),
        ({"価格": ["3980万円"] * 2, "値下げ後価格": ["3480万円", ""], "旧価格": ["4000万円"] * 2}, [34.8e6, 39.8e6]),
        ({"price": ["3480", "980"], "price_text": ["3,480万円", "980万円～1350万円"]}, [34.8e6, "no_price"]),
        ({"price_yen": ["9800000"], "price_text": ["980万円～1350万円"]}, ["no_price"]),
        (
            {"価格下限（万円）": ["980", "980", "980", ""], "価格上限（万円）": ["1350", "980", "", "1350"]},
            ["no_price", 9.8e6, 9.8e6, "no_price"],
        ),
        ({"price": ["9800000"] * 2, "maxPrice": ["13500000", "0"]}, ["no_price", 9.8e6]),
        ({"price": ["3480", "0.348", "300000"], "price_unit": ["万円", "億円", "USD"]}, [34.8e6, 34.8e6, "unreadable"]),
        ({"price": ["12000000", "500000", "4500000", "3980"]}, [12e6, 5e5, 4.5e6, "unreadable"]),
        ({"price": ["3980", "120000", "2500", "45000000"]}, ["unreadable"] * 3 + [45e6]),
        ({"price": ["12000000円", "800000", "450"]}, [12e6, 8e5, "unreadable"]),
        ({"価格": ["3980万円"] * 2, "改定価格": ["3480万円", ""]}, [34.8e6, 39.8e6]),
        ({"価格（自）": ["980万円"] * 2, "価格（至）": ["1350万円", ""]}, ["no_price", 9.8e6]),
        ({"price_man": ["3480", "34800000"]}, [34.8e6, "unreadable"]),
    ],
)
def test_the_price_is_the_whole_and_present_one(read, columns, expected):
    rows = pd.DataFrame(HOME | columns).rename_axis("id").reset_index().to_dict("records")
    assert outcomes(read(*rows, day=DAY), "price_yen") == expected


@pytest.mark.parametrize(
    ("rivals", "names"),
    [
        ({"販売価格": "2980万円"}, '価格 "3480万円" and 販売価格 "2980万円"'),
        ({"last_price": "2980万円"}, 'last_price "2980万円" and 価格 "3480万円"'),
        ({"取得日": "2025-01-05", "確認日": "2025-02-02"}, "取得日 .* and 確認日 "),
    ],
)
def test_two_columns_with_nothing_to_choose_between_them_are_both_named(read, rivals, names):
    with pytest.raises(FileError, match=rf"row 2: {names}.*\[load.columns\]"):
        read(PRICED | rivals, day=DAY)


def test_the_extra_columns_of_a_parsed_page_are_taken_for_nothing_else(read):
    extra = {"area_code": "13115024002", "resolution": "area", "page": "saved.html"}
    assert read(PRICED | extra, day=DAY).unread == dict.fromkeys(extra, "")


def test_dates_under_an_unknown_header_are_pointed_out(read):
    assert read(PRICED | {"巡回": "2025/1/5"}, day=DAY).unread == {"巡回": "perhaps date"}
    assert read(PRICED | {"掲載日": "2024-06-01", "巡回": "2025/1/5"}).unread == {"巡回": "another date"}


def test_a_price_under_an_unknown_header_is_pointed_out(read):
    reading = read(PRICED | {"特別価格": "2980万円", "価格変動": "-500万円"}, day=DAY)
    assert reading.unread == {"特別価格": "another price", "価格変動": ""}


@pytest.mark.parametrize(
    ("cells", "land_and_floor"),
    [
        ({"面積": "120㎡", "建物面積": "88㎡"}, [120, 88]),
        ({"坪数": "27", "建物面積": "88㎡"}, [None, 88]),
        ({"坪数": "60", "土地面積": "90㎡", "建物面積": "88㎡"}, [90, 88]),
        ({"land": "120.5", "floor": "88.5"}, [120.5, 88.5]),
        ({"land": "120.5", "floor": "2"}, [120.5, None]),
    ],
)
def test_a_vague_header_is_told_by_its_cells_and_its_neighbours(read, cells, land_and_floor):
    assert outcomes(read(PRICED | cells, day=DAY), "land_m2", "floor_m2") == [land_and_floor]


def test_a_repeated_header_is_a_rival(read):
    with pytest.raises(FileError, match="both give price_yen"):
        read("種別,所在地,価格,価格\n土地,架空市本町,980万円,890万円\n", day=DAY)


def test_areas_that_disagree_are_left_empty_unless_one_is_the_better(read):
    reading = read(PRICED | {"土地面積": "90㎡", "敷地面積": "120㎡", "建物面積": "50㎡", "延床面積": "88㎡"}, day=DAY)
    assert outcomes(reading, "land_m2", "floor_m2") == [[None, 88]]
    assert '土地面積 "90㎡" and 敷地面積 "120㎡"' in reading.notices[0]


@pytest.mark.parametrize(
    ("cells", "day", "kind"),
    [
        ({"listed_at": "2024-06-01", "scraped_at": "1736089200"}, "2025-01-06", "asking"),
        ({"掲載日": "2024-06-01", "情報更新日": "2025-01-05"}, "2025-01-05", "asking"),
        ({"初回掲載日": "2024-06-01", "最終取得日": "2025-01-05"}, "2025-01-05", "asking"),
        ({"first_scraped_at": "2024-06-01", "last_scraped_at": "2025-01-05"}, "2025-01-05", "asking"),
        ({"契約締結日": "R6.11.2"}, "2024-11-02", "contract"),
        ({"登録日": "2024-06-01"}, "2025-04-03", "asking"),
        ({"取得日": "2025-01-05", "成約日": "2024-11-02"}, "2024-11-02", "contract"),
        ({"取得日": "2025-01-05", "成約日": "未成約"}, "2025-01-05", "asking"),
        ({"soldDate": "2024-11-02"}, "2024-11-02", "contract"),
        ({"成約価格": "", "成約日": "2024-11-02"}, "2024-11-02", "asking"),
    ],
)
def test_a_sale_is_dated_by_its_contract_and_an_asking_price_by_its_sighting(read, cells, day, kind):
    assert outcomes(read(PRICED | cells, day=DAY), "date", "kind") == [[pd.Timestamp(day), kind]]


def test_a_walk_is_read_in_the_unit_of_its_cell_or_header(read):
    def ways(label, *cells):
        reading = read(*(PRICED | {"id": cell, label: cell} for cell in cells), day=DAY)
        return outcomes(reading, "walk_min", "station_m", "bus_min")

    assert ways("徒歩", "7", "400m", "約1.2km", "バス10分", "7 min walk") == [
        *([7, None, None], [5, 400, None], [15, 1200, None], [None, None, 10], [7, None, None])
    ]
    assert ways("徒歩（m）", "80") == [[1, 80, None]]
    assert ways("駅距離", "650", "9分") == [[None, 650, None], [9, None, None]]
    assert ways("徒歩", "400", "650") == [[None] * 3] * 2
    assert ways("徒歩", "5", "7", "400", "6分(450m)")[1:] == [[7, None, None], [None] * 3, [6, 450, None]]


def test_an_area_in_two_columns_is_a_pair_of_bounds(read):
    rows = [PRICED | {"id": high, "land_area_min": "90㎡", "land_area_max": high} for high in ("120㎡", "90㎡", "")]
    found = outcomes(read(*rows, day=DAY), "land_m2", "land_m2_low", "land_m2_high")
    assert found == [[None, 90, 120], [90, None, None], [90, None, None]]


def test_any_column_can_show_that_a_row_is_not_one_home(read):
    rows = [{"物件種目": "売店舗"}, {"title": "一棟売りアパート"}, {"備考": "持分2分の1"}, {"種別": "warehouse"}]
    rows += [{"権利": "共有持分 1/2"}, {"権利": "底地"}, {"持分": "50%"}, {"title": "区分店舗 本町"}]
    rows += [{"title": "Whole apartment building"}, {"use": "office"}, {"所在地": "架空市本町1（持分1/3）"}]
    rows += [{"備考": "私道持分あり"}, {"種別": "中古", "物件種目": "戸建"}, {"権利": "借地権（底地は寺院）"}]
    rows += [{"権利": "所有権（敷地権 1/40）"}, {"title": "Share house near the shops"}]
    reading = read(*(PRICED | {"id": at} | row for at, row in enumerate(rows)), day=DAY)
    assert outcomes(reading, "property_type") == ["out_of_scope"] * 11 + ["house"] * 5


@pytest.mark.parametrize(
    ("address", "parts", "whole"),
    [
        ("東京都杉並区今川2-4", "13,13115,,", "東京都杉並区今川2-4"),
        ("東京都杉並区今川2-4", "東京,中野区,,今川二丁目", "東京都杉並区今川2-4"),
        ("杉並区今川2-4", "13,suginami,,", "東京都杉並区今川2-4"),
        ("杉並区今川2-4", "関東,東京23区,,今川二丁目", "杉並区今川2-4"),
        ("杉並区今川2-4", "tokyo,東京,,", "杉並区今川2-4"),
        ("杉並区今川2-4", "東京都,中野区,,", "東京都杉並区今川2-4"),
        ("杉並区今川2-4", ",,,城西エリア", "杉並区今川2-4"),
        ("流山市おおたかの森北1", "千葉県,柏市,,豊四季", "流山市おおたかの森北1"),
        ("五日市中央1", "広島県,広島市,佐伯区,", "広島県広島市佐伯区五日市中央1"),
        ("坂ノ市中央5", "大分県,大分市,,", "大分県大分市坂ノ市中央5"),
        ("横浜市青葉区美しが丘1", "神奈川県,横浜,,", "神奈川県横浜市青葉区美しが丘1"),
        ("【地番】東京都杉並区今川2", "東京都,杉並区,,", "【地番】東京都杉並区今川2"),
        ("東京都", ",杉並区,,今川", "東京都杉並区今川"),
        ("今川2-4", "東京都,杉並区,,今川二丁目", "東京都杉並区今川2-4"),
        ("4-1", "東京都,杉並区,,今川2", "東京都杉並区今川2-4-1"),
        ("青葉区市ケ尾町1", "神奈川県,横浜市青葉区,,市ヶ尾町", "神奈川県横浜市青葉区市ケ尾町1"),
        ("瑞穂町箱根ケ崎", "東京都,西多摩郡瑞穂町,,", "東京都西多摩郡瑞穂町箱根ケ崎"),
        ("東京都杉並区", "東京都,杉並区,,今川2丁目", "東京都杉並区今川2丁目"),
        ("", "神奈川,横浜市,青葉区,美しが丘", "神奈川県横浜市青葉区美しが丘"),
        ("", "東京都,東京都杉並区,,杉並区今川", "東京都杉並区今川"),
        ("Okusawa 3-chome", "Tokyo,Setagaya-ku,,Okusawa", "Okusawa 3-chome, Setagaya-ku, Tokyo"),
        ("Okusawa 3, Setagaya Ward, Tokyo", "13,setagaya,,奥沢", "Okusawa 3, Setagaya Ward, Tokyo"),
    ],
)
def test_an_address_gains_only_the_parts_that_it_lacks(address, parts, whole):
    assert whole_address(address, *parts.split(","), "") == whole


@pytest.mark.parametrize("ending", ["", " 158-0083 日本"])
def test_a_romanised_address_keeps_its_spaces(read, ending):
    address = f"Maple Court, Okusawa 3-chome, Setagaya Ward, Tokyo{ending}"
    reading = read(PRICED | {"所在地": address, "station": "Den-en Chofu Station (7 min walk)"}, day=DAY)
    assert outcomes(reading, "address", "station", "walk_min") == [[address, "Den-en Chofu", 7]]


FLAT = {"id": "a", "price": "3480万円", "address": "架空市本町1", "area_sqm": 55}
OTHER = FLAT | {"id": "b"}
UNIT = {"id": "a", "price": "3480万円", "area_sqm": 55}


@pytest.mark.parametrize(
    "document",
    [
        {"searches": [{"name": "x", "hits": [FLAT]}, {"name": "y", "hits": []}, {"name": "z", "hits": [OTHER]}]},
        {"北区": [FLAT], "南区": [OTHER], "agents": [{"name": "x"}]},
        {"a": {key: FLAT[key] for key in list(FLAT)[1:]}, "b": OTHER},
        {"data": {"search": {"edges": [{"node": FLAT}, {"node": OTHER}]}}},
        [{"id": "block", "address": "架空市本町1", "price_min": "1万円", "units": [UNIT, UNIT | {"id": "b"}]}],
        [
            {"id": name, "price": {"value": 3480, "unit": "万円"}, "location": {"address": "架空市本町1"}}
            | {"details": {"floorArea": "55㎡"}, "agent": {"id": 7, "address": "架空市新町"}}
            for name in "ab"
        ],
    ],
    ids=["searches", "lists", "keyed", "wrapped", "block", "grouped"],
)
def test_homes_are_found_in_nested_json(read, document):
    reading = read(json.dumps(document), day=DAY, property_type="condo")
    found = outcomes(reading, "source_id", "price_yen", "address", "floor_m2")
    assert found == [[name, 34.8e6, "架空市本町1", 55] for name in "ab"]


def test_a_history_of_prices_is_one_listing_and_a_list_of_rentals_is_not_for_sale(read):
    history = [{"date": "2025-01-05", "price": "3480万円"}, {"date": "2025-02-02", "price": "3280万円"}]
    home = {"id": "a", "address": "架空市本町1", "land_m2": 90, "history": history}
    assert outcomes(read(json.dumps([home])), "source_id", "land_m2", "price_yen") == [
        *(["a", 90, 34.8e6], ["a", 90, 32.8e6])
    ]
    reading = read(json.dumps({"sale": [FLAT], "rent": [OTHER]}), day=DAY, property_type="condo")
    assert outcomes(reading, "source_id") == ["a", "out_of_scope"]


@pytest.mark.parametrize(
    "walk",
    ["Nearest station\x81FDistance(minute)", "Nearest stationFDistance(minute)", "Nearest.station.Distance.minute."],
)
def test_the_ministrys_headers_survive_another_program(read, walk):
    sale = {"Type": "Residential Land(Land Only)", "Municipality": "Kaku City", "District": "Honmachi"}
    sale |= {"Transaction.period": "3rd quarter 2019", "Transaction.price.total.": "46000000", walk: "6"}
    assert outcomes(read(sale), "price_yen", "walk_min") == [[46e6, 6]]


# Each column's names, of which the last is not understood, and its cells.
TABLE = [
    ("物件番号 listing_id propertyId 整理記号", ["a", "b"]),
    ("取得日 scraped_at date いつ", ["2025-01-05", "2025-02-02"]),
    ("種別 propertyType 物件種目 なに", ["中古戸建", "中古マンション"]),
    ("価格（万円） price_man 販売価格_万円 おいくら", ["3480", "2750"]),
    ("所在地 address full_address どこ", ["架空市本町1", "架空市新町2"]),
    ("土地面積（坪） land_tsubo 敷地坪数 lnd", ["30", ""]),
    ("建物面積 floorArea building_area_sqm flr", ["88㎡", "55㎡"]),
    ("築年月 yearBuilt built_year 建った", ["1998年1月", "2009年3月"]),
    ("最寄駅 nearestStation station_name のりば", ["汐見", "桜台"]),
    ("徒歩 walk_minutes 駅徒歩（分） あるき", ["7", "12"]),
]
EXTRAS = {
    **dict.fromkeys(
        ["旧価格", "土地価格", "建物価格", "price_max", "坪単価", "管理費", "price", "総額", "original_price"],
        "5000万円",
    ),
    **dict.fromkeys(["掲載日", "updated_at", "成約日", "確認日"], "2024-06-01"),
    **dict.fromkeys(["バルコニー面積", "延床面積", "敷地面積", "size"], "12㎡"),
    **{"prefecture": "tokyo", "city": "13101", "住所": "架空市駅前9", "url": "x", "id": "7", "category": "new"},
}


@pytest.mark.parametrize("seed", range(40))
def test_shuffled_renamed_and_added_columns_give_the_same_records_or_are_reported(read, seed):
    def reading_of(columns):
        return read(*pd.DataFrame(columns).to_dict("records"))

    rng = random.Random(seed)
    columns = {rng.choice(names.split()[:-1]): cells for names, cells in TABLE}
    plain = reading_of({names.split()[0]: cells for names, cells in TABLE}).kept
    pd.testing.assert_frame_equal(reading_of(dict(rng.sample(list(columns.items()), len(columns)))).kept, plain)

    lost = rng.randrange(len(TABLE)) if seed % 2 else None
    unknown = {} if lost is None else {TABLE[lost][0].split()[-1]: columns.pop(list(columns)[lost])}
    added = {label: EXTRAS[label] for label in rng.sample(list(EXTRAS), 3)}
    changed = list((columns | unknown | added).items())
    try:
        one, other = (reading_of(dict(rng.sample(changed, len(changed)))) for _ in range(2))
    except FileError as error:
        assert any(label in str(error) for label in unknown | added)
        return
    pd.testing.assert_frame_equal(one.kept, other.kept)
    assert {*one.read_as, *one.unread} == set(dict(changed)) and set(unknown) <= set(one.unread)
    if not unknown:
        # What an added column changes, it is said to be read as.
        said = " ".join(one.read_as.get(label, "") for label in added).replace("area", "land_m2 floor_m2")
        differing = one.rows.compare(plain).columns.get_level_values(0).unique().drop("record_key", errors="ignore")
        assert [name for name in differing if name.replace("kind", "contract") not in said] == []


def test_with_no_type_column_land_that_has_a_year_built_is_a_house(read):
    plot = {"所在地": HOME["所在地"], "価格": "3480万円", "土地面積": "165㎡"}
    assert outcomes(read(plot | {"築年月": "2014年3月"}, plot, day=DAY), "property_type") == ["house", "land"]
