"""Turns boundaries into short SVG paths on a flat grid, for both the pages and the browser's map."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from io import BytesIO
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from publishing.errors import ReleaseError

UNIT_M = 2
_UNITS_A_DEGREE = 111_200 / UNIT_M
_FINEST_M = 12
_FRAME_MARGIN = 0.03
# Budgets that keep the front page and an area's page light however intricate the coast is.
_MARKET_VERTICES = 250_000
_SKETCH_VERTICES = 50

Box = tuple[int, int, int, int]
"""Left, top, width and height, as in an SVG viewBox."""


def svg_paths(shapes: Sequence[shapely.Geometry] | np.ndarray) -> list[str]:
    parts, shape_of_part = shapely.get_parts(shapes, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    points = shapely.get_coordinates(rings).round().astype(int)
    steps, ends = np.diff(points, axis=0), np.cumsum(shapely.get_num_coordinates(rings)).tolist()
    moves, paths = steps.any(axis=1), [""] * len(shapes)
    for shape, start, end in zip(shape_of_part[part_of_ring].tolist(), [0, *ends], ends, strict=False):
        # The last point of a ring repeats its first.
        if len(own := steps[start : end - 2][moves[start : end - 2]]) >= 2:
            paths[shape] += f"M{points[start, 0]} {points[start, 1]}l{' '.join(map(str, own.ravel().tolist()))}z"
    return [path.replace(" -", "-") for path in paths]


def svg_path(shape: shapely.Geometry) -> str:
    return svg_paths([shape])[0]


def _polygonal(shape: shapely.Geometry) -> shapely.Geometry:
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _simplify_together(shapes: np.ndarray) -> np.ndarray:
    """Simplify all shapes as one coverage, so that neighbours keep a common border."""
    tolerance = _FINEST_M / UNIT_M
    for _ in range(6):
        simple = shapely.coverage_simplify(shapes, tolerance)
        if shapely.get_num_coordinates(simple).sum() <= _MARKET_VERTICES:
            break
        tolerance *= 2
    return simple


def _sketch(shapes: np.ndarray) -> np.ndarray:
    tolerance, sketches = np.sqrt(shapely.area(shapes)) / 200 + 1, shapes.copy()
    while (intricate := shapely.get_num_coordinates(sketches) > _SKETCH_VERTICES).any():
        sketches[intricate] = shapely.simplify(shapes[intricate], tolerance[intricate], preserve_topology=False)
        tolerance *= 1.5
    return np.where(shapely.is_empty(sketches), shapely.envelope(shapes), sketches)


class Shapes:
    """One market's areas. x runs east and y south, in units of UNIT_M metres from the market's middle."""

    def __init__(self, areas: gpd.GeoDataFrame) -> None:
        self.areas = areas
        self.codes: list[str] = areas["area_code"].tolist()
        self.position = {code: position for position, code in enumerate(self.codes)}
        bounds = areas.geometry.bounds
        self.origin = np.array([bounds["minx"].median(), bounds["miny"].median()])
        self.stretch = np.array([np.cos(np.radians(self.origin[1])), -1]) * _UNITS_A_DEGREE
        flat = shapely.transform(areas.geometry.to_numpy(), self.project)
        self._shapes = _simplify_together(np.array([_polygonal(shape) for shape in flat]))
        self._tree = shapely.STRtree(self._shapes)
        self.paths = svg_paths(self._shapes)
        self.centres = shapely.get_coordinates(shapely.point_on_surface(self._shapes)).round().astype(int)
        self.bounds = shapely.bounds(self._shapes).round().astype(int)

    def project(self, lon_lat: np.ndarray) -> np.ndarray:
        return (lon_lat - self.origin) * self.stretch

    def unproject(self, points: np.ndarray) -> np.ndarray:
        return points / self.stretch + self.origin

    @cached_property
    def in_degrees(self) -> np.ndarray:
        """The simplified shapes in longitude and latitude, wound as GeoJSON asks."""
        shapes = shapely.transform(self._shapes, lambda points: self.unproject(points).round(6))
        return shapely.orient_polygons(shapes)

    @cached_property
    def sketches(self) -> list[str]:
        """Paths with few enough points that an area's page can carry dozens."""
        return svg_paths(_sketch(self._shapes))

    @cached_property
    def municipalities(self) -> dict[str, shapely.Geometry]:
        """Each one's outline, with the slivers between its areas closed."""
        gap = 20 / UNIT_M
        outlines = {}
        for code, positions in self.areas.groupby("municipality_code").indices.items():
            grown = shapely.union_all(shapely.buffer(self._shapes[positions], gap, join_style="mitre", mitre_limit=2))
            outlines[code] = grown.buffer(-gap, join_style="mitre", mitre_limit=2).simplify(1)
        return outlines

    def frame(self, codes: Sequence[str]) -> Box:
        """A view of these areas. Remote islands are left out, or Tokyo would be a dot in the Pacific."""
        positions = np.array([self.position[code] for code in codes])
        distances = np.hypot(*(self.centres[positions] - np.median(self.centres[positions], axis=0)).T)
        near = self.bounds[positions[distances <= 2 * np.quantile(distances, 0.95) + 1]]
        corner, size = near[:, :2].min(axis=0), near[:, 2:].max(axis=0) - near[:, :2].min(axis=0)
        pad = int(_FRAME_MARGIN * size.max()) + 1
        return int(corner[0]) - pad, int(corner[1]) - pad, int(size[0]) + 2 * pad, int(size[1]) + 2 * pad

    def holding(self, x: float, y: float) -> str | None:
        """The code of the area that holds a point, allowing for the simplified borders."""
        found = self._tree.query_nearest(shapely.Point(x, y), max_distance=50 / UNIT_M)
        return self.codes[found.min()] if len(found) else None

    def around(self, x: float, y: float, radius: float) -> tuple[Box, list[str]]:
        """A 4:3 view centred on a point, and the codes of the areas in it."""
        left, top, width, height = (
            round(x - radius * 4 / 3),
            round(y - radius),
            round(radius * 8 / 3),
            round(radius * 2),
        )
        inside = self._tree.query(shapely.box(left, top, left + width, top + height), predicate="intersects")
        return (left, top, width, height), [self.codes[position] for position in sorted(inside)]


@lru_cache(maxsize=2)
def _parse(content: bytes) -> Shapes:
    return Shapes(gpd.read_parquet(BytesIO(content)))


def read_shapes(path: Path) -> Shapes:
    """A market's indexes nearly always hold the same boundaries, which are then prepared once."""
    try:
        return _parse(path.read_bytes())
    except (OSError, ValueError) as error:
        raise ReleaseError(f"{path}: cannot be read as a release's boundaries ({error}).") from error
