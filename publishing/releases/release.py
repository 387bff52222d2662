"""The newest release of one index, as the templates see it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from geography.coverage import Coverage, partial_coverage
from publishing.geometry.scales import ColourScale, price_scale
from publishing.geometry.shapes import Box, Shapes, read_shapes
from publishing.releases.facts import Fact
from publishing.releases.manifest import Manifest, read_json
from publishing.releases.network import StationNetwork
from publishing.releases.places import Place, name_places
from publishing.releases.pricing import Calculator, Pricing
from publishing.releases.tables import CHANGE, PRICE, Lookup, Row, read_table
from publishing.releases.weakness import Weakness
from publishing.releases.yields import Yields

_FIGURES = ("index", "lower", "upper", *PRICE)
_REQUIRED = {
    "index": ("level", "code", "name", "period", *_FIGURES, "n_obs", "provisional"),
    "changes": ("level", "code", "period", "years", *CHANGE),
    "summary": ("level", "code", "n_obs", "n_town", "n_nearby", "price_rank", "growth_rank", "prob_outgrew"),
    "polarisation": ("level", "code", "period", "ratio", "lower", "upper"),
    "weights": ("focal", "neighbor"),
}


def unsettled(rows: Sequence[Row]) -> dict[str, str]:
    """The periods of an index that may still be revised, each with its mark: nowcast or provisional."""
    return {row.period: "nowcast" if getattr(row, "nowcast", 0) else "provisional" for row in rows if row.provisional}


class ReleaseView:
    """A release's tables and JSON files, read by name on first use, so a new one needs no code here."""

    def __init__(self, history: Sequence[Manifest], facts: Sequence[Fact] = ()) -> None:
        self._facts = facts
        self.pricing: Pricing | None = None
        self.across_border: dict[str, list[tuple[Place, str]]] = {}
        self.manifest = history[0]
        self.history = history
        self.name = self.manifest.index_name
        self.periods = self.manifest.periods
        self.weakness = Weakness(self.manifest)
        self.gaps = self.weakness.gaps
        # An index of rents and one of prices that give yields together are each the other's `other_tenure`.
        self.yields: Yields | None = None
        self.other_tenure: ReleaseView | None = None
        # The downloads that a page can link to: those that were written, and not in parts.
        self.whole_files: set[str] = set()
        self._tables: dict[str, pd.DataFrame | None] = {}
        self._lookups: dict[tuple[str, ...], Lookup | None] = {}
        self._documents: dict[str, Any] = {}

    @property
    def first_period(self) -> str:
        """The first period to name. The model needs two, so a single scrape of rents has an empty month before it."""
        is_one_scrape = len(self.periods) == 2 and self.gaps
        return self.periods[-1] if is_one_scrape else self.periods[0]

    @property
    def has_trend(self) -> bool:
        """Whether there is more than one period to chart."""
        return self.first_period != self.periods[-1]

    @property
    def calculator(self) -> Calculator | None:
        return self.pricing.calculator if self.pricing else None

    def table(self, name: str) -> pd.DataFrame:
        """A table that must be there, in order of period or year where it has one.

        Those of prices have `weak`: the reason why the row's evidence is weak, or "". A change is `ends_in_gap` if it
        starts or ends far from any rent.
        """
        frame = self._tables.get(name)
        if frame is None:
            frame = read_table(self.manifest.folder / f"{name}.parquet", _REQUIRED.get(name, ()))
            if "period" in frame:
                frame = frame.astype({"period": str}).sort_values("period", kind="stable", ignore_index=True)
            elif "year" in frame:
                frame = frame.sort_values("year", kind="stable", ignore_index=True)
            if marked := {"index": self.weakness.of_prices, "stations": self.weakness.of_stations}.get(name):
                frame["weak"] = marked(frame)
            if name == "changes":
                frame["ends_in_gap"] = self.gaps.ends_in_gap(frame)
            self._tables[name] = frame
        return frame

    def has(self, name: str) -> bool:
        return name in _REQUIRED or name in self._tables or (self.manifest.folder / f"{name}.parquet").exists()

    def rows(self, name: str, **key: object) -> list[Row]:
        """The rows of a table with these values. There are none if the table is optional and absent."""
        signature = (name, *key)
        if signature not in self._lookups:
            self._lookups[signature] = Lookup(self.table(name), list(key)) if self.has(name) else None
        lookup = self._lookups[signature]
        return lookup(*key.values()) if lookup else []

    def about(self, name: str, place: Place) -> list[Row]:
        return self.rows(name, level=place.level, code=place.code)

    def document(self, name: str) -> Any:
        """An optional JSON file, or None."""
        if name not in self._documents:
            path = self.manifest.folder / f"{name}.json"
            self._documents[name] = read_json(path) if path.exists() else None
        return self._documents[name]

    @cached_property
    def diagnostics(self) -> dict[str, Any]:
        return read_json(self.manifest.folder / "diagnostics.json")

    @cached_property
    def shapes(self) -> Shapes:
        return read_shapes(self.manifest.folder / "areas.parquet")

    @cached_property
    def facts(self) -> list[Fact]:
        """The operator's facts that have a value for some area of this market."""
        return [fact for fact in self._facts if not fact.findings.keys().isdisjoint(self.shapes.codes)]

    @cached_property
    def coverage(self) -> Coverage | None:
        """The part of its prefecture that the market covers, or None for the whole."""
        return partial_coverage(self.shapes.areas, self.manifest.market_code)

    @property
    def households_pct(self) -> int | None:
        return self.coverage.households_pct if self.coverage else None

    @cached_property
    def all_places(self) -> dict[tuple[str, str], Place]:
        """Every place by level and code, even those that have no households and so no figures."""
        return name_places(self.shapes.areas, self.manifest.market_code, self.manifest.market_name, self.coverage)

    @cached_property
    def places(self) -> dict[tuple[str, str], Place]:
        """The places that have figures."""
        return {key: place for key, place in self.all_places.items() if key in self._latest}

    @cached_property
    def frame(self) -> Box:
        return self.shapes.frame([code for level, code in self.places if level == "area"])

    @cached_property
    def market(self) -> Place:
        return self.all_places["market", self.manifest.market_code]

    @cached_property
    def network(self) -> StationNetwork:
        def municipality(area: str) -> Place:
            return self.places.get(("municipality", self.all_places["area", area].ancestors[-1].code), self.market)

        return StationNetwork(self.rows, self.shapes, self.market, municipality)

    @cached_property
    def places_with_pages(self) -> dict[tuple[str, str], Place]:
        """`places`, and the stations and lines."""
        by_rail = (*self.network.stations.values(), *self.network.lines)
        return self.places | {(place.level, place.code): place for place in by_rail}

    def by_price(self, place: Place) -> list[Place]:
        """Its children, the dearest first."""
        return sorted(self.children(place), key=lambda child: -self.latest(child).price_yen)

    def by_growth(self, place: Place) -> list[tuple[Place, float]]:
        """Its children with their change in per cent since the first period, the greatest first."""
        series = ((child, self.about("index", child)) for child in self.children(place))
        growth = [(child, 100 * (rows[-1].index / rows[0].index - 1)) for child, rows in series]
        return sorted(growth, key=lambda pair: -pair[1])

    @cached_property
    def _children(self) -> dict[Place | None, list[Place]]:
        children = defaultdict(list)
        for place in self.places.values():
            children[place.parent].append(place)
        return children

    def children(self, place: Place) -> list[Place]:
        return self._children.get(place, [])

    def areas(self, codes: Sequence[str]) -> list[Place]:
        """The areas with these codes, leaving out any that has no page."""
        return [self.places["area", code] for code in codes if ("area", code) in self.places]

    def neighbours(self, area: Place) -> list[Place]:
        """An area's neighbours, the dearest first."""
        found = self.areas([row.neighbor for row in self.rows("weights", focal=area.code)])
        return sorted(found, key=lambda place: -self.latest(place).price_yen)

    def land_prices(self, area: Place) -> list[tuple[str, list[Row]]]:
        """Each use that has prices, with its rows by year."""
        uses = ((use, self.rows("land_prices", area_code=area.code, use=use)) for use in ("residential", "commercial"))
        stated = ((use, [row for row in rows if row.price_yen_m2 is not None]) for use, rows in uses)
        return [(use, rows) for use, rows in stated if rows]

    @cached_property
    def _latest(self) -> dict[tuple[str, str], Row]:
        return {(row.level, row.code): row for row in self.rows("index", period=self.periods[-1])}

    def latest(self, place: Place) -> Row:
        return self._latest[place.level, place.code]

    @cached_property
    def _summaries(self) -> dict[tuple[str, str], Row]:
        levels = self.table("summary")["level"].unique()
        return {(row.level, row.code): row for level in levels for row in self.rows("summary", level=level)}

    def summary(self, place: Place) -> Row:
        return self._summaries[place.level, place.code]

    @cached_property
    def _changes(self) -> dict[tuple[str, str], dict[int, Row]]:
        changes: dict[tuple[str, str], dict[int, Row]] = defaultdict(dict)
        for row in self.rows("changes", period=self.periods[-1], ends_in_gap=False):
            changes[row.level, row.code][row.years] = row
        return changes

    def changes(self, place: Place) -> dict[int, Row]:
        """A place's changes up to the last period, by the number of years. 0 is since the period before."""
        return self._changes.get((place.level, place.code), {})

    def changes_since(self, place: Place) -> list[tuple[str, Row]]:
        """A place's changes over whole years, the shortest first, each with the period that it starts from."""
        last, changes = self.periods[-1], sorted(self.changes(place).items())
        return [(f"{int(last[:4]) - years}{last[4:]}", row) for years, row in changes if years]

    @cached_property
    def horizons(self) -> list[int]:
        """The changes to show, in years: one and five, or since the period before while the series is short."""
        known = self.changes(self.market)
        return [years for years in (1, 5) if years in known] or [years for years in known if not years]

    @cached_property
    def unsettled(self) -> dict[str, str]:
        return unsettled(self.about("index", self.market))

    @property
    def unsettled_years(self) -> dict[str, str]:
        return {period[:4]: "provisional" for period in self.unsettled}

    @property
    def status(self) -> str:
        """The last period's mark: nowcast, provisional or nothing."""
        return self.unsettled.get(self.periods[-1], "")

    @cached_property
    def is_adjusted(self) -> bool:
        """Whether it has a seasonally adjusted series."""
        return "index_sa" in self.table("index")

    @property
    def counts_by_period(self) -> bool:
        """Whether each period has a count of prices. A combined index is monthly, but counts sales by the quarter."""
        return self.manifest.kind != "combined"

    @cached_property
    def has_town_prices(self) -> bool:
        """Whether some prices name only a town, so that the split among its chōme is the model's."""
        return any(row.n_town for row in self.rows("summary", level="area"))

    def weak(self, place: Place) -> str:
        """Why the evidence for its latest price is weak, or ""."""
        return (self.network if place.level == "station" else self).latest(place).weak

    @cached_property
    def scale(self) -> ColourScale:
        """The map's price colours: one scale for all periods or, with gaps, that of the last."""
        index = self.table("index")
        index = index[index["period"] == self.periods[-1]] if self.gaps else index
        return price_scale(index.loc[index["level"] == "area", "price_yen"].to_numpy())
