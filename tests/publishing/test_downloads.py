import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from publishing import ReleaseError, build_site
from publishing.exports.dictionary import TABLES
from publishing.language import LANGUAGES, Language
from tests.publishing.extras import add_extras
from tests.publishing.reading import AREA, FLATS, HOUSES, read_page
from tests.publishing.simulated import grid_areas, write_release
from tests.publishing.test_combined import COMBINED, write_combined

pytestmark = pytest.mark.xdist_group("site")


def read_csv(path):
    return pd.read_csv(path, encoding="utf-8-sig", dtype={"code": str, "municipality_code": str})


def test_csv_has_the_byte_order_mark_and_line_ends_that_excel_needs(site):
    paths = list(site.rglob("*.csv"))
    assert len(paths) >= 8
    for path in paths:
        content = path.read_bytes()
        assert content.startswith(b"\xef\xbb\xbf")
        assert content.count(b"\n") == content.count(b"\r\n") > 1


def test_csv_holds_the_releases_figures_and_says_they_are_simulated(site, releases):
    key = ["level", "code", "period"]
    published = read_csv(site / f"data/{HOUSES}/index.csv").sort_values(key)
    released = pd.read_parquet(releases["houses"] / "index.parquet").sort_values(key)
    np.testing.assert_allclose(
        published[["index", "lower", "upper"]], released[["index", "lower", "upper"]], atol=0.006
    )
    np.testing.assert_allclose(published["price_yen"], released["price_yen"], atol=501)
    assert published["simulated"].all()


def test_a_municipalitys_csv_holds_its_own_rows_only(site):
    table = read_csv(site / f"data/{HOUSES}/municipalities/99101.csv")
    assert table.groupby("level")["code"].nunique().to_dict() == {"area": 6, "town": 2, "municipality": 1}
    assert table["code"].str.startswith("99101").all()


def test_parquet_geojson_and_json_agree_with_the_csv(site):
    csv = read_csv(site / f"data/{HOUSES}/index.csv").query("code == @AREA")
    parquet = pd.read_parquet(site / f"data/{HOUSES}/index.parquet").query("code == @AREA")
    series = json.loads((site / f"data/areas/{AREA}.json").read_bytes())["indexes"][HOUSES]["series"]
    assert csv["price_yen"].tolist() == parquet["price_yen"].tolist() == [row["price_yen"] for row in series]
    area = gpd.read_file(site / f"data/{HOUSES}/areas.geojson").set_index("code").loc[AREA]
    assert area["price_yen"] == csv["price_yen"].iloc[-1]
    assert area.geometry.bounds == pytest.approx(grid_areas().geometry[1].bounds, abs=1e-5)


def test_nothing_about_single_prices_is_published_even_if_a_release_holds_it(tmp_path):
    release = add_extras(write_release(tmp_path, periods=["2023", "2024"], kind="asking"))
    for name in ("index", "activity", "stations", "land_prices", "areas"):
        path = release / f"{name}.parquet"
        (gpd if name == "areas" else pd).read_parquet(path).assign(source_id="listing-4711").to_parquet(path)
    pd.DataFrame({"area_code": ["listing-4711"], "residual": 0.1}).to_parquet(release / "residuals.parquet")
    build_site([release], tmp_path / "site")
    for path in (tmp_path / "site").rglob("?*.*"):
        content = pd.read_parquet(path).to_csv() if path.suffix == ".parquet" else path.read_text(encoding="utf-8")
        assert "listing-4711" not in content, path


# Table Schema's default spellings.
CELLS = {"string": ".*", "integer": r"-?\d+", "number": r"-?\d+(\.\d+)?(e[+-]?\d+)?", "boolean": "True|False"}


