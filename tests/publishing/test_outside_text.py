from xml.etree import ElementTree

import pandas as pd
import pytest

from tests.publishing.reading import AREA, FORMULA, HOUSES, MARKUP, read_page, text

pytestmark = pytest.mark.xdist_group("site")


def test_a_name_with_markup_stays_text_in_every_page(odd_site):
    assert text(read_page(odd_site, f"areas/{AREA}/index.html").css("h1")).startswith(MARKUP)
    for path in odd_site.rglob("*.html"):
        page = read_page(odd_site, path)
        assert not page.css("[onerror], img[src=x], script:not([src])"), path
        assert MARKUP in text(page.css("footer"))


def test_a_name_with_markup_leaves_the_feed_and_the_map_well_formed(odd_site):
    for name in ("feed.xml", f"data/{HOUSES}/map.svg"):
        assert MARKUP in "".join(ElementTree.parse(odd_site / name).getroot().itertext())


def test_a_name_that_is_a_formula_stays_text_in_every_csv(odd_site):
    tables = {path.name: pd.read_csv(path, dtype=str, encoding="utf-8-sig") for path in odd_site.rglob("*.csv")}
    assert not any(table.eq(FORMULA).any(axis=None) for table in tables.values())
    defused = {name for name, table in tables.items() if table.eq(f"'{FORMULA}").any(axis=None)}
    assert defused == {"index.csv", "latest.csv", "99101.csv", "stations.csv"}


def test_a_code_cannot_lead_out_of_its_folder(odd_site):
    assert text(read_page(odd_site, "areas/~2e~~2e~~2f~x~3f~y/index.html").css("h1")).startswith(FORMULA)
