import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from publishing import build_site
from publishing.exports import browser_data
from publishing.geometry.tracks import cut, line_track, shared_track
from publishing.graphics.layers import map_layers
from publishing.language import Language
from publishing.releases.manifest import read_manifest
from publishing.releases.release import ReleaseView
from tests.publishing.browser import SCREENS, serving, visiting
from tests.publishing.reading import AREA, read_page

pytestmark = pytest.mark.xdist_group("site")


def track(*points):
    return line_track(list(enumerate(points)))


def test_a_branch_that_is_listed_after_the_terminus_leaves_from_its_junction():
    links = track(*((10 * at, 0) for at in range(6)), (10, 10), (10, 20))
    assert ((10, 0), (10, 10)) in links and ((50, 0), (10, 10)) not in links


def test_a_loop_is_closed_and_a_straight_line_is_not():
    ring = [(round(100 * np.cos(angle)), round(100 * np.sin(angle))) for angle in np.arange(10) * np.pi / 5]
    assert (len(track(*ring)), len(track(*((10 * at, 0) for at in range(10))))) == (10, 9)


def test_an_express_adds_no_track_beside_the_local_line():
    local = track((0, 0), (10, 2), (20, 0))
    assert shared_track({"express": track((0, 0), (20, 0)), "local": local}) == {"express": [], "local": local}


def test_track_is_cut_at_the_edge_of_a_view():
    assert cut(((-10, 0), (30, 20)), (0, 0, 10, 50)) == ((0, 5), (10, 10))
    assert cut(((-10, 5), (5, -10)), (0, 0, 10, 10)) is None


def test_an_areas_map_has_its_railway_and_links_to_the_station(site):
    drawn = read_page(site, f"en/areas/{AREA}/index.html").css("svg.map")
    assert "Sakuradai Sta." in drawn.css(".stop::text").getall()
    assert drawn.css(".track::attr(d)").get().startswith("M")
    assert any("stations/s0/" in link for link in drawn.xpath(".//a[circle]/@href").getall())


def test_the_large_map_names_stations_and_lines_only_from_near(desktop):
    desktop.add_init_script("""CanvasRenderingContext2D.prototype.fillText = function (text) {
        this.canvas.dataset.written += ` ${text}`;
    };""")
    desktop.goto("index.html#at=35.01,139.0075,200")
    expect(desktop.locator("#map")).to_have_attribute("data-written", re.compile("青葉区"))
    assert "架空鉄道本線" not in desktop.locator("#map").get_attribute("data-written")
    desktop.goto("index.html#at=35.008,139.0075,2")
    expect(desktop.locator("#map")).to_have_attribute("data-written", re.compile("港町駅.*架空鉄道本線"))


def test_relative_change_has_both_signs_and_is_marked_where_its_range_spans_zero(releases):
    layers = {layer.name: layer for layer in map_layers(ReleaseView([read_manifest(releases["houses"])]))}
    shades, (gap, lower, upper) = layers["relative5"].shades()[-1][:11], layers["relative5"].figures[-1, :11].T
    assert gap.min() < 0 < gap.max() and len(set(shades.upper())) >= 5
    unclear = [shade.islower() for shade in shades]
    assert unclear == list((lower < 0) & (upper > 0)) and 0 < sum(unclear) < 11


def test_change_can_be_coloured_against_the_market(desktop, releases):
    changes = pd.read_parquet(releases["houses"] / "changes.parquet").query("years == 5 and period == '2024Q4'")
    own, whole = changes.set_index("code").loc[[AREA, "99"], "change_pct"]
    desktop.goto(f"en/index.html#layer=change5&place=areas/{AREA}")
    expect(desktop.locator("#card")).to_contain_text(f"{Language('en').change(own - whole)[:-1]} points")
    expect(desktop.locator("#card .range small")).to_contain_text("behind")
    expect(desktop.locator("#hatched")).to_have_text("weak evidence")
    desktop.get_by_label("difference from the market").check()
    expect(desktop).to_have_url(re.compile("layer=change5&versus=market"))
    expect(desktop.locator("#hatched")).to_have_text("difference not clear")


def test_an_added_layer_shows_only_the_figures_that_it_has(browser, releases, tmp_path, monkeypatch):
    def with_two_more(release):
        price, *_ = layers = map_layers(release)
        share = replace(price, name="share", figures=price.figures[..., :1] * 0 + 12.34, format="percent")
        return [*layers, share, replace(price, name="drift", figures=price.figures * 0 + [2, 1, 3], format="change")]

    monkeypatch.setattr(browser_data, "map_layers", with_two_more)
    build_site([releases["older"]], tmp_path / "site")
    with serving(tmp_path / "site") as root, visiting(browser, root, **SCREENS["desktop"]) as page:
        page.goto(f"en/index.html#layer=share&place=areas/{AREA}")
        expect(page.locator("#card .price")).to_have_text("12.3%")
        assert "range" not in page.inner_text("#card") and "undefined" not in page.inner_text("#card")
        page.goto("about:blank")
        page.goto(f"en/index.html#layer=drift&place=areas/{AREA}")
        expect(page.locator("#card .range")).to_have_text([re.compile(r"90% range \+1.0%.*\+3.0%")])


def test_on_a_phone_no_tag_covers_the_map_and_the_slider_stays_put(browser, hosted):
    with visiting(browser, hosted, **SCREENS["phone"]) as page:
        page.goto("en/index.html")
        page.wait_for_selector("#card p")
        caption, canvas = (page.locator(name).bounding_box() for name in ("#caption", "#map"))
        assert caption["y"] + caption["height"] <= canvas["y"] + 0.5
        page.locator("#period").fill("0")
        assert page.locator("#caption").bounding_box()["height"] == caption["height"]
