"""Search on a phone, over a few real names with simulated prices."""

import re

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from playwright.sync_api import expect

from geography.towns import assign_towns
from publishing import build_site
from publishing.exports import search
from publishing.releases.line_names import line_in_english
from publishing.releases.places import name_places, romanise
from tests.publishing.browser import SCREENS, serious_faults, serving, visiting
from tests.publishing.country import add_draws
from tests.publishing.extras import add_extras
from tests.publishing.simulated import QUARTERS, STEP, write_release

AREAS = {
    ("13", "東京都"): {
        "世田谷区": {"13112001001": "世田谷１丁目", "13112027006": "奥沢６丁目", "13112027007": "奥沢７丁目"},
        "渋谷区": {"13113001001": "渋谷１丁目", "13113002001": "恵比寿１丁目", "13113002002": "恵比寿２丁目"},
        "新宿区": {"13104001001": "四谷１丁目"},
        "北区": {"131170240": "栄町"},
        "板橋区": {"131190110": "栄町"},
    },
    ("31", "鳥取県"): {
        "八頭郡八頭町": {"31329031001": "郡家郡家東", "31329031005": "郡家南ヶ丘", "313290410": "郡家殿"},
        "東伯郡琴浦町": {"31371037001": "赤碕亀崎町", "31371037002": "赤碕港町", "31371037003": "赤碕東"}
        | {f"313710370{number + 10}": f"赤碕{number}区" for number in range(1, 12)},
    },
    ("40", "福岡県"): {
        "福岡市中央区": {"40133001001": "大名一丁目", "40133002001": "天神一丁目"},
        "福岡市西区": {f"4013500100{number}": f"横浜{number}丁目" for number in range(1, 8)},
    },
}
STATIONS = {
    "13": [("四ツ谷(四ッ谷)", "よつや"), ("押上（スカイツリー前）", "おしあげ"), ("渋谷", "しぶや")],
    "40": [("市ケ谷(市ヶ谷)", "いちがや"), ("今宿", "いまじゅく"), ("天神", "てんじん")],
}


def areas_in(code, prefecture):
    rows = [(*area, city) for city, areas in AREAS[code, prefecture].items() for area in areas.items()]
    areas = pd.DataFrame(rows, columns=["area_code", "area_name", "municipality"])
    areas = areas.assign(municipality_code=areas["area_code"].str[:5], prefecture=prefecture, households=500)
    west, south = 139 + int(code) / 10 + areas.index % 3 * STEP, 35 + areas.index // 3 * STEP
    areas = areas.join(assign_towns(areas)).assign(lon=west + STEP / 2, lat=south + STEP / 2)
    return gpd.GeoDataFrame(areas, geometry=list(shapely.box(west, south, west + STEP, south + STEP)), crs=4326)


@pytest.fixture(scope="module")
def phone(browser, tmp_path_factory):
    root, releases = tmp_path_factory.mktemp("search"), []
    for code, prefecture in AREAS:
        releases.append(add_draws(write_release(root, areas_in(code, prefecture), QUARTERS[-6:], market_code=code)))
        if code in STATIONS:
            add_extras(releases[-1], STATIONS[code], "JR山手線" if code == "13" else "西鉄天神大牟田線")
            for name in ("stations", "station_areas", "station_lines"):
                table = pd.read_parquet(path := releases[-1] / f"{name}.parquet")
                table.assign(station_id=code + table["station_id"]).to_parquet(path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "SHARD_NAMES", 6)
        build_site(releases, root / "site")
    with serving(root / "site") as host, visiting(browser, host, **SCREENS["phone"]) as page:
        yield page


def first_found(page, typed, name):
    page.fill("#search", "")
    expect(page.locator("#found")).to_be_hidden()
    page.fill("#search", typed)
    expect(page.locator("#found li").first, typed).to_have_text(re.compile(f"^{re.escape(name)}"), timeout=20_000)


@pytest.mark.parametrize(
    "names",
    [
        pytest.param(
            {
                "世田谷 奥沢7": "奥沢７丁目",
                "世田谷奥沢7": "奥沢７丁目",
                "奥沢 7 12 3 世田谷": "奥沢７丁目",
                "渋谷 恵比寿": "恵比寿１丁目",
                "Setagaya Okusawa": "奥沢６丁目",
                "福岡市 大名": "大名一丁目",
                "板橋 栄町": "栄町東京都板橋区",
                "世田谷": "世田谷区",
                "世田谷区世田谷1-2-3": "世田谷１丁目",
            },
            id="every word counts",
        ),
        pytest.param(
            {
                "日本、〒158-0083 東京都世田谷区奥沢７丁目１２−３": "奥沢７丁目",
                "7 Chome-12-3 Okusawa, Setagaya City, Tokyo 158-0083": "奥沢７丁目",
                "Maison Oak 101, 7-chōme-12-3 Okusawa, Setagaya City, Tokyo 158-0083, Japan": "奥沢７丁目",
                "Japan, 〒158-0083 Tokyo, Setagaya City, Okusawa, 7 Chome−12−3 メゾン奥沢": "奥沢７丁目",
                "1 Chome-2-3 Daimyō, Chuo Ward, Fukuoka, 810-0041": "大名一丁目",
                "八頭町郡家493": "郡家郡家東",
                "鳥取県八頭郡八頭町大字郡家殿字下屋敷12番地": "郡家殿",
                "493 Kōge, Yazu, Yazu District, Tottori 680-0461": "郡家郡家東",
            },
            id="addresses as they are copied",
        ),
        pytest.param(
            {
                "四ツ谷駅": "四ツ谷",
                "四谷駅": "四ツ谷",
                "市ヶ谷駅": "市ケ谷",
                "押上駅": "押上",
                "JR渋谷駅": "渋谷駅",
                "山手線 渋谷駅": "渋谷駅",
                "Shibuya Sta.": "渋谷駅",
                "天神1": "天神一丁目",
                "Yamanote Line": "JR山手線",
                "山手線": "JR山手線",
            },
            id="stations and lines",
        ),
    ],
)
def test_the_right_place_comes_first(phone, names):
    phone.goto("index.html")
    for typed, name in names.items():
        first_found(phone, typed, name)


