"""The agency and HOME'S spiders, each on a small site."""

import gzip

import pytest

from chome.home import Home
from tests.chome.crawling.portal import Answer, configure, crawl_together, serve

pytestmark = pytest.mark.xdist_group("other-sites")


def facts(n):
    return f"<p>価格：{1000 + n}万円<br>所在地：架空市本町<br>土地面積：1{n}0㎡</p>"


def cards(numbers, more=""):
    return "".join(f"<article>{facts(n)}<a href='/b/{n}?utm_source=list'>詳細</a></article>" for n in numbers) + more


def sitemap(tag, urls):
    entries = "".join(f"<{tag}><loc>{url}</loc></{tag}>" for url in urls)
    root = "urlset" if tag == "url" else "sitemapindex"
    return f'<{root} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">{entries}</{root}>'


def homes_page(n, has_next):
    row = f"<tr class=raSpecRow><td><a href=/tochi/b-{n}/></a></td><td>{1000 + n}万円</td><td>100m²</td></tr>"
    return (
        "<span class=totalNum>2</span><div class=mod-mergeBuilding--sale><div class=bukkenSpec><table><tr>"
        "<th>交通<br>所在地</th><td>本線 汐見駅 徒歩5分<br>架空市本町</td></tr></table></div><table class=unitSummary>"
        f"<thead><tr><th></th><th>価格</th><th>土地面積</th></tr></thead>{row}</table></div>"
    ) + "<li class=nextPage><a href=?page=2>次へ</a></li>" * has_next


def photo_card(n):
    facts = f"<p class=price>{1000 + n}万円</p><p class=address>架空市本町</p><ul class=specFeature><li>90m²(土地)</ul>"
    return f"<div class=mod-room><a href='/tochi/b-{n}/?srr={n}'>{facts}</a></div>"


@pytest.fixture(scope="module")
def crawled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    with serve() as site, serve("127.0.0.2") as other:
        own = [f"{site.origin}/b/{n}" for n in range(7)]
        site.pages = {f"/b/{n}": facts(n) for n in range(5)} | {
            "/": f"<a href=/list>売地</a><a href=/about>会社</a><a href={other.origin}/b/9>提携先</a>",
            "/list": cards([0, 1, 2, 3], "<p>全5件</p><a href='?p=2'>次へ &gt;</a>"),
            "/list?p=2": cards([4]),
            "/b/6": Answer(status=302, headers={"Location": "/list"}),
            "/index.xml": sitemap("sitemap", [f"{site.origin}/map.xml.gz"]),
            "/map.xml.gz": gzip.compress(sitemap("url", [*own, f"{site.origin}/list", f"{other.origin}/b/9"]).encode()),
            "/new": "".join(f"<a href=/c/{n}>物件</a>" for n in range(3)),
            **{f"/c/{n}": "<title>物件</title><div id=app></div>" for n in range(3)},
            **{"/homes": homes_page(0, True), "/homes?page=2": homes_page(1, False)},
            "/photos": photo_card(1) + photo_card(2) + "<div class=mod-room>700万円</div>",
        }
        sources = {
            "cards": {"start_urls": [f"{site.origin}/list"]},
            "links": {"start_urls": [f"{site.origin}/"], "listing_links": [r"/b/\d+"], "follow_links": ["/list"]},
            "sitemap": {"start_urls": None, "sitemaps": [f"{site.origin}/index.xml"]},
            "changed": {"start_urls": [f"{site.origin}/new"], "listing_links": ["/c/"]},
            "homes": {"start_urls": [f"{site.origin}/homes"], "spider": "homes"},
            "photos": {"start_urls": [f"{site.origin}/photos"], "spider": "homes"},
        }
        for name, settings in sources.items():
            configure(folder, site, name, **({"spider": "agency"} | settings))
        ended = crawl_together(folder)
    assert other.requests == [] and "/about" not in site.requests
    return ended, Home(folder).store


@pytest.mark.parametrize("source", ["cards", "links", "sitemap"])
def test_an_agency_gives_the_same_listings_by_any_way_in(crawled, source):
    ended, store = crawled
    found = store.observations(source=source).set_index("source_id")["price_yen"].to_dict()
    assert (ended[source].cause, found) == (None, {f"b/{n}": (1000 + n) * 1e4 for n in range(5)})


def test_listing_pages_that_give_nothing_fail_the_crawl(crawled):
    assert "3 of 3 listings' pages gave nothing" in crawled[0]["changed"].cause


def test_homes_is_followed_to_its_last_page(crawled):
    ended, store = crawled
    assert ended["homes"].cause is None
    assert sorted(store.observations(source="homes", property_type="land")["price_yen"]) == [1000e4, 1001e4]


def test_homes_photo_layout_is_crawled_and_a_lost_card_is_reported(crawled):
    ended, store = crawled
    assert store.observations(source="photos")["land_m2"].tolist() == [90, 90]
    assert "1 card could not be read" in ended["photos"].summary()
