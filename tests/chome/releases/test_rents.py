"""A simulated city with flats for sale, and rents from three scrapes a year apart: from files to the site."""

import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks._known_yields import loaded, simulate
from chome import pipeline
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS, INDEX
from chome.market.rents import with_buildings, with_fees
from chome.release_catalogue import current_releases
from chome.releases.revisions import REVISIONS, apply_policy
from crawlers.records import conform
from tests.publishing.browser import SCREENS, serious_faults, serving, visiting
from tests.publishing.conftest import browser as browser

pytestmark = pytest.mark.xdist_group("rents")
RENTS, SALES = "99-condo-rent", "99-condo-transaction"


@pytest.fixture(scope="module")
def known():
    return simulate(np.random.default_rng(0), 24)


@pytest.fixture(scope="module")
def home(known, tmp_path_factory):
    made = loaded(
        tmp_path_factory.mktemp("rents"), known, np.random.default_rng(1), range(21, 33), range(11, 36, 12), 25
    )
    pipeline.run(made, workers=1)
    return made


@pytest.fixture
def flat(known, tmp_path):
    def write(**more):
        address = known.city.areas["address"].iloc[0]
        facts = {"property_type": "condo", "floor_m2": 40, "built_year": 2005, "storey": 3, "walk_min": 8}
        pd.DataFrame([facts | {"address": address, "date": "2025-12-15"} | more]).to_csv(
            tmp_path / "a.csv", index=False
        )
        return tmp_path / "a.csv"

    return write


def test_rents_and_prices_each_keep_to_their_own_index(home):
    releases = current_releases(home)
    assert list(releases) == [RENTS, SALES]
    assert INDEX.read(releases[RENTS].path)["price_yen"].between(3e4, 3e5).all()
    assert releases[SALES].manifest["counts"] == {"prices": 300}
    assert DIAGNOSTICS.read(releases[RENTS].path)["base_periods"][0] in ("2023-12", "2024-12", "2025-12")


def test_a_value_is_a_rent_only_when_one_is_asked_for(home, known, chome, flat):
    def value(*arguments, **columns):
        (row,) = chome("value", flat(**columns), *arguments, home=home.path).table.to_dict("records")
        return row

    by_name, by_kind = value("--index", RENTS), value(kind="rent")
    assert by_name == by_kind and by_name["index_name"] == RENTS
    assert int(by_name["price_yen"]) == pytest.approx(np.exp(known.rents.surface[0, -1]), rel=0.1)
    assert {value()["index_name"], value(賃料="9万円")["index_name"], value(kind="asking")["index_name"]} == {SALES}
    refused = value("--index", SALES, kind="rent")
    assert refused["price_yen"] == "" and "index of sale prices" in refused["note"]


def test_a_rent_that_is_asked_is_judged_with_its_fee(home, chome, flat):
    room = flat(賃料="10万円", 管理費="8000円")
    assert chome("value", room, "--index", RENTS, "--asking", home=home.path).table["asking_yen"].item() == "108000"


def test_with_rents_alone_a_sale_gets_no_figure_and_there_are_no_yields(home, chome, flat, tmp_path):
    shutil.copytree(home.path, tmp_path / "home", ignore=shutil.ignore_patterns(SALES, "site", "work"))
    (row,) = chome("value", flat()).table.to_dict("records")
    assert row["price_yen"] == "" and f"--index {RENTS}" in row["note"]
    assert "no yields" in chome("export", "yields").err


def test_yields_are_of_one_home_at_one_date_and_hold_the_truth(home, known, chome):
    table = pd.read_csv(home.site / "data" / RENTS / "yields.csv", dtype={"code": str})
    areas, first = table[table["level"] == "area"], table.iloc[0]
    assert (first["period"], first["carried_from"], 30 <= first["floor_m2"] <= 50) == ("2025-12", "2025Q3", True)
    np.testing.assert_allclose(areas["yield_pct"], 1200 * areas["rent_yen"] / areas["price_yen"], rtol=0.005)
    truth = areas["code"].map(
        known.yield_pct(first[["floor_m2", "age_years", "storey", "walk_min"]].to_dict(), "2025-12")
    )
    assert truth.between(areas["yield_lower_pct"], areas["yield_upper_pct"]).mean() >= 0.7
    assert (areas["yield_upper_pct"] / areas["yield_lower_pct"]).median() < 1.35
    assert (
        chome("export", "yields", home=home.path).table["yield_pct"].astype(float).tolist()
        == table["yield_pct"].tolist()
    )


