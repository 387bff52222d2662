from datetime import date

import pytest

from crawlers import values
from crawlers.values import Access, Road


@pytest.mark.parametrize(
    ("text", "yen"),
    [
        ("2億500万円", 205_000_000),
        ("1億3383万8000円", 133_838_000),
        ("１，２９８．７５万円", 12_987_500),
        ("1.2億円", 120_000_000),
        ("9,300,000円", 9_300_000),
        ("三千五百万円", 35_000_000),
        ("4,980 万円（税込）", 49_800_000),
        ("1980万円※権利金含む25万円", 19_800_000),
        ("3,280万円→2,980万円", 29_800_000),
        ("月々8.2万円 2,980万円", 29_800_000),
    ],
)
def test_a_price_is_read_in_yen(text, yen):
    assert values.parse_price(text).value == yen


@pytest.mark.parametrize(
    "text",
    [
        "未定",
        "―",
        "3090万円～3450万円",
        "1,000〜1,200万円",
        "2500万円・2650万円",
        "3000万円台",
        "8.5万円/月",
        "年額36万円",
    ],
)
def test_what_is_not_one_price_is_unknown_with_a_reason(text):
    price = values.parse_price(text)
    assert price.value is None
    assert price.note


@pytest.mark.parametrize(
    ("text", "m2"),
    [
        ("118.41m 2 (35.81坪)、うち1階車庫9.73m 2", 118.41),
        ("30.25坪", 100),
        ("30.25坪（100.02㎡）", 100.02),
        ("私道負担12㎡ 95.5㎡", 95.5),
        ("350.98㎡（106.17坪）（登記）、路地状部分：39㎡含、傾斜部分：72...", 350.98),
        ("100.18m2～100.38m2", None),
    ],
)
def test_the_area_is_the_whole_in_square_metres(text, m2):
    assert values.parse_area(text).value == m2


def test_walk_from_a_bus_stop_is_not_a_station_walk():
    assert values.parse_access("ＪＲ横須賀線「逗子」バス27分停歩6分") == Access("JR横須賀線", "逗子", bus_min=27)
    assert values.parse_access("JR山陽本線 倉敷駅 堀貫下車 徒歩30分").walk_min is None
    assert values.parse_access("両備バス「川井バス停」下車 徒歩3分").station is None


def test_leaving_the_train_is_not_leaving_a_bus():
    assert values.parse_access("JR山陽本線 倉敷駅下車 徒歩9分") == Access("JR山陽本線", "倉敷", walk_min=9)


def test_the_first_of_several_routes_counts():
    assert values.parse_access("東急目黒線「奥沢」歩7分 東急東横線「自由が丘」歩3分") == Access("東急目黒線", "奥沢", 7)


def test_a_drive_is_a_distance_and_no_walk():
    access = values.parse_access("妙高はねうまライン「高田」車2.9km")
    assert (access.station_m, access.walk_min) == (2900, None)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("令和元年5月1日", date(2019, 5, 1)),
        ("2025-04-02T16:00:00Z", date(2025, 4, 3)),
        ("2025-04-02T16:00:00", date(2025, 4, 2)),
        ("2025年2月", date(2025, 2, 28)),
        ("3/4/2025", None),
        ("2025-02-30", None),
    ],
)
def test_a_date_is_the_day_in_tokyo(text, day):
    assert values.parse_date(text) == day


@pytest.mark.parametrize(
    ("text", "tenure"),
    [
        ("所有権", "freehold"),
        ("旧法賃借権", "leasehold"),
        ("地上権", "leasehold"),
        ("所有権（借地権なし）", "freehold"),
        ("-", None),
    ],
)
def test_tenure(text, tenure):
    assert values.parse_tenure(text) == tenure


def test_only_the_first_road_of_a_corner_plot_is_read():
    assert values.parse_road("角地・南5m(私道)接面14.6m／北西4m(公道)") == Road(5, "south", "private", 14.6)


def test_the_height_of_a_block_is_not_a_floor():
    assert [values.parse_storey(text) for text in ("3階/RC22階建", "RC22階建", "地下1階")] == [3, None, -1]
