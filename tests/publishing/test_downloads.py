import numpy as np
import pandas as pd

from tests.publishing.reading import HOUSES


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
