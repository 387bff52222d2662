import pandas as pd
import pytest

from publishing import build_site
from publishing.graphics.maps import MOST_BYTES_AROUND
from tests.publishing.extras import LINE, add_extras
from tests.publishing.priced import add_model, pricer
from tests.publishing.reading import AREA, FLATS, HOUSES, TOWN_ONLY_AREA, read_page, text
from tests.publishing.simulated import MONTHS, grid_areas, write_release

pytestmark = pytest.mark.xdist_group("site")


def cells(page, section):
    return [[text(cell) for cell in row.xpath("th|td")] for row in page.css(f"{section} tbody tr")]


def test_change_comes_with_its_range_and_the_chance_that_it_rose(site, releases):
    row = pd.read_parquet(releases["houses"] / "changes.parquet").query("code == @AREA and years == 5").iloc[-1]
    shown = text(read_page(site, f"en/areas/{AREA}/index.html").css(".hero .facts > div")[1])
    assert f"{row.lower_pct:+.1f}% to {row.upper_pct:+.1f}%".replace("-", "−") in shown
    assert shown.startswith("5-year change")
    assert "Chance that it rose" in shown


def test_a_series_under_a_year_shows_its_monthly_change(site):
    assert text(read_page(site, f"areas/{AREA}/{FLATS}.html").css(".hero dt")) == "前月比"


def test_prices_that_name_only_the_town_are_counted_apart(site):
    labels = read_page(site, f"en/areas/{TOWN_ONLY_AREA}/index.html").css("#evidence .facts > div")
    assert "In this town9chōme not stated" in [text(label) for label in labels]


@pytest.mark.parametrize("folder", [f"areas/{AREA}", "municipalities/99101", "markets/99", "stations/s1"])
def test_every_figure_says_what_kind_of_price_it_is(site, folder):
    page = read_page(site, f"{folder}/{FLATS}.html")
    blocks = page.xpath("//div[@class='hero'] | //section[.//table or .//dl]")
    assert len(blocks) >= 3
    for block in blocks:
        expected = "鑑定評価額" if block.attrib.get("id") == "land" else "売り出し価格"
        assert text(block.css(".basis .chip")[0]) == expected


def test_every_chart_has_a_table(site):
    charts = [chart for path in site.glob("*/*/index.html") for chart in read_page(site, path).css(".chart")]
    assert len(charts) > 20
    assert all(chart.xpath("following-sibling::details//tbody/tr") for chart in charts)


def test_a_ranking_gives_each_rank_as_a_range_in_order(site, releases):
    ranks = pd.read_parquet(releases["houses"] / "summary.parquet").set_index("name")
    rows = cells(read_page(site, "municipalities/99101/index.html"), "#ranking")
    ranks = ranks.loc[[row[1].split()[0] for row in rows]]
    assert ranks["price_rank"].is_monotonic_increasing
    ends = zip(ranks["price_rank_lower"], ranks["price_rank_upper"], strict=True)
    assert [row[0] for row in rows] == [f"{a:.0f}〜{b:.0f}" if a != b else f"{a:.0f}" for a, b in ends]


def test_polarisation_is_shown_for_each_period(site, releases):
    released = pd.read_parquet(releases["houses"] / "polarisation.parquet").query("level == 'market'")
    rows = cells(read_page(site, "markets/99/index.html"), "#polarisation")
    assert [row[1] for row in rows] == [f"{ratio:.2f}" for ratio in released["ratio"][::-1]]


def test_suppressed_activity_stays_hidden_and_the_municipality_stands_in(site):
    page = read_page(site, f"areas/{AREA}/{FLATS}.html")
    assert cells(page, "#activity")[:2] == [["桜台二丁目", "3", "—", "—"], ["青葉区", "23", "49", "24%"]]
    assert text(page.css("#activity h3")) == "青葉区の掲載日数の推移"
    assert not read_page(site, f"areas/{AREA}/{HOUSES}.html").css("#activity")


