"""A site whose places' pages are packed."""

import re

import pytest
from playwright.sync_api import expect

from publishing import build_site
from publishing.render import bundles
from tests.publishing.browser import SCREENS, serious_faults, serving, visiting
from tests.publishing.priced import pricer
from tests.publishing.reading import AREA, EMPTY_AREA, FLATS, HOUSES, read_page

pytestmark = pytest.mark.xdist_group("site")
SHOWN = """() => {
    for (const part of document.querySelectorAll("#files")) part.remove();
    for (const link of document.querySelectorAll("a")) link.removeAttribute("href");
    return [document.title, document.body.innerHTML.trim()];
}"""


@pytest.fixture(scope="module")
def compact(releases, tmp_path_factory):
    out = tmp_path_factory.mktemp("compact")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(bundles.PLACES_A_BUNDLE, "area", 4)
        build_site(list(releases.values()), out, pricer=pricer, compact=True)
    return out


@pytest.fixture
def phone(browser, compact):
    with serving(compact) as root, visiting(browser, root, **SCREENS["phone"]) as page:
        yield page


def test_an_unpacked_page_is_the_ordinary_one_but_for_its_links(phone, desktop):
    for folder, code, index in [
        ("areas", "99101001001", FLATS),
        ("en/areas", "99101002002", FLATS),
        ("en/areas", "99102004002", FLATS),
        ("municipalities", "99102", HOUSES),
        ("stations", "s2", HOUSES),
    ]:
        phone.goto(f"{folder}/view/{index}.html?code={code}")
        phone.wait_for_selector(".hero")
        desktop.goto(f"{folder}/{code}/{index}.html")
        assert phone.evaluate(SHOWN) == desktop.evaluate(SHOWN)


def test_a_visitor_searches_prices_a_home_and_follows_links(phone):
    phone.goto("index.html#layer=budget")
    expect(phone.locator("#card a").first).to_have_attribute("href", re.compile(rf"view/{HOUSES}.html\?code=\d+#land"))
    phone.fill("#search", "桜台2")
    phone.press("#search", "Enter")
    expect(phone.locator("h1")).to_contain_text("桜台二丁目")
    phone.fill("[name=floor_m2]", "120")
    expect(phone).to_have_url(re.compile(rf"areas/view/{HOUSES}.html\?code={AREA}#.*floor_m2=120"))
    yen = phone.get_attribute("#own-home output", "data-yen")
    assert serious_faults(phone) == []
    phone.click(".language")
    expect(phone.locator("h1")).to_contain_text("Sakuradai 2-chōme")
    expect(phone.locator("#own-home output")).to_have_attribute("data-yen", yen)
    phone.get_by_role("link", name="Flats, asking prices").click()
    phone.locator("#neighbours").get_by_role("link", name="Honcho 3-chōme").click()
    expect(phone).to_have_title(re.compile("Honcho 3-chōme.*Flats"))
    phone.get_by_role("link", name="Compare with other places").click()
    phone.locator("#comparison").get_by_role("link", name="Honcho 3-chōme").click()
    expect(phone.locator("h1")).to_contain_text("Honcho 3-chōme")


@pytest.mark.parametrize("query", [f"?code={EMPTY_AREA}", "", "?code=<b>"])
def test_a_place_that_has_no_page_is_said_to_have_none(phone, query):
    phone.goto(f"en/areas/view/{HOUSES}.html{query}")
    expect(phone.get_by_role("status")).to_have_text("There is no page for this place.")


def test_the_pages_that_stay_link_to_nothing_that_is_left_out(compact):
    for path in set(compact.rglob("*.html")) - {compact / "404.html"}:
        for link in read_page(compact, path).xpath("//@href | //@src").getall():
            assert link.startswith("#") or (path.parent / re.split("[?#]", link)[0]).is_file(), (path, link)
    assert "/view/" not in (compact / "sitemap.xml").read_text()


def test_several_markets_are_searched_and_mapped_in_a_compact_site(browser, country_releases, tmp_path):
    build_site([country_releases[code] for code in ("31", "32")], tmp_path, compact=True)
    with serving(tmp_path) as root, visiting(browser, root) as page:
        page.goto("index.html#place=markets/32")
        expect(page.locator("#card h2")).to_have_text("中県")
        page.fill("#search", "奥沢7")
        page.press("#search", "Enter")
        page.locator("#neighbours").get_by_role("link", name="桜台三丁目").click()
        expect(page.locator(".trail")).to_contain_text("西県")
