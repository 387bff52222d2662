"""Lays out the maps that are drawn at build time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from publishing.places import Place
from publishing.release import Release
from publishing.scales import Scale, price_scale
from publishing.shapes import UNIT_M, Box, svg_path

_MOST_AREAS_AROUND = 48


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


def area_map(release: Release, area: Place) -> StaticMap:
    """An area, outlined, among its surroundings."""
    shapes = release.shapes
    position = shapes.position[area.code]
    left, top, right, bottom = shapes.bounds[position].tolist()
    reach = max(0.9 * (bottom - top), 0.7 * (right - left), 450 / UNIT_M)
    box, codes = shapes.around((left + right) / 2, (top + bottom) / 2, reach, _MOST_AREAS_AROUND)
    patches = _patches(release, list(dict.fromkeys([area.code, *codes])), shapes.sketches, release.scale)
    return StaticMap(box, patches, release.scale, outline=shapes.sketches[position])
