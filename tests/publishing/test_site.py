import json
import shutil

import pandas as pd
import pytest

from publishing import ReleaseError, build_site
from tests.publishing.priced import pricer
from tests.publishing.reading import AREA, EMPTY_AREA, FLATS, HOUSES, THIN_AREA, TOWN_ONLY_AREA, read_page, text
from tests.publishing.simulated import grid_areas, write_release

pytestmark = pytest.mark.xdist_group("site")


def test_an_area_page_shows_the_newest_releases_index_and_interval(site, releases):
    last = pd.read_parquet(releases["houses"] / "index.parquet").query("code == @AREA").iloc[-1]
    page = read_page(site, f"areas/{AREA}/{HOUSES}.html")
    cells = [text(cell) for cell in page.css("#trend tbody tr")[0].xpath("*")]
    assert cells[:3] == ["2024年10〜12月 速報値", f"{last['index']:.1f}", f"{last.lower:.1f}〜{last.upper:.1f}"]
    assert text(page.css(".price")) == f"{round(last.price_yen / 1e4, -1):,.0f}万円"


def test_an_areas_own_address_shows_its_first_index_and_links_to_the_others(site):
    assert (site / f"areas/{AREA}/index.html").read_bytes() == (site / f"areas/{AREA}/{HOUSES}.html").read_bytes()
    tabs = read_page(site, f"areas/{AREA}/index.html").css(".tabs a::attr(href)").getall()
    assert tabs == [f"{HOUSES}.html", f"{FLATS}.html"]


def test_an_area_without_households_has_no_page(site):
    assert len(list((site / "areas").iterdir())) == 11
    assert not (site / "areas" / EMPTY_AREA).exists()


def test_a_municipality_lists_its_areas(site):
    links = read_page(site, "municipalities/99101/index.html").css("#ranking a::attr(href)").getall()
    assert {link.split("/")[-2] for link in links} == set(grid_areas()["area_code"][:6])


def test_every_page_of_a_simulated_release_says_so(site):
    pages = list(site.rglob("*.html"))
    assert len(pages) > 80
    for path in pages:
        assert "simulated data" in text(read_page(site, path).css(".simulated")).lower(), path


def test_a_real_release_is_not_called_simulated(tmp_path):
    build_site([write_release(tmp_path, simulated=False, sources=["mlit"])], tmp_path / "site")
    for address in ("index.html", f"areas/{AREA}/index.html", f"en/areas/{AREA}/index.html"):
        page = read_page(tmp_path / "site", address)
        assert not page.css(".simulated:not([hidden])")
        assert "simulated" not in text(page.css("title, .basis")).lower()


@pytest.mark.parametrize(
    ("code", "expected"), [(AREA, ""), (THIN_AREA, "evidence here is weak"), (TOWN_ONLY_AREA, "name only the town")]
)
def test_an_area_page_warns_of_weak_evidence_and_of_sales_that_name_only_the_town(site, code, expected):
    caveats = text(read_page(site, f"en/areas/{code}/index.html").css(".hero .caveat"))
    assert expected in caveats if expected else not caveats


@pytest.mark.parametrize("periods", [["2024"], ["2023Q4", "2024Q1"]])
def test_a_very_short_series_is_published(tmp_path, periods):
    build_site([write_release(tmp_path, periods=periods)], tmp_path / "site")
    page = read_page(tmp_path / "site", f"areas/{AREA}/index.html")
    assert len(page.css("#trend tbody tr")) == len(periods)
    assert bool(page.css(".chart")) == (len(periods) > 1)
    assert "nan" not in text(page.css("main")).lower()


def test_a_market_of_one_area_is_published(tmp_path):
    build_site([write_release(tmp_path, grid_areas()[:1])], tmp_path / "site")
    assert text(read_page(tmp_path / "site", f"areas/{THIN_AREA}/index.html").css("h1")).startswith("桜台一丁目")


def test_the_same_releases_in_any_order_give_the_same_bytes(site, releases, tmp_path):
    build_site(list(releases.values())[::-1], tmp_path, base_url="https://example.org/some/path/", pricer=pricer)

    def contents(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    assert contents(tmp_path) == contents(site)


def test_a_folder_in_use_is_left_alone(releases, tmp_path):
    (tmp_path / "keep.txt").write_text("mine")
    with pytest.raises(ReleaseError, match="not empty"):
        build_site([releases["houses"]], tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["keep.txt"]


@pytest.mark.parametrize("name", ["manifest.json", "index.parquet", "areas.parquet", "diagnostics.json"])
def test_a_damaged_release_is_refused_by_file(releases, tmp_path, name):
    folder = shutil.copytree(releases["houses"], tmp_path / "release")
    (folder / name).write_bytes(b"\x00damaged")
    with pytest.raises(ReleaseError, match=name):
        build_site([folder], tmp_path / "site")


def test_a_release_from_a_newer_version_is_refused(tmp_path):
    (tmp_path / "manifest.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(ReleaseError, match="format 2"):
        build_site([tmp_path], tmp_path / "site")


def test_an_area_with_no_price_of_its_own_says_that_its_figure_is_its_towns(tmp_path):
    release = write_release(tmp_path)
    summary = pd.read_parquet(release / "summary.parquet")
    summary.loc[summary["code"] == TOWN_ONLY_AREA, "n_obs"] = 0
    summary.to_parquet(release / "summary.parquet")
    build_site([release], tmp_path / "site")
    page = read_page(tmp_path / "site", f"en/areas/{TOWN_ONLY_AREA}/index.html")
    assert "the whole town's" in text(page.css(".hero .caveat"))
