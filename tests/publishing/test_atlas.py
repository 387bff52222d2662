"""Finding one's way on the front page's map, and the budget search's commute."""

import re
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from geography import Network, RailAccess, Speeds
from publishing import build_site
from publishing.language import Language
from publishing.releases.pricing import Rail
from tests.publishing import priced
from tests.publishing.browser import SCREENS, serious_faults, serving, visiting
from tests.publishing.country import add_draws, market_areas, write_market
from tests.publishing.simulated import QUARTERS, write_release

pytestmark = pytest.mark.xdist_group("atlas")
JAPAN, WEST, FAR = "japan-house-transaction", "31-house-transaction", "39-house-contract"
AREA, THIN_AREA, OVER_AREA = "31101001002", "31101001001", "at=35.0025,139.0075,0.4"
SEARCH = f"index={WEST}&layer=budget&budget_yen=900000000"

# Two lines cross the western market and meet at 港町. 本町 has a namesake far away, and no train reaches 離島.
STOPS = pd.DataFrame(
    [
        ("南北線", "s0", "桜台", "さくらだい", 139.002, 35.002),
        ("南北線", "s1", "本町", "ほんちょう", 139.002, 35.010),
        ("南北線", "s2", "港町", "みなとまち", 139.002, 35.018),
        ("東西線", "s2", "港町", "みなとまち", 139.002, 35.018),
        ("東西線", "a1", "市ケ谷", "いちがや", 139.08, 35.018),
        ("東西線", "a0", "本町", "ほんちょう", 139.3, 35.018),
        ("島線", "z", "離島", "りとう", 139.0, 34.7),
    ],
    columns=["line", "station_id", "station", "kana", "lon", "lat"],
).assign(position=range(7))
NETWORK, CENTRES = Network(STOPS, Speeds()), ["s0", "a0"]


def nearest_stations(goal="s0"):
    return RailAccess(STOPS, NETWORK.minutes_to([goal]), market_areas("31")).of_areas()


def pricer(folder):
    if folder.parent.name != WEST:
        return priced.pricer(folder)
    near = nearest_stations()
    rail = Rail(NETWORK.stops, NETWORK.links(), near["station_id"].tolist(), near["station_m"].to_numpy(), CENTRES)
    return replace(priced.pricer(folder), rail=rail)


@pytest.fixture(scope="module")
def markets(tmp_path_factory):
    """Two side by side that share an index, and far to their east one that has only another."""
    root = tmp_path_factory.mktemp("atlas")
    far = market_areas("33").assign(prefecture="遠県")
    far = far.set_geometry(far.translate(0.02)).assign(lon=far["lon"] + 0.02)
    for column in ("area_code", "town_code", "municipality_code"):
        far[column] = "39" + far[column].str[2:]
    alone = add_draws(write_release(root, far, QUARTERS[-6:], market_code="39", kind="contract"))
    shared = [write_market(root, "31", rail=True), write_market(root, "32")]
    for folder in shared:
        priced.add_model(folder)
    build_site([*shared, alone], root / "site", pricer=pricer)
    return root


@pytest.fixture(scope="module")
def root(markets):
    with serving(markets / "site") as address:
        yield address


@pytest.fixture(params=SCREENS)
def tab(request, browser, root):
    with visiting(browser, root, **SCREENS[request.param]) as page:
        yield page


@pytest.fixture
def phone(browser, root):
    with visiting(browser, root, **SCREENS["phone"]) as page:
        yield page


def open_map(page, state="", folder=""):
    page.goto(f"{folder}index.html#{state}")
    expect(page).to_have_url(re.compile("period=.*at="))


def middle_colour(page):
    return page.evaluate("""async () => {
        await new Promise(requestAnimationFrame);
        const map = document.getElementById("map");
        const pixel = map.getContext("2d").getImageData(map.width / 2 + 30, map.height / 2 + 30, 1, 1);
        const [red, green, blue, alpha] = pixel.data;
        return alpha ? "#" + [red, green, blue].map((part) => part.toString(16).padStart(2, "0")).join("") : "";
    }""")


def style(page, name):
    return page.evaluate("(name) => getComputedStyle(document.body).getPropertyValue(name)", name)


def test_back_retraces_levels_places_and_layers_but_not_every_move(tab):
    tab.goto("japan/index.html")
    open_map(tab, "place=markets/31")
    tab.get_by_role("button", name="市区町村ごとに見る").click()
    expect(tab.locator("#card h2")).to_have_count(0)
    tab.press("#map", "ArrowDown")
    tab.press("#map", "Enter")
    expect(tab.locator("#card h2")).to_have_text("西県青葉区")
    tab.get_by_role("button", name="丁目ごとに見る").click()
    expect(tab.locator("#index")).to_have_value(WEST)
    tab.get_by_label("1年間の変化").check()
    expect(tab).to_have_url(re.compile("layer=change1"))
    tab.locator("#period").fill("0")
    tab.press("#map", "ArrowLeft")

    tab.go_back()
    expect(tab.locator("[name=layer]:checked")).to_have_value("price")
    expect(tab.locator("#index")).to_have_value(WEST)
    for shown in (["西県青葉区"], [], ["西県"]):
        tab.go_back()
        expect(tab.locator("#index")).to_have_value(JAPAN)
        expect(tab.locator("#card h2")).to_have_text(shown)
    tab.go_back()
    expect(tab).to_have_url(re.compile("japan/index.html"))


