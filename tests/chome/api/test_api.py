"""What an analyst asks of a release in Python."""

import sys
import tarfile
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import font_manager, pyplot

import chome as api
from chome.api.intervals import interval
from chome.api.places import Places
from chome.api.regions import FIGURES, YEN
from chome.release_catalogue import list_releases
from tests.chome import thin

ROOT = Path(__file__).parents[3]
CITY, AREA = "municipality:13299", "area:13299001001"


@pytest.fixture(scope="module")
def release(published_template):
    return api.find_release(api.Home(published_template))


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def published(release, place):
    return api.read_table(release).query("place == @place").set_index("period")


def width(table, columns=FIGURES):
    return np.log(table[columns[2]] / table[columns[1]])


def test_a_table_is_the_exported_one_with_a_key_that_joins_once(published_market, chome):
    release = api.find_release(published_market)
    exported, table = chome("export", "index").table, api.read_table(release)
    assert list(table) == [name.replace("code", "place") for name in exported]
    assert table["place"].tolist() == (exported["level"] + ":" + exported["code"]).tolist()
    assert table["price_yen"].tolist() == exported["price_yen"].astype(int).tolist()
    places = api.read_places(release)
    assert places.index.is_unique and set(table["place"]) == set(places.index)
    assert places.loc[places.loc[AREA, "parent"], ["name", "parent", "households"]].tolist() == ["本町", CITY, 1500]
    with pytest.raises(api.InputError, match=r"no table 'prices'.* changes"):
        api.read_table(release, "prices")


def test_a_published_place_has_its_published_figures_however_it_is_described(release):
    areas = api.read_table(release, "areas")
    town = areas[areas["town_name"] == "本町"]
    outline = town.union_all()
    descriptions = {
        AREA: [AREA, "13299001001", 13299001001, "本町1丁目", "架空市本町一丁目", areas.geometry[0]],
        api.read_places(release).loc[AREA, "parent"]: [
            *("本町", town["place"], ["本町", AREA], town.to_crs(6677)),
            *(outline.__geo_interface__, town.geometry.__geo_interface__),
        ],
        CITY: ["架空市", list(areas["area_code"]), api.circle(139.715, 35.615, 9000), None],
    }
    for place, ways in descriptions.items():
        expected = published(release, place)[[*FIGURES, *YEN, "provisional", "weak"]]
        for where in ways:
            pd.testing.assert_frame_equal(api.region_index(release, where), expected)


@pytest.mark.parametrize(("place", "most"), [(CITY, 0.01), ("本町", 0.15), (AREA, 0.25)])
def test_the_draws_give_what_was_published_when_that_is_not_looked_up(release, monkeypatch, place, most):
    expected = api.region_index(release, place)
    monkeypatch.setattr(Places, "published", lambda *_: None)
    found = api.region_index(release, place)
    assert "place" not in found.attrs
    np.testing.assert_allclose(found[["index", "price_yen"]], expected[["index", "price_yen"]], rtol=1e-5)
    for columns in (FIGURES, YEN):
        np.testing.assert_allclose(width(found, columns), width(expected, columns), rtol=most)


def test_a_new_base_gives_the_interval_of_the_ratio(release):
    table = api.region_index(release, CITY, base="2023-03")
    draws = api.read_draws(release, "municipality").sel(place=CITY)
    ratio = 100 * np.exp(draws - draws.sel(period="2023-03"))
    np.testing.assert_allclose(table[["lower", "upper"]].T, ratio.quantile([0.05, 0.95], ["chain", "draw"]), rtol=1e-4)
    assert table.loc["2023-03", FIGURES].tolist() == [100, 100, 100]
    assert table[YEN].equals(published(release, CITY)[YEN])


def test_a_rebased_area_agrees_with_its_published_change_in_both_directions(release):
    changes = api.read_table(release, "changes").query("place == @AREA and years == 1 and period == '2024-03'")
    ratios = 1 + changes[["change_pct", "lower_pct", "upper_pct"]].to_numpy()[0] / 100
    forward, back = (api.region_index(release, AREA, base)[FIGURES] for base in ("2023-03", "2024-03"))
    np.testing.assert_allclose(forward.loc["2024-03"], 100 * ratios, atol=1e-3)
    np.testing.assert_allclose(back.loc["2023-03"], 100 / ratios[[0, 2, 1]], atol=1e-3)


@pytest.mark.parametrize("base", ["2023Q2", ("2023-04", "2023-06"), ["2023-04", "2023-05", "2023-06"]])
def test_a_longer_base_averages_100(release, base):
    table = api.region_index(release, [AREA, "栄町"], base)
    assert table.attrs["base"] == ["2023-04", "2023-05", "2023-06"]
    assert table.loc[table.attrs["base"], "index"].mean() == pytest.approx(100, abs=1e-3)


