"""The index that draws on every kind of price."""

import json

import pandas as pd
import pytest
from playwright.sync_api import expect

from publishing import build_site
from tests.publishing.browser import SCREENS, serious_faults, serving, visiting
from tests.publishing.reading import AREA, HOUSES, THIN_AREA, TOWN_ONLY_AREA, read_page, text
from tests.publishing.simulated import MONTHS, QUARTERS, write_release

pytestmark = pytest.mark.xdist_group("combined")
COMBINED = "99-house-combined"
SERIES = [
    ("house", "transaction", "sale", True, None),
    ("house", "asking", "companion", True, 2.2),
    ("land", "appraisal", "companion", True, -6.0),
    ("condo", "transaction", "companion", False, 1.0),
]


def write_combined(root, adjusted=True, periods=MONTHS):
    """Sales end in June, which is provisional with May. July to October are a nowcast."""
    folder = write_release(root, periods=periods, kind="combined")
    index = pd.read_parquet(folder / "index.parquet")
    index = index.assign(nowcast=index["period"] > "2024-06", provisional=index["period"] > "2024-04")
    index["n_obs"] = 777 * index["period"].isin(["2024-02", "2024-05"])
    if adjusted:
        index[["index_sa", "lower_sa", "upper_sa"]] = index[["index", "lower", "upper"]] + 3
    index.to_parquet(folder / "index.parquet")
    keys = ("property_type", "kind", "role", "helps", "lead_months")
    series = [dict(zip(keys, row, strict=True), name=f"99-{row[0]}-{row[1]}", n_prices=1200) for row in SERIES]
    (folder / "series.json").write_text(json.dumps({"format": 1, "last_sale_period": "2024-06", "series": series}))
    evidence = [
        ("area", AREA, HOUSES, 3, 12),
        ("area", AREA, "99-house-asking", 41, 0),
        ("municipality", "99101", HOUSES, 1050, 0),
    ]
    pd.DataFrame(evidence, columns=["level", "code", "series", "n_obs", "n_town"]).to_parquet(
        folder / "evidence.parquet"
    )
    premium = [(AREA, 8.2, 5.0, 11.5, 14), (THIN_AREA, 2.0, -3.0, 7.0, 0), (TOWN_ONLY_AREA, -4.4, -7.0, -1.0, 3)]
    columns = ["code", "premium_pct", "lower_pct", "upper_pct", "n_obs"]
    pd.DataFrame(premium, columns=columns).assign(level="area").to_parquet(folder / "premium.parquet")
    return folder


@pytest.fixture(scope="module")
def combined(tmp_path_factory):
    root = tmp_path_factory.mktemp("combined")
    build_site([write_release(root, periods=QUARTERS[-4:]), write_combined(root)], root / "site")
    return root / "site"


def cells(rows):
    return [[text(cell) for cell in row.xpath("*")] for row in rows]


@pytest.mark.parametrize(("folder", "title"), [("", "一戸建て・総合"), ("en/", "Houses, all prices combined")])
def test_the_site_leads_with_the_combined_index(combined, folder, title):
    page = read_page(combined, f"{folder}areas/{AREA}/index.html")
    assert page.css(".tabs a::attr(href)").getall() == [f"{COMBINED}.html", f"{HOUSES}.html"]
    assert text(page.css(".tabs [aria-current]")) == title
    assert read_page(combined, f"{folder}index.html").css("#index option::attr(value)").get() == COMBINED


def test_months_after_the_last_sale_are_marked_as_a_nowcast(combined):
    page = read_page(combined, f"en/areas/{AREA}/index.html")
    assert "nowcast" in text(page.css(".hero .when"))
    assert "Sales are known up to Jun 2024" in text(page.css(".hero .caveat"))
    assert page.css("#trend tbody th i::text").getall() == ["nowcast"] * 4 + ["provisional"] * 2
    shades = [[rect.attrib[key] for key in ("class", "x", "width")] for rect in page.css("#trend rect")]
    assert shades == [["pending provisional", "38.9%", "22.2%"], ["pending nowcast", "61.1%", "38.9%"]]
    assert "nowcast" not in text(read_page(combined, f"en/areas/{AREA}/{HOUSES}.html").css("main"))


