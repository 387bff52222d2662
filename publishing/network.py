"""A release's stations and railway lines, as places with pages."""

import hashlib
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from publishing.places import Place, hiragana, romanise
from publishing.shapes import Shapes
from publishing.tables import Row


class StationNetwork:
    """Empty for a release without station prices. `rows` looks up a table, and `parent_of` a station's area."""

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
        self._stops: dict[Place, list[Place]] = defaultdict(list)
        self._lines_of: dict[str, list[Place]] = defaultdict(list)
        for row in sorted(rows("station_lines"), key=lambda row: (row.line, row.position)):
            # A line has no code, and its name would make an unreadable address.
            line = Place("line", hashlib.sha256(row.line.encode()).hexdigest()[:10], row.line, parent=market)
            if row.station_id in self.stations and line not in self._lines_of[row.station_id]:
                self._stops[line].append(self.stations[row.station_id])
                self._lines_of[row.station_id].append(line)
        self.lines = list(self._stops)

    def _station(self, row: Row, market: Place, parent_of: Callable[[str], Place]) -> Place:
        kana, area = hiragana(row.kana), self._shapes.holding(*self._point(row))
        parent = parent_of(area) if area else market
        name, latin = row.station.removesuffix("駅"), romanise(kana)
        return Place("station", row.station_id, f"{name}駅", kana, latin and f"{latin} Station", parent)

    def _point(self, row: Row) -> tuple[int, int]:
        x, y = self._shapes.project(np.array([row.lon, row.lat]))
        return round(x), round(y)

    def _links(self, **key: str) -> list[Row]:
        return sorted(self._rows("station_areas", **key), key=lambda row: row.distance_m)

    def prices(self, station: Place) -> list[Row]:
        """By year."""
        return self._prices[station.code]

    def latest(self, station: Place) -> Row:
        return self._prices[station.code][-1]

    def point(self, station: Place) -> tuple[int, int]:
        return self._point(self.latest(station))

    def stops(self, line: Place) -> list[Place]:
        return self._stops[line]

    def stops_around(self, line: Place, station: Place) -> list[Place]:
        position = self._stops[line].index(station)
        return self._stops[line][max(position - 2, 0) : position + 3]

    def lines_of(self, station: Place) -> list[Place]:
        return self._lines_of.get(station.code, [])

    def stations_in(self, municipality: Place) -> list[Place]:
        """The dearest first. Those of the market itself lie outside all its municipalities."""
        found = [station for station in self.stations.values() if station.parent == municipality]
        return sorted(found, key=lambda station: -self.latest(station).price_yen)

    def stations_near(self, area: Place) -> list[tuple[Place, float]]:
        """With the distance in metres, the nearest first."""
        links = self._links(area_code=area.code)
        return [(self.stations[link.station_id], link.distance_m) for link in links if link.station_id in self.stations]

    def areas_near(self, station: Place) -> list[str]:
        return [link.area_code for link in self._links(station_id=station.code)]
