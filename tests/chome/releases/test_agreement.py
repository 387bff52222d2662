"""One figure for one thing: pages, calculators, rankings, downloads, `export` and `value --typical` all agree.

To walk real markets too, name their homes in $CHOME_TEST_HOMES, with colons between. Each must have a current site.
"""

import os
import shutil
from collections import Counter
from pathlib import Path

import pytest

from chome.home import Home
from chome.release_catalogue import current_releases
from chome.releases import list_releases
from tests.agreement.walk import walk
from tests.chome import market
from tests.publishing.conftest import browser as browser

pytestmark = pytest.mark.xdist_group("market")
REAL_HOMES = [Path(path) for path in os.environ.get("CHOME_TEST_HOMES", "").split(":") if path]
EVERYWHERE = {
    *("changes against index", "changes against price_yen", "index.csv", "areas.geojson", "JSON", "export index"),
    *("headlines", "trend tables", "lists", "rankings", "maps", "the map", "the comparison", "polarisation", "marks"),
    *("the untouched calculator", "typical homes against the calculator", "what size and age are worth"),
    "value --typical",
}


@pytest.fixture
def walked(chome, browser, tmp_path):
    def run(home):
        def ask(*arguments):
            outcome = chome(*arguments, home=home.path)
            assert outcome.code == 0, outcome.err
            return outcome.table

        found = [walk(home.site, release, browser, ask, tmp_path) for release in current_releases(home).values()]
        for figures in found:
            by_kind = Counter(fault.partition(":")[0] for fault in figures.faults)
            examples = {fault.partition(":")[0]: fault for fault in figures.faults}
            assert not by_kind, "\n".join([figures.release.index, *examples.values()])
            assert EVERYWHERE - set(+figures.compared) == set()
        return found

    return run


def test_on_listings_whose_prices_are_concealed_and_whose_figures_are_frozen(april_market, chome, walked, no_fitting):
    shutil.rmtree(list_releases(april_market)[-1].path)
    market.configure(april_market, '[releases]\nrevisions = "freeze"')
    assert chome("run", "--as-of", market.SECOND_RELEASE).code == 0
    (figures,) = walked(april_market)
    assert "unlinked" in figures.tables and figures.compared["the price paid"]


def test_on_a_thin_and_noisy_market_of_public_sales_and_its_combined_index(thin_market, walked):
    for figures in walked(thin_market):
        assert figures.compared["stations.csv"] and figures.compared["the price paid"]
        assert not figures.compared["areas whose address and spot lead to another"]


@pytest.mark.parametrize("path", REAL_HOMES, ids=lambda path: path.name)
def test_on_a_real_market(path, walked, capsys):
    for figures in walked(Home(path)):
        with capsys.disabled():
            print(f"\n{figures.release.index}: {figures.compared.total():,} figures agree. {dict(figures.compared)}")
