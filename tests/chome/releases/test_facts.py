import geopandas as gpd
import pandas as pd
import pytest
import shapely

from chome.errors import InputError
from chome.home import Home
from chome.ingest.load import load
from chome.releases.facts import read_facts
from chome.releases.publish import site_is_current

ABOUT = 'title = "Flood"\ndate = 2024\ncredit = "City"\n'
TABLE = 'file = "flood.csv"\nplace = "where"\ncolumn = "depth"\n'


def name_fact(home, keys):
    with (home.path / "chome.toml").open("a") as file:
        file.write(f"\n[facts.flood]\n{keys}{ABOUT}")
    return Home(home.path)


def from_table(home, rows, encoding="utf-8"):
    (home.path / "flood.csv").write_text("where,depth\n" + "".join(f"{a},{b}\n" for a, b in rows), encoding)
    (fact,) = read_facts(name_fact(home, TABLE))
    return fact.findings, pd.read_csv(home.path / "facts/flood.csv")


@pytest.fixture
def areas(loaded_market):
    areas = loaded_market.store.areas().sort_values("area_code")
    return list(areas.assign(address=areas["municipality"] + areas["area_name"]).itertuples())


def test_codes_and_names_find_areas_and_a_finer_row_overrules_its_town(loaded_market, areas):
    first, second, third = areas[:3]
    rows = [(first.area_code, "１．５"), (second.address, "-"), (first.municipality + first.town_name, 3)]
    findings, listed = from_table(loaded_market, rows, "cp932")
    assert (findings[first.area_code], findings[third.area_code]) == ((1.5, "area"), (3, "town"))
    assert second.area_code not in findings and areas[-1].area_code not in findings and listed.empty


def test_a_name_that_is_not_found_does_not_spread_and_rows_that_disagree_leave_an_area_unknown(loaded_market, areas):
    first = areas[0]
    rows = [(f"{first.municipality}{first.town_name}9丁目", 0), (f"{first.municipality}存在しない町", 0), ("=1+2", 0)]
    rows += [("99999999999", 0), ("", 0), (first.address, 0), (first.area_code, 2)]
    findings, listed = from_table(loaded_market, rows)
    assert findings == {} and listed["row"].tolist() == list(range(2, 9)) and not listed["matched"].any()
    assert listed["place"][2] == "'=1+2" and "disagree" in listed["note"][6]


def test_a_word_among_numbers_is_refused_with_its_row(loaded_market, areas):
    with pytest.raises(InputError, match=r"flood\.csv, row 4: depth .深い. is not a number"):
        from_table(loaded_market, [(area.area_code, depth) for area, depth in zip(areas, (1, 2, "深い"), strict=False)])


@pytest.mark.parametrize(
    ("column", "expected"),
    [("", (pytest.approx(50, abs=0.1), "share")), ("depth", (5, "highest")), ("river", ("荒川", "largest"))],
)
def test_polygons_are_overlaid_and_an_area_that_they_only_touch_is_unknown(loaded_market, areas, column, expected):
    left, bottom, right, top = areas[0].geometry.bounds
    strips = [shapely.box(left, bottom, left + share * (right - left), top) for share in (0.5, 0.2)]
    zones = gpd.GeoDataFrame({"depth": [1, 5], "river": ["荒川", "中川"]}, geometry=strips, crs=4326)
    zones.to_crs(3857).to_file(loaded_market.path / "zones.gpkg")
    (fact,) = read_facts(name_fact(loaded_market, 'file = "zones.gpkg"\n' + (column and f'column = "{column}"\n')))
    assert fact.findings == {areas[0].area_code: expected}


def test_publishing_shows_a_changed_table_and_a_missing_one_leaves_the_site(published_market, chome, no_fitting):
    home, code = name_fact(published_market, TABLE), published_market.store.areas()["area_code"].min()
    for depth in ("1.25", "7.75"):
        (home.path / "flood.csv").write_text(f"where,depth\n{code},{depth}\n")
        assert not site_is_current(home)
        assert "1 of 1 rows matched" in chome("publish").err
        assert f"<dd>{depth}</dd>" in (home.site / f"areas/{code}/index.html").read_text()
    (home.path / "flood.csv").unlink()
    outcome = chome("publish")
    assert outcome.code and "facts.flood.file names" in outcome.err
    assert "<dd>7.75</dd>" in (home.site / f"areas/{code}/index.html").read_text()


def test_tokyos_hazard_tables_load_as_they_are(real_data, tmp_path):
    tables = {
        "hazards": ('["ward", "town"]', "tk_flood_ratio", 3142),
        "quake_risk_2018": ('["Ku", "location"]', "Total_Risk_Level", 3138),
    }
    (tmp_path / "chome.toml").write_text(
        "".join(
            f'[facts.{name}]\nfile = "{real_data}/more/context/tokyo23_{name}.csv.gz"\n'
            f'place = {place}\ncolumn = "{column}"\n{ABOUT}'
            for name, (place, column, _) in tables.items()
        )
    )
    load(home := Home(tmp_path), [real_data / "boundaries/tokyo23.geojson"])
    facts = list(read_facts(home))
    for fact, (*_, n_rows) in zip(facts, tables.values(), strict=True):
        n_unmatched = (~pd.read_csv(tmp_path / f"facts/{fact.name}.csv")["matched"]).sum()
        assert 0 < n_unmatched < 0.02 * n_rows and len(fact.findings) > 0.98 * n_rows
    machiya = home.store.areas().query("town_name == '町屋' and area_code.str.endswith('004')")["area_code"].item()
    assert facts[1].findings[machiya].value == 5
