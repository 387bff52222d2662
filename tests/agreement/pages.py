"""What the pages say, in both languages, against the release."""

import re

from lxml import html

from publishing.language import LANGUAGES, Language
from tests.agreement.figures import numbers_in, percents_in, yen_in
from tests.agreement.files import LEVELS

_MARK = re.compile("参考値|weak evidence")
_LINK = re.compile(r"(?:(\w+)/)?([^/.]+)/[^/]+\.html$")


def text(element):
    return " ".join(element.itertext())


def parse(path):
    return html.parse(path, html.HTMLParser(encoding="utf-8")).getroot()


def _period(periods, cell):
    return periods[cell.text.strip()]


class Page:
    def __init__(self, figures, root, place, language, periods):
        self.figures, self.root, self.place, self.language, self.periods = figures, root, place, language, periods

    def linked(self, link):
        folder, code = _LINK.search(link.get("href")).groups()
        return LEVELS.get(folder, self.place[0]), code

    def headline(self):
        figures, place = self.figures, self.place
        (price,) = self.root.xpath("//p[@class='price']")
        found = yen_in(price.text_content()) + yen_in(text(price.getnext().find("b")))
        figures.agree_in_yen("headlines", place, found, figures.now[place])
        figures.marked("a headline", place, bool(_MARK.search(text(price.getprevious()))))
        if place[0] == "station":
            return
        (facts,) = price.xpath("following::dl[1]")
        for years, fact in zip(figures.horizons, facts, strict=True):
            found = percents_in(text(fact[1]) + " " + text(fact[2]))
            figures.agree("headlines", f"the change in {place}", found, figures.changes[*place, years], 0.05)

    def trend(self):
        figures, place = self.figures, self.place
        for row in self.root.xpath("//section[@id='trend']//tbody/tr"):
            key, cells = (*place, _period(self.periods, row[0])), [text(cell) for cell in row[1:]]
            prices = [price for cell in cells if re.search("[¥円]", cell) for price in yen_in(cell)]
            figures.agree_in_yen("trend tables", key, prices, figures.yen[key][: 3 if place[0] == "station" else 1])
            if place[0] != "station":
                figures.agree("trend tables", key, numbers_in(" ".join(cells[:2])), figures.index[key], 0.05)

    def other_places(self):
        """Rankings, neighbours, stations and the front page's list, and the map's tooltips."""
        figures = self.figures
        for row in self.root.xpath("//tr[th/a][not(td/@colspan)] | //section[@id='market']//li"):
            place, section = self.linked(row.find(".//a")), row.xpath("string(ancestor::section/@id)")
            cells = row.xpath("th/following-sibling::td | span")
            said = " ".join(map(text, cells))
            figures.marked(f"a list of {section}", place, bool(_MARK.search(text(row))))
            if section == "growth":
                first, last = (figures.index[*place, period][0] for period in (figures.periods[0], figures.last))
                figures.agree("rankings", place, percents_in(text(cells[0])), [100 * (last / first - 1)], 0.05)
                continue
            prices = [price for cell in cells if re.search("[¥円]", text(cell)) for price in yen_in(text(cell))]
            figures.agree_in_yen("lists", place, prices, figures.now[place][: 1 if row.tag == "li" else 3])
            if changes := percents_in(said):
                figures.agree("lists", place, changes, figures.changes[*place, figures.horizons[0]], 0.05)
        for link in self.root.xpath("//svg//a[title][path]"):
            place = self.linked(link)
            figures.agree_in_yen("maps", place, yen_in(link[0].text.rpartition(" ")[2]), figures.now[place][:1])

    def changes_since(self):
        for years, row in enumerate(self.root.xpath("//section[@id='calculator']//tbody/tr"), 1):
            expected = self.figures.changes[*self.place, years]
            self.figures.agree("changes since a purchase", self.place, percents_in(text(row)), expected, 0.05)

    def polarisation(self, downloaded):
        for row in self.root.xpath("//section[@id='polarisation']//tbody/tr"):
            key = *self.place, _period(self.periods, row[0])
            found = numbers_in(f"{text(row[1])} {text(row[2])}")
            self.figures.agree("polarisation", key, found, downloaded.get(key, []), 0.0055)


def check_pages(figures, site, polarisation):
    """Yields each area's page, by language, for the calculators' turn."""
    name = figures.release.index
    for language in map(Language, LANGUAGES):
        labels = {*figures.periods, *(period[:4] for period in figures.periods)}
        periods, top = {language.period(label): label for label in labels}, site / language.folder
        for place in (place for place in figures.now if place[0] != "town"):
            folder = next(folder for folder, level in LEVELS.items() if level == place[0])
            page = Page(figures, parse(top / folder / place[1] / f"{name}.html"), place, language, periods)
            page.headline()
            page.trend()
            page.other_places()
            page.changes_since()
            page.polarisation(polarisation)
            if place[0] == "area":
                yield page
        market = "market", figures.release.manifest["market_code"]
        for path in [*top.glob(f"lines/*/{name}.html"), *top.glob(f"compare/*/{name}.html")]:
            Page(figures, parse(path), market, language, periods).other_places()
        front = Page(figures, parse(top / "index.html"), market, language, periods)
        if front.root.xpath("//section[@id='market']") and front.root.find("body").get("data-index") == name:
            front.headline()
            front.other_places()