def test_charts_leave_out_what_too_few_homes_support(tmp_path):
    release = add_extras(write_release(tmp_path, periods=MONTHS, kind="asking"))
    activity, stations = (pd.read_parquet(release / f"{name}.parquet") for name in ("activity", "stations"))
    activity.loc[activity["code"] == AREA, ["n_obs", "days_on_market"]] = 6, 0
    activity.loc[(activity["code"] == "99101") & (activity["period"] == "2024-06"), ["n_obs", "days_on_market"]] = (
        6,
        900,
    )
    activity.to_parquet(release / "activity.parquet")
    earlier = stations.assign(year=2023, n_obs=(stations["station_id"] == "s1").astype(int))
    pd.concat([earlier, stations]).to_parquet(release / "stations.parquet")
    build_site([release], site := tmp_path / "site")

    page = read_page(site, f"en/areas/{AREA}/index.html")
    assert text(page.css("#activity h3")).endswith("青葉区")
    days = [row[2] for row in cells(page, "#activity details")][::-1]
    assert days == ["42", "43", "44", "—", "46", "47", "48", "49"]
    assert page.css("#activity path.s0::attr(d)").get().count("M") == 2
    assert [bool(read_page(site, f"stations/{code}/index.html").css("#trend")) for code in ("s0", "s1")] == [
        False,
        True,
    ]


def test_an_area_shows_its_land_price_and_nearest_station(site):
    page = read_page(site, f"areas/{AREA}/index.html")
    assert cells(page, "#land")[0] == ["2025年", "21万円", "16.8万〜25.2万円"]
    assert cells(page, "#stations")[0][:2] == ["桜台駅", "400 m"]


def test_a_line_lists_its_stations_in_order_and_a_station_links_to_its_areas(site):
    (line,) = (site / "lines").iterdir()
    page = read_page(line, "index.html")
    assert text(page.css("h1")) == LINE
    assert [(row[0], row[2][:7]) for row in cells(page, ".hero")] == [
        ("大川公園駅", "5,000万円"),
        ("港町駅", "4,500万円"),
        ("桜台駅", "4,000万円"),
    ]
    links = read_page(site, "stations/s1/index.html").css("#areas a::attr(href)").getall()
    assert [link.split("/")[-2] for link in links] == grid_areas()["area_code"][4:8].tolist()


def test_a_line_through_two_markets_keeps_a_page_for_each(tmp_path):
    small = {"periods": ["2023", "2024"], "areas": grid_areas()[:9]}
    folders = [add_extras(write_release(tmp_path, market_code=code, **small)) for code in ("98", "99")]
    build_site(folders, tmp_path / "site")
    (line,) = (tmp_path / "site/lines").iterdir()
    shown = {path.name[:2]: read_page(line, path.name).css("body").attrib["data-index"][:2] for path in line.iterdir()}
    assert shown == {"98": "98", "99": "99", "in": "98"}


def test_the_method_page_reports_accuracy_imputation_and_spillovers(site):
    page = read_page(site, "en/method/99/index.html")
    assert cells(page, "#accuracy")[0] == ["This site", "9.6%", "89.5%"]
    assert "1.008" in text(page.css("#diagnostics"))
    assert cells(page, "#imputation") == [["Walk to the station", "12.5%", "nearby homes", "2.4 min"]]
    assert [row[1] for row in cells(page, "#spillover")] == ["0.500.17 to 0.83"]
    assert all(words in text(page.css("#spillover")) for words in ("association, not cause", "instruments are weak"))


def test_a_past_release_is_listed_with_its_revision(site, releases):
    new, old = (
        pd.read_parquet(releases[name] / "index.parquet")
        .query("level == 'area'")
        .set_index(["code", "period"])[["index", "price_yen"]]
        for name in ("houses", "older")
    )
    rows = cells(read_page(site, "en/releases/99/index.html"), "#list")
    assert [row[0][:10] for row in rows] == ["2024-12-31", "2024-09-30"]
    shown = [float(cell.partition("%")[0]) for cell in rows[0][2:4]]
    assert shown == pytest.approx((100 * (new / old - 1).abs().mean()).tolist(), abs=0.011)


def test_sources_are_credited_as_their_publishers_ask(odd_site):
    footer = text(read_page(odd_site, f"areas/{AREA}/index.html").css("footer"))
    for words in ("不動産情報ライブラリのAPI機能を使用", "国土数値情報", "政府統計の総合窓口(e-Stat)", "credit <"):
        assert words in footer


def test_an_area_page_with_every_section_and_twenty_years_of_months_is_under_60_kb(tmp_path):
    months = [f"{year}-{month:02}" for year in range(2005, 2025) for month in range(1, 13)]
    add_model(release := add_extras(write_release(tmp_path, periods=months, kind="asking")))
    build_site([release], tmp_path / "site", pricer=pricer)
    for path in tmp_path.glob(f"site/**/areas/{AREA}/index.html"):
        page = read_page(path.parent, path.name)
        assert len(page.css("section")) == 10
        # This grid's map is small, and a real one may take all that it is allowed.
        assert path.stat().st_size - len(page.css("svg.map").get().encode()) + MOST_BYTES_AROUND <= 60_000