def test_back_undoes_a_zoom_into_a_market_and_forward_does_it_again(phone):
    open_map(phone, f"index={JAPAN}&at=35.0025,139.0075,0.9")
    phone.press("#map", "+")
    expect(phone).to_have_url(re.compile(f"index={WEST}"))
    phone.go_back()
    expect(phone.locator("#card")).to_contain_text("地図を拡大すると")
    expect(phone).to_have_url(re.compile(rf"index={JAPAN}.*,0\.90$"))
    phone.go_forward()
    expect(phone.locator("#index")).to_have_value(WEST)


def test_the_countrys_map_has_the_land_and_a_way_back_from_what_is_not_covered(tab, markets):
    open_map(tab, f"index={JAPAN}&at=33,137,40")
    assert middle_colour(tab) == ""
    open_map(tab, f"index={JAPAN}&at=36.2,138,40")
    expect(tab).to_have_url(re.compile("at=36.2000"))
    assert middle_colour(tab) == style(tab, "--wash")
    expect(tab.locator(".legend")).to_contain_text("Natural Earth")
    assert serious_faults(tab) == []
    tab.get_by_role("button", name="この範囲は対象外です。西県へ移動").click()
    expect(tab.locator("#astray")).to_be_hidden()
    expect(tab).to_have_url(re.compile(r"at=35\.0"))
    assert (markets / f"site/data/{JAPAN}/map.svg").read_text().count("<path") == 4


def test_zooming_in_between_markets_ends_in_one(phone):
    open_map(phone)
    for _ in range(6):
        phone.click("#zoom-in")
    expect(phone.locator("#index")).to_have_value("32-house-transaction")
    expect(phone.locator("#astray")).to_be_hidden()


def test_a_market_with_only_another_index_is_entered_and_left_on_the_map(tab):
    open_map(tab, f"index={JAPAN}&at=35.0125,139.0575,2.2")
    tab.click("#map")
    expect(tab.locator("#card")).to_contain_text("この全国指数には含まれません")
    expect(tab.locator("#card a")).to_have_attribute("href", f"markets/39/{FAR}.html")
    tab.get_by_role("button", name="丁目ごとに見る").click()
    expect(tab).to_have_url(re.compile(f"index={FAR}"))
    for _ in range(2):
        tab.press("#map", "-")
    expect(tab).to_have_url(re.compile(f"index={JAPAN}"))
    for _ in range(5):
        tab.press("#map", "+")
    expect(tab).to_have_url(re.compile(f"index={FAR}"))


@contextmanager
def lacking(page, file):
    page.route(f"**/data/{file}?*", lambda request: request.abort())
    yield
    page.unroute(f"**/data/{file}?*")


@pytest.mark.parametrize(("label", "file"), [("1年間の変化", "map/change1.js"), ("予算で探す", "budget.js")])
def test_a_layer_that_fails_to_load_leaves_neither_colours_nor_a_legend(browser, root, label, file):
    with browser.new_context(base_url=root, **SCREENS["phone"]) as context:
        open_map(page := context.new_page(), f"index={WEST}&{OVER_AREA}")
        before = middle_colour(page)
        with lacking(page, f"{WEST}/{file}"):
            page.get_by_label(label).check()
            expect(page.locator("#caption")).to_contain_text("読み込めませんでした")
        expect(page.locator("#ramp")).to_be_hidden()
        assert before != middle_colour(page) == style(page, "--no-figure")
        page.get_by_label("価格", exact=True).check()
        expect(page.locator("#ramp")).to_be_visible()
        assert middle_colour(page) == before

        with lacking(page, f"{FAR}/map.js"):
            page.select_option("#index", FAR)
            expect(page.locator("#caption")).to_contain_text("読み込めませんでした")
        expect(page.locator("#index")).to_have_value(WEST)


def test_a_tooltip_has_the_figure_and_its_range(tab, markets):
    row = pd.read_parquet(next(markets.glob(f"{WEST}/*/index.parquet"))).query("code == @AREA").iloc[-1]
    open_map(tab, f"index={WEST}&{OVER_AREA}")
    tab.hover("#map")
    japanese = Language("ja")
    expect(tab.locator(".tip")).to_contain_text(f"桜台二丁目{japanese.yen(row.price_yen)}")
    expect(tab.locator(".tip")).to_contain_text(japanese.yen_span(row.price_lower_yen, row.price_upper_yen))
    expect(tab.locator(".tip")).to_be_in_viewport(ratio=1)
    tab.hover("#caption")
    expect(tab.locator(".tip")).to_be_hidden()


