"""The geocode stage and `chome geocode`."""

import io

import pytest

from tests.geography.census import layer

CENSUS = {"13209 町田市": {"001001": "金井一丁目", "001002": "金井二丁目", "0020": "金井町"}}
LISTINGS = """date,source_id,property_type,price_yen,address,land_m2,floor_m2
2024-01-15,a,house,30000000,東京都町田市金井2-3-4,100,90
2024-01-15,b,house,31000000,東京都町田市金井ヶ丘1-2-3,110,95
"""


@pytest.fixture
def census(tmp_path):
    layer(CENSUS).to_file(path := tmp_path / "h27ka13209.geojson")
    return path


@pytest.fixture
def listings(tmp_path):
    (path := tmp_path / "listings.csv").write_text(LISTINGS)
    return path


def places(chome):
    table = chome("export", "observations").table.sort_values("source_id")
    return list(zip(table["area_code"], table["resolution"], strict=True))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16"])
def test_each_line_gets_one_row_in_order(chome, census, tmp_path, encoding):
    chome("load", census)
    (tmp_path / "addresses.txt").write_text(
        "町田市金井２\r\n\r\n町田市金井, 角地\r\n大阪府大阪市\r\n町田市金井２", encoding
    )
    table = chome("geocode", tmp_path / "addresses.txt").table
    assert list(table) == ["address", "area_code", "municipality", "area_name", "resolution", "note"]
    assert table["area_name"].tolist() == ["金井二丁目", "", "金井", "", "金井二丁目"]
    assert table["resolution"].tolist() == ["area", "none", "town", "none", "area"]


def test_addresses_come_from_standard_input(chome, census, monkeypatch):
    chome("load", census)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("町田市金井町5\n=1+1\n".encode())))
    table = chome("geocode").table
    assert table[["address", "area_code"]].to_numpy().tolist() == [["町田市金井町5", "132090020"], ["'=1+1", ""]]


def test_no_boundaries_and_no_file_are_bad_input(chome, census, tmp_path):
    outcome = chome("geocode", census)
    assert (outcome.code, "No boundaries" in outcome.err) == (2, True)
    chome("load", census)
    outcome = chome("geocode", tmp_path / "absent.txt")
    assert (outcome.code, "absent.txt" in outcome.err) == (2, True)


def test_rows_wait_for_their_boundaries(chome, census, listings):
    chome("load", listings)
    assert places(chome) == [("", "none")] * 2
    chome("load", census)
    assert places(chome) == [("13209001002", "area"), ("13209", "municipality")]
    assert "Geocoded" not in chome("export", "observations").err


def test_a_new_alias_places_the_rows_again(chome, census, listings, tmp_path):
    chome("load", census, listings)
    assert places(chome)[1] == ("13209", "municipality")
    (tmp_path / "home" / "chome.toml").write_text('[geography.aliases]\n"町田市金井ヶ丘" = "金井町"\n')
    assert places(chome)[1] == ("132090020", "area")


def test_a_newer_census_places_the_rows_again_and_an_older_one_does_not(chome, census, listings, tmp_path):
    chome("load", census, listings)
    assert places(chome) == [("13209001002", "area"), ("13209", "municipality")]
    newer = {"13209 町田市": {"005001": "金井一丁目", "005002": "金井二丁目", "006001": "金井ヶ丘一丁目"}}
    layer(newer).to_file(tmp_path / "r2ka13209.geojson")
    layer({"13209 町田市": ["金井町"]}).to_file(tmp_path / "h22ka13209.geojson")
    for name in ("r2ka13209.geojson", "h22ka13209.geojson"):
        chome("load", tmp_path / name)
        assert places(chome) == [("13209005002", "area"), ("13209006001", "area")]


def test_a_release_keeps_its_own_census(chome, published_market, tmp_path):
    before = [chome("export", what).out for what in ("index", "weights")]
    layer({"13299 架空市": ["本町", "新町", "栄町"]}).to_file(tmp_path / "r7ka13299.geojson")
    assert chome("load", tmp_path / "r7ka13299.geojson").code == 0
    assert set(chome("export", "observations").table["area_code"]) == {"132990010", "132990020", "132990030"}
    assert all("13299001001" in table for table in before)
    assert [chome("export", what).out for what in ("index", "weights")] == before
    assert chome("publish").code == 0
