"""Contiguity beside libpysal's, on exact shapes and on shapes that were simplified one by one."""

import warnings
from collections.abc import Iterable

import geopandas as gpd
from libpysal.graph import Graph

from benchmarks._harness import DATA, measure, table
from geography import build_weights, read_boundaries

SIMPLIFIED_BY_DEGREES = 0.00005


def run() -> str:
    exact = read_boundaries(DATA / "boundaries" / "tokyo23.geojson").areas.set_index("area_code").geometry
    one, other = exact.index.to_numpy()[exact.sindex.query(exact, predicate="intersects")]
    touching = _pairs(zip(one, other, strict=True))
    rows = []
    for label, shapes in {"Exact": exact, "Simplified by 5 m": exact.simplify(SIMPLIFIED_BY_DEGREES)}.items():
        for name, build in {"chome": _ours, "libpysal": _libpysal}.items():
            with measure() as cost:
                graph = build(shapes)
            found = _pairs(graph.adjacency.index)
            rows.append(
                {
                    "Shapes": label,
                    "Queen contiguity by": name,
                    f"Missed of {len(touching):,} pairs": f"{len(touching - found):,}",
                    "Added": f"{len(found - touching):,}",
                    "Components": graph.n_components,
                    "CPU seconds": f"{cost.cpu_s:.1f}",
                }
            )
    return table(rows)


def _pairs(links: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
    return {(one, other) for one, other in links if one < other}


def _ours(shapes: gpd.GeoSeries) -> Graph:
    return Graph.from_adjacency(build_weights(shapes).links)


def _libpysal(shapes: gpd.GeoSeries) -> Graph:
    with warnings.catch_warnings(action="ignore"):
        return Graph.build_contiguity(shapes, rook=False)
