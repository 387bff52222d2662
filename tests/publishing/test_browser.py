import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from publishing.language import Language
from tests.publishing.browser import visiting
from tests.publishing.reading import AREA, FLATS, HOUSES, MARKUP, THIN_AREA, TOWN_ONLY_AREA

pytestmark = pytest.mark.xdist_group("site")

# The middles of AREA and THIN_AREA, with two kilometres in view.
OVER_AREA, OVER_THIN_AREA = "at=35.0025,139.0075,2", "at=35.0025,139.0025,2"


def open_map(page, state="", folder=""):
    page.goto(f"{folder}index.html#{state}")
    page.wait_for_selector("#card p")


def colours_in_the_middle(page):
    return page.evaluate("""async () => {
        await new Promise(requestAnimationFrame);
        const map = document.getElementById("map");
        const row = map.getContext("2d").getImageData(map.width / 2 - 12, map.height / 2 + 20, 24, 1).data;
        return [...new Set(new Uint32Array(row.buffer))];
    }""")


def test_a_visitor_picks_an_area_moves_the_slider_and_switches_language(page, releases):
    prices = pd.read_parquet(releases["houses"] / "index.parquet").query("code == @AREA")["price_yen"]
    open_map(page, OVER_AREA)
    (page.tap if page.viewport_size["width"] < 500 else page.click)("#map")
    expect(page.locator("#card h2")).to_have_text("青葉区桜台二丁目")
    expect(page.locator("#card .price")).to_have_text(Language("ja").yen(prices.iloc[-1]))
    expect(page.locator("#card .when")).to_contain_text("取引価格速報値")
    expect(page.locator("#card .note")).not_to_contain_text("モデルによる推定")

    page.locator("#period").fill("0")
    expect(page.locator("#card .price")).to_have_text(Language("ja").yen(prices.iloc[0]))
    expect(page.locator("#card .when")).not_to_contain_text("速報値")
    expect(page).to_have_url(re.compile(f"period=2018Q1&place=areas/{AREA}"))

    page.click(".language")
    expect(page.locator("#period-name")).to_have_text("Q1 2018")
    expect(page.locator("#card .price")).to_have_text(Language("en").yen(prices.iloc[0]))
    page.click("#card a")
    expect(page.locator("h1")).to_contain_text("Sakuradai 2-chōme")


def test_a_visitor_searches_and_uses_the_calculator(page, releases):
    open_map(page)
    page.fill("#search", "さくらだい2")
    page.get_by_role("option", name="桜台二丁目").click()
    expect(page).to_have_url(re.compile(f"areas/{AREA}/{HOUSES}.html"))
    change = pd.read_parquet(releases["houses"] / "changes.parquet").query("code == @AREA and years == 3").iloc[-1]
    page.select_option("[name=when]", label="2021年10〜12月")
    for typed, yen in {"５，０００": 5e7, "1億2000万円": 1.2e8, "48000000": 4.8e7}.items():
        page.fill("[name=paid]", typed)
        expect(page.locator(".calculator output b").first).to_have_text(
            Language("ja").yen(yen * (1 + change.change_pct / 100))
        )
    page.fill("[name=paid]", "たくさん")
    expect(page.locator(".calculator output")).to_contain_text("数字で入力")


def test_search_understands_the_ways_that_people_write_a_place(desktop):
    open_map(desktop)
    for typed, name in {
        "架空県青葉区桜台２－１４－３ メゾン桜101": "桜台二丁目",
        "〒123-4567 桜台三丁目": "桜台三丁目",
        "緑が丘\U000e01002丁目": "緑ケ丘二丁目",
        "ﾎﾝﾁｮｳ3": "本町三丁目",
        "2-14-3 Sakuradai": "桜台二丁目",
        "ookawa 1-chome": "大川一丁目",
        "港南": "港南区",
        "港南区桜台2": "港南区",
        "みなとまちえき": "港町駅",
        "架空鉄道": "架空鉄道本線",
    }.items():
        desktop.fill("#search", typed)
        expect(desktop.locator("#found li").first).to_contain_text(name)
    desktop.fill("#search", "存在しない町")
    expect(desktop.locator(".search [role=status]")).to_contain_text("見つかりません")


