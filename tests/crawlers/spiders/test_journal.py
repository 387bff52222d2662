import shutil
import sqlite3
from contextlib import closing

from scrapy.http import Response

from crawlers.spiders import Journal, Order
from crawlers.spiders.base import ListingSpider
from crawlers.spiders.journal import Visit

ORDER = Order("portal", "2026-01-15", "suumo", ("http://127.0.0.1/list",), (), (), (), False, "a@example.org", 0, 9, 1)


def test_a_journal_uses_no_shared_memory_which_a_network_file_system_lacks(tmp_path):
    with Journal(tmp_path / "crawl.sqlite") as journal:
        journal.begin(ORDER)
        journal.add_detail("1", {})
        assert sorted(path.name for path in tmp_path.iterdir()) == ["crawl.sqlite", "details.sqlite"]


def test_a_journal_that_was_killed_in_wal_mode_opens_whole_and_leaves_that_mode(tmp_path):
    old, killed = tmp_path / "old", tmp_path / "killed"
    old.mkdir()
    with Journal(old / "crawl.sqlite") as journal:
        journal.begin(ORDER)
    with closing(sqlite3.connect(old / "crawl.sqlite", isolation_level=None)) as writer:
        writer.execute("ATTACH ? AS shared", [str(old / "details.sqlite")])
        writer.execute("PRAGMA journal_mode = WAL")
        writer.execute("INSERT INTO facts VALUES ('ended', 'true')")
        writer.execute("INSERT INTO details VALUES ('1', '{}')")
        shutil.copytree(old, killed)
    assert (killed / "crawl.sqlite-wal").stat().st_size
    with Journal(killed / "crawl.sqlite") as journal:
        assert (journal.order, journal.fact("ended"), journal.has_detail("1")) == (ORDER, True, True)
        assert not [*killed.glob("*-wal"), *killed.glob("*-shm")]


def test_a_page_that_crashes_its_reader_is_kept_and_the_crawl_goes_on(tmp_path, monkeypatch):
    first, second = (Visit(f"http://127.0.0.1/{name}", "list") for name in ("first", "second"))
    with Journal(tmp_path / "crawl.sqlite") as journal:
        journal.begin(ORDER)
        journal.plan([first, Visit("no address", "listing"), second])
        spider = ListingSpider(journal, lambda *_: None)
        monkeypatch.setattr(spider._route, "read", lambda *_: 1 / 0)
        (onward,) = spider._answered(Response(first.url, body=b"<p>odd"), first)
        assert onward.url == second.url
        assert ["ZeroDivisionError" in note for _, note in journal.notes("failed")] == [True]
        assert [page.body for _, page in journal.kept_pages()] == [b"<p>odd"]