@pytest.mark.parametrize("index", [HOUSES, FLATS])
def test_the_data_package_follows_the_specification_and_describes_every_file_and_column(site, index):
    folder = site / "data" / index
    package = json.loads((folder / "datapackage.json").read_bytes())
    resources = package["resources"]
    files = {
        str(path.relative_to(folder)) for end in ("csv", "parquet", "geojson") for path in folder.rglob(f"*.{end}")
    }
    assert sorted(resource["path"] for resource in resources) == sorted(files)
    names = [package["name"], *(resource["name"] for resource in resources)]
    assert len(set(names)) == len(names) and all(re.fullmatch(r"[-a-z0-9._]+", name) for name in names)
    assert all(one["title"] for one in package["sources"])
    for resource in resources:
        path, schema = folder / resource["path"], resource.get("schema") or resource["properties"]
        if resource["format"] == "csv":
            table = pd.read_csv(path, dtype=str, encoding="utf-8-sig")
            for field in schema["fields"]:
                assert table[field["name"]].dropna().str.fullmatch(CELLS[field["type"]]).all(), (path, field)
        elif resource["format"] == "parquet":
            table = pd.read_parquet(path)
        else:
            table = pd.DataFrame(feature["properties"] for feature in json.loads(path.read_bytes())["features"])
        assert [field["name"] for field in schema["fields"]] == list(table), path
        assert all(field["description"] and field["description_ja"] for field in schema["fields"])
        assert table[schema["primaryKey"]].notna().all(axis=None) and not table.duplicated(schema["primaryKey"]).any()
        assert resource["bytes"] == path.stat().st_size
        assert set(table["release_id"]) == {path.stem if path.parent.name == "releases" else package["version"]}


def test_every_column_of_every_table_has_its_words():
    for table in TABLES.values():
        assert set(table.key) <= {column.name for column in table.columns}
        assert all(column.description(Language(code)) for column in table.columns for code in LANGUAGES)


def test_a_past_releases_file_keeps_the_nowcast_and_the_adjusted_series(tmp_path):
    past = write_combined(tmp_path)
    newer = write_release(
        tmp_path, periods=["2024-10", "2024-11"], kind="combined", release_id="new", as_of="2025-01-31"
    )
    build_site([past, newer], tmp_path / "site")
    columns, key = ["nowcast", "index_sa", "lower_sa", "upper_sa"], ["level", "code", "period"]
    kept = pd.read_parquet(tmp_path / f"site/data/{COMBINED}/releases/2024-12-31.parquet").sort_values(key)
    released = pd.read_parquet(past / "index.parquet").sort_values(key)
    np.testing.assert_allclose(kept[columns].astype(float), released[columns].astype(float), atol=0.006)


def test_a_limit_splits_large_downloads_loses_no_row_and_breaks_no_link(tmp_path):
    release = write_release(tmp_path, periods=list(pd.period_range("2005-01", "2024-10", freq="M").astype(str)))
    build_site([release], whole := tmp_path / "whole")
    build_site([release], split := tmp_path / "split", max_file_mib=0.25)
    assert max(path.stat().st_size for path in split.rglob("*")) <= 2**18
    listed = [one["path"] for one in json.loads((split / f"data/{HOUSES}/datapackage.json").read_bytes())["resources"]]
    for stem in ("index", "municipalities/99101"):
        parts = [split / "data" / HOUSES / path for path in listed if re.fullmatch(rf"{stem}-\d+\.csv", path)]
        assert len(parts) > 1 and f"{stem}.csv" not in listed
        assert pd.concat(map(read_csv, parts), ignore_index=True).equals(read_csv(whole / f"data/{HOUSES}/{stem}.csv"))
    for folder in ("downloads/99", "releases/99", "markets/99", f"areas/{AREA}"):
        links = read_page(split, f"{folder}/index.html").css("main a[href*='data/']::attr(href)").getall()
        assert links and all((split / folder / link).is_file() for link in links)
    with pytest.raises(ReleaseError, match=r"over site\.max_file_mib"):
        build_site([release], tmp_path / "tiny", max_file_mib=0.02)
