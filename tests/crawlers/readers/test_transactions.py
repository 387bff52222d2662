import json

import pandas as pd
import pytest

from crawlers.readers import SALE_COLUMNS, adopt_known_keys

# The Japanese download, the English one until 2023, and the API: a header and a cell for each.
SALE = [
    ("種類", "宅地(土地と建物)", "Type", "Residential Land(Land and Building)", "Type"),
    ("地域", "住宅地", "Region", "Residential Area", "Region"),
    ("市区町村コード", "13112", "City,Town,Ward,Village code", "13112", "MunicipalityCode"),
    ("都道府県名", "東京都", "Prefecture", "Tokyo", "Prefecture"),
    ("市区町村名", "世田谷区", "City,Town,Ward,Village", "Setagaya Ward", "Municipality"),
    ("地区名", "奥沢", "Area", "Okusawa", "DistrictName"),
    ("最寄駅：距離（分）", "7", "Nearest station：Distance(minute)", "7", None),
    ("取引価格（総額）", "98000000", "Transaction-price(total)", "98000000", "TradePrice"),
    ("取引価格（㎡単価）", "5", "Transaction-price(Unit price m^2)", "5", "UnitPrice"),
    ("面積（㎡）", "100", "Area(m^2)", "100", "Area"),
    ("土地の形状", "ほぼ長方形", "Land shape", "Semi-rectangular Shaped", "LandShape"),
    ("延床面積（㎡）", "85", "Total floor area(m^2)", "85", "TotalFloorArea"),
    ("建築年", "平成10年", "Year of construction", "1998", "BuildingYear"),
    ("建物の構造", "木造", "Building structure", "W", "Structure"),
    ("用途", "住宅", "Use", "House", "Use"),
    ("前面道路：方位", "南西", "Frontage road：Direction", "Southwest", "Direction"),
    ("前面道路：幅員（ｍ）", "4.5", "Frontage road：Breadth(m)", "4.5", "Breadth"),
    ("都市計画", "１低住専", "City Planning", "Category I Exclusively Low-story Residential Zone", "CityPlanning"),
    ("建ぺい率（％）", "50", "Maximus Building Coverage Ratio(%)", "50", "CoverageRatio"),
    ("容積率（％）", "100", "Maximus Floor-area Ratio(%)", "100", "FloorAreaRatio"),
    ("取引時期", "2023年第2四半期", "Transaction period", "2nd quarter 2023", "Period"),
]
JAPANESE = {label: cell for label, cell, *_ in SALE}
ENGLISH = {label: cell for _, _, label, cell, _ in SALE}
API = {label: cell for _, cell, _, _, label in SALE if label}


def test_each_layout_gives_the_same_sale(read):
    expected = {"kind": "transaction", "property_type": "house", "date": pd.Timestamp("2023-06-30")}
    expected |= {"price_yen": 98e6, "land_m2": 100, "floor_m2": 85, "built_year": 1998, "structure": "wood"}
    expected |= {"zoning": "low_rise_residential_1", "road_direction": "southwest", "land_shape": "near_rectangular"}
    sales = [read(source).kept.iloc[0] for source in (JAPANESE, ENGLISH, json.dumps({"status": "OK", "data": [API]}))]
    assert [sale[list(expected)].to_dict() for sale in sales] == [expected] * 3
    assert [sale["address"] for sale in sales[:2]] == ["東京都世田谷区奥沢", "Okusawa, Setagaya Ward, Tokyo"]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"最寄駅：距離（分）": "30分～60分"}, {"walk_min": -1, "walk_min_low": 30, "walk_min_high": 60}),
        ({"最寄駅：距離（分）": "1H-1H30"}, {"walk_min_low": 60, "walk_min_high": 90}),
        ({"最寄駅：距離（分）": "2H～"}, {"walk_min_low": 120, "walk_min_high": -1}),
        ({"面積（㎡）": "2,000㎡以上"}, {"land_m2": -1, "land_m2_low": 2000}),
        ({"建築年": "戦前"}, {"built_year": -1, "built_year_high": 1945}),
        ({"種類": "中古マンション等"}, {"property_type": "condo", "floor_m2": 100, "land_m2": -1}),
        ({"取引時期": "平成30年第４四半期"}, {"date": pd.Timestamp("2018-12-31")}),
        ({"価格情報区分": "成約価格情報"}, {"kind": "contract"}),
        ({"取引の事情等": "調停・競売等"}, {"special": "auction"}),
        ({"取引の事情等": "私道を含む取引"}, {"special": -1}),
    ],
)
def test_text_in_a_number_column_becomes_bounds_and_flags(read, change, expected):
    sale = read(JAPANESE | change).kept.iloc[0]
    assert {name: -1 if pd.isna(sale[name]) else sale[name] for name in expected} == expected


