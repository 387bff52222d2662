"""What the site says of a simulated market in which the evidence is thin."""

import numpy as np
import pandas as pd
import pytest

from chome.index.released import ReleasedModel
from chome.release_catalogue import find_release
from tests.chome import thin
from tests.publishing.reading import read_page, text

pytestmark = pytest.mark.xdist_group("market")


@pytest.fixture
def release(thin_market):
    return find_release(thin_market, thin.SALES)


def page(home, folder):
    return read_page(home.site, f"en/{folder}/{thin.SALES}.html")


def test_a_model_of_public_prices_is_released_unmoved(release):
    """Concealing would move each area by 0.3 of its standard deviation, and the sampler's error is far less."""
    model = ReleasedModel(release)
    _, lower, upper = np.log(model.published(model.areas)).T
    assert np.sqrt(np.mean((model.offsets(model.areas) / ((upper - lower) / 3.29)) ** 2)) < 0.06


def test_stations_stand_level_with_the_areas_near_them(release):
    index, stations, links = (
        pd.read_parquet(release.path / f"{name}.parquet") for name in ("index", "stations", "station_areas")
    )
    areas = np.log(index[index["period"].str.startswith("2025")].groupby("code")["price_yen"].mean())
    near = links["area_code"].map(areas).groupby(links["station_id"]).mean()
    gaps = np.log(stations.query("year == 2025").set_index("station_id")["price_yen"]) - near
    assert abs(gaps.median()) < 0.05


def test_a_ward_with_no_price_is_marked_in_the_ranking_and_on_its_page(thin_market):
    ranking = page(thin_market, "markets/99").css("#ranking tbody tr")
    marks = {row.css("a::attr(href)").get().split("/")[-2]: text(row.css("i")) for row in ranking}
    assert marks.pop(thin.unsold_ward()) == "weak evidence: no prices" and "no prices" not in str(marks)
    assert "No price of houses has been seen here" in text(page(thin_market, f"municipalities/{thin.unsold_ward()}"))


def test_an_area_with_hardly_a_home_is_marked_beside_every_figure(thin_market):
    shown = page(thin_market, f"areas/{thin.city().areas['KEY_CODE'][0]}")
    assert "There are hardly any houses here" in text(shown.css(".hero"))
    for part in (".hero .when", "#home header", "#home h3", "#trend header", "#worth header", "#calculator header"):
        assert text(shown.css(f"{part} .weak")) == "weak evidence", part


def test_a_station_with_no_price_is_marked(thin_market, release):
    counts = pd.read_parquet(release.path / "stations.parquet").groupby("station_id")["n_obs"].sum()
    assert text(page(thin_market, f"stations/{counts.idxmin()}").css(".when .weak")) == "weak evidence: no prices"


def test_polarisation_is_a_download_and_its_page_says_why_it_is_not_the_ratio_of_prices(thin_market, chome):
    section = page(thin_market, "markets/99").css("#polarisation")
    assert "The same ratio of the published prices is usually smaller" in text(section)
    assert (thin_market.site / "en/markets/99" / section.css("a[download]::attr(href)").get()).resolve().exists()
    assert {"ratio", "lower", "upper"} < set(chome("export", "polarisation", home=thin_market.path).table)
