"""Property-based tests. The spellings are written here from the numbers, with none of the parsers' patterns."""

import json
from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from crawlers import values
from crawlers.values.labels import _LABELS

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

WIDE = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
widths = st.sampled_from([{}, WIDE])
prices = st.one_of(st.integers(1, 10**11), st.integers(1, 10**6).map(lambda man: man * 10_000))
PIECES = (
    "0 1 9 00 999999999 , . ~ ・ ( ) 「 」 / - % e 億 万 千 十 三 円 ¥ m2 坪 km "
    "駅 線 バス 徒歩 分 時間 下車 年 月 日 T Z 令和 元 LDK S + 階 建 北 → ٣ ²"
)
noise = st.one_of(st.text(), st.lists(st.sampled_from([*PIECES.split(), " "]), max_size=14).map("".join))


def in_myriads(yen, commas):
    groups = zip((yen // 10**8, yen // 10**4 % 10**4, yen % 10**4), ("億", "万", ""), strict=True)
    return "".join(f"{number:{',' * commas}}{unit}" for number, unit in groups if number) + "円"


@seeded
@given(prices, st.booleans(), widths, st.sampled_from(["", "（税込）", "※権利金含む25万円"]))
def test_prices_round_trip(yen, commas, width, remark):
    assert values.parse_price((in_myriads(yen, commas) + remark).translate(width)).value == yen
    assert values.parse_price(f"{yen:,}円".translate(width)).value == yen


@seeded
@given(prices, st.integers(1, 10**9), st.sampled_from("～〜~・"))
def test_two_prices_are_bounds_and_never_a_price(low, more, mark):
    found = values.parse_price(in_myriads(low, False) + mark + in_myriads(low + more, False))
    assert (found.value, found.low, found.high) == (None, low, low + more)


@seeded
@given(st.integers(1, 10**7), st.sampled_from(["m2", "m²", "㎡", "m 2", "平米"]), widths, st.booleans())
def test_areas_round_trip(hundredths, unit, width, with_remarks):
    m2 = hundredths / 100
    text = f"{m2:,.2f}{unit}" + f"（{m2 * 0.3025:.2f}坪）、うち車庫9.5{unit}" * with_remarks
    assert values.parse_area(text.translate(width)).value == m2


@seeded
@given(
    st.sampled_from(["衣笠", "三軒茶屋", "大池いこいの森", "国分寺"]),
    st.integers(1, 99),
    st.integers(1, 99),
    st.booleans(),
    widths,
)
def test_access_round_trips(station, walk, ride, by_bus, width):
    for text in (f"JR本線「{station}」", f"JR本線 {station}駅 "):
        found = values.parse_access(
            (text + (f"バス{ride}分停歩{walk}分" if by_bus else f"徒歩{walk}分")).translate(width)
        )
        assert (found.line, found.station) == ("JR本線", station)
        assert (found.walk_min, found.bus_min) == ((None, ride) if by_bus else (walk, None))


@seeded
@given(st.dates(date(1927, 1, 1), date(2099, 12, 31)), widths)
def test_dates_round_trip_in_either_calendar(day, width):
    era, first = next(pair for pair in [("令和", 2019), ("平成", 1989), ("昭和", 1926)] if day.year >= pair[1])
    for year in (day.year, f"{era}{'元' if day.year == first else day.year - first + 1}"):
        assert values.parse_date(f"{year}年{day.month}月{day.day}日".translate(width)) == day
        built = values.parse_built(f"{year}年{day.month}月".translate(width))
        assert (built.year, built.month) == (day.year, day.month)
    assert values.parse_date(day.isoformat()) == day


@seeded
@given(st.integers(1, 12), st.sampled_from(["K", "DK", "LDK", "LLDDKK"]), st.sampled_from(["", "+S", "+2S"]), widths)
def test_layouts_round_trip(rooms, shared, stores, width):
    layout = f"{rooms}{shared}{stores}"
    assert values.parse_layout(layout.translate(width) + "（納戸）" * bool(stores)) == layout


@settings(seeded, max_examples=500)
@given(noise)
def test_no_text_crashes_any_parser_and_what_is_unknown_says_why(text):
    for field in _LABELS:
        json.dumps(dict(values.read_field(field, text)), allow_nan=False)
    for amount in (values.parse_price(text), values.parse_area(text)):
        assert amount.note if amount.value is None else amount.value > 0