def test_intervals_from_few_draws_hold_nine_in_ten_of_a_known_distribution():
    rng = np.random.default_rng(0)
    parent = rng.standard_normal((400, 1440))
    region = 0.8 * parent + 0.6 * rng.standard_normal(parent.shape)
    lower, upper = interval(region[:, ::14], parent[:, ::14], parent)
    assert ((lower[:, None] < region) & (region < upper[:, None])).mean() == pytest.approx(0.9, abs=0.007)
    assert upper.std() < 0.6 * np.quantile(region[:, ::14], 0.95, axis=1).std()


def test_an_area_that_a_polygon_cuts_counts_by_its_ground(release):
    weights = api.region_weights(release, shapely.box(139.70, 35.60, 139.715, 35.61))
    assert weights.to_dict() == pytest.approx({AREA: 2 / 3, "area:13299001002": 1 / 3})
    assert api.region_weights(release, api.circle(139.705, 35.605, 1)).to_dict() == {AREA: 1}
    ground = gpd.GeoSeries([api.circle(139.715, 35.615, 800)], crs=4326).to_crs(6677).area[0]
    assert ground == pytest.approx(np.pi * 800**2, rel=0.005)


@pytest.mark.parametrize(
    ("where", "base", "message"),
    [
        ("area:13299", None, "no place 'area:13299'"),
        ([], None, "needs a list"),
        (shapely.box(35.6, 139.7, 35.7, 139.8), None, "longitude first"),
        (shapely.Point(139.71, 35.61), None, "chome.circle"),
        ({"lon": 139.71}, None, "not GeoJSON"),
        (None, 2024, "within the index's 2023-01 to 2024-03"),
        (None, ("2023-06", "2023-01"), "does not run forward"),
        (None, ["2023-01", "2023-03", "2023-06"], "not one run"),
        (None, "spring", "not a period"),
    ],
)
def test_a_region_or_base_that_makes_no_sense_says_why(release, where, base, message):
    with pytest.raises(api.InputError, match=message):
        api.region_index(release, where, base)


def test_a_code_or_name_of_two_different_places_is_refused(release):
    places = Places(release)
    areas = places.market.areas
    areas.loc[areas["town_name"] == "本町", "town_code"] = "13299001001"
    areas.loc[areas["town_name"] == "新町", "town_name"] = "栄町"
    with pytest.raises(api.InputError, match=r"2 places.*area:13299001001 \(架空市本町一丁目\), town:13299001001"):
        places.weights("13299001001")
    with pytest.raises(api.InputError, match="2 places"):
        places.weights("栄町")


def test_draws_are_centred_on_the_published_prices(release):
    draws = api.read_draws(release)
    assert draws.dims == ("chain", "draw", "place", "period") and draws.sizes["place"] == 9
    centre = np.exp(draws.sel(place=AREA).mean(["chain", "draw"]))
    np.testing.assert_allclose(centre, published(release, AREA)["price_yen"])


def test_a_combined_index_keeps_its_marks_of_weak_evidence_and_nowcast(thin_market):
    release = api.find_release(thin_market, thin.COMBINED)
    index = api.read_table(release).query("level == 'area'")
    weak = index.groupby("place")["weak"].all().loc[lambda always: always].index
    table = api.region_index(release, [weak[0], weak[-1]], base=index["period"].iloc[5])
    assert table["weak"].all() and "nowcast" in table
    assert ((table["lower"] <= table["index"]) & (table["index"] <= table["upper"])).all()


def test_a_release_of_the_first_version_gives_a_region(tmp_path):
    with tarfile.open(ROOT / "tests/released/0.1.0/home.tar.xz") as archive:
        archive.extractall(tmp_path)
    release = list_releases(api.Home(tmp_path / "home"))[-1]
    areas = api.read_places(release).query("level == 'area'").index
    nearly_all, whole = api.region_index(release, areas[1:]), api.region_index(release)
    np.testing.assert_allclose(nearly_all[FIGURES], whole[FIGURES], rtol=0.01)


def drawn_labels(axes):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        axes.figure.canvas.draw()
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_plot_draws_the_figures_and_every_character_of_a_name(release):
    if not any("CJK" in font.name for font in font_manager.fontManager.ttflist):
        pytest.skip("no Noto CJK font is installed")
    axes = api.plot_index(release, "本町", beside={"$5 to $_": None})
    assert drawn_labels(axes) == ["本町", "$5 to $_"]
    assert axes.lines[0].get_ydata()[0] == api.region_index(release, "本町")["index"].iloc[0]
    assert axes.get_title("left").endswith("simulated, dashed where provisional")


def test_without_a_japanese_font_a_place_is_labelled_by_its_key(release, monkeypatch):
    latin = [font for font in font_manager.fontManager.ttflist if "DejaVu" in font.name or "Last Resort" in font.name]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", latin)
    with pytest.warns(UserWarning, match="fonts-noto-cjk"):
        axes = api.plot_index(release, AREA, yen=True)
    assert drawn_labels(axes) == [AREA]


def test_without_matplotlib_a_plot_says_how_to_install_it(release, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(api.InputError, match="pip install"):
        api.plot_index(release)
