from urllib.parse import urlsplit
from xml.etree import ElementTree

import pytest

from publishing import build_site
from publishing.render import feeds
from tests.publishing.reading import read_page
from tests.publishing.simulated import grid_areas, write_release

pytestmark = pytest.mark.xdist_group("site")
BASE = "https://example.org/some/path/"


def found(path, tag):
    return list(ElementTree.parse(path).iterfind(f".//{{*}}{tag}"))


@pytest.mark.parametrize("which", ["site", "odd_site", "country"])
def test_no_link_is_broken_and_every_page_is_linked_to(request, which):
    site, targets = request.getfixturevalue(which), set()
    # A host shows 404.html at any address, so its links are absolute, and none leads to it.
    pages = set(site.rglob("*.html")) - {site / "404.html"}
    for path in pages:
        page = read_page(site, path)
        for link in set(page.xpath("//@href | //@src").getall()):
            if link.startswith("#"):
                assert page.css(link), (path, link)
            elif not link.startswith("https://"):
                targets.add((path.parent, urlsplit(link).path))
    files = {(folder / link).resolve() for folder, link in targets}
    assert [path for path in files if not (path.is_file() and path.is_relative_to(site))] == []
    assert {path for path in pages if path.name != "index.html"} <= files


def test_the_sitemap_lists_every_page_once(site):
    listed = [node.text.removeprefix(BASE) for node in found(site / "sitemap.xml", "loc")]
    pages = [
        str(path.relative_to(site)) for path in site.rglob("*.html") if path.name not in ("index.html", "404.html")
    ]
    assert sorted(listed) == sorted([*pages, "index.html", "en/index.html"])


def test_github_pages_is_told_to_serve_every_folder(site):
    assert (site / ".nojekyll").exists()


@pytest.mark.parametrize(("limit", "value"), [("SITEMAP_ENTRIES", 10), ("SITEMAP_BYTES", 2900)])
def test_a_sitemap_too_long_for_one_file_is_split(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(feeds, limit, value)
    build_site([write_release(tmp_path, grid_areas()[:1], ["2024"])], tmp_path / "site", base_url=BASE)
    parts = [node.text.removeprefix(BASE) for node in found(tmp_path / "site/sitemap.xml", "loc")]
    assert [len(found(tmp_path / "site" / part, "url")) for part in parts] == [10, 6]


@pytest.mark.parametrize("feed", ["feed.xml", "en/feed.xml"])
def test_the_feed_links_to_each_release(site, feed):
    entries = found(site / feed, "entry")
    assert len({entry.find("{*}id").text for entry in entries}) == 3
    for entry in entries:
        address, _, anchor = entry.find("{*}link").get("href").removeprefix(BASE).partition("#")
        assert read_page(site, address).css(f"#{anchor}")
