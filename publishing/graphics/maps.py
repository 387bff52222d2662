"""Lays out the maps that are drawn at build time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from publishing.geometry.scales import ColourScale, local_scale, price_scale
from publishing.geometry.shapes import UNIT_M, Box, svg_path
from publishing.geometry.tracks import Link, Point, track_path
from publishing.releases.places import Place
from publishing.releases.release import ReleaseView

# Of paths and links, in the map on an area's page.
MOST_BYTES_AROUND = 15_000
MOST_STATIONS_NAMED = 14


class Patch(NamedTuple):
    """An area on a map. It has no place, price or colour if it has no figures."""

    path: str
    place: Place | None
    price_yen: float | None
    colour: str | None
    weak: bool
    centre: list[int]
    width: int


@dataclass(frozen=True)
class StaticMap:
    """The layout of a map on a page. `point` marks the station that the map is about."""

    box: Box
    patches: list[Patch]
    scale: ColourScale
    stations: list[tuple[Place, Point]]
    tracks: dict[str, list[Link]]
    outline: str = ""
    point: Point | None = None

    @property
    def is_crowded(self) -> bool:
        return len(self.stations) > MOST_STATIONS_NAMED

    @property
    def letter_size(self) -> float:
        return round(max(self.box[2:]) / (42 if self.is_crowded else 34), 1)

    @property
    def dot_size(self) -> float:
        return max(self.box[2:]) / (160 if self.is_crowded else 80)


def _patches(release: ReleaseView, codes: Sequence[str], paths: Sequence[str], scale: ColourScale) -> list[Patch]:
    shapes, patches = release.shapes, []
    at = [shapes.position[code] for code in codes]
    widths = (shapes.bounds[at, 2] - shapes.bounds[at, 0]).tolist()
    for code, position, centre, width in zip(codes, at, shapes.centres[at].tolist(), widths, strict=True):
        place = release.places.get(("area", code))
        price = release.latest(place).price_yen if place else None
        colour = None if price is None else scale.colour(price)
        weak = bool(place and release.weak(place))
        patches.append(Patch(paths[position], place, price, colour, weak, centre, width))
    return patches


@lru_cache(maxsize=1)  # Each language asks in turn.
def group_map(release: ReleaseView, group: Place) -> StaticMap:
    """A municipality on a scale of its own, or the whole market."""
    shapes = release.shapes
    inside = shapes.areas["municipality_code"].eq(group.code) | (group.level == "market")
    codes = shapes.areas["area_code"][inside].tolist()
    published = release.areas(codes)
    if group.level == "market":
        scale, outline = release.scale, "".join(map(svg_path, shapes.municipalities.values()))
    else:
        scale, outline = price_scale(np.array([release.latest(area).price_yen for area in published])), ""
    box = shapes.frame([area.code for area in published])
    stations, tracks = release.network.within(box)
    own = [(station, point) for station, point in stations if group in station.ancestors]
    return StaticMap(box, _patches(release, codes, shapes.paths, scale), scale, own, tracks, outline)


def _surroundings(release: ReleaseView, x: float, y: float, radius: float) -> StaticMap:
    """The map around a point, zoomed in until it is light enough for a page, on a colour scale of its own."""
    sketches = release.shapes.sketches
    while True:
        box, codes = release.shapes.around(x, y, radius)
        paths = [sketches[release.shapes.position[code]] for code in codes]
        weight = sum(len(path) + 200 for path in paths)
        if weight <= MOST_BYTES_AROUND or radius < 1:
            break
        radius *= 0.85
    prices = [release.latest(area).price_yen for area in release.areas(codes)]
    scale = local_scale(min(prices), max(prices)) if prices else release.scale
    return StaticMap(box, _patches(release, codes, sketches, scale), scale, *release.network.within(box))


@lru_cache(maxsize=1)
def station_map(release: ReleaseView, station: Place) -> StaticMap:
    point = release.network.point(station)
    return replace(_surroundings(release, *point, 900 / UNIT_M), point=point)


def line_map(release: ReleaseView, line: Place) -> tuple[Box, list[Point], str]:
    """The frame of the market's map, and the line's stations and track on it."""
    network = release.network
    return release.frame, list(map(network.point, network.stops(line))), track_path(network.track(line))


@lru_cache(maxsize=1)
def area_map(release: ReleaseView, area: Place) -> StaticMap:
    """An area, outlined, among its surroundings."""
    shapes = release.shapes
    position = shapes.position[area.code]
    left, top, right, bottom = shapes.bounds[position].tolist()
    radius = max(0.9 * (bottom - top), 0.7 * (right - left), 600 / UNIT_M)
    around = _surroundings(release, (left + right) / 2, (top + bottom) / 2, radius)
    return replace(around, outline=shapes.sketches[position])
