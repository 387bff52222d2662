import pytest

from publishing import build_site
from publishing.exports import search
from tests.publishing.browser import SCREENS, serving, visiting
from tests.publishing.country import write_market
from tests.publishing.extras import add_extras
from tests.publishing.priced import add_model, pricer
from tests.publishing.reading import FORMULA, MARKUP
from tests.publishing.simulated import MONTHS, QUARTERS, grid_areas, write_release
from tests.servers import program


@pytest.fixture(scope="session")
def releases(tmp_path_factory):
    """Houses sold, with an older release, and flats for sale."""
    root = tmp_path_factory.mktemp("releases")
    add_model(houses := add_extras(write_release(root)))
    return {
        "houses": houses,
        "older": write_release(root, periods=QUARTERS[:-1], seed=2, release_id="2024-09-30", as_of="2024-09-30"),
        "flats": add_extras(write_release(root, periods=MONTHS, property_type="condo", kind="asking")),
    }


@pytest.fixture(scope="session")
def site(releases, tmp_path_factory):
    out = tmp_path_factory.mktemp("host") / "some" / "path"
    build_site(list(releases.values()), out, base_url="https://example.org/some/path", pricer=pricer)
    return out


@pytest.fixture(scope="session")
def odd_site(tmp_path_factory):
    """Its areas, municipalities, stations, line, source and credit are named with markup or formulas."""
    root, areas = tmp_path_factory.mktemp("odd"), grid_areas()
    areas.loc[1, "area_name"], areas.loc[2, "area_name"] = MARKUP, FORMULA
    areas.loc[2, "area_code"] = "../x?y"
    areas["municipality"] = areas["municipality"].replace("青葉区", f"区{MARKUP}")
    release = write_release(root, areas, QUARTERS[-6:], simulated=False, sources=["mlit", MARKUP], market_name=MARKUP)
    add_extras(release, [(MARKUP, None), (FORMULA, None), ("港町", None)], line=MARKUP)
    build_site([release], root / "site", credits=[f"credit {MARKUP}"])
    return root / "site"


@pytest.fixture(scope="session")
def country_releases(tmp_path_factory):
    """Houses in three markets in a row, of which two share their stations, and flats in one."""
    root = tmp_path_factory.mktemp("markets")
    houses = {code: write_market(root, code, rail=code != "33") for code in ("31", "32", "33")}
    return houses | {"flats": write_market(root, "33", property_type="condo")}


@pytest.fixture(scope="session")
def country(country_releases, tmp_path_factory):
    out = tmp_path_factory.mktemp("country")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "SHARD_NAMES", 6)
        build_site(list(country_releases.values()), out)
    return out


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    chromium = program("chromium", "chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as launched:
        yield launched


@pytest.fixture(scope="module")
def hosted(site):
    """The site's address, under a sub-path."""
    with serving(site.parents[1]) as host:
        yield f"{host}some/path/"


@pytest.fixture(params=SCREENS)
def page(request, browser, hosted):
    with visiting(browser, hosted, **SCREENS[request.param]) as tab:
        yield tab


@pytest.fixture
def desktop(browser, hosted):
    with visiting(browser, hosted, **SCREENS["desktop"]) as tab:
        yield tab
