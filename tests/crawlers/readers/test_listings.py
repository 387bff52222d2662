from datetime import date

import pandas as pd
import pytest

from crawlers.files import FileError
from crawlers.readers import ListingOptions, read_records

HOUSE = {
    "取得日": "2025-04-03",
    "物件番号": "17",
    "種別": "中古一戸建て",
    "価格": "1億2500万円",
    "所在地": "東京都世田谷区奥沢2",
    "交通": "東急目黒線「奥沢」徒歩7分",
    "土地面積": "99.17m2",
    "建物面積": "80.5m2",
    "築年月": "1998年1月",
}


def without(*labels):
    return {label: cell for label, cell in HOUSE.items() if label not in labels}


def test_a_portals_labels_give_a_record(read):
    expected = {"kind": "asking", "property_type": "house", "price_yen": 125_000_000, "land_m2": 99.17}
    expected |= {"date": pd.Timestamp("2025-04-03"), "station": "奥沢", "walk_min": 7, "built_year": 1998}
    assert read(HOUSE).kept.iloc[0][list(expected)].to_dict() == expected


@pytest.mark.parametrize(
    ("replaced", "label", "cell"),
    [
        ("価格", "価格", "１２，５００万円"),
        ("価格", "価格（万円）", "12500"),
        ("価格", "価格", "125,000,000"),
        ("価格", "price_yen", "1.25E+08"),
        ("価格", "Price Yen", "125.000.000"),
        ("取得日", "取得日", "令和7年4月3日"),
        ("取得日", "取得日", "R7.4.3"),
        ("取得日", "date", "2025-04-02T16:00:00Z"),
        ("土地面積", "土地面積", "30坪"),
        ("土地面積", "土地面積（坪）", "30"),
        ("築年月", "築年月", "平成10年1月"),
        ("物件番号", "物件番号", "17.0"),
        ("建物面積", "建物面積", "1階：42.25㎡ 2階：38.25㎡"),
    ],
)
def test_another_spelling_gives_the_same_record(read, replaced, label, cell):
    pd.testing.assert_frame_equal(read(without(replaced) | {label: cell}).kept, read(HOUSE).kept)


@pytest.mark.parametrize(
    ("change", "category", "reason"),
    [
        ({"価格": "3980"}, "unreadable", "may be 万円 or 円"),
        ({"価格": "3980万円～4200万円"}, "no_price", "range"),
        ({"価格": "", "価格（万円）": "3.980"}, "unreadable", "thousands or decimals"),
        ({"価格": "未定"}, "no_price", "not yet set"),
        ({"取得日": "3/4/2025"}, "unreadable", "day or its month first"),
        ({"取得日": "2025-02-30"}, "unreadable", "is not a date"),
        ({"所在地": ""}, "unreadable", "has no address"),
        ({"物件番号": "17", "価格": "9800万円"}, "conflict", "another price on the same day"),
    ],
)
def test_a_row_is_set_aside_with_its_number_and_cause(read, change, category, reason):
    reading = read(HOUSE, HOUSE | {"物件番号": "18"} | change)
    (reject,) = reading.rejects.itertuples()
    assert (len(reading.kept), reject.row, reject.category) == (1, 3, category)
    assert reason in reject.reason


def test_one_date_shows_the_order_of_the_rest(read):
    reading = read(HOUSE | {"取得日": "3/4/2025"}, HOUSE | {"取得日": "25/4/2025"})
    assert reading.kept["date"].dt.strftime("%m-%d").tolist() == ["04-03", "04-25"]


def test_decimal_commas_are_told_from_thousands_by_their_column(read):
    def areas(*cells):
        return read(*(HOUSE | {"物件番号": cell, "土地面積": cell} for cell in cells)).kept["land_m2"].tolist()

    assert areas("120,125", "99,5") == [120.125, 99.5]
    assert areas("1,125", "99.5") == [1125, 99.5]


def test_a_bare_area_is_never_read_silently(read):
    alone = read(HOUSE | {"土地面積": "40"})
    assert "They are read as ㎡" in alone.notices[0]
    among_tsubo = read(HOUSE | {"土地面積": "40"}, HOUSE | {"物件番号": "18", "土地面積": "30坪"})
    assert among_tsubo.kept["land_m2"].fillna(0).tolist() == [0, 99.17]
    assert "may be ㎡ or 坪" in among_tsubo.notices[0]


def test_a_faulty_attribute_costs_only_itself(read):
    reading = read(HOUSE | {"築年月": "むかし"})
    assert reading.kept["built_year"].isna().tolist() == [True]
    assert reading.notices == ('table.csv, row 2: 築年月 "むかし" is not a year. Left empty.',)


def test_a_missing_column_is_named_with_the_remedy(read):
    with pytest.raises(FileError, match=r"no column for the date.*--date"):
        read(without("取得日"))
    assert read(without("取得日"), day=date(2025, 4, 3)).kept.equals(read(HOUSE).kept)


@pytest.mark.parametrize(
    ("header", "target"), [("お値段", "価格（万円）"), ("お値段（万円）", "price_yen"), ("Ask [万円]", "価格(万円)")]
)
def test_a_mapped_header_takes_the_place_of_a_known_one(read, header, target):
    reading = read(HOUSE | {"価格": "1円", header: "12500"}, columns={header: target})
    assert reading.kept["price_yen"].tolist() == [125_000_000]


def test_twins_without_ids_are_two_listings_that_last_from_day_to_day(read):
    twin = without("物件番号")
    kept = read(twin, twin, twin | {"取得日": "2025-04-10"}).kept
    assert (kept["record_key"].nunique(), kept["source_id"].nunique()) == (3, 2)


