"""Each real spelling against a second, much simpler reading of it."""

import re
import unicodedata

import pytest

from crawlers import values


@pytest.fixture(scope="module")
def spellings(real_data):
    lines = (real_data / "listings" / "spellings.tsv").read_text(encoding="utf-8").splitlines()[1:]
    found = {}
    for field, text in (line.split("\t") for line in lines):
        found.setdefault(field, {})[text] = unicodedata.normalize("NFKC", text).replace(",", "").replace(" ", "")
    assert set(found) == {"price", "area", "access", "layout", "built"}
    return found


def test_prices(spellings):
    for text, plain in spellings["price"].items():
        one = re.fullmatch(r"(?:(\d+)億)?(?:([\d.]+)万)?(\d+)?円(?:※.*)?", plain)
        yen = one and round(
            sum(float(part or 0) * 10**power for part, power in zip(one.groups(), (8, 4, 0), strict=True))
        )
        found = values.parse_price(text)
        assert (found.value, bool(found.note)) == (yen, not one), text


def test_areas(spellings):
    for text, plain in spellings["area"].items():
        one = re.match(r"(?:\w+/)?([\d.]+)m2(?![~〜・])", plain)
        found = values.parse_area(text)
        assert (found.value, bool(found.note)) == (one and float(one[1]), not one), text


def test_access(spellings):
    for text, plain in spellings["access"].items():
        walk, ride = re.search(r"[駅」]徒歩(\d+)分", plain), re.search(r"バス(\d+)分", plain)
        found = values.parse_access(text)
        assert (found.walk_min, found.bus_min) == (walk and int(walk[1]), ride and int(ride[1])), text
        assert bool(found.note) == (not walk and not ride), text


def test_layouts_and_building_dates(spellings):
    irregular = {"ワンルーム": "1R", "2SLDK": "2LDK+S", "-": None}
    for text, plain in spellings["layout"].items():
        expected = None if "~" in plain else irregular.get(plain, plain.removesuffix("(納戸)"))
        assert values.parse_layout(text) == expected, text
    for text in spellings["built"]:
        built = values.parse_built(text)
        assert text.startswith(f"{built.year}年{built.month}月")
