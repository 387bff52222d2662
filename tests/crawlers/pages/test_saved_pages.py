"""`chome parse` on real saved pages. The expected values were read from the pages themselves."""

import json
import re

import pytest

COLUMNS = [
    "property_type",
    "price_yen",
    "address",
    "land_m2",
    "floor_m2",
    "built_year",
    "station",
    "walk_min",
    "tenure",
]
DETAILS = {
    "agency_a_house_2026": "house,49800000,東京都北区王子3丁目,82.51,74.36,1991,王子神谷,9,freehold",
    "agency_a_land_2026": "land,34800000,神奈川県横浜市南区永田北2丁目,149.31,,,井土ヶ谷,18,freehold",
    "agency_b_house_2026": "house,64900000,神奈川県横浜市港北区下田町3丁目,128.3,146.54,2004,日吉,25,freehold",
    "agency_c_house_2026": "house,108800000,東京都大田区池上3丁目,103.43,103.71,2014,池上,8,freehold",
    "agency_d_house_leasehold_2026": "house,24800000,東京都足立区栗原2丁目,82.14,92.74,1998,西新井,13,leasehold",
    "suumo_detail_condo_2024": "condo,108000000,東京都江東区豊洲5,,74.04,2016,豊洲,5,freehold",
    "suumo_detail_condo_2026": "condo,87000000,東京都江戸川区船堀3,,66.13,2011,船堀,1,freehold",
}


@pytest.fixture
def parse(chome, real_data):
    return lambda name: chome("parse", real_data / "pages" / f"{name}.html")


@pytest.mark.parametrize("name", DETAILS)
def test_a_detail_page_gives_its_one_listing(parse, name):
    assert parse(name).table[COLUMNS].agg(",".join, axis=1).tolist() == [DETAILS[name]]


@pytest.mark.parametrize(
    ("name", "count", "total_yen"),
    [
        ("suumo_list_house_yokosuka_2021", 100, 1_852_950_000),
        ("homes_list_house_p1_2025", 30, 749_220_000),
        ("homes_list_house_p2_2025", 30, 790_880_000),
    ],
)
def test_a_list_gives_every_card_and_no_advert(parse, name, count, total_yen):
    table = parse(name).table
    assert (len(table), table["price_yen"].astype(int).sum()) == (count, total_yen)
    assert (table[["address", "land_m2", "floor_m2", "built_year"]] != "").all(axis=None)


def test_the_flats_in_the_cards_are_those_in_the_pages_own_data(parse, real_data):
    text = (real_data / "pages" / "homes_list_condo_2026.html").read_text(encoding="utf-8")
    items = [
        entry["item"] for entry in json.loads(re.search(r'ld\+json">(.*?)</script>', text, re.S)[1])["itemListElement"]
    ]
    expected = {
        (
            item["url"].split("b-")[1].strip("/"),
            item["offers"]["price"],
            item["offers"]["itemOffered"]["floorSize"]["value"],
        )
        for item in items
    }
    table = parse("homes_list_condo_2026").table.astype({"price_yen": int, "floor_m2": float})
    assert set(table[["source_id", "price_yen", "floor_m2"]].itertuples(index=False, name=None)) == expected
    assert set(table["property_type"]) == {"condo"}


def test_the_error_page_gives_none_and_says_why(parse):
    parsed = parse("suumo_error_2026")
    assert (parsed.code, len(parsed.table)) == (0, 0)
    assert "it is an error page" in parsed.err


def test_what_is_printed_can_be_loaded_and_parsing_makes_no_home(chome, parse, tmp_path):
    (tmp_path / "parsed.csv").write_text(parse("homes_list_condo_2026").out, encoding="utf-8")
    assert not (tmp_path / "home").exists()
    assert "63 kept" in chome("load", tmp_path / "parsed.csv").err


def test_a_missing_file_is_bad_input(chome, tmp_path):
    assert chome("parse", tmp_path / "none.html").code == 2
