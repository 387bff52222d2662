"""Each area's two calculators in a browser, against its page and `chome value --typical`."""

import re

import geopandas as gpd
import pandas as pd
from lxml import html

from tests.agreement.figures import percents_in, yen_in
from tests.agreement.pages import text
from tests.publishing.browser import visiting

PAID_YEN = 50_000_000
_VALUED = ["price_yen", "lower_yen", "upper_yen"]
_BATCH = 200
_TABLES = 5e-5
"""The rounding of the tables that a page is given, as a share of a price."""

# Going to thousands of pages would take many minutes. One page is opened, and is given each area's own forms in turn.
_USE_THE_FORMS = """async ([script, areas, homes, paid]) => {
  history.replaceState = () => {};
  const [start, found, exact] = [new Function(script), [], ["yen", "lowerYen", "upperYen"]];
  const enter = (input, value) => { input.value = value; input.dispatchEvent(new Event("input", { bubbles: true })); };
  const texts = (element, selector) => [...element.querySelectorAll(selector)].map((one) => one.textContent);
  for (const markup of areas) {
    document.querySelector("main").innerHTML = markup;
    const [form, bought] = [document.querySelector("#own-home"), document.querySelector(".calculator")];
    const shown = new Promise((resolve) => new MutationObserver(resolve).observe(form, { attributes: true }));
    start();
    await shown;
    const figure = (name) => Number(form.elements.price.dataset[name]);
    const read = () => [texts(form, "output strong, output b").join(" "), ...exact.map(figure)];
    const own = { untouched: read(), marks: [texts(form, "output .weak").length], homes: [], paid: [] };
    for (const home of homes) {
      const changed = Object.entries(home).filter(([name, value]) => form.elements[name].value != value);
      for (const [name, value] of changed) enter(form.elements[name], value);
      own.homes.push(read());
    }
    for (const option of bought?.elements.when.options ?? []) {
      // Only the changes over whole years are published.
      if (option.value.split(" ")[0] % 1) continue;
      option.selected = true;
      enter(bought.elements.paid, paid);
      own.paid.push(texts(bought, "output > span:first-child > :not(:first-child)").join(" "));
    }
    found.push({ ...own, marks: [...own.marks, ...(bought ? [texts(bought, "output .weak").length] : [])] });
  }
  return found;
}"""


class Offer:
    """What is kept of an area's page: its forms, its typical homes' prices, and what size and age are worth."""

    def __init__(self, page):
        self.place, root = page.place, page.root
        sections = root.xpath("//section[@id='home' or @id='calculator']")
        self.markup = "".join(html.tostring(section, encoding="unicode") for section in sections)
        self.typical = [yen_in(text(cell))[:3] for cell in root.xpath("//table[@class='typical']//td")]
        self.worth = [percents_in(text(fact[1]))[0] for fact in root.xpath("//section[@id='worth']//dl/div")]


def _typical_homes(english, year):
    """The attributes of each cell of the table."""
    (table,) = english.xpath("//table[@class='typical']")
    homes = []
    for cell in table.xpath(".//td"):
        said = f"{text(cell.getparent()[0])} {text(table.xpath('.//thead//th')[cell.getparent().index(cell)])}"
        sizes = {f"{kind}_m2": float(size.replace(",", "")) for size, kind in re.findall(r"([\d,]+) m² of (\w+)", said)}
        age = re.match(r"New|(\d+) years", said)
        homes.append(sizes | ({"built_year": year - int(age[1] or 0)} if age else {}))
    return homes