def test_layers_and_indexes_recolour_the_map_and_weak_areas_are_hatched(desktop):
    open_map(desktop, OVER_AREA)
    (price,) = colours_in_the_middle(desktop)
    desktop.get_by_label("5年間の変化").check()
    expect(desktop).to_have_url(re.compile("layer=change5"))
    desktop.click("#map")
    expect(desktop.locator("#card")).to_contain_text("上昇した確率")
    assert price not in colours_in_the_middle(desktop)
    desktop.get_by_label("地価").check()
    expect(desktop.locator("#card .price")).to_have_text("21万円")
    expect(desktop.locator("#caption")).to_contain_text("鑑定評価額")
    desktop.select_option("#index", FLATS)
    expect(desktop.locator("#layers label")).to_have_text(["価格", "前月比", "地価"])
    expect(desktop.get_by_role("link", name="ランキング")).to_have_attribute("href", f"markets/99/{FLATS}.html")
    open_map(desktop, OVER_THIN_AREA)
    expect(desktop.locator("#layers label")).to_have_count(5)
    expect(desktop).to_have_url(re.compile("layer=price"))
    assert len(colours_in_the_middle(desktop)) > 1


def test_the_map_is_dragged_zoomed_and_picked_from_by_keyboard(desktop):
    open_map(desktop, OVER_AREA)
    box = desktop.locator("#map").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    desktop.mouse.move(x, y)
    desktop.mouse.down()
    desktop.mouse.move(x + box["height"] / 4, y)
    desktop.mouse.up()
    desktop.keyboard.press("Enter")
    expect(desktop).to_have_url(re.compile(f"place=areas/{THIN_AREA}"))
    for key in ["ArrowRight"] * 5 + ["Enter", "+"]:
        desktop.keyboard.press(key)
    expect(desktop).to_have_url(re.compile(rf"place=areas/{AREA}&at=.*,1\.25$"))


def test_the_map_says_where_the_split_among_chome_is_the_models(desktop):
    open_map(desktop, f"place=areas/{TOWN_ONLY_AREA}", "en/")
    expect(desktop.locator("#card .note")).to_contain_text("is the model's")


def test_a_garbled_address_shows_the_default_map(desktop):
    open_map(desktop, "index=../x&layer=]&period=1&place=<b>&at=a,b,Infinity")
    expect(desktop).to_have_url(re.compile(rf"#index={HOUSES}&layer=price&period=2024Q4&at=35\.01"))


def test_places_are_compared_and_the_choice_survives_a_reload(page):
    page.goto(f"areas/{AREA}/index.html")
    page.get_by_role("link", name="ほかの地域と比べる").click()
    expect(page.locator(".removable li")).to_have_count(1)
    page.fill("#search", "港南区")
    page.press("#search", "Enter")
    expect(page.locator(".removable li")).to_have_count(2)
    page.reload()
    expect(page.locator("#comparison > .scroll tbody th")).to_have_text(["桜台二丁目", "港南区"])
    page.get_by_label("港南区を外す").click()
    expect(page.locator("#comparison path:not(.band)")).to_have_count(1)


def test_from_disk_a_name_with_markup_stays_text_in_the_scripts(browser, odd_site):
    with visiting(browser, f"{odd_site.as_uri()}/") as page:
        open_map(page, f"place=areas/{AREA}")
        expect(page.locator("#card h2")).to_have_text(f"区{MARKUP}{MARKUP}")
        page.fill("#search", "onerror")
        expect(page.locator("#found li").first).to_contain_text(MARKUP)
        assert not page.query_selector("main img")
        page.goto(f"compare/99/index.html#place=areas/{AREA}")
        expect(page.locator(".removable li")).to_contain_text(MARKUP)
        assert not page.query_selector("main img")


def test_without_scripts_links_lead_from_the_front_page_to_an_areas_chart(browser, hosted):
    with visiting(browser, hosted, java_script_enabled=False) as page:
        page.goto("index.html")
        expect(page.locator("img.map")).to_be_visible()
        page.get_by_role("link", name="青葉区").click()
        page.locator("#ranking").get_by_role("link", name="桜台二丁目").click()
        expect(page.locator("#trend .chart")).to_be_visible()
