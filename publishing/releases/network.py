"""A release's stations and railway lines, as places with pages."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from geography.spelling import fold
from publishing.geometry.shapes import Box, Shapes
from publishing.geometry.tracks import Link, Point, cut, line_track, shared_track
from publishing.releases.line_names import line_in_english
from publishing.releases.places import Place, hiragana, romanise
from publishing.releases.pricing import Pricing
from publishing.releases.routes import Step, Stop, runs
from publishing.releases.tables import Row

STATION_REMARK = re.compile(r"[(（〈].*?[)）〉]")


def plain_name(station: str) -> str:
    """押上 for 押上（スカイツリー前）駅."""
    return STATION_REMARK.sub("", station).removesuffix("駅") or station


def station_place(code: str, name: str, reading: object, parent: Place) -> Place:
    kana = hiragana(reading)
    latin = romanise(kana, plain_name(name))
    return Place("station", code, f"{name.removesuffix('駅')}駅", kana, latin and f"{latin} Station", parent)


def line_places(names: Iterable[str], stations: Iterable[Place], market: Place) -> dict[str, Place]:
    romanised = {fold(plain_name(one.name)): one.latin.removesuffix(" Station") for one in stations if one.latin}
    # A line has no code, and its name would make an unreadable address.
    codes = {name: hashlib.sha256(name.encode()).hexdigest()[:10] for name in names}
    return {
        name: Place("line", code, name, "", line_in_english(name, romanised), market) for name, code in codes.items()
    }


class StationNetwork:
    """A release's priced stations and their lines. `rows` looks up a table, and `parent_of` an area's municipality."""

    def __init__(
        self, rows: Callable[..., list[Row]], shapes: Shapes, market: Place, parent_of: Callable[[str], Place]
    ) -> None:
        self._rows, self._shapes = rows, shapes
        self._prices: dict[str, list[Row]] = defaultdict(list)
        for row in rows("stations"):
            if row.price_yen is not None:
                self._prices[row.station_id].append(row)
        self.year = max((years[-1].year for years in self._prices.values()), default=None)
        self.stations = {code: self._station(years[-1], market, parent_of) for code, years in self._prices.items()}
        self._points = {code: self._point(years[-1]) for code, years in self._prices.items()}
        self._positions: dict[Place, list[int]] = defaultdict(list)
        self._stops: dict[Place, list[Place]] = defaultdict(list)
        self._lines_of: dict[str, list[Place]] = defaultdict(list)
        lines = line_places({row.line for row in rows("station_lines")}, self.stations.values(), market)
        for row in sorted(rows("station_lines"), key=lambda row: (row.line, row.position)):
            line = lines[row.line]
            if row.station_id in self.stations and line not in self._lines_of[row.station_id]:
                self._stops[line].append(self.stations[row.station_id])
                self._positions[line].append(row.position)
                self._lines_of[row.station_id].append(line)
        self.lines = list(self._stops)
        self._market = market
        self._runs: dict[Place, list[list[Step]]] = {}

    def _station(self, row: Row, market: Place, parent_of: Callable[[str], Place]) -> Place:
        area = self._shapes.holding(*self._point(row))
        return station_place(row.station_id, row.station, row.kana, parent_of(area) if area else market)

    def _point(self, row: Row) -> tuple[int, int]:
        x, y = self._shapes.project(np.array([row.lon, row.lat]))
        return round(x), round(y)

    def _links(self, **key: str) -> list[Row]:
        return sorted(self._rows("station_areas", **key), key=lambda row: row.distance_m)

    def prices(self, station: Place) -> list[Row]:
        """A station's rows, by year."""
        return self._prices[station.code]

    def latest(self, station: Place) -> Row:
        return self._prices[station.code][-1]

    def point(self, station: Place) -> tuple[int, int]:
        return self._points[station.code]

    def track(self, line: Place) -> list[Link]:
        return line_track(list(zip(self._positions[line], map(self.point, self._stops[line]), strict=True)))

    @cached_property
    def tracks(self) -> dict[str, list[Link]]:
        """The track to draw, by line: each stretch once, the longest first. Termini in brackets are cut from names."""
        named: dict[str, list[Link]] = defaultdict(list)
        for line in self.lines:
            named[re.sub(r"\s*[(（].*[～〜–].*[)）]", "", line.name) or line.name] += self.track(line)
        return {name: links[::-1] for name, links in shared_track(named).items() if links}

    @cached_property
    def by_rank(self) -> list[Place]:
        """The stations that most lines call at come first, since people find their way by those."""
        return sorted(self.stations.values(), key=lambda station: (-len(self.lines_of(station)), station.code))

    @cached_property
    def _extents(self) -> tuple[np.ndarray, list[tuple[str, Link]], np.ndarray]:
        links = [(name, link) for name, track in self.tracks.items() for link in track]
        ends = np.reshape([link for _, link in links], (-1, 2, 2))
        return np.reshape(list(map(self.point, self.by_rank)), (-1, 2)), links, np.sort(ends, axis=1)

    def within(self, box: Box) -> tuple[list[tuple[Place, Point]], dict[str, list[Link]]]:
        """The stations in a view, by rank, and the track, cut at its edges."""
        (points, links, corners), low = self._extents, np.array(box[:2])
        high = low + box[2:]
        inside = np.flatnonzero(((points > low) & (points < high)).all(axis=1))
        tracks = defaultdict(list)
        for at in np.flatnonzero(((corners[:, 1] >= low) & (corners[:, 0] <= high)).all(axis=1)):
            if part := cut(links[at][1], box):
                tracks[links[at][0]].append(part)
        return [(self.by_rank[at], self.point(self.by_rank[at])) for at in inside], tracks

    def stops(self, line: Place) -> list[Place]:
        return self._stops[line]

    def _every_stop(self, line: Place, pricing: Pricing | None) -> list[Stop]:
        """A line's stops. A release has only the priced ones, so the rest come from the store if the two agree."""
        released = list(zip(self._positions[line], self._stops[line], strict=True))
        loaded = []
        if pricing and pricing.rail:
            loaded = list(pricing.rail.stops[pricing.rail.stops["line"] == line.name].itertuples())
        if {(at, station.code) for at, station in released} <= {(row.position, row.station_id) for row in loaded}:
            return [
                Stop(
                    self.stations.get(row.station_id)
                    or station_place(row.station_id, row.station, row.kana, self._market),
                    row.lon,
                    row.lat,
                    is_priced=row.station_id in self.stations,
                    is_inside=self._shapes.holding(*self._point(row)) is not None,
                )
                for row in loaded
            ]
        gaps = np.diff(self._positions[line], prepend=released[0][0]) - 1
        return [
            Stop(station, self.latest(station).lon, self.latest(station).lat, True, unnamed_before=max(gap, 0))
            for station, gap in zip(self._stops[line], gaps.tolist(), strict=True)
        ]

    def route(self, line: Place, pricing: Pricing | None, around: Place | None = None) -> list[Step]:
        """The whole line, or the two priced stations on each side of one, as far as its trunk or branch goes."""
        if line not in self._runs:
            self._runs[line] = runs(self._every_stop(line, pricing))
        if around is None:
            return [step for run in self._runs[line] for step in run]
        own = Step("priced", [around])
        run = next(run for run in self._runs[line] if own in run)
        priced = [at for at, step in enumerate(run) if step.kind == "priced"]
        rank = priced.index(run.index(own))
        return run[priced[rank - 2] if rank > 2 else 0 : priced[rank + 2] + 1 if rank + 3 < len(priced) else None]

    def lines_of(self, station: Place) -> list[Place]:
        return self._lines_of.get(station.code, [])

    def stations_in(self, municipality: Place) -> list[Place]:
        """A municipality's stations, the dearest first. For the market, those outside every municipality."""
        found = [station for station in self.stations.values() if station.parent == municipality]
        return sorted(found, key=lambda station: -self.latest(station).price_yen)

    def stations_near(self, area: Place) -> list[tuple[Place, float]]:
        """The stations near an area with their distances in metres, the nearest first."""
        links = self._links(area_code=area.code)
        return [(self.stations[link.station_id], link.distance_m) for link in links if link.station_id in self.stations]

    def areas_near(self, station: Place) -> list[str]:
        return [link.area_code for link in self._links(station_id=station.code)]
