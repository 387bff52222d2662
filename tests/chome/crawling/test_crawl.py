import pytest

from chome.home import Home
from tests.chome.crawling.portal import configure, page_path


def test_the_saved_yokosuka_page_is_crawled_stored_and_placed(chome, site, folder, real_data):
    path = "/chukoikkodate/kanagawa/sc_yokosuka/"
    site.pages[path] = (real_data / "pages" / "suumo_list_house_yokosuka_2021.html").read_bytes()
    site.pages["/robots.txt"] = "User-agent: *\nDisallow: /jj/bukken/ichiran/JJ012FC001/\n"
    configure(folder, site, start_urls=[site.origin + path])
    chome("load", real_data / "boundaries" / "yokosuka.geojson")

    crawled = chome("crawl")

    assert crawled.code == 1
    assert "says that it has 228 listings, but 100 were found" in crawled.err
    assert site.requests == ["/robots.txt", path, f"{path}?page=2"]
    stored = chome("export", "observations").table
    assert len(stored) == 100
    assert stored["price_yen"].astype(int).sum() == 1_852_950_000
    by_bus = stored[stored["bus_min"] != ""]
    assert len(by_bus) == 39
    assert set(by_bus["walk_min"]) == {""}
    assert stored["resolution"].isin(["area", "town"]).all()
    assert stored["area_code"].str.startswith("14201").all()


def test_every_page_is_read_once_and_a_second_crawl_that_day_adds_nothing(chome, site, folder):
    site.show(range(25))
    configure(folder, site)

    assert chome("crawl").code == 0
    assert site.requests == ["/robots.txt", page_path(1), page_path(2), page_path(3)]
    assert chome("crawl", "portal").code == 0

    store = Home(folder).store
    assert sorted(store.observations()["price_yen"]) == [1e7 + n * 1e4 for n in range(25)]
    assert store.crawls()["complete"].tolist() == [True, True]
    (agent,) = site.agents
    assert agent.startswith("chome-index/") and agent.endswith("(+operator@example.org)")


def test_a_wildcard_in_robots_txt_is_obeyed(chome, site, folder):
    site.show(range(25))
    site.pages["/robots.txt"] = "User-agent: *\nDisallow: /*?page=3\n"
    configure(folder, site)

    crawled = chome("crawl")

    assert crawled.code == 1
    assert "page=3: robots.txt forbids it" in crawled.err
    assert page_path(3) not in site.requests
    assert len(Home(folder).store.observations()) == 20


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"permission": None}, "permission = true"),
        ({"contact": None}, "needs contact"),
        ({"contact": "me"}, "sources.portal.contact: give an email address or a URL"),
        ({"start_urls": ["example.org/list"]}, "starts with http"),
        ({"start_urls": None}, "give start_urls"),
        ({"spider": "athome"}, "sources.portal.spider"),
    ],
)
def test_a_source_with_unsound_settings_makes_no_request(chome, site, folder, settings, message):
    configure(folder, site, **settings)
    refused = chome("crawl")
    assert (refused.code, site.requests) == (2, [])
    assert message in refused.err


def test_an_unknown_source_is_answered_with_the_known_ones(chome, site, folder):
    assert "has no [sources.NAME] table" in chome("crawl").err
    configure(folder, site)
    assert "There is no source other. chome.toml has portal." in chome("crawl", "other").err


def test_a_crawl_whose_load_is_taken_back_no_longer_shows_listings_as_gone(chome, site, folder):
    site.show(range(5))
    configure(folder, site)
    chome("crawl")
    assert chome("unload", 1).code == 0
    store = Home(folder).store
    assert (len(store.observations()), store.crawls()["complete"].tolist()) == (0, [False])
