"""A line's page and a station's say where stations are left out, and where a branch begins."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from geography import Network, Speeds
from publishing import build_site
from publishing.releases.pricing import Pricing, Rail
from tests.publishing.browser import SCREENS, serious_faults, serving, visiting
from tests.publishing.extras import LINE, add_extras
from tests.publishing.reading import read_page
from tests.publishing.simulated import QUARTERS, write_release

pytestmark = pytest.mark.xdist_group("lines")

# The line comes in from beyond the market and runs north. The branch is listed last, and leaves from its second stop.
STOPS = pd.DataFrame(
    [
        ("far", "遠野原", 139.002, 34.990),
        ("s0", "桜台", 139.002, 35.002),
        ("x1", "王子", 139.002, 35.008),
        ("s1", "港町", 139.002, 35.016),
        ("s2", "大川公園", 139.007, 35.002),
        ("x2", "支線終点", 139.012, 35.002),
    ],
    columns=["station_id", "station", "lon", "lat"],
).assign(line=LINE, position=range(6), kana=None)
WHOLE = [
    "桜台駅",
    "王子駅：価格の推計はありません",
    "港町駅",
    "支線（桜台駅付近で分岐）",
    "大川公園駅",
    "支線終点駅：価格の推計はありません",
]


def publish(root, loaded):
    folder = add_extras(write_release(root, periods=QUARTERS[-2:]))
    prices = pd.read_parquet(folder / "stations.parquet").drop(columns=["lon", "lat"])
    prices.merge(STOPS[["station_id", "lon", "lat"]]).to_parquet(folder / "stations.parquet")
    priced = STOPS[STOPS["station_id"].isin(prices["station_id"])]
    priced[["line", "position", "station_id"]].to_parquet(folder / "station_lines.parquet")
    network = Network(loaded, Speeds())
    rail = Rail(network.stops, network.links(), [], np.zeros(0), [])
    build_site([folder], root / "site", pricer=lambda _: Pricing(None, {0: np.full((1, 12), 0.01)}, None, [], rail))
    return root / "site"


@pytest.fixture(scope="module")
def branched(tmp_path_factory):
    return publish(tmp_path_factory.mktemp("branched"), STOPS)


@pytest.mark.parametrize("screen", SCREENS)
def test_stations_without_prices_are_named_and_a_branch_is_set_apart(browser, branched, screen):
    with serving(branched) as root, visiting(browser, root, **SCREENS[screen]) as page:
        page.goto("stations/s1/index.html")
        expect(page.locator("#lines tbody tr :is(th > a, td[colspan])")).to_have_text(WHOLE[:3])
        page.locator("#lines").get_by_role("link", name=LINE).click()
        expect(page.locator("tbody tr :is(th > a, td[colspan])")).to_have_text(WHOLE)
        assert serious_faults(page) == []
        page.get_by_role("link", name="大川公園駅").click()
        expect(page.locator("#lines tbody tr :is(th > a, td[colspan])")).to_have_text(WHOLE[3:])


def test_a_gap_is_only_counted_where_the_loaded_stations_are_no_longer_the_releases(tmp_path):
    site = publish(tmp_path, STOPS.assign(position=STOPS["position"] + 1))
    notes = read_page(site, "stations/s1/index.html").css("#lines td[colspan]::text").getall()
    assert notes == ["この間の1駅には、価格の推計がありません"]
