import pytest
from playwright.sync_api import expect

from publishing import build_site
from publishing.graphics.facts import UNKNOWN_COLOUR, classify, number
from publishing.language import Language
from publishing.releases.facts import Fact, Finding
from tests.publishing.browser import SCREENS, serious_faults, serving, visiting
from tests.publishing.reading import AREA, MARKUP, THIN_AREA, TOWN_ONLY_AREA, read_page, text
from tests.publishing.simulated import QUARTERS, write_release

pytestmark = pytest.mark.xdist_group("facts")


def fact(name, findings, title="Flood depth", unit="m"):
    texts = ({"ja": one, "en": one} for one in (title, unit, "Deeper is worse.", "Example City"))
    return Fact(name, *texts, "2024-03", findings)


@pytest.fixture(scope="module")
def with_facts(tmp_path_factory):
    root = tmp_path_factory.mktemp("facts")
    facts = [
        fact("flood", {AREA: Finding(2.5), TOWN_ONLY_AREA: Finding(0.0, "town")}),
        fact("ground", {AREA: Finding(MARKUP)}, title=MARKUP + "{x}"),
        fact("elsewhere", {"13101001001": Finding(1.0)}),
    ]
    build_site([write_release(root, periods=QUARTERS[-6:])], root / "site", facts=facts)
    return root / "site"


def test_a_page_gives_the_value_its_unit_date_and_credit_and_tells_zero_from_unknown(with_facts):
    def flood(code):
        shown = read_page(with_facts, f"en/areas/{code}/index.html").css("#facts dl > div")
        assert len(shown) == 2
        return [text(line) for line in shown[0].css("dd")]

    assert flood(AREA) == ["2.5 m", "Deeper is worse.", "Adapted from Example City, Mar 2024 See on the map"]
    assert flood(TOWN_ONLY_AREA)[:2] == ["0 m", "For the whole town."]
    assert flood(THIN_AREA)[0] == "Unknown" and "does not mean safe" in flood(THIN_AREA)[1]


def test_a_small_value_is_not_written_as_zero():
    assert [number(value) for value in (0.0004, 0.0, 12345.6, 100.0, -1.25)] == [
        "0.0004",
        "0",
        "12,346",
        "100",
        "−1.25",
    ]


@pytest.mark.parametrize("values", [[1.0], [3.0, 1.0], list(range(50)), list("ab"), [f"w{at}" for at in range(40)]])
def test_unknown_has_a_colour_of_its_own_and_every_colour_a_label(values):
    findings = {str(at): Finding(value) for at, value in enumerate(values)}
    classes = classify(fact("x", findings), [*findings, "absent"])
    *known, unknown = (classes.colours[at] for at in classes.of_areas)
    assert unknown == UNKNOWN_COLOUR and unknown not in known
    assert len(classes.labels(Language("en"))) == len(set(classes.colours))


def test_classes_of_depth_are_in_order_of_depth():
    words = ["10m〜", "0.5〜3m", "3〜10m"]
    assert classify(fact("x", {word: Finding(word) for word in words}), words).of_areas == [2, 0, 1]


def test_on_a_phone_the_page_leads_to_the_layer_and_unknown_is_said_there_too(browser, with_facts):
    with serving(with_facts) as host, visiting(browser, host, **SCREENS["phone"]) as page:
        page.goto(f"en/areas/{AREA}/index.html")
        assert serious_faults(page) == []
        page.locator("#facts a").first.click()
        expect(page.locator("#card .price")).to_have_text("2.5 m")
        expect(page.locator("#ramp .swatch")).to_have_text(["0 m", "2.5 m", "Unknown, which does not mean safe"])
        expect(page.locator("#card")).to_contain_text("Example City, Mar 2024")
        assert serious_faults(page) == []
        page.goto(f"index.html#layer=fact-ground&place=areas/{THIN_AREA}")
        expect(page.locator("#card .price")).to_have_text("不明")
        expect(page.locator("#card").get_by_text("安全、または該当なしという意味ではありません")).to_be_visible()
        expect(page.locator("#card .when")).to_have_text(MARKUP + "{x}")
        page.locator("#layers label").first.click()
        expect(page.locator("#card .price")).to_contain_text("万円")
        expect(page.locator("#period")).to_be_visible()