def _value(figures, ask, folder, homes):
    """By area code, a row for each home."""
    areas = gpd.read_parquet(figures.release.path / "areas.parquet")
    spots = areas.representative_point()
    places = pd.DataFrame({"area": areas["area_code"], "lon": spots.x.round(8), "lat": spots.y.round(8)})
    places = places.assign(address=areas["prefecture"] + areas["municipality"] + areas["area_name"])
    rows = places[[("area", code) in figures.now for code in places["area"]]].merge(pd.DataFrame(homes), how="cross")
    day, kind = pd.Period(figures.last).start_time.date(), figures.release.manifest["property_type"]
    rows.drop(columns="area").assign(date=day, property_type=kind).to_csv(folder / "homes.csv", index=False)
    valued = ask("value", folder / "homes.csv", "--typical", "--index", figures.release.index)
    elsewhere = rows.loc[valued["area_code"] != rows["area"], "area"].unique()
    figures.compared["areas whose address and spot lead to another"] += len(elsewhere)
    return dict(list(valued[valued["area_code"] == rows["area"]].groupby("area_code")))


def check_calculators(figures, site, offers, english, browser, ask, folder):
    script, name = (site / "assets" / "site.ja.js").read_text(encoding="utf-8"), figures.release.index
    with visiting(browser, f"{site.as_uri()}/") as tab:
        tab.goto(f"areas/{offers[0].place[1]}/{name}.html")
        figures.agree_in_yen(
            "a visit", offers[0].place, yen_in(tab.inner_text("#own-home strong")), figures.now[offers[0].place][:1]
        )
        usual = {
            field.get_attribute("name"): float(field.input_value()) for field in tab.locator("#own-home input").all()
        }
        typical = [usual | home for home in _typical_homes(english, int(figures.last[:4]))]
        size = next((name for name in ("floor_m2", "land_m2") if name in usual), None)
        is_sized = size == ("land_m2" if "-land-" in name else "floor_m2")
        changed = [usual | {size: round(1.1 * usual[size], 2)}] if is_sized else []
        changed += [usual | {"built_year": usual["built_year"] - 10}] if "built_year" in usual else []
        shown = []
        for start in range(0, len(offers), _BATCH):
            tab.reload()
            tab.wait_for_selector("#own-home strong")
            markup = [offer.markup for offer in offers[start : start + _BATCH]]
            shown += tab.evaluate(_USE_THE_FORMS, [script, markup, typical + changed, f"{PAID_YEN}円"])

    valued = _value(figures, ask, folder, [{}, usual, *typical])
    for offer, found in zip(offers, shown, strict=True):
        place, untouched = offer.place, yen_in(found["untouched"][0])
        figures.agree_in_yen("the untouched calculator", place, untouched[:3], figures.now[place])
        for mark in found["marks"]:
            figures.marked("a calculator", place, bool(mark))
        for cell, (said, *exact) in zip(offer.typical, found["homes"], strict=False):
            figures.agree_in_yen("typical homes against the calculator", place, cell, exact, _TABLES * max(cell))
            figures.agree_in_yen("the calculator", place, (own := yen_in(said))[:1] + own[3:], exact, 0.5)
        for pct, (_, yen, *_) in zip(offer.worth, found["homes"][len(typical) :], strict=True):
            if yen == yen:
                # The calculator's tables are rounded to a hundredth of a per cent, and several are added up.
                figures.agree(
                    "what size and age are worth", place, [pct], [100 * (yen / found["untouched"][1] - 1)], 0.1
                )
        for years, said in enumerate(found["paid"], 1):
            expected = [PAID_YEN * (1 + pct / 100) for pct in figures.changes[*place, years]]
            figures.agree_in_yen("the price paid", place, yen_in(said.replace("90%", "")), expected, 5e-5 * PAID_YEN)
        if place[1] in valued:
            bare, standard, *others = valued[place[1]][_VALUED].astype(float).to_numpy().tolist()
            for own in (bare, standard):
                figures.agree("value --typical", place, own[:1], figures.now[place][:1], 500.5)
            for cell, own in zip([untouched[:1] + untouched[3:], *offer.typical], [standard, *others], strict=True):
                figures.agree_in_yen("value --typical", place, cell, own, 500 + _TABLES * max(own))
            figures.marked("value --typical", place, "weak evidence" in valued[place[1]]["note"].iloc[1])
