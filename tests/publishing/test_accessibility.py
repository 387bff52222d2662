import pytest

from tests.publishing.browser import SCREENS, serious_faults, visiting
from tests.publishing.reading import AREA, FLATS

pytestmark = pytest.mark.xdist_group("site")

# Each kind of page, and what shows that its scripts have run.
PAGES = {
    f"index.html#place=areas/{AREA}": "#card a",
    f"areas/{AREA}/{FLATS}.html": "footer",
    f"areas/{AREA}/index.html": "#own-home output",
    "index.html#layer=budget": "#card a",
    "municipalities/99101/index.html": "footer",
    "markets/99/index.html": "footer",
    "stations/s1/index.html": "footer",
    "lines/{line}/index.html": "footer",
    "compare/99/index.html": "#comparison .chart",
    "method/99/index.html": "footer",
    "releases/99/index.html": "footer",
    "downloads/99/index.html": "footer",
}


@pytest.mark.parametrize(("screen", "scheme", "folder"), [("phone", "light", ""), ("desktop", "dark", "en/")])
def test_axe_finds_no_serious_fault_and_nothing_is_wider_than_the_screen(browser, hosted, site, screen, scheme, folder):
    (line,), faults = (site / "lines").iterdir(), []
    with visiting(browser, hosted, color_scheme=scheme, **SCREENS[screen]) as page:
        for address, ready in PAGES.items():
            page.goto("about:blank")
            page.goto(folder + address.format(line=line.name))
            page.wait_for_selector(ready)
            if page.query_selector("#atlas"):
                page.fill("#search", "桜台")
                page.wait_for_selector("#found li")
            faults += [(address, *fault) for fault in serious_faults(page)]
    assert faults == []


@pytest.mark.parametrize(
    "address",
    [f"index.html#place=areas/{AREA}", "index.html#layer=budget", f"areas/{AREA}/index.html", "compare/99/index.html"],
)
def test_the_tab_key_reaches_every_control(desktop, address):
    desktop.goto(address)
    desktop.wait_for_selector(PAGES[address])
    # Arrow keys move among radio buttons, and a table repeats the links of a map drawn at build time.
    count = desktop.evaluate("""() => {
        const controls = "a:not(svg a), button, select, summary, canvas, input:not([type=radio]), input:checked";
        window.unreached = new Set([...document.querySelectorAll(controls)].filter((node) => node.checkVisibility()));
        addEventListener("focusin", (event) => unreached.delete(event.target));
        return unreached.size;
    }""")
    assert count > 15
    for _ in range(count + 10):
        desktop.keyboard.press("Tab")
    assert desktop.evaluate("[...unreached].map((node) => node.outerHTML)") == []
