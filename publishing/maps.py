"""Lays out the maps that are drawn at build time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from publishing.places import Place
from publishing.release import Release
from publishing.scales import Scale, price_scale
from publishing.shapes import UNIT_M, Box, svg_path

# Of paths and links, in the map on an area's page.
_MOST_BYTES_AROUND = 17_000


@dataclass(frozen=True)
class Patch:
    """An area on a map. It has no place or colour if it has no figures."""

    path: str
    place: Place | None
    colour: str | None
    weak: bool


@dataclass(frozen=True)
class StaticMap:
    box: Box
    patches: list[Patch]
    scale: Scale
    outline: str = ""
    point: tuple[int, int] | None = None


def _patches(release: Release, codes: Sequence[str], paths: Sequence[str], scale: Scale) -> list[Patch]:
    patches = []
    for code in codes:
        place = release.places.get(("area", code))
        colour = scale.colour(release.latest(place).price_yen) if place else None
        patches.append(Patch(paths[release.shapes.position[code]], place, colour, code in release.weak_areas))
    return patches


def group_map(release: Release, group: Place) -> StaticMap:
    """A municipality on a scale of its own, or the whole market."""
    shapes = release.shapes
    codes = [code for (level, code), area in release.all_places.items() if level == "area" and group in area.ancestors]
    published = release.areas(codes)
    if group.level == "market":
        scale, outline = release.scale, "".join(map(svg_path, shapes.municipalities.values()))
    else:
        scale, outline = price_scale(np.array([release.latest(area).price_yen for area in published])), ""
    box = shapes.frame([area.code for area in published])
    return StaticMap(box, _patches(release, codes, shapes.paths, scale), scale, outline)


def _surroundings(release: Release, x: float, y: float, reach: float) -> tuple[Box, list[Patch]]:
    """Comes closer until everything in view fits on the page."""
    while True:
        box, codes = release.shapes.around(x, y, reach)
        patches = _patches(release, codes, release.shapes.sketches, release.scale)
        weight = sum(len(patch.path) * (1 + patch.weak) + 160 for patch in patches)
        if weight <= _MOST_BYTES_AROUND or reach < 1:
            return box, patches
        reach *= 0.85


def station_map(release: Release, station: Place) -> StaticMap:
    point = release.network.point(station)
    return StaticMap(*_surroundings(release, *point, 800 / UNIT_M), release.scale, point=point)


def line_map(release: Release, line: Place) -> tuple[Box, list[tuple[int, int]]]:
    """The frame of the market's map, and the line's stations on it."""
    box = release.shapes.frame([code for level, code in release.places if level == "area"])
    return box, [release.network.point(station) for station in release.network.stops(line)]


def area_map(release: Release, area: Place) -> StaticMap:
    """An area, outlined, among its surroundings."""
    shapes = release.shapes
    position = shapes.position[area.code]
    left, top, right, bottom = shapes.bounds[position].tolist()
    reach = max(0.9 * (bottom - top), 0.7 * (right - left), 450 / UNIT_M)
    box, patches = _surroundings(release, (left + right) / 2, (top + bottom) / 2, reach)
    return StaticMap(box, patches, release.scale, outline=shapes.sketches[position])