def test_records_are_read_in_order_without_their_price(tmp_path):
    rows = [HOUSE | {"価格": "未定"}, HOUSE | {"取得日": "soon"}, HOUSE]
    pd.DataFrame(rows).to_csv(tmp_path / "homes.csv", index=False)
    records = read_records(tmp_path / "homes.csv")
    assert records["reason"].fillna("").to_dict() == {2: "", 3: '取得日 "soon" is not a date', 4: ""}
    assert records["price_yen"].isna().all()
    assert records["floor_m2"].tolist() == [80.5] * 3


def to_value(folder, *rows, **options):
    pd.DataFrame(rows).to_csv(folder / "homes.csv", index=False)
    return read_records(folder / "homes.csv", ListingOptions(**options))


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        ({}, ""),
        ({"価格": "3000万円"}, ""),
        ({"販売価格": "3000万円"}, ""),
        ({"成約価格": ""}, "contract"),
        ({"価格": "3000万円", "成約年月日": "2025-04-03"}, "contract"),
        ({"売出価格": "3000万円", "成約価格": ""}, ""),
        ({"販売価格": "3000万円", "kind": "transaction"}, "transaction"),
    ],
)
def test_a_home_to_value_has_only_the_kind_that_it_states(tmp_path, cells, kind):
    assert to_value(tmp_path, without("価格") | cells)["kind"].fillna("").tolist() == [kind]


@pytest.mark.parametrize(
    "row",
    [
        {"所在地": "架空市本町1", "土地面積": "100㎡"},
        {"種類": "宅地(土地)", "市区町村名": "架空市", "地区名": "本町", "面積（㎡）": "100"},
    ],
)
def test_a_home_to_value_needs_no_price_and_takes_the_given_day(tmp_path, row):
    (record,) = to_value(tmp_path, row, day=date(2025, 6, 1)).itertuples()
    assert (record.date, record.property_type, record.land_m2) == (pd.Timestamp("2025-06-01"), "land", 100)
    assert pd.isna(record.reason)


def test_an_age_counts_from_the_day_of_its_own_row(tmp_path):
    home = {"所在地": "架空市本町1", "取得日": "2012-05-01"}
    rows = [{"種別": "新築一戸建て"}, {"種別": "戸建", "築年数": "10"}, {"種別": "戸建"}]
    records = to_value(tmp_path, *(home | row for row in rows), day=date(2025, 6, 1))
    assert records["built_year"].fillna(0).tolist() == [2012, 2002, 0]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"取引": "賃貸", "価格": "25万円"}, "is to let"),
        ({"種別": "賃貸"}, "is to let"),
        ({"価格": "月額5万円"}, "is a rent"),
        ({"価格": "45,000円"}, "monthly rent"),
        ({"間取り": "1K×6戸"}, "whole block"),
    ],
)
def test_what_is_not_the_sale_of_one_home_is_out_of_scope(read, cells, cause):
    ((category, reason),) = read(HOUSE | cells).rejects[["category", "reason"]].to_numpy()
    assert (category, cause in reason) == ("out_of_scope", True)


@pytest.mark.parametrize(
    "cells", [{"現況": "賃貸"}, {"取引": "売買・賃貸"}, {"取引": "売却", "価格": "10万円"}, {"種別": "売買"}]
)
def test_a_home_for_sale_is_kept_whatever_else_is_said_of_letting(read, cells):
    assert read(HOUSE | cells).kept["property_type"].tolist() == ["house"]


def test_one_type_may_be_given_for_a_whole_table(read):
    flat = without("種別", "土地面積", "建物面積") | {"size": "48.2m2"}
    with pytest.raises(FileError, match="--type"):
        read(flat)
    kept = read(flat, property_type="condo").kept
    assert kept[["property_type", "floor_m2"]].to_numpy().tolist() == [["condo", 48.2]]
    assert read(flat | {"size": "48.2m2（壁芯）"}).kept["property_type"].tolist() == ["condo"]
    assert read(HOUSE, property_type="condo").kept["property_type"].tolist() == ["house"]


def test_land_and_floor_in_one_cell(read):
    kept = read(without("土地面積", "建物面積") | {"面積": "土地110㎡ 建物88㎡"}).kept
    assert kept[["land_m2", "floor_m2"]].to_numpy().tolist() == [[110, 88]]


def test_an_asking_price_marked_as_sold_is_set_aside_and_a_contract_is_not(read):
    remarks = [{"状況": "成約済"}, {"物件名": "【売約済】奥沢の家"}, {"状況": "商談中"}, {"駐車場": "契約済"}]
    remarks.append({"状況": "成約済", "価格区分": "成約"})
    reading = read(*(HOUSE | {"物件番号": str(number)} | remark for number, remark in enumerate(remarks)))
    assert reading.kept["source_id"].tolist() == ["2", "3", "4"]
    assert reading.rejects["reason"].tolist() == [f"the home is marked as sold under {at}" for at in ("状況", "物件名")]


def test_a_station_column_may_give_the_walk_without_the_word_for_station(read):
    cells = ("奥沢 徒歩7分", "奥沢バス停 徒歩7分")
    found = read(*(without("交通") | {"物件番号": cell, "最寄駅": cell} for cell in cells)).kept
    assert found[["station", "walk_min"]].dropna(how="all").to_numpy().tolist() == [["奥沢", 7]]


def test_a_home_with_no_type_is_told_to_state_one_and_not_to_use_an_option_of_loading(tmp_path):
    with pytest.raises(FileError, match="no column for the type") as refused:
        to_value(tmp_path, without("種別", "土地面積", "建物面積"))
    assert "--type" not in str(refused.value)
    assert "state house, condo or land" in to_value(tmp_path, without("種別", "土地面積"))["reason"].item()
