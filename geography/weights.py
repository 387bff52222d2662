"""Which areas are neighbours: a symmetric, connected graph and its row-standardised weights.

w_ij = 1 / n_i where j is one of the n_i neighbours of i, and 0 elsewhere.
"""

from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geography.errors import GeographyError
from geography.metres import in_metres

Rule = Literal["queen", "rook", "knn", "distance"]
Shapes = NDArray[np.object_]
Pairs = NDArray[np.intp]
"""(n, 2) positions of areas."""

MAX_LINKS = 5_000_000
_LEAST_GAP_M = 0.001
_WIDEST_GAP_M = 30.0
_GAP_SAMPLE = 2_000


@dataclass(frozen=True)
class Weights:
    """`links` has `focal`, `neighbor` and `weight`, with each pair in both directions, sorted.

    `bridges` has `focal`, `neighbor` and `distance_m` for the links that were added to join disconnected groups.
    `group_sizes` counts the areas of each group before that, largest first. `gap_m` is the gap that contiguity allowed.
    """

    links: pd.DataFrame
    bridges: pd.DataFrame
    group_sizes: tuple[int, ...]
    gap_m: float | None


def build_weights(
    shapes: gpd.GeoSeries,
    rule: Rule = "queen",
    *,
    gap_m: float | None = None,
    nearest: int = 6,
    distance_m: float | None = None,
) -> Weights:
    """Neighbours among polygons indexed by code. The order of the rows does not matter.

    `queen` needs a shared point and `rook` a shared edge, give or take `gap_m`, which is measured from the shapes
    unless given. `knn` links each centre to its `nearest` others, both ways.
    `distance` links centres within `distance_m`.
    """
    _require_usable(shapes)
    shapes = shapes.sort_index()
    plane = shapely.make_valid(in_metres(shapes), method="structure")
    tree = shapely.STRtree(plane)
    if rule in ("queen", "rook"):
        gap_m = _measure_gap(plane, tree) if gap_m is None else max(gap_m, _LEAST_GAP_M)
        pairs = _within(plane, tree, gap_m)
        pairs = pairs if rule == "queen" else pairs[_share_an_edge(plane, pairs, gap_m)]
    elif rule == "knn":
        gap_m, pairs = None, _nearest(plane, nearest)
    elif rule == "distance" and distance_m is not None:
        gap_m, pairs = None, _band(plane, distance_m)
    else:
        raise GeographyError(
            f'Weights are "queen", "rook", "knn", or "distance" with distance_m; "{rule}" will not do.'
        )

    sizes = np.bincount(_groups(len(plane), pairs))
    bridges = _bridges(plane, tree, pairs)
    codes = shapes.index.to_numpy()
    pairs = np.concatenate([pairs, bridges])
    focal, neighbor = np.unique(np.concatenate([pairs, pairs[:, ::-1]]), axis=0).T
    start, end = bridges.T
    lengths = shapely.distance(plane[start], plane[end]).astype(float).round(1)
    return Weights(
        pd.DataFrame({"focal": codes[focal], "neighbor": codes[neighbor], "weight": 1 / np.bincount(focal)[focal]}),
        pd.DataFrame({"focal": codes[start], "neighbor": codes[end], "distance_m": lengths}),
        tuple(sorted(sizes.tolist(), reverse=True)),
        gap_m,
    )


def to_gal(links: pd.DataFrame) -> str:
    """The neighbours in `Weights.links` as a GAL file, which GeoDa, PySAL and spdep read."""
    neighbours = links.groupby("focal")["neighbor"].agg(list)
    lines = [f"0 {len(neighbours)} areas area_code"]
    for code, others in neighbours.items():
        lines += [f"{code} {len(others)}", " ".join(map(str, others))]
    return "\n".join(lines) + "\n"


def _require_usable(shapes: gpd.GeoSeries) -> None:
    if shapes.empty:
        raise GeographyError("There are no areas to find neighbours among. Load boundaries first.")
    problems = {"more than one shape": shapes.index.duplicated(), "no shape": shapes.isna() | shapes.is_empty}
    for problem, found in problems.items():
        if found.any():
            raise GeographyError(f"These areas have {problem}: {', '.join(map(str, shapes.index[found][:10]))}.")


