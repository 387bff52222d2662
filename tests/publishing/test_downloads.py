import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from publishing import build_site
from tests.publishing.extras import add_extras
from tests.publishing.reading import AREA, HOUSES
from tests.publishing.simulated import grid_areas, write_release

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
