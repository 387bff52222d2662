import pytest

from chome.files import read_json
from chome.releases import list_releases
from tests.publishing.reading import read_page, text

pytestmark = pytest.mark.xdist_group("market")


def test_the_method_page_shows_how_the_last_release_held_the_new_prices(april_market):
    march, april = list_releases(april_market)
    (entry,) = read_json(april.path / "forecast_record.json")["entries"]
    cells = read_page(april_market.site, "en/method/13/index.html").css("#forecast tbody tr > *")
    figures = ["40", f"{entry['median_error_pct']}%", f"{entry['coverage_pct']}%"]
    assert list(map(text, cells)) == [f"{march.id}Apr 2024", *figures]