def test_the_adjusted_series_stands_beside_the_raw_one_and_no_month_has_a_count(combined):
    page = read_page(combined, f"en/areas/{AREA}/index.html")
    head, *rows = cells(page.css("#trend tr"))
    assert head[:5] == ["Period", "Index", "90% range", "Seasonally adjusted", "Price"]
    assert [float(row[3]) - float(row[1]) for row in rows] == pytest.approx([3] * 10, abs=0.11)
    assert page.css("#trend path.adjusted") and "Prices" not in head and not any("777" in row for row in rows)


def test_a_series_too_short_to_adjust_has_no_adjusted_line_or_columns(tmp_path):
    build_site([write_combined(tmp_path, adjusted=False)], tmp_path / "site")
    for address in (f"en/areas/{AREA}/index.html", "en/method/99/index.html", "en/downloads/99/index.html"):
        assert "adjusted" not in (tmp_path / "site" / address).read_text("utf-8")
    assert "index_sa" not in pd.read_parquet(tmp_path / f"site/data/{COMBINED}/index.parquet")


def test_a_long_series_has_a_second_chart_on_which_the_nowcast_can_be_seen(tmp_path):
    months = list(pd.period_range("2020-01", "2024-10", freq="M").astype(str))
    build_site([write_combined(tmp_path, periods=months)], tmp_path / "site")
    whole, recent = read_page(tmp_path / "site", f"areas/{AREA}/index.html").css("#trend .chart")
    assert [chart.css("rect.nowcast::attr(width)").get() for chart in (whole, recent)] == ["6.1%", "15.2%"]
    assert recent.css("path.adjusted") and not whole.css("path.adjusted")


def test_downloads_mark_the_nowcast_and_count_sales_only_in_a_quarters_middle_month(combined):
    table = pd.read_csv(combined / f"data/{COMBINED}/index.csv", dtype={"code": str}).query("code == @AREA")
    series = json.loads((combined / f"data/areas/{AREA}.json").read_bytes())["indexes"][COMBINED]["series"]
    for rows in (table, pd.DataFrame(series)):
        assert rows["nowcast"].tolist() == [False] * 6 + [True] * 4
        assert rows["n_obs"].fillna(-1).tolist() == [-1, 777, -1, -1, 777, -1, -1, 0, -1, -1]
        assert (rows["upper_sa"] - rows["upper"]).tolist() == pytest.approx([3] * 10, abs=0.011)
    assert "whole quarter" in text(read_page(combined, "en/downloads/99/index.html").css("#columns"))


def test_an_area_page_names_and_counts_the_prices_that_it_rests_on(combined):
    section = read_page(combined, f"en/areas/{AREA}/index.html").css("#evidence")
    assert text(section.css("div > p")[0]) == (
        "The level of prices rests on what buyers paid (transaction prices of houses). These also show how prices"
        " moved: asking prices of houses, appraisals of land. These told us little, and have next to no weight:"
        " transaction prices of flats."
    )
    assert cells(section.css("tbody tr")) == [
        ["Houses, transaction prices", "3", "12", "1,050"],
        ["Houses, asking prices", "41", "0", "0"],
        ["Land, appraisals", "0", "0", "0"],
    ]


@pytest.mark.parametrize(
    ("code", "words"), [(AREA, "about 8% more"), (THIN_AREA, "do not clearly differ"), (TOWN_ONLY_AREA, "4% less")]
)
def test_an_area_page_says_how_far_asking_prices_stand_above_sales(combined, code, words):
    assert words in text(read_page(combined, f"en/areas/{code}/index.html").css("#premium"))


def test_the_method_page_gives_each_series_its_part(combined):
    assert [row[2] for row in cells(read_page(combined, "method/99/index.html").css("#combined tbody tr"))] == [
        "水準と値動き",
        "値動き取引より約2か月先行",
        "値動き取引より約6か月遅行",
        "ほぼ反映せず",
    ]


def test_the_map_and_the_comparison_mark_the_nowcast_and_axe_finds_no_fault(browser, combined):
    with serving(combined) as root, visiting(browser, root, **SCREENS["phone"]) as page:
        page.goto("index.html")
        expect(page.locator("#caption")).to_contain_text("早期推計")
        page.locator("#period").fill("5")
        expect(page.locator("#caption")).to_contain_text("速報値")
        page.goto("compare/99/index.html")
        expect(page.locator("#comparison rect.nowcast")).to_have_count(1)
        page.goto(f"areas/{AREA}/index.html")
        assert serious_faults(page) == []