def test_a_region_has_the_gaps_of_the_published_rents(home):
    from matplotlib.figure import Figure

    from chome import find_release, plot_index, read_table, region_index

    release = find_release(home, next(home.releases.glob("*-rent")).name)
    index = read_table(release).query("level == 'area'")
    first, *_, last = index["place"].unique()
    own = index[index["place"] == first].set_index("period")[["weak", "gap"]]
    assert own["gap"].any() and region_index(release, first)[["weak", "gap"]].equals(own)
    assert region_index(release, [first, last])["gap"].equals(own["gap"])
    drawn = plot_index(release, first, label="An area", ax=Figure().subplots()).lines[0].get_ydata()
    assert np.isnan(drawn).tolist() == own["gap"].tolist()[: len(drawn)]


def test_revisions_count_only_the_months_that_the_site_shows(home, tmp_path):
    release = current_releases(home)[RENTS]
    INDEX.write(tmp_path, INDEX.read(release.path))
    apply_policy(tmp_path, release, "revise")
    counted = REVISIONS.read(tmp_path).query("applied").groupby("level")["figures"].sum()
    assert counted.to_dict() == pd.read_csv(home.site / "data" / RENTS / "index.csv")["level"].value_counts().to_dict()


def test_months_with_no_rents_are_gaps(home, chome):
    shown = pd.read_csv(home.site / "data" / RENTS / "index.csv")["period"].unique().tolist()
    assert shown == ["2023-12", "2024-01", "2024-11", "2024-12", "2025-01", "2025-11", "2025-12"]
    page = (home.site / "en" / "markets" / "99" / f"{RENTS}.html").read_text("utf-8")
    line = page.partition('<path class="s0" d="')[2].partition('"')[0]
    assert (line.count("M"), page.count('<rect class="pending gap"')) == (3, 2)
    polarisation = page.partition('<section id="polarisation"')[2].partition("</section>")[0]
    assert "<dd>" in polarisation and 'class="chart' not in polarisation
    index = chome("export", "index", "--index", RENTS, home=home.path).table
    assert sorted(set(index.loc[index["gap"] == "False", "period"])) == shown


def test_past_releases_leave_out_their_own_gaps(home, tmp_path):
    newest = current_releases(home)[RENTS]
    copy = Home(shutil.copytree(home.path, tmp_path / "home", ignore=shutil.ignore_patterns(SALES, "site")))
    pipeline.run(copy, [RENTS], date(2024, 12, 31), workers=1)
    first, last = (pd.read_parquet(path) for path in sorted(copy.site.glob(f"data/{RENTS}/releases/*.parquet")))
    assert sorted(set(first["period"])) == ["2023-12", "2024-01", "2024-11", "2024-12"]
    current, figures = pd.read_parquet(copy.site / "data" / RENTS / "index.parquet"), ["code", "period", "index"]
    assert set(last["release_id"]) == {newest.id}
    assert sorted(last[figures].to_numpy().tolist()) == sorted(current[figures].to_numpy().tolist())
    page = (copy.site / "en" / "releases" / "99" / f"{RENTS}.html").read_text("utf-8")
    assert page.count('<rect class="pending gap"') == 2 and "<th>Nov 2024" in page and "<th>Jun 2024" not in page


