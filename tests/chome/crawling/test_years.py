"""What happens over many crawls: details, history, collapses, retention and reading pages again."""

from datetime import date

import pytest

from chome.demo.portal import LIST_PATH
from chome.home import Home
from chome.ingest.journals import journal_paths
from crawlers.portals import suumo
from tests.chome.crawling.portal import Answer, configure, page_path

DETAIL = """<table><tr><th>価格 ヒント</th><td>999万円</td></tr><tr><th>所在地</th><td>架空県汐見市港区本町１</td></tr>
<tr><th>土地の権利形態 ヒント</th><td>旧法賃借権</td><th>用途地域</th><td>１種低層</td></tr>
<tr><th>私道負担・道路</th><td>無、南4.5ｍ幅</td></tr>
<tr><th>問い合わせ先</th><td>架空不動産(株) 03-0000-0000</td></tr></table>"""


@pytest.fixture
def crawl_on(chome, monkeypatch):
    def run(day, *options):
        monkeypatch.setattr("chome.ingest.crawl.today", lambda: date(2025, 3, day))
        return chome("crawl", *options)

    return run


def test_a_detail_is_fetched_once_and_only_a_complete_crawl_shows_what_has_gone(chome, crawl_on, site, folder):
    site.show(range(3), per_page=2)
    site.pages |= {f"{LIST_PATH}nc_{n}/": DETAIL for n in range(3)}
    configure(folder, site, details=True)
    assert crawl_on(1).code == 0
    site.pages[page_path(2)] = Answer(status=403)
    assert crawl_on(8).code == 1
    assert set(chome("history").table["event"]) == {"first_seen"}
    site.show([0], price_yen=9e6)
    assert crawl_on(15).code == 0

    history = chome("history").table[["source_id", "date", "event", "price_yen"]].to_numpy().tolist()
    assert [row for row in history if row[2] != "first_seen"] == [
        ["0", "2025-03-15", "price_change", "9000000"],
        ["1", "2025-03-15", "gone", ""],
        ["2", "2025-03-15", "gone", ""],
    ]
    assert sum("nc_" in path for path in site.requests) == 3
    exported = chome("export", "observations")
    assert exported.table[["tenure", "zoning", "road_m"]].drop_duplicates().to_numpy().tolist() == [
        ["leasehold", "low_rise_residential_1", "4.5"]
    ]
    assert "架空不動産" not in exported.out and "0000-0000" not in exported.out


def test_a_field_that_collapses_fails_every_crawl_until_it_is_accepted(crawl_on, site, folder):
    site.show(range(10))
    configure(folder, site)
    assert crawl_on(1).code == 0
    site.pages[page_path(1)] = site.pages[page_path(1)].replace("築年月", "建った時")

    assert "built_year is given for 0% of house listings, after 100% last time" in crawl_on(2).err
    assert crawl_on(3, "--accept").code == 0
    assert Home(folder).store.crawls()["complete"].tolist() == [True, False, True]


def test_a_mended_parser_replaces_what_the_kept_pages_gave(chome, site, folder, monkeypatch):
    site.show(range(12))
    configure(folder, site)
    chome("crawl")
    requests, read = len(site.requests), suumo._listing
    monkeypatch.setattr(suumo, "_listing", lambda *given: read(*given) | {"property_type": "land"})

    assert chome("reparse").code == 0
    assert Home(folder).store.observations()["property_type"].tolist() == ["land"] * 12
    assert len(site.requests) == requests

    monkeypatch.setattr(suumo, "_FOR_SALE", ".no-such-card")
    assert "now give 0 listings, after 12" in chome("reparse").err
    assert len(Home(folder).store.observations()) == 12


def test_old_pages_are_deleted_and_their_listings_stay(chome, site, folder):
    site.show(range(3))
    configure(folder, site, keep_pages_days=0)
    chome("crawl")
    assert journal_paths(Home(folder), "portal") == []
    assert len(Home(folder).store.observations()) == 3
    assert chome("reparse").code == 2
