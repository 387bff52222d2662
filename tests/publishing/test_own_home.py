"""The calculator, the typical homes and the budget search, against the model that they were made from."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from chome.index.inputs import read_market
from chome.index.stored_model import read_model
from chome.jobs import Job
from publishing import ReleaseError
from tests.publishing import priced
from tests.publishing.reading import AREA, FLATS, HOUSES, read_page, text
from tests.publishing.simulated import QUARTERS, write_release

pytestmark = pytest.mark.xdist_group("site")
OUTPUT = "#own-home output"
LAST = len(QUARTERS) - 1
HOME = {"land_m2": 100, "floor_m2": 90, "age_years": 19, "walk_min": 8}
STATE = "land_m2=100&floor_m2=90&built_year=2005&walk_min=8"


@pytest.fixture(scope="module")
def model(releases):
    return read_model(releases["houses"] / "model.npz", read_market(releases["houses"], Job(HOUSES)))


def predicted(model, homes, area=AREA, period=LAST):
    rows = pd.DataFrame(homes).assign(resolution="area", area_code=area, period=period)
    return model.predict(rows.assign(new_build=1.0 * (rows["age_years"] <= 1)))


def shown_yen(page):
    return float(page.locator(f"{OUTPUT}[data-yen]").get_attribute("data-yen"))


def test_the_price_and_its_range_are_the_models_and_nothing_is_sent(desktop, model):
    homes = priced.houses(model.market, 25, np.random.default_rng(5))[list(HOME)]
    desktop.goto(f"areas/{AREA}/index.html")
    desktop.wait_for_selector(OUTPUT)
    requests, shown = [], []
    desktop.on("request", lambda request: requests.append(request.url))
    for home in homes.assign(built_year=2024 - homes["age_years"]).drop(columns="age_years").to_dict("records"):
        figures = desktop.evaluate(
            """async (home) => {
                location.hash = new URLSearchParams(home);
                await new Promise((done) => addEventListener("hashchange", done, { once: true }));
                return { ...document.querySelector("#own-home output").dataset };
            }""",
            home,
        )
        shown.append([float(figures[name]) for name in ("yen", "lowerYen", "upperYen")])
    exact = predicted(model, homes)
    expected = np.exp(exact.mean[:, None] + np.outer(exact.half_width(0.9), [0, -1, 1]))
    assert np.ptp(exact.mean) > 0.2
    np.testing.assert_allclose(shown, expected, rtol=0.01)
    assert [url for url in requests if not url.endswith("icon.svg")] == []


def test_tsubo_and_era_years_are_read_and_the_address_keeps_square_metres(page, model):
    page.goto(f"areas/{AREA}/index.html#{STATE}")
    page.select_option("[name=unit]", "tsubo")
    expect(page.locator("[name=land_m2]")).to_have_value("30.25")
    assert shown_yen(page) == pytest.approx(np.exp(predicted(model, [HOME]).mean[0]), rel=0.01)
    page.fill("[name=land_m2]", "６０．５")
    page.fill("[name=built_year]", "平成元年")
    expect(page).to_have_url(re.compile("#land_m2=200&floor_m2=90&built_year=1989&walk_min=8&unit=tsubo$"))
    before = shown_yen(page)
    assert before == pytest.approx(
        np.exp(predicted(model, [HOME | {"land_m2": 200, "age_years": 35}]).mean[0]), rel=0.01
    )
    page.click(".language")
    expect(page.locator(OUTPUT)).to_contain_text("Doubt about the market")
    assert shown_yen(page) == before
    expect(page.locator("#home header")).to_contain_text("not an appraisal")


def test_a_home_outside_the_data_is_declined(desktop):
    for state, words in {
        "land_m2=5000": "Land area: enter 50 to 300 m²",
        "built_year=2031": "Year built: enter 1975 to 2024",
        "walk_min=<b>": "Walk to a station: enter a number",
        "floor_m2=-90": "Floor area: enter a number",
    }.items():
        desktop.goto(f"en/areas/{AREA}/index.html#{state}")
        expect(desktop.locator(OUTPUT)).to_contain_text(words)
        assert desktop.locator(OUTPUT).get_attribute("data-yen") is None


def test_the_budget_search_counts_the_areas_within_the_sum_and_the_ride(page, model):
    codes = model.market.areas["area_code"][:11].tolist()
    prices = np.exp(predicted(model, [HOME] * len(codes), codes).mean)
    budget = round(np.sort(prices)[5:7].mean())
    page.goto(f"en/index.html#layer=budget&budget_yen={budget}&{STATE}")
    expect(page.locator("#card")).to_contain_text("6 of 11 areas")
    page.fill("[name=centre_min]", "18")
    near = prices[:5][prices[:5] <= budget]
    expect(page.locator("#card")).to_contain_text(f"{len(near)} of 11 areas")
    expect(page).to_have_url(re.compile(f"budget_yen={budget}&centre_min=18&{STATE}"))
    page.locator("#card a").first.click()
    assert shown_yen(page) == pytest.approx(near.max(), rel=0.01)


def test_typical_homes_need_no_script_and_their_growth_is_told_apart(site, model):
    table = read_page(site, f"en/areas/{AREA}/index.html").css("#home table")
    land_m2, floor_m2 = map(float, re.findall(r"(\d+) m²", text(table.css("thead th")[1])))
    homes = [{"land_m2": land_m2, "floor_m2": floor_m2, "age_years": age, "walk_min": 10} for age in (0, 10, 30)]
    cells = [text(row.css("td")[0]) for row in table.css("tbody tr")]
    shown = [float(re.match(r"¥([\d.]+)m", cell)[1]) * 1e6 for cell in cells]
    np.testing.assert_allclose(shown, np.exp(predicted(model, homes).mean), rtol=0.01)
    assert "ahead" in cells[0] and "behind" in cells[2]
    growth = [float(re.search(r"([+−][\d.]+)%", cell)[1].replace("−", "-")) for cell in cells]
    exact = predicted(model, homes).mean - predicted(model, homes, period=LAST - 20).mean
    np.testing.assert_allclose(np.diff(np.log1p(np.divide(growth, 100))), np.diff(exact), atol=0.002)


def test_the_doubt_about_relative_change_is_that_of_the_models_draws(releases, model):
    codes, standard = model.market.areas["area_code"].tolist(), {"land_m2": 100, "floor_m2": 95, "age_years": 15}
    local = model.encoding.design.columns(pd.DataFrame([HOME | standard | {"new_build": 0}])).local[0]
    paths = model.deviations["paths"] * model.path_unit
    changes = np.einsum("m,djm->dj", local, paths[..., -1] - paths[..., -5])
    gaps = changes - changes[:, :11].mean(axis=1, keepdims=True)
    found = priced.pricer(releases["houses"]).relative_sd[1]
    assert found.shape == (len(QUARTERS) - 4, len(codes))
    np.testing.assert_allclose(found[-1], np.sqrt((gaps**2).mean(axis=0)), rtol=1e-3)


def test_a_release_without_a_model_has_no_calculator(site):
    assert not read_page(site, f"areas/{AREA}/{FLATS}.html").css("#home")


def test_a_formula_that_tables_cannot_carry_gets_no_calculator_and_a_damaged_model_is_named(tmp_path):
    folder = write_release(tmp_path, periods=QUARTERS[-3:])
    priced.add_model(folder, "land_m2:floor_m2:age_years")
    assert priced.pricer(folder).calculator is None
    (folder / "model.npz").write_bytes(b"damaged")
    with pytest.raises(ReleaseError, match=r"model\.npz"):
        priced.pricer(folder)