def _within(plane: Shapes, tree: shapely.STRtree, distance_m: float) -> Pairs:
    pairs = tree.query(plane, predicate="dwithin", distance=distance_m).T
    return pairs[pairs[:, 0] < pairs[:, 1]]


def _measure_gap(plane: Shapes, tree: shapely.STRtree) -> float:
    """How far apart true neighbours may have drifted.

    Simplifying shapes one by one opens gaps as wide as the overlaps that it makes, and overlaps can be measured.
    Shapes that were all shrunk show it in the distance to the nearest other.
    """
    sample = np.arange(0, len(plane), len(plane) // _GAP_SAMPLE + 1)
    position, other = tree.query(plane[sample], predicate="intersects")
    distinct = sample[position] != other
    if len(np.unique(position[distinct])) < len(sample) / 2:
        _, distances = tree.query_nearest(plane[sample], exclusive=True, return_distance=True, all_matches=False)
        gap = 1.5 * np.median(distances) if len(distances) else 0
    else:
        first, second = plane[sample[position[distinct]]], plane[other[distinct]]
        step = len(first) // _GAP_SAMPLE + 1
        overlaps = shapely.intersection(first[::step], second[::step])
        areas = shapely.area(overlaps)
        # A sliver is a thin triangle, whose height is four times its area over its perimeter.
        gap = np.quantile(4 * areas / np.where(areas > 0, shapely.length(overlaps), 1), 0.9)
    return float(np.clip(round(gap, 3), _LEAST_GAP_M, _WIDEST_GAP_M))


def _share_an_edge(plane: Shapes, pairs: Pairs, gap_m: float) -> NDArray[np.bool_]:
    """Whether each pair shares more than a corner, where about twice the gap of one outline is near the other."""
    outlines, margins = shapely.boundary(plane), shapely.buffer(plane, gap_m, quad_segs=2)
    first, second = pairs.T
    shared = np.minimum(
        shapely.length(shapely.intersection(outlines[first], margins[second])),
        shapely.length(shapely.intersection(outlines[second], margins[first])),
    )
    return shared > max(4 * gap_m, 0.1)


def _centres(plane: Shapes) -> NDArray[np.float64]:
    return shapely.get_coordinates(shapely.centroid(plane))


def _nearest(plane: Shapes, count: int) -> Pairs:
    if count < 1:
        raise GeographyError(f"The number of nearest areas must be at least 1, not {count}.")
    centres = _centres(plane)
    _, found = KDTree(centres).query(centres, k=range(1, min(count + 1, len(plane)) + 1))
    pairs = np.column_stack([np.repeat(np.arange(len(plane)), found.shape[1]), found.ravel()])
    return pairs[pairs[:, 0] != pairs[:, 1]]


def _band(plane: Shapes, distance_m: float) -> Pairs:
    tree = KDTree(_centres(plane))
    if (links := tree.count_neighbors(tree, distance_m) - len(plane)) > MAX_LINKS:
        raise GeographyError(
            f"A band of {distance_m:,.0f} m gives {links:,} links, and the limit is {MAX_LINKS:,}. Narrow the band."
        )
    return tree.query_pairs(distance_m, output_type="ndarray")


def _groups(count: int, pairs: Pairs) -> NDArray[np.int32]:
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def _bridges(plane: Shapes, tree: shapely.STRtree, pairs: Pairs) -> Pairs:
    """Join each group but the largest to its nearest outside area, until one is left (Borůvka's algorithm)."""
    bridges = np.empty((0, 2), np.intp)
    while (groups := _groups(len(plane), np.concatenate([pairs, bridges]))).any():
        largest = np.bincount(groups).argmax()
        found = [_nearest_outside(plane, tree, groups == group) for group in np.unique(groups) if group != largest]
        bridges = np.unique(np.concatenate([bridges, np.sort(found, axis=1)]), axis=0)
    return bridges


def _nearest_outside(plane: Shapes, tree: shapely.STRtree, inside: NDArray[np.bool_]) -> tuple[int, int]:
    members, radius_m = np.flatnonzero(inside), 50.0
    while True:
        position, other = tree.query(plane[members], predicate="dwithin", distance=radius_m)
        member, other = members[position][~inside[other]], other[~inside[other]]
        if len(member):
            best = np.lexsort((other, member, shapely.distance(plane[member], plane[other]).round(3)))[0]
            return member[best], other[best]
        radius_m *= 2
