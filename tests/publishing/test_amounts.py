"""Sums, sizes and dates as a buyer types them on a phone."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from publishing.language import Language
from tests.publishing.browser import SCREENS, serious_faults, visiting
from tests.publishing.simulated import QUARTERS, grid_areas

AREA = grid_areas()["area_code"][1]
SAID, WORTH = ".calculator [role=status]", ".calculator output"


@pytest.fixture
def phone(browser, hosted):
    with visiting(browser, hosted, **SCREENS["phone"]) as page:
        yield page


@pytest.mark.parametrize(
    ("folder", "amounts"),
    [
        (
            "",
            {
                **{"5千万": "5,000万円", "1億5千万": "1億5,000万円", "50M": "5,000万円", "三千五百万円": "3,500万円"},
                **{"1.2億": "1億2,000万円", "1億5000": "1億5,000万円", "4,875": "4,875万円", "5千": "5,000万円"},
                "¥48,753,200": "4,875万3,200円",
            },
        ),
        ("en/", {"50": "¥50,000,000", "48.75 million yen": "¥48,750,000", "0.1bn": "¥100,000,000"}),
    ],
)
def test_an_amount_is_read_in_any_usual_form_and_repeated_unrounded(phone, folder, amounts):
    phone.goto(f"{folder}areas/{AREA}/index.html")
    for typed, read in amounts.items():
        phone.fill("[name=paid]", typed)
        expect(phone.locator(SAID), typed).to_have_text(f"Read as {read}." if folder else f"{read}として計算します。")
    for typed in ("5万億", "1.2.3", "50 bananas", "億"):
        phone.fill("[name=paid]", typed)
        expect(phone.locator(WORTH), typed).to_contain_text("as a number" if folder else "数字で入力")


def test_an_amount_far_from_the_areas_prices_is_queried_until_it_has_a_unit(phone):
    phone.goto(f"en/areas/{AREA}/index.html")
    phone.fill("[name=paid]", "5000")
    expect(phone.locator(SAID)).to_contain_text("Read as ¥5,000,000,000. That is far from")
    expect(phone.locator(WORTH)).to_be_empty()
    assert serious_faults(phone) == []
    phone.fill("[name=paid]", "5bn")
    expect(phone.locator(WORTH)).to_contain_text("bn")
    expect(phone.locator(SAID)).to_contain_text("far from")


def test_every_period_of_purchase_is_offered_and_follows_the_index(phone, releases):
    phone.goto(f"areas/{AREA}/index.html")
    japanese, options = Language("ja"), phone.locator("[name=when] option")
    expect(options).to_have_text([japanese.period(period) for period in QUARTERS[-2::-1]])
    index = pd.read_parquet(releases["houses"] / "index.parquet").query("level == 'area' and code == @AREA")["index"]
    phone.fill("[name=paid]", "5000万")
    phone.select_option("[name=when]", label=japanese.period(QUARTERS[-7]))
    expect(phone.locator(f"{WORTH} b").first).to_have_text(japanese.yen(5e7 * index.iloc[-1] / index.iloc[-7]))
    expect(phone.locator(WORTH)).to_contain_text("おおよそ")
    figures = [list(map(float, option.get_attribute("value").split())) for option in options.all()]
    year, between, two_years = ((100 + upper) / (100 + lower) for _, _, lower, upper in figures[3:8:2])
    assert min(year, two_years) < between < max(year, two_years)


def test_choosing_tsubo_keeps_a_size_just_typed_and_converts_the_others(phone):
    phone.goto(f"areas/{AREA}/index.html#land_m2=100&floor_m2=100")
    phone.fill("[name=land_m2]", "40")
    phone.select_option("[name=unit]", "tsubo")
    expect(phone.locator("[name=land_m2]")).to_have_value("40")
    expect(phone.locator("[name=floor_m2]")).to_have_value("30.25")
    phone.select_option("[name=unit]", "m2")
    expect(phone.locator("[name=land_m2]")).to_have_value("132.23")
