"""The site's wording, and how each language writes prices, dates and names."""

import re
import tomllib
from collections.abc import Mapping
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any, Protocol

from publishing.geometry.scales import significant
from publishing.releases.manifest import Manifest
from publishing.releases.network import STATION_REMARK
from publishing.releases.places import Place

LANGUAGES = ("ja", "en")
"""The first is the default, at the top of the site. Each other one has a folder."""

MISSING = "—"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Titled(Protocol):
    @property
    def property_type(self) -> str: ...
    @property
    def kind(self) -> str: ...


@cache
def phrases() -> dict[str, dict[str, str]]:
    """Every phrase in locales/, by "file.key" and then by language."""
    return {
        f"{path.name.removesuffix('.toml')}.{key}": wordings
        for path in sorted(files("publishing").joinpath("locales").iterdir(), key=lambda path: path.name)
        for key, wordings in tomllib.loads(path.read_text(encoding="utf-8")).items()
    }


def subject_of(manifest: Manifest) -> str:
    """The file in locales/ that rewords an index's pages, if they are not about homes for sale."""
    return "rent" if manifest.is_rent else "plot" if manifest.property_type == "land" else ""


class Language:
    """Phrases and formats in one language, as plain text. `subject` names a locale file that overrides others."""

    def __init__(self, code: str, subject: str = "") -> None:
        self.code = code
        self.folder = "" if code == LANGUAGES[0] else f"{code}/"
        self._japanese = code == "ja"
        self._phrases = {key: wordings[code] for key, wordings in phrases().items()}
        own = self.groups(subject).items()
        self._phrases |= {key.partition(".")[2].replace("_", ".", 1): text for key, text in own}
        # A large site writes a million prices, and only a few thousand different ones.
        self._prices: dict[str, str] = {}
        self._periods: dict[str | int, str] = {}
        self._before, self._between, self._after = self.say("site.span", lower="\0", upper="\0").split("\0")

    def say(self, key: str, /, **values: object) -> str:
        return self._phrases[key].format(**values) if values else self._phrases[key]

    def standard_title(self, manifest: Manifest) -> str:
        """The name of an index's standard home, on a page that lists indexes of both prices and rents."""
        prefix = "rent.place_" if manifest.is_rent else "place."
        return phrases()[f"{prefix}standard_{manifest.property_type}"][self.code]

    def term(self, group: str, name: str) -> str:
        """The wording for a name that comes from a release, or the name itself if there is none."""
        return self._phrases.get(f"{group}.{name}", name)

    def groups(self, *names: str) -> dict[str, str]:
        """The phrases of the named locale files."""
        return {key: text for key, text in self._phrases.items() if key.partition(".")[0] in names}

    def name(self, place: Place) -> str:
        return place.name if self._japanese else place.latin or place.name

    def map_label(self, place: Place) -> str:
        """A place's name, shortened for a map."""
        name = self.name(place).removesuffix("-chōme")
        return STATION_REMARK.sub("", name).replace(" Station", " Sta.") if place.level == "station" else name

    def reasons(self, manifest: Manifest) -> list[tuple[str, str]]:
        """Why a release failed the check, each with its language. One that has no translation stays in English."""
        if not self._japanese:
            return [("en", manifest.caveat)]
        return [self._translated(reason) for reason in manifest.overridden]

    def _translated(self, reason: str) -> tuple[str, str]:
        for key, wordings in phrases().items():
            if key.startswith("checks.") and (found := re.fullmatch(wordings["en"], reason)):
                figures = found.groupdict()
                if "period" in figures:
                    figures["period"] = self.period(figures["period"])
                if "day" in figures:
                    figures["day"] = self.day(date.fromisoformat(figures["day"]))
                return self.code, self.say(key, **figures)
        return "en", reason

    def full_name(self, place: Place) -> str:
        if place.level != "area" or not place.parent:
            return self.name(place)
        return self.say("site.full_name", area=self.name(place), municipality=self.name(place.parent))

    def whereabouts(self, place: Place) -> str:
        """The places that it lies in, as an address has them."""
        names = [self.name(wider.part_of or wider) for wider in place.ancestors]
        return "".join(names) if self._japanese else ", ".join(reversed(names))

    def coverage(self, market: Place, households_pct: int | None) -> str:
        """A sentence for a market that is only part of its prefecture."""
        if not market.part_of:
            return ""
        names = {"place": self.name(market), "prefecture": self.name(market.part_of)}
        if households_pct is None:
            return self.say("site.covers", **names)
        share = self.say("site.about_pct", pct=households_pct) if households_pct else self.say("site.almost_never")
        return self.say("site.covers_share", share=share, **names)

    def weak(self, reason: str) -> str:
        """The mark of weak evidence. It says so where a place has no price at all."""
        return self.say("site.weak_none" if reason == "none" else "site.weak")

    def index_title(self, index: Titled) -> str:
        if index.kind == "rent":
            return self.say(f"site.{index.property_type}_rent")
        kind, property_type = self.say(f"site.{index.kind}"), self.say(f"site.{index.property_type}")
        return self.say("site.index_title", property_type=property_type, kind=kind)

    def series_name(self, series: Titled) -> str:
        """The name of a kind of price, as it stands in the middle of a sentence."""
        kind, property_type = self.say(f"site.{series.kind}"), self.say(f"site.{series.property_type}")
        return self.say("combined.series_name", property_type=property_type.lower(), kind=kind)

    def standard_home(self, attributes: Mapping[str, Any]) -> str:
        known = [key for key in ("land_m2", "floor_m2", "age_years", "walk_min") if attributes.get(key) is not None]
        parts = [self.say(f"place.home_{key}", value=f"{attributes[key]:,.0f}") for key in known]
        return self.say("site.separator").join(parts)

    def home_size(self, size: str, attributes: Mapping[str, float]) -> str:
        lengths = self.standard_home({name: value for name, value in attributes.items() if name.endswith("_m2")})
        return self.say(f"homes.{size}") + (lengths and self.say("site.aside", text=lengths))

    def age(self, years: float) -> str:
        return self.say("place.home_age_years", value=f"{years:.0f}") if years else self.say("homes.new")

    def yen_parts(self, yen: float) -> list[tuple[str, str]]:
        """A price to three figures, as (digits, unit) pairs: 1億2,300万円 is [("1", "億"), ("2,300", "万円")]."""
        yen = significant(yen, 3)
        if not self._japanese:
            size, unit = next(pair for pair in ((1e9, "bn"), (1e6, "m"), (1, "")) if yen >= pair[0] or pair[0] == 1)
            decimals = 0 if size == 1 or yen >= 100 * size else 1 if yen >= 10 * size else 2
            return [(f"¥{yen / size:,.{decimals}f}", unit)]
        if yen < 1e4:
            return [(f"{yen:,.0f}", "円")]
        oku, man = divmod(yen / 1e4, 1e4)
        if not oku:
            return [(f"{man:,g}", "万円")]
        return [(f"{oku:,.0f}", "億"), (f"{man:,.0f}", "万円")] if man else [(f"{oku:,.0f}", "億円")]

    def yen(self, yen: float | None) -> str:
        if yen is None:
            return MISSING
        if (rounded := f"{yen:.2e}") not in self._prices:
            self._prices[rounded] = "".join(digits + unit for digits, unit in self.yen_parts(yen))
        return self._prices[rounded]

    def short_yen(self, yen: float) -> str:
        """A price as short as an axis or a legend needs it: 4,500万 or 45m."""
        steps = ((1e8, "億"), (1e4, "万")) if self._japanese else ((1e9, "bn"), (1e6, "m"), (1e3, "k"))
        size, unit = next((step for step in steps if yen >= step[0]), (1, ""))
        return f"{yen / size:,g}{unit}"

    def span(self, lower: str, upper: str) -> str:
        return lower if lower == upper else f"{self._before}{lower}{self._between}{upper}{self._after}"

    def yen_span(self, lower: float, upper: float) -> str:
        bottom = self.yen(lower)
        return self.span(bottom.removesuffix("円"), self.yen(upper))

    def number(self, value: float | None, decimals: int = 0) -> str:
        return MISSING if value is None else f"{round(value, decimals) + 0:,.{decimals}f}".replace("-", "−")

    def change(self, pct: float | None) -> str:
        if pct is None:
            return MISSING
        return "0.0%" if -0.05 < pct < 0.05 else f"{pct:+.1f}%".replace("-", "−")

    def change_span(self, lower: float, upper: float) -> str:
        return self.span(self.change(lower), self.change(upper))

    def labelled(self, span: str) -> str:
        return f"{self.say('site.range')} {span}"

    def distance(self, metres: float) -> str:
        return f"{round(metres, -1):,.0f} m" if metres < 995 else f"{metres / 1000:,.1f} km"

    def percent(self, pct: float | None, decimals: int = 0) -> str:
        return MISSING if pct is None else f"{pct:.{decimals}f}%"

    def chance(self, probability: float) -> str:
        """A probability in per cent, but never 0% or 100%, which a finite number of draws cannot support."""
        if 0.01 <= probability <= 0.99:
            return self.percent(100 * probability)
        return self.say("site.almost_sure" if probability > 0.5 else "site.almost_never")

    def verdict(self, probability: float, yes: str, no: str, unsure: str) -> str:
        """`yes` from 95%, `no` up to 5%, and otherwise `unsure`, by the percentage as it is printed."""
        pct = round(100 * probability)
        return yes if pct >= 95 else no if pct <= 5 else unsure

    def horizon(self, years: int, frequency: str) -> str:
        return self.say(f"site.change{years}" if years else f"site.change_{frequency}")

    def size(self, n_bytes: int) -> str:
        return f"{n_bytes / 1e6:,.1f} MB" if n_bytes >= 1e6 else f"{max(n_bytes / 1e3, 1):.0f} kB"

    def period(self, label: str | int) -> str:
        if label not in self._periods:
            self._periods[label] = self._period(label)
        return self._periods[label]

    def _period(self, label: str | int) -> str:
        year, rest = str(label)[:4], str(label)[4:]
        if not rest:
            return f"{year}年" if self._japanese else year
        number = int(rest[1:])
        if rest[0] == "Q":
            return f"{year}年{3 * number - 2}〜{3 * number}月" if self._japanese else f"Q{number} {year}"
        return f"{year}年{number}月" if self._japanese else f"{_MONTHS[number - 1]} {year}"

    def period_span(self, first: str, last: str) -> str:
        if first == last:
            return self.period(first)
        if first[:4] == last[:4] and (first[4:], last[4:]) in (("Q1", "Q4"), ("-01", "-12")):
            return self.period(first[:4])
        if self._japanese and "Q" in first:
            first, last = f"{first[:4]}-{3 * int(first[-1]) - 2:02}", f"{last[:4]}-{3 * int(last[-1]):02}"
        return self.span(self.period(first), self.period(last))

    def tick(self, label: str) -> str:
        return label.replace("Q", " Q") if "Q" in label else self.period(label)

    def day(self, day: date) -> str:
        if self._japanese:
            return f"{day.year}年{day.month}月{day.day}日"
        return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"
