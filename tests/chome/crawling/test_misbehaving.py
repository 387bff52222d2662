"""A portal that misbehaves. Each crawl ends with its cause, and with nothing lost or doubled."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from chome.home import Home
from tests.chome.crawling.portal import Answer, configure, crawl_together, list_page, page_path, serve

IDS = list(range(30))
CHALLENGE = (
    '<title>Just a moment...</title><meta http-equiv="refresh" content="0;url=/solved"><div id="cf-chl-1"></div>'
)


def stored(folder, source="portal"):
    return sorted(Home(folder).store.observations(source=source)["source_id"].astype(int))


FAILURES = {
    "429": (Answer(status=429), "gave HTTP 429 4 times", 4),
    "503": (Answer(status=503), "gave HTTP 503 4 times", 4),
    "522": (Answer(status=522), "gave HTTP 522 4 times", 4),
    "202": (Answer(status=202), "gave HTTP 202 with no page", 1),
    "challenge": (Answer(CHALLENGE), "gave a challenge page", 1),
    "loop": (Answer(status=302, headers={"Location": page_path(2)}), "it redirects in a loop", 6),
    "layout": (Answer("<title>一覧</title><div class=new-card>1000万円</div>"), "the layout may have changed", 1),
}
UNREADABLE_ROBOTS = {
    "robots-522": Answer(status=522),
    "robots-501": Answer(status=501),
    "robots-loop": Answer(status=302, headers={"Location": "/robots.txt"}),
    "robots-huge": Answer(b"User-agent: *\nDisallow: /\n" + b"#" * 11 * 2**20),
    "robots-garbled": Answer(b"not gzip", headers={"Content-Encoding": "gzip"}),
}
LONG_LINKS = {"long": 3000, "endless": 9000}
pytestmark = pytest.mark.xdist_group("misbehaving")


@pytest.fixture(scope="module")
def crawls(tmp_path_factory):
    """A site for each way to misbehave, and how its crawl ended."""
    with ExitStack() as stack:
        names = [*FAILURES, *UNREADABLE_ROBOTS, *LONG_LINKS, "offsite", "huge", "shifting"]
        sites = {name: stack.enter_context(serve()) for name in names}
        other, sent = stack.enter_context(serve("127.0.0.2")), []
        for name, site in sites.items():
            site.show(IDS)
            if name in FAILURES:
                site.pages[page_path(2)] = FAILURES[name][0]
            if name in UNREADABLE_ROBOTS:
                site.pages["/robots.txt"] = UNREADABLE_ROBOTS[name]
            if name in LONG_LINKS:
                site.pages[page_path(1)] = list_page(IDS, 1).replace("/nc_0/", f"/{'x' * LONG_LINKS[name]}/nc_0/")
        sites["huge"].pages[page_path(2)] = Answer(sent.append(n) or b"x" * 2**20 for n in range(100))
        sites["offsite"].pages |= {
            page_path(1): list_page(IDS, 1).replace('href="/chuko', f'href="{other.origin}/chuko'),
            page_path(2): Answer(status=302, headers={"Location": other.origin + page_path(2)}),
        }
        # After the first page is read, 3 is sold, so 10 slips back onto that page unseen.
        later = [n for n in IDS if n != 3]
        pages = [list_page(ids, n).encode("cp932") for ids, n in [(IDS, 1), (later, 1), (later, 2), (later, 3)]]
        sites["shifting"].pages = {page_path(1): pages[:2], page_path(2): pages[2], page_path(3): pages[3]}

        folder = tmp_path_factory.mktemp("home")
        for name, site in sites.items():
            configure(folder, site, name, details=name in ("offsite", *LONG_LINKS))
        return SimpleNamespace(sites=sites, ended=crawl_together(folder), folder=folder, other=other, mb_sent=len(sent))


@pytest.mark.parametrize("name", FAILURES)
def test_a_failing_page_ends_the_crawl_with_its_cause(crawls, name):
    _, cause, tries = FAILURES[name]
    assert cause in crawls.ended[name].cause
    assert crawls.sites[name].requests == ["/robots.txt", page_path(1), *[page_path(2)] * tries]
    assert stored(crawls.folder, name) == IDS[:10]
    assert Home(crawls.folder).store.crawls(name)["complete"].tolist() == [False]


@pytest.mark.parametrize("name", UNREADABLE_ROBOTS)
def test_a_site_whose_robots_txt_cannot_be_read_is_not_crawled(crawls, name):
    assert set(crawls.sites[name].requests) == {"/robots.txt"}
    assert "robots.txt" in crawls.ended[name].cause


@pytest.mark.parametrize(("name", "details_asked"), [("long", 30), ("endless", 29)])
def test_a_long_link_costs_its_own_page_at_most(crawls, name, details_asked):
    assert crawls.ended[name].cause is None
    assert sum("/nc_" in path for path in crawls.sites[name].requests) == details_asked


def test_a_link_or_redirect_to_another_host_is_not_followed(crawls):
    assert crawls.other.requests == []
    assert "outside the configured hosts" in crawls.ended["offsite"].cause
    assert stored(crawls.folder, "offsite") == IDS[:10]


def test_a_100_mb_page_is_abandoned_early(crawls):
    assert "larger than max_page_mb (10)" in crawls.ended["huge"].cause
    assert crawls.mb_sent < 50
    assert stored(crawls.folder, "huge") == IDS[:10]


def test_a_list_in_shift_jis_that_shifts_is_read_again(crawls):
    assert crawls.ended["shifting"].cause is None
    assert stored(crawls.folder, "shifting") == IDS
    assert len(crawls.sites["shifting"].requests) == 7
    assert set(Home(crawls.folder).store.observations()["address"]) == {"架空県汐見市港区本町1"}


def test_a_short_retry_after_is_waited_for_and_a_long_one_outlasts_the_command(chome, site, folder):
    site.show(IDS)
    site.pages[page_path(2)] = [Answer(status=429, headers={"Retry-After": 1}), list_page(IDS, 2)]
    site.pages[page_path(3)] = Answer(status=503, headers={"Retry-After": 7200})
    configure(folder, site)

    assert "asked for a pause of 7,200 s" in chome("crawl").err
    assert site.times[3] - site.times[2] >= 1
    assert stored(folder) == IDS[:20]
    assert "asked not to be crawled before" in chome("crawl").err
    assert len(site.requests) == 5


def test_a_killed_crawl_carries_on_where_it_stopped(chome, site, folder):
    reached, killed = threading.Event(), threading.Event()

    def hang():
        reached.set()
        killed.wait(60)
        return ""

    site.show(IDS)
    site.pages[page_path(3)] = [hang, list_page(IDS, 3)]
    configure(folder, site)
    with subprocess.Popen([sys.executable, "-m", "chome", "--home", folder, "crawl"], start_new_session=True) as first:
        try:
            assert reached.wait(120)
        finally:
            os.killpg(first.pid, signal.SIGKILL)
    killed.set()

    resumed = chome("crawl")

    assert (resumed.code, "carrying on" in resumed.err) == (0, True)
    assert [site.requests.count(page_path(n)) for n in (1, 2, 3)] == [1, 1, 2]
    assert stored(folder) == IDS
    assert Home(folder).store.crawls()["complete"].tolist() == [True]