def test_a_farm_is_out_of_scope_and_a_fifth_quarter_unreadable(read):
    rejects = read(JAPANESE | {"種類": "農地"}, JAPANESE | {"取引時期": "2023年第5四半期"}).rejects
    assert rejects["category"].tolist() == ["out_of_scope", "unreadable"]
    assert rejects["reason"][1] == '取引時期 "2023年第5四半期" is not a quarter'


def shared_keys(new, known):
    known = known.kept[["record_key", *SALE_COLUMNS]]
    keys = adopt_known_keys(new.kept, known)["record_key"]
    assert keys.is_unique
    return keys.isin(known["record_key"]).sum()


def test_identical_rows_are_separate_sales_and_each_matches_once(read):
    assert shared_keys(read(*[JAPANESE] * 3), read(*[JAPANESE] * 2)) == 2
    assert shared_keys(read(*[JAPANESE] * 3), read(*[ENGLISH] * 2)) == 2


def test_a_house_without_its_floor_area_is_the_same_sale_unless_another_fits_better(read):
    whole, reduced, larger = (JAPANESE | {"延床面積（㎡）": area} for area in ("90", "", "95"))
    counts = [
        shared_keys(read(one), read(other)) for one, other in [(reduced, whole), (whole, reduced), (larger, whole)]
    ]
    assert counts == [1, 1, 0]
    known = read(reduced, whole).kept
    respelt = read(whole | {"最寄駅：名称": ""}).kept
    assert adopt_known_keys(respelt, known)["record_key"].item() == known["record_key"].iloc[1]


def test_a_corrected_detail_is_still_the_same_sale(read):
    assert shared_keys(read(JAPANESE | {"前面道路：幅員（ｍ）": "5"}), read(ENGLISH)) == 1


@pytest.mark.parametrize(
    "change",
    [
        {"地区名": "等々力"},
        {"価格情報区分": "成約価格情報"},
        {"取引価格（総額）": "99000000"},
        {"最寄駅：距離（分）": "15", "前面道路：方位": "北", "前面道路：幅員（ｍ）": "6"},
    ],
)
def test_a_similar_sale_is_another_sale(read, change):
    assert shared_keys(read(JAPANESE | change), read(JAPANESE)) == 0


@pytest.mark.parametrize(
    ("in_api", "in_download", "expected"),
    [
        ({"Area": "9999"}, {"面積（㎡）": "2,000㎡以上"}, {"land_m2": -1, "land_m2_low": 2000}),
        ({"Area": "8888"}, {"面積（㎡）": "5,000㎡以上"}, {"land_m2": -1, "land_m2_low": 5000}),
        ({"TotalFloorArea": "9999"}, {"延床面積（㎡）": "2,000㎡以上"}, {"floor_m2": -1, "floor_m2_low": 2000}),
        ({"Frontage": "9999.9"}, {"間口": "50.0m以上"}, {"frontage_m": 50}),
    ],
)
def test_a_top_code_of_the_api_is_the_bound_that_the_download_spells_out(read, in_api, in_download, expected):
    fetched = read(json.dumps({"status": "OK", "data": [API | in_api]}))
    assert fetched.kept.iloc[0][list(expected)].fillna(-1).to_dict() == expected
    assert shared_keys(fetched, read(JAPANESE | in_download)) == 1


@pytest.mark.parametrize(
    ("cells", "column", "value"),
    [
        ({"都市計画": "市街化区域及び市街化調整区域外の都市計画区域"}, "zoning", "unzoned"),
        ({"都市計画": "市街化調整区域"}, "zoning", "urbanisation_control"),
        ({"今後の利用目的": "事務所"}, "use", "commercial"),
        ({"今後の利用目的": "工場", "用途": ""}, "use", "industrial"),
        ({"今後の利用目的": "事務所", "用途": "住宅"}, "use", "dwelling"),
        ({"今後の利用目的": "その他"}, "use", ""),
        ({"今後の利用目的": "住宅"}, "use", ""),
        ({"今後の利用目的": "店舗", "種類": "宅地(土地)"}, "use", ""),
    ],
)
def test_zoning_and_what_a_building_was_bought_for(read, cells, column, value):
    sale = {"種類": "宅地(土地と建物)", "市区町村名": "架空市", "地区名": "本町", "取引価格（総額）": "9000000"}
    assert read(sale | {"取引時期": "2024年第1四半期"} | cells).kept[column].fillna("").tolist() == [value]