def test_the_budget_search_is_offered_at_once_and_its_result_is_on_the_screen(tab):
    open_map(tab)
    expect(tab.get_by_label("予算で探す")).to_be_in_viewport(ratio=1)
    tab.get_by_label("予算で探す").check()
    expect(tab.locator("#where button")).to_have_text(["西県", "中県"])
    assert serious_faults(tab) == []
    tab.get_by_role("button", name="西県").click()
    tab.fill("[name=budget_yen]", "9億")
    expect(tab.locator("#caption")).to_contain_text("11地域のうち11地域が予算内")
    assert serious_faults(tab) == []
    if tab.viewport_size["width"] < 500:
        for part in ("[name=budget_yen]", ".count", "#map"):
            expect(tab.locator(part)).to_be_in_viewport(ratio=1)
        tab.get_by_role("button", name="一覧へ").click()
        expect(tab.locator("#card a").first).to_be_in_viewport()


@pytest.mark.parametrize(
    ("typed", "goal"), [("市ヶ谷駅", "a1"), ("本町", "s1"), ("本町（東西線）", "a0"), ("Minatomachi Sta.", "s2")]
)
def test_the_ride_to_a_chosen_station_is_the_networks(phone, typed, goal):
    minutes = nearest_stations(goal)["centre_min"].to_numpy()[:11]
    limit = int(np.floor(np.median(minutes) + 0.5))
    open_map(phone, f"{SEARCH}&centre_min={limit}&place=areas/{AREA}")
    phone.fill("[name=station]", typed)
    expect(phone).to_have_url(re.compile(f"station={goal}&centre_min={limit}"))
    phone.reload()
    expect(phone.locator("#card")).to_contain_text(
        re.compile(f"最寄りの桜台駅（0.5km）から.+駅まで約{minutes[1]:.0f}分")
    )
    expect(phone.locator("#caption")).to_contain_text(f"11地域のうち{(minutes < limit + 0.5).sum()}地域")


def test_without_a_station_the_ride_is_to_the_quickest_centre_and_a_wrong_one_is_queried(phone):
    open_map(phone, f"{SEARCH}&centre_min=0", "en/")
    expect(phone.locator("#card")).to_contain_text("whichever is quickest of Sakuradai or Honcho")
    expect(phone.locator("#caption")).to_contain_text(f"{(nearest_stations()['station_id'] == 's0').sum()} of 11 areas")
    phone.fill("[name=centre_min]", "600")
    phone.fill("[name=station]", "離島")
    expect(phone.locator("#caption")).to_contain_text("0 of 11 areas")
    phone.fill("[name=station]", "Nowhere")
    expect(phone.locator("#caption")).to_contain_text("Your station: choose one")


def test_areas_of_weak_evidence_are_listed_and_marked_only_where_no_other_is_within_reach(phone, markets):
    index = pd.read_parquet(next(markets.glob(f"{WEST}/*/index.parquet"))).query("level == 'area'")
    prices = index[index["period"] == QUARTERS[-1]].set_index("code")["price_yen"].sort_values()
    assert prices.index[0] == THIN_AREA
    open_map(phone, SEARCH)
    expect(phone.locator("#card li")).to_have_count(2)
    expect(phone.locator("#card")).not_to_contain_text("参考値")
    phone.fill("[name=budget_yen]", f"{prices.iloc[:2].mean():.0f}円")
    expect(phone.locator("#card li")).to_have_text([re.compile("桜台一丁目.*参考値")])


def test_a_line_that_comes_back_through_its_first_station_calls_there_again():
    corners = [(0, 0), (2, 2), (5, 2), (6, -2), (3, -3), (1, 0), (-1, 0), (-3, 0)]
    stops = pd.DataFrame(np.array(corners) / 100 + [139, 35], columns=["lon", "lat"])
    links = Network(stops.assign(line="6", position=stops.index, station_id=list("abcdefgh")), Speeds()).links()
    minutes = {(one, other): ride for one, other, ride in links}
    assert [minutes[0, 5], minutes[0, 6]] == pytest.approx([1.91, 1.91], abs=0.01)
    assert (0, 4) not in minutes


def test_the_home_goes_along_to_an_area_that_is_searched_for(tab):
    open_map(tab, f"{SEARCH}&land_m2=123&built_year=1999")
    for typed in ("西県港南区", "港町駅"):
        before = tab.url
        tab.fill("#search", typed)
        tab.locator("#found li").first.click()
        expect(tab).not_to_have_url(before)
        expect(tab).to_have_url(re.compile("index.html#.*layer=budget.*land_m2=123"))
    tab.fill("#search", "西県青葉区桜台2")
    tab.locator("#found li").first.click()
    expect(tab).to_have_url(re.compile(f"areas/{AREA}"))
    expect(tab.locator("[name=land_m2]")).to_have_value("123")
    expect(tab.locator("[name=built_year]")).to_have_value("1999")
