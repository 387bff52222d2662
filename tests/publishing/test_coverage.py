"""A market that is only part of its prefecture is named for what it covers. The figures are simulated."""

import json

import pandas as pd
import pytest

from geography.coverage import partial_coverage
from geography.postal import postal_prefecture
from publishing import build_site
from publishing.releases.places import name_places
from tests.publishing.reading import read_page, text
from tests.publishing.simulated import QUARTERS, grid_areas, write_release


def municipalities(prefecture, wanted, households, census_year=None):
    names = {code: one.name for code, one in postal_prefecture(prefecture).items() if wanted(code)}
    table = pd.DataFrame({"municipality_code": list(names), "municipality": list(names.values())})
    table = table.assign(area_code=table["municipality_code"] + "0010", area_name="本町", geometry=None)
    return table.assign(households=households / len(table), census_year=census_year)


@pytest.mark.parametrize(
    ("prefecture", "wanted", "households", "year", "expected"),
    [
        ("13", lambda code: code < "13200", 5_215_850, 2020, ("東京23区", "Tokyo's 23 wards", 72)),
        ("40", lambda code: "40130" < code < "40140", 764_820, 2015, ("福岡市", "Fukuoka City", 35)),
        ("40", lambda code: "40130" < code < "40140", 764_820, None, ("福岡市", "Fukuoka City", 34)),
        ("13", lambda code: code == "13112", 492_000, 2020, ("世田谷区", "Setagaya-ku", 7)),
        ("13", lambda code: code in ("13112", "13201"), 0, None, ("東京都の2市区", "2 municipalities of Tokyo", None)),
    ],
)
def test_a_part_has_its_own_name_and_share(prefecture, wanted, households, year, expected):
    coverage = partial_coverage(areas := municipalities(prefecture, wanted, households, year), prefecture)
    market = name_places(areas, prefecture, "", coverage)["market", prefecture]
    assert (market.name, market.latin, coverage.households_pct) == expected


def test_a_whole_prefecture_keeps_its_name_unless_its_city_is_missing():
    assert partial_coverage(municipalities("31", bool, 216_000), "31") is None
    assert partial_coverage(municipalities("31", lambda code: code != "31201", 141_000), "31").households_pct == 65


def test_pages_and_files_name_the_part_though_an_older_release_named_the_prefecture(tmp_path):
    areas = grid_areas().assign(prefecture="東京都", municipality="世田谷区", municipality_code="13112")
    release = write_release(
        tmp_path, areas.assign(households=100 * areas["households"]), QUARTERS[-6:], market_code="13"
    )
    build_site([release], site := tmp_path / "site")
    shown, data = read_page(site, "markets/13/index.html"), site / "data"
    assert text(shown.css("h1")).startswith("世田谷区") and "東京都の世帯の約8%" in text(shown.css(".hero"))
    assert "about 8% of the households of Tokyo" in text(
        read_page(site, "en/areas/99101001002/index.html").css("footer")
    )
    assert pd.read_csv(data / "13-house-transaction" / "latest.csv")["name"][0] == "世田谷区"
    facts = json.loads((data / "markets" / "13.json").read_bytes())
    assert (facts["name"], facts["part_of"], facts["households_pct"]) == ("世田谷区", "東京都", 8)


def test_the_real_wards_of_tokyo_and_fukuoka_are_known_and_whole_prefectures_are_whole(real_data):
    import geopandas as gpd

    def coverage(path, code):
        table = gpd.read_file(path, ignore_geometry=True)
        names = {"municipality": table["CITY_NAME"], "households": table["SETAI"]}
        return partial_coverage(pd.DataFrame({"municipality_code": table["KEY_CODE"].str[:5], **names}), code)

    assert coverage(real_data / "boundaries" / "tokyo23.geojson", "13").name == "東京23区"
    assert coverage(real_data / "boundaries" / "fukuoka_voronoi.geojson", "40").name == "福岡市"
    assert coverage(real_data / "japan" / "areas" / "47.zip", "47") is None
