"""Finds an area's neighbours in other markets.

They are linked by name and without figures. Each market prices a standard home of its own, so the figures would not
compare; and a market's pages then need no rebuilding when the one next door has a new release.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pyarrow.parquet
import shapely

from publishing.errors import ReleaseError
from publishing.files.cache import fingerprint
from publishing.releases.manifest import Manifest
from publishing.releases.places import Place, name_places
from publishing.releases.tables import read_table

# About 50 m. Prefectures are surveyed and simplified apart, so their borders do not quite meet.
_GAP_DEGREES = 0.0005


@dataclass(frozen=True)
class Footprint:
    """The land that the newest release of one index covers."""

    manifest: Manifest

    @cached_property
    def extent(self) -> tuple[str, shapely.Polygon]:
        """The hash of its boundaries, and a box around them."""
        path = self.manifest.folder / "areas.parquet"
        try:
            geo = json.loads(pyarrow.parquet.read_schema(path).metadata[b"geo"])
            bounds = geo["columns"][geo["primary_column"]]["bbox"]
            return fingerprint(path.read_bytes()), shapely.box(*bounds).buffer(_GAP_DEGREES).envelope
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise ReleaseError(f"{path}: cannot be read as a release's boundaries ({error}).") from error

    def areas_in(self, box: shapely.Polygon) -> gpd.GeoDataFrame:
        """Its areas that have pages and may touch a box."""
        areas = gpd.read_parquet(self.manifest.folder / "areas.parquet")
        summary = read_table(self.manifest.folder / "summary.parquet", columns=["level", "code"])
        paged = areas["area_code"].isin(summary.loc[summary["level"] == "area", "code"])
        return areas[paged & areas.envelope.intersects(box)]


def adjacent_footprints(own: Footprint, markets: Sequence[Sequence[Footprint]]) -> list[Footprint]:
    """For each other market that may touch this index's, the footprint of its most similar index."""

    def unlikeness(other: Footprint) -> tuple[bool, bool]:
        return other.manifest.property_type != own.manifest.property_type, other.manifest.kind != own.manifest.kind

    others = (market for market in markets if market[0].manifest.market_code != own.manifest.market_code)
    likest = (min(market, key=unlikeness) for market in others)
    return [other for other in likest if other.extent[1].intersects(own.extent[1])]


def neighbours_across_borders(
    areas: gpd.GeoDataFrame, others: Sequence[Footprint]
) -> dict[str, list[tuple[Place, str]]]:
    """By an area's code, its neighbours over the border, each with the index whose page to link to."""
    found, codes = defaultdict(list), areas["area_code"].to_numpy()
    for other in others:
        theirs = other.areas_in(shapely.box(*areas.total_bounds).buffer(_GAP_DEGREES))
        there, here = areas.sindex.query(theirs.geometry, "dwithin", distance=_GAP_DEGREES, sort=True)
        places = name_places(theirs.iloc[np.unique(there)], other.manifest.market_code, other.manifest.market_name)
        for code, neighbour in zip(codes[here], theirs["area_code"].to_numpy()[there], strict=True):
            found[code].append((places["area", neighbour], other.manifest.index_name))
    return dict(found)
