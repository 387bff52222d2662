import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from publishing import build_site
from publishing.exports.search import fold
from publishing.language import Language
from publishing.render.pages import assets
from tests.publishing.browser import SCREENS, serious_faults, serving, visiting
from tests.publishing.country import write_market
from tests.publishing.simulated import QUARTERS

pytestmark = pytest.mark.xdist_group("country")
JAPAN = "japan-house-transaction"


@pytest.fixture
def phone(browser, country):
    with serving(country) as root, visiting(browser, root, **SCREENS["phone"]) as page:
        yield page


def test_a_visitor_goes_from_a_prefecture_to_a_municipality_to_an_area(phone):
    phone.goto("index.html")
    expect(phone.locator("#card")).to_contain_text("地図を拡大すると")
    phone.tap("#map")
    expect(phone.locator("#card h2")).to_have_text("中県")
    assert serious_faults(phone) == []
    phone.get_by_role("button", name="市区町村ごとに見る").click()
    expect(phone.locator("#card h2")).to_have_count(0)
    phone.tap("#map", position={"x": 160, "y": 250})
    expect(phone.locator("#card h2")).to_have_text("中県青葉区")
    expect(phone.locator("#card a")).to_have_attribute("href", "municipalities/32101/32-house-transaction.html")
    phone.get_by_role("button", name="丁目ごとに見る").click()
    expect(phone.locator("#index")).to_have_value("32-house-transaction")
    expect(phone.get_by_role("link", name="算出方法")).to_have_attribute("href", "method/32/32-house-transaction.html")
    phone.tap("#map", position={"x": 160, "y": 250})
    expect(phone.locator("#card h2")).to_have_text("青葉区桜台二丁目")


def test_zooming_and_moving_change_the_map_and_keep_its_colouring(phone):
    phone.goto(f"index.html#index={JAPAN}&layer=change1&at=35.004,139.028,0.9")
    phone.wait_for_selector("#card p")
    phone.press("#map", "+")
    expect(phone).to_have_url(re.compile(r"index=32-house-transaction&layer=change1.*at=35.0040,139.0280,0.56"))
    for _ in range(6):
        phone.press("#map", "ArrowRight")
    expect(phone).to_have_url(re.compile("index=33-house-transaction&layer=change1"))
    for _ in range(5):
        phone.press("#map", "-")
    expect(phone).to_have_url(re.compile(f"index={JAPAN}&layer=change1"))
    expect(phone.get_by_role("link", name="ランキング", exact=True)).to_have_attribute("href", f"japan/{JAPAN}.html")


@pytest.mark.parametrize("state", ["place=areas/32101001002", "at=35.004,139.022,0.5"])
def test_an_address_that_names_no_index_still_leads_to_its_areas(phone, state):
    phone.goto(f"index.html#{state}")
    expect(phone.locator("#index")).to_have_value("32-house-transaction")


def test_a_market_that_is_a_quarter_behind_shows_its_last_figures_under_their_own_date(browser, tmp_path):
    behind = write_market(tmp_path, "31", QUARTERS[-3:-1], households=0.01)
    build_site([behind, write_market(tmp_path, "33", QUARTERS[-3:])], tmp_path / "site")
    last = pd.read_parquet(behind / "index.parquet").query("level == 'market'")["price_yen"].iloc[-1]
    with visiting(browser, f"{(tmp_path / 'site').as_uri()}/", **SCREENS["phone"]) as page:
        page.goto("index.html#place=markets/31")
        expect(page.locator("#caption")).to_contain_text("2024年10〜12月")
        expect(page.locator("#card .when")).to_have_text(re.compile("2024年7〜9月.*参考値"))
        expect(page.locator("#card .price")).to_have_text(Language("ja").yen(last))


def test_search_finds_places_of_every_market_from_a_few_shards(phone, country):
    requested = []
    phone.on("request", lambda request: "/data/search/" in request.url and requested.append(request.url))
    phone.goto("index.html")
    phone.fill("#search", "奥沢7丁目")
    expect(phone.locator("#found li")).to_have_text(["奥沢七丁目中県青葉区"])
    assert 0 < len(requested) <= 3 < len(list(country.glob("data/search/*.js"))) / 4
    for typed, found in {
        "おくさわ": ["奥沢七丁目中県青葉区"],
        "海辺": ["海辺市中県"],
        "7-12-3 Okusawa": ["奥沢七丁目中県青葉区"],
        "桜台２－１４－３ メゾン桜101": [f"桜台二丁目{name}青葉区" for name in ("西県", "中県", "東県")],
        "中県沢7": ["奥沢七丁目中県青葉区"],
        "みなとまちえき": [re.compile("港町駅")],
        "東県青葉区桜台3": ["桜台三丁目東県青葉区"],
    }.items():
        phone.fill("#search", typed)
        expect(phone.locator("#found li")).to_have_text(found)
    phone.press("#search", "Enter")
    expect(phone).to_have_url(re.compile("areas/33101001003/33-house-transaction.html"))


def test_the_build_and_the_browser_spell_names_alike(browser):
    names = [
        *("奥沢七丁目", "奥澤７丁目", "北二十四条西十一丁目", "十条", "一二丁目", "大字緑ケ丘", "緑が丘\U000e0100"),
        *("ﾎﾝﾁｮｳ3", "おくさわ7ちょうめ", "Okusawa 7-chōme", "Shimbashi Station", "Chuo-ku, Fukuoka", "𠮷田３番地"),
        *("髙之﨑・國", "つづき　ちぢわ", "Oouchi 1 chome", "Yuuki's St.", "センター南駅", "1ー2−3", "Ⅲ号ヶヵヴヽ"),
    ]  # fmt: skip
    with browser.new_page() as page:
        script = assets()["site.ja.js"].rpartition("}")[0]
        assert page.evaluate(f"(names) => {{ {script} return names.map(fold); }} }}", names) == list(map(fold, names))


@pytest.mark.parametrize("address", ["japan/index.html", "en/japan/index.html"])
def test_axe_finds_no_fault_on_the_national_page(phone, address):
    phone.goto(address)
    assert serious_faults(phone) == []


def test_without_scripts_links_lead_from_the_front_page_to_every_market(browser, country):
    with visiting(browser, f"{country.as_uri()}/", java_script_enabled=False) as page:
        page.goto("index.html")
        expect(page.locator("img.map")).to_be_visible()
        page.get_by_role("link", name="中県").click()
        expect(page.locator("#ranking")).to_contain_text("海辺市")
