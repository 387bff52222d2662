"""Which release a fit begins from, in the small simulated market."""

import shutil
from datetime import date

import pytest

from chome import pipeline
from chome.home import Home
from chome.index.outputs import DIAGNOSTICS, START
from chome.ingest.load import load
from chome.releases import list_releases
from tests.chome import market

pytestmark = pytest.mark.xdist_group("warm-start")


def test_the_next_month_begins_from_the_last_release_and_the_manifest_names_it(april_market):
    march, april = list_releases(april_market)
    assert (march.manifest["started_from"], april.manifest["started_from"]) == (None, march.id)
    assert DIAGNOSTICS.read(april.path)["fallbacks"] == []


def test_the_same_seed_prices_and_start_give_the_same_figures(april_market):
    before = market.figures(april_market)
    shutil.rmtree(april_market.path / "work")
    pipeline.run(april_market, as_of=market.SECOND_RELEASE)
    assert market.figures(april_market) == before


def test_a_backfill_never_begins_from_a_later_day(april_market):
    market.configure(april_market, "evaluate = false")
    (release,) = pipeline.run(Home(april_market.path), as_of=date(2024, 2, 29))
    assert release.manifest["started_from"] is None


@pytest.mark.parametrize("why", ["setting", "damage"])
def test_without_a_usable_start_the_fit_begins_afresh(published_market, tmp_path, capsys, why):
    market.configure(published_market, f"evaluate = false\nwarm_start = {str(why == 'damage').lower()}")
    if why == "damage":
        path = START.path(list_releases(published_market)[0].path)
        path.unlink()
        path.write_text('{"format": 1, "chains": [{}]}')
    load(published_market, [market.write_listings(tmp_path, "2024-04")])
    (release,) = pipeline.run(Home(published_market.path), as_of=market.SECOND_RELEASE)
    assert release.manifest["started_from"] is None
    assert ("start.json cannot be read" in capsys.readouterr().err) == (why == "damage")
