"""A site of several markets."""

import json

import numpy as np
import pandas as pd
import pytest

from publishing import ReleaseError, build_site
from publishing.national.averaging import chained, covered, rank_ranges
from tests.publishing.country import STEP_SD, write_market
from tests.publishing.reading import read_page, text
from tests.publishing.simulated import QUARTERS

pytestmark = pytest.mark.xdist_group("country")
JAPAN = "japan-house-transaction"
WEIGHTS = np.array([1, 2, 3]) / 6


def published(country_releases, table, query):
    rows = [pd.read_parquet(country_releases[code] / f"{table}.parquet") for code in ("31", "32", "33")]
    return pd.concat(rows).query(query)


def test_a_market_that_starts_late_does_not_make_the_index_jump():
    prices = np.array([[10, 11, 11, 11], [np.nan, np.nan, 500, 605]])
    index = chained(np.log(prices)[..., None], np.array([1.0, 1.0]), n_base=1)
    assert index.ravel() == pytest.approx([100, 110, 110, 121])


@pytest.mark.parametrize(("households", "expected"), [([95, 5], [0, 1, 2]), ([80, 20], [1, 2]), ([5, 95], [1, 2, 3])])
def test_the_index_runs_while_nine_tenths_of_the_households_have_figures(households, expected):
    known = np.array([[True, True, True, False], [False, True, True, True]])
    assert [0, 1, 2, 3][covered(known, np.array(households))] == expected


def test_places_that_cannot_be_told_apart_share_their_ranks():
    values = np.array([[0], [9], [0]]) + np.random.default_rng(0).normal(size=(3, 500))
    assert rank_ranges(values).tolist() == [[2, 3], [1, 1], [2, 3]]


def test_the_national_index_is_the_mean_of_the_markets_by_households(country, country_releases):
    table = pd.read_csv(country / f"data/{JAPAN}/index.csv")
    markets = published(country_releases, "index", "level == 'market'").pivot(columns="code", index="period")["index"]
    mean = np.exp(np.log(markets.to_numpy()) @ WEIGHTS)
    assert table["index"].tolist() == pytest.approx(100 * mean / mean[:4].mean(), abs=0.006)
    assert table[["n_markets", "provisional", "simulated"]].to_numpy()[-2:].tolist() == [[3, 0, 1], [3, 1, 1]]
    assert table["missing"][0].split() == [f"{code:02}" for code in range(1, 48) if code not in (31, 32, 33)]
    assert table["releases"][0].split() == [
        f"{one.parent.name}/{one.name}" for one in country_releases.values() if "house" in one.parent.name
    ]
    schema = json.loads((country / f"data/{JAPAN}/datapackage.json").read_bytes())["resources"][0]["schema"]
    assert [field["name"] for field in schema["fields"] if field["description"]] == list(table)


def test_its_range_is_that_of_independent_markets_though_they_were_drawn_from_one_seed(country):
    last = pd.read_csv(country / f"data/{JAPAN}/index.csv").iloc[-1]
    # The sixth quarter less the mean of the first four has five steps, weighted 1/4, 2/4, 3/4, 1 and 1.
    sd = STEP_SD * np.linalg.norm([0.25, 0.5, 0.75, 1, 1]) * np.linalg.norm(WEIGHTS)
    assert np.log(last["upper"] / last["lower"]) == pytest.approx(2 * 1.645 * sd, rel=0.1)


@pytest.mark.parametrize("address", ["en/index.html", "en/japan/index.html"])
def test_the_missing_prefectures_are_named(country, address):
    words = text(read_page(country, address).css(".coverage"))
    assert words.startswith("Not included (44): Hokkaido, Aomori") and "Wakayama, Hiroshima" in words