def test_a_single_scrape_gives_levels_and_no_change_until_the_next(known, tmp_path, chome, browser):
    home = loaded(tmp_path, known, np.random.default_rng(1), range(21, 33), [23, 24], 25)
    pipeline.run(home, [RENTS], date(2024, 12, 31), workers=1)
    assert set(pd.read_csv(home.site / "data" / RENTS / "index.csv")["period"]) == {"2024-12"}
    assert set(chome("export", "changes", home=home.path).table["gap"]) == {"True"}
    for path in (home.site / "en" / "markets" / "99" / "index.html", *home.site.glob("en/areas/*/index.html")):
        page = path.read_text("utf-8")
        assert "Monthly rent of a standard flat" in page and "Monthly change" not in page
    pages = {str(path.relative_to(home.site)): path.read_text("utf-8") for path in home.site.glob("en/**/*.html")}
    assert [name for name, page in pages.items() if 'class="chart' in page] == []
    # The model's empty month before the scrape.
    assert [name for name, page in pages.items() if "Nov 2024" in page] == []
    with serving(home.site) as root, visiting(browser, root, **SCREENS["phone"]) as page:
        page.goto(f"en/compare/99/{RENTS}.html")
        page.wait_for_selector("#comparison table")
        assert page.locator("#comparison .chart").count() == 0
    first = INDEX.read(current_releases(home)[RENTS].path).query("level == 'market'").iloc[-1]
    pipeline.run(home, [RENTS], date(2025, 1, 31), workers=1)
    later = INDEX.read(current_releases(home)[RENTS].path).query("level == 'market'")
    assert later["period"].tolist() == ["2024-12", "2025-01"] and later["index"].iloc[0] == first["index"] == 100
    assert later["price_yen"].iloc[0] == pytest.approx(first["price_yen"], rel=0.02)
    assert 'class="chart' in (home.site / "en" / "markets" / "99" / "index.html").read_text("utf-8")


def test_the_pages_calculator_map_and_budget_agree_on_a_yield(home, browser):
    row = pd.read_csv(home.site / "data" / RENTS / "yields.csv", dtype={"code": str}).query("level == 'area'").iloc[0]
    state = f"floor_m2={row.floor_m2}&storey={row.storey}&walk_min={row.walk_min}&built_year={2025 - row.age_years:.0f}"
    with serving(home.site) as root, visiting(browser, root, **SCREENS["phone"]) as page:
        for index in (RENTS, SALES):
            page.goto(f"en/areas/{row.code}/{index}.html#{state}")
            worked_out = float(page.locator("output[data-yield-pct]").get_attribute("data-yield-pct"))
            assert worked_out == pytest.approx(row.yield_pct, rel=0.015)
            assert float(page.locator("#yield dd").first.inner_text()[:-1]) == pytest.approx(row.yield_pct, abs=0.06)
            assert ("What would it let for?" in page.content()) == (index == RENTS)
            assert serious_faults(page) == []
            page.goto(f"en/index.html#index={index}&layer=yield&place=areas/{row.code}")
            assert float(page.locator("#card .price").inner_text()[:-1]) == pytest.approx(row.yield_pct, abs=0.06)
            page.goto("about:blank")
            page.goto(f"en/index.html#index={index}&layer=budget&place=areas/{row.code}&{state}")
            page.wait_for_selector("#card :text('Gross yield')")
            assert ("a month" in page.locator("#caption").inner_text()) == (index == RENTS)
        page.goto(f"en/compare/99/{RENTS}.html")
        assert page.locator("#comparison path.s0:not(.band)").get_attribute("d").count("M") == 3


@pytest.mark.parametrize(("names", "heights"), [(["a", "a", "b"], [9, 9, 0]), ([None] * 3, [9, 0, 0])])
def test_only_rooms_of_one_named_building_share_its_height(names, heights):
    rooms = conform(pd.DataFrame({"record_key": list("xyz"), "building": names, "building_storeys": [9, None, None]}))
    found = with_buildings(rooms.assign(area_code="1", resolution="area"))
    assert found["building_storeys"].fillna(0).tolist() == heights


def test_a_scrape_without_fees_does_not_pass_for_a_fall_in_rents():
    days = ["2025-01-01"] * 41 + ["2026-01-01"] * 5
    rooms = conform(pd.DataFrame({"date": pd.to_datetime(days), "price_yen": 1e5, "fee_yen": [8200] * 40 + [None] * 6}))
    found = with_fees(rooms.assign(area_code="1", resolution="area"))
    assert found["price_yen"].tolist() == [108_200] * 40 + [100_000] + [108_000] * 5