def test_a_place_that_is_not_covered_is_said_to_be_so_and_opens_nothing(phone):
    phone.goto("index.html")
    for typed, name in {
        "横浜市港北区日吉1丁目": "横浜市港北区",
        "横浜市": "横浜市",
        "東京都府中市栄町1": "府中市",
    }.items():
        phone.fill("#search", typed)
        phone.press("#search", "Enter")
        expect(phone.locator(".search [role=status]")).to_have_text(f"{name}は、このサイトの対象外です。")
        expect(phone.locator("#found li")).to_have_count(0)
    phone.goto("en/index.html")
    phone.fill("#search", "1 Chome-2 Hiyoshi, Kohoku Ward, Yokohama, Kanagawa")
    expect(phone.locator(".search [role=status]")).to_contain_text("Kohoku-ku, Yokohama is not covered")


@pytest.mark.parametrize(
    ("typed", "said", "count"),
    [
        ("栄町", "複数", 2),
        ("八頭町郡家493", "複数", 2),
        ("琴浦町赤碕1140", "複数", 14),
        ("奥沢9-1", "ぴったり", 2),
        ("世田谷区架空町1", "町名が", 1),
    ],
)
def test_enter_asks_before_it_opens_a_place_that_may_be_wrong(phone, typed, said, count):
    phone.goto("index.html")
    phone.fill("#search", typed)
    phone.press("#search", "Enter")
    expect(phone.locator("#found li").first).to_have_attribute("aria-selected", "true")
    expect(phone.locator(".search [role=status]")).to_contain_text(said)
    expect(phone.locator("#found li")).to_have_count(count)
    if typed == "栄町":
        assert serious_faults(phone) == []
        message, found = (phone.locator(one).bounding_box() for one in (".search [role=status]", "#found"))
        assert message["y"] + message["height"] <= found["y"]
        phone.press("#search", "Enter")
        expect(phone).to_have_url(re.compile("areas/131170240/"))


def test_the_comparison_tells_namesakes_apart(phone):
    phone.goto("compare/13/13-house-transaction.html#place=areas/131170240&place=areas/131190110")
    expect(phone.locator(".removable li")).to_have_text(["栄町（北区）×", "栄町（板橋区）×"])


def test_the_pieces_of_a_town_have_english_names_of_their_own():
    places = name_places(areas_in("31", "鳥取県"), "31", "鳥取県")
    names = [place.latin for place in places.values() if place.code.startswith("31371")]
    assert names[:4] == ["Kotoura-cho", "Akasaki (亀崎町)", "Akasaki (港町)", "Akasaki Higashi"]


def test_areas_that_are_read_alike_or_named_alike_are_told_apart():
    areas = pd.DataFrame({"area_code": list("abcd"), "area_name": ["高知", "高地", "原", "原"]})
    areas = areas.assign(kana=["こうち"] * 2 + [None] * 2, municipality_code="m", municipality="市", geometry=None)
    names = [place.latin for place in name_places(areas, "p", "架空県").values() if place.level == "area"]
    assert names == ["Kochi (高知)", "Kochi (高地)", "原 (c)", "原 (d)"]


@pytest.mark.parametrize(
    "row",
    [
        *("下馬 しもうま Shimouma", "井上 いのうえ Inoue", "広尾 ひろお Hiroo", "松浦 まつうら Matsuura"),
        *("下落合 しもおちあい Shimoochiai", "大岡山 おおおかやま Ookayama", "丸の内 まるのうち Marunouchi"),
        *("東上野 ひがしうえの Higashiueno", "高円寺 こうえんじ Koenji", "大手町 おおてまち Otemachi"),
        *("中央 ちゅうおう Chuo", "東大井 ひがしおおい Higashioi", "上用賀 かみようが Kamiyoga"),
        "大井競馬場前 おおいけいばじょうまえ Oikeibajomae",
    ],
)
def test_a_vowel_is_long_only_within_one_characters_reading(row):
    name, kana, latin = row.split()
    assert romanise(kana, name) == latin


def test_a_line_is_named_in_english_only_if_every_word_is_known():
    assert line_in_english("東京メトロ銀座線", {"銀座": "Ginza"}) == "Tokyo Metro Ginza Line"
    assert line_in_english("JR山陰本線(米子～益田)", {"米子": "Yonago"}) == "JR Sanin Main Line (Yonago–益田)"
    assert line_in_english("東京メトロ銀座線", {}) == ""
    assert line_in_english("西武新宿線", {"西武新宿": "Seibushinjuku", "新宿": "Shinjuku"}) == "Seibu Shinjuku Line"