@pytest.mark.parametrize(
    ("section", "table", "query", "column"),
    [
        ("market-price", "index", "level == 'market'", "price_yen"),
        ("municipality-price", "index", "level == 'municipality'", "price_yen"),
        ("municipality-growth", "changes", "level == 'municipality' and years == 1", "change_pct"),
        ("areas", "index", "level == 'area' and not code.str.endswith('101001001')", "price_yen"),
    ],
)
def test_places_are_ranked_across_the_markets(country, country_releases, section, table, query, column):
    rows = published(country_releases, table, f"period == '2024Q4' and {query}").sort_values(column, ascending=False)
    links = read_page(country, "japan/index.html").css(f"#{section} a::attr(href)").getall()
    assert [link.split("/")[-2] for link in links] == rows["code"].tolist()


def test_a_neighbour_across_the_border_is_linked_from_both_sides(country):
    def across(address):
        links = read_page(country, f"areas/{address}").css("#neighbours a::attr(href)").getall()
        return [link.removeprefix("../") for link in links if not link.startswith(f"../{address[:2]}")]

    assert across("31101001003/index.html") == [f"3210100{town}001/32-house-transaction.html" for town in (1, 2)]
    assert across("32101001001/index.html") == [f"3110100{town}003/31-house-transaction.html" for town in (1, 2)]
    assert across("31101001002/index.html") == []
    # 31102004003 has no households, and 32 has no index of flats.
    assert across("32102004001/index.html") == ["31102003003/31-house-transaction.html"]
    assert across("33101001001/33-condo-transaction.html")[0] == "32101001003/32-house-transaction.html"


def test_a_station_in_two_markets_has_the_first_ones_page_at_its_own_address(country):
    assert (country / "stations/s1/index.html").samefile(country / "stations/s1/31-house-transaction.html")
    assert (country / "stations/s1/32-house-transaction.html").exists()


def test_a_small_market_that_is_a_quarter_behind_is_named_and_a_forced_one_flagged(tmp_path):
    releases = [
        write_market(tmp_path, "31", QUARTERS[-3:-1], households=0.01, overridden=["too wide"]),
        write_market(tmp_path, "33", QUARTERS[-3:]),
    ]
    build_site(releases, tmp_path / "site")
    page = read_page(tmp_path / "site", "japan/index.html")
    assert "2024年10〜12月の値がまだない都道府県：西県" in text(page.css(".coverage"))
    assert "too wide" in text(page.css(".overridden")) and "点検不合格" in text(page.css(".hero .when"))
    table = pd.read_csv(tmp_path / f"site/data/{JAPAN}/index.csv")
    assert (table["n_markets"].tolist(), table["overridden"][0]) == ([2, 2, 1], "31-house-transaction: too wide")


def test_a_municipality_with_a_wide_range_is_not_ranked(tmp_path):
    releases = [write_market(tmp_path, code, QUARTERS[-2:]) for code in ("31", "32")]
    index = pd.read_parquet(releases[0] / "index.parquet")
    index.loc[index["code"] == "31102", "price_upper_yen"] *= 2
    index.to_parquet(releases[0] / "index.parquet")
    build_site(releases, tmp_path / "site")
    for by in ("price", "growth"):
        links = read_page(tmp_path / "site", "japan/index.html").css(f"#municipality-{by} a::attr(href)").getall()
        assert {link.split("/")[2] for link in links} == {"31101", "32101", "32102"}


def test_markets_with_no_period_in_common_have_a_front_page_but_no_national_index(tmp_path):
    releases = [write_market(tmp_path, "31", QUARTERS[:1]), write_market(tmp_path, "32", QUARTERS[-1:])]
    build_site(releases, tmp_path / "site")
    assert len(read_page(tmp_path / "site", "index.html").css("#indexes a")) == 2
    assert not (tmp_path / "site/japan").exists()


def test_damaged_draws_are_refused_by_file(tmp_path):
    releases = [write_market(tmp_path, code, QUARTERS[-1:]) for code in ("31", "32")]
    (releases[1] / "posterior.nc").write_bytes(b"damaged")
    with pytest.raises(ReleaseError, match=r"posterior\.nc"):
        build_site(releases, tmp_path / "site")
