"""Lays out the maps that are drawn at build time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from publishing.places import Place
from publishing.release import ReleaseView
from publishing.scales import DARK, ColourScale, local_scale, price_scale
from publishing.shapes import UNIT_M, Box, svg_path

# Of paths and links, in the map on an area's page.
MOST_BYTES_AROUND = 19_000


@dataclass(frozen=True)
class Patch:
    """An area on a map. It has no place or colour if it has no figures."""

    path: str
    place: Place | None
    colour: str | None
    weak: bool
    centre: list[int]
    width: int


@dataclass(frozen=True)
class StaticMap:
    box: Box
    patches: list[Patch]
    scale: ColourScale
    outline: str = ""
    point: tuple[int, int] | None = None

    @property
    def letter_size(self) -> float:
        return round(self.box[2] / 36, 1)

    def labels(self, name: Callable[[Place], str]) -> list[tuple[int, int, str, bool]]:
        """Position, text and whether the ground is dark, for each name that has room. The middle goes first."""
        (left, top, width, height), size = self.box, self.letter_size
        labels: list[tuple[int, int, str, bool]] = []
        taken = [(*self.point, 0.0)] if self.point else []
        middle = (left + width / 2, top + height / 2)
        for patch in sorted(self.patches, key=lambda patch: math.dist(patch.centre, middle)):
            text, (x, y) = name(patch.place).removesuffix("-chōme") if patch.place else "", patch.centre
            half = size * sum(0.28 if letter < "\u3000" else 0.5 for letter in text)
            inside = left + half < x < left + width - half and top + size < y < top + height - size
            crowded = any(abs(x - at_x) < half + radius and abs(y - at_y) < 1.4 * size for at_x, at_y, radius in taken)
            if text and inside and not crowded and half < 0.5 * patch.width:
                taken.append((x, y, half))
                labels.append((x, y, text, patch.colour in DARK and not patch.weak))
        return labels


def _patches(release: ReleaseView, codes: Sequence[str], paths: Sequence[str], scale: ColourScale) -> list[Patch]:
    patches = []
    for code in codes:
        place = release.places.get(("area", code))
        colour = scale.colour(release.latest(place).price_yen) if place else None
        at = release.shapes.position[code]
        left, _, right, _ = release.shapes.bounds[at].tolist()
        centre = release.shapes.centres[at].tolist()
        patches.append(Patch(paths[at], place, colour, code in release.weak_areas, centre, right - left))
    return patches


def group_map(release: ReleaseView, group: Place) -> StaticMap:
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


def _surroundings(release: ReleaseView, x: float, y: float, radius: float) -> tuple[Box, list[Patch], ColourScale]:
    """Comes closer until everything in view fits on the page. The market's scale would give it all one colour."""
    sketches = release.shapes.sketches
    while True:
        box, codes = release.shapes.around(x, y, radius)
        paths = [sketches[release.shapes.position[code]] for code in codes]
        weight = sum(
            len(path) * (1 + (code in release.weak_areas)) + 200 for code, path in zip(codes, paths, strict=True)
        )
        if weight <= MOST_BYTES_AROUND or radius < 1:
            break
        radius *= 0.85
    prices = [release.latest(area).price_yen for area in release.areas(codes)]
    scale = local_scale(min(prices), max(prices)) if prices else release.scale
    return box, _patches(release, codes, sketches, scale), scale


def station_map(release: ReleaseView, station: Place) -> StaticMap:
    point = release.network.point(station)
    return StaticMap(*_surroundings(release, *point, 900 / UNIT_M), point=point)


def line_map(release: ReleaseView, line: Place) -> tuple[Box, list[tuple[int, int]]]:
    """The frame of the market's map, and the line's stations on it."""
    box = release.shapes.frame([code for level, code in release.places if level == "area"])
    return box, [release.network.point(station) for station in release.network.stops(line)]


@lru_cache(maxsize=1)  # Each language asks in turn.
def area_map(release: ReleaseView, area: Place) -> StaticMap:
    """An area, outlined, among its surroundings."""
    shapes = release.shapes
    position = shapes.position[area.code]
    left, top, right, bottom = shapes.bounds[position].tolist()
    radius = max(0.9 * (bottom - top), 0.7 * (right - left), 600 / UNIT_M)
    around = _surroundings(release, (left + right) / 2, (top + bottom) / 2, radius)
    return StaticMap(*around, outline=shapes.sketches[position])
