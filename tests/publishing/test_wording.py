"""What a buyer reads on an area's page, and the calculator's fields that few markets have."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from publishing import build_site
from publishing.language import phrases
from tests.publishing import priced
from tests.publishing.browser import SCREENS, serious_faults, serving, visiting
from tests.publishing.extras import add_extras
from tests.publishing.reading import AREA, HOUSES, THIN_AREA, read_page, text
from tests.publishing.simulated import MONTHS, QUARTERS, write_release
from tests.publishing.test_combined import COMBINED, write_combined

pytestmark = pytest.mark.xdist_group("site")
LAND = "99-land-transaction"
OUTPUT = "#own-home output"


def with_standard(folder, home):
    path = folder / "diagnostics.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"standard_home": home}))
    return folder


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    """Land, with one area far from its station; a combined index; and homes with storeys and floor-area ratios."""
    root, houses = tmp_path_factory.mktemp("varied"), priced.houses
    land = add_extras(write_release(root, periods=QUARTERS[-6:], property_type="land"))
    links, summary = (pd.read_parquet(land / f"{name}.parquet") for name in ("station_areas", "summary"))
    links.loc[links["area_code"] == THIN_AREA, "distance_m"] = 21_040.0
    links.to_parquet(land / "station_areas.parquet")
    summary.assign(age_pct=np.nan).to_parquet(land / "summary.parquet")
    priced.add_model(with_standard(land, {"land_m2": 100, "walk_min": 10}), "log(land_m2) + walk_min")

    def taller(market, count, rng):
        more = {"storey": rng.integers(1, 21, count), "far_pct": rng.choice([100, 200, 400], count)}
        return houses(market, count, rng).assign(floor_m2=rng.uniform(50, 300, count).round(1), **more)

    home = {"land_m2": 100, "floor_m2": 95, "age_years": 15, "walk_min": 10, "storey": 3, "far_pct": 200}
    tall = with_standard(write_release(root, periods=QUARTERS[-6:]), home)
    flats = with_standard(write_release(root, periods=QUARTERS[-6:], property_type="condo"), home)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(priced, "houses", taller)
        priced.add_model(tall, "log(land_m2) + log(floor_m2) + age_years + log(far_pct)")
        model = priced.add_model(flats, "log(floor_m2) + age_years + log1p(storey)")
    build_site([land, tall, flats, write_combined(root, periods=MONTHS)], root / "site", pricer=priced.pricer)
    return root / "site", model, home


@pytest.fixture
def phone(browser, varied):
    with serving(varied[0]) as host, visiting(browser, host, **SCREENS["phone"]) as tab:
        yield tab


def test_growth_is_called_growth_and_every_range_under_a_figure_has_its_label(browser, hosted):
    with visiting(browser, hosted, **SCREENS["phone"]) as page:
        page.goto(f"areas/{AREA}/index.html")
        expect(page.locator(".typical td").first).to_have_text(re.compile(r"5年間の変化[+−][\d.]+% 伸びが標準より上"))
        expect(page.locator("#home")).to_contain_text("割高・割安を表すものではありません")
        assert "高め" not in page.inner_text("main")
        ranges = [line for line in page.locator(".facts dd").all_inner_texts() if "〜" in line]
        assert len(ranges) == 5 and all(line.startswith("90%の範囲 ") for line in ranges)
        assert serious_faults(page) == []


def test_the_combined_index_is_explained_beside_its_price(phone):
    phone.goto(f"areas/{AREA}/{COMBINED}.html")
    expect(phone.get_by_text("「総合」は、実際に売れた価格を基準に")).to_be_in_viewport()
    phone.goto(f"areas/{AREA}/{HOUSES}.html")
    assert "「総合」は" not in phone.inner_text("main")


@pytest.mark.parametrize(
    ("folder", "words"), [("", "[^全]家|築|建物|物件"), ("en/", r"(?i)\b(homes?|house|age|built|upkeep)\b")]
)
def test_a_page_about_land_speaks_of_no_house_or_age(phone, folder, words):
    phone.goto(f"{folder}areas/{AREA}/{LAND}.html")
    phone.wait_for_selector(f"{OUTPUT} strong")
    phone.fill("[name=paid]", "1000円")
    assert re.findall(words, phone.inner_text("main") + phone.inner_text("footer")) == []
    assert serious_faults(phone) == []


def test_every_rewording_is_named_after_a_phrase():
    reworded = [key.partition(".")[2].replace("_", ".", 1) for key in phrases() if key.startswith(("plot.", "rent."))]
    assert len(reworded) > 50 and set(reworded) - set(phrases()) == set()


def test_a_station_far_away_is_not_called_nearby(phone, varied):
    phone.goto(f"en/areas/{THIN_AREA}/{LAND}.html")
    expect(phone.locator("#stations h2")).to_have_text("A station beyond walking distance")
    expect(phone.locator("#stations td").first).to_have_text("21.0 km")
    assert text(read_page(varied[0], f"en/areas/{AREA}/{LAND}.html").css("#stations h2")) == "Stations nearby"


def test_more_floor_than_the_highest_ratio_allows_is_declined(phone):
    phone.goto(f"en/areas/{AREA}/{HOUSES}.html#land_m2=60&floor_m2=235")
    expect(phone.locator(f"{OUTPUT}[data-yen]")).to_be_visible()
    phone.fill("[name=floor_m2]", "245")
    expect(phone.locator(OUTPUT)).to_contain_text("too much floor area for the land")
    assert phone.locator(OUTPUT).get_attribute("data-yen") is None


def test_the_storey_moves_the_price_as_in_the_model_and_one_beyond_the_data_is_declined(phone, varied):
    _, model, home = varied
    rows = pd.DataFrame([home, home | {"storey": 18}]).assign(resolution="area", area_code=AREA, period=5, new_build=0)
    exact = np.exp(model.predict(rows).mean)
    phone.goto(f"areas/{AREA}/99-condo-transaction.html")
    expect(phone.locator("[name=storey]")).to_have_value("3")
    phone.fill("[name=storey]", "１８階")
    assert abs(exact[1] / exact[0] - 1) > 0.03
    assert float(phone.locator(OUTPUT).get_attribute("data-yen")) == pytest.approx(exact[1], rel=0.01)
    phone.fill("[name=storey]", "60")
    expect(phone.locator(OUTPUT)).to_contain_text("所在階は1〜20階の範囲で")
