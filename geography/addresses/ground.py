"""The land that the loaded areas cover."""

from collections.abc import Sequence
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import Delaunay, QhullError

from geography.addresses.placement import CensusArea
from geography.metres import METRES_PER_DEGREE

GAP_DEGREES = 30 / METRES_PER_DEGREE
"""Shapes that were simplified one by one lie up to this far apart."""

# Further than this from any area's centre, there may well be a bay or a lake.
_BUILT_UP_M = 500


class Ground:
    """The areas' shapes with a spatial index. `shapes` and `households` are in the order of the areas."""

    def __init__(self, areas: gpd.GeoDataFrame) -> None:
        self.shapes = areas.geometry.to_numpy()
        self._areas = areas

    @cached_property
    def households(self) -> np.ndarray:
        return pd.DataFrame(self._areas).reindex(columns=["households"]).astype(float).fillna(0).to_numpy()[:, 0]

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    @cached_property
    def _centres(self) -> np.ndarray:
        return np.column_stack([self._areas["lon"], self._areas["lat"]])

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {code: position for position, code in enumerate(self._areas["area_code"].tolist())}

    def positions(self, areas: Sequence[CensusArea]) -> np.ndarray:
        return np.array([self._positions[area.area_code] for area in areas])

    def gaps(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Triples of close areas in and around these, as (n, 3) positions, and whether the land amid each is bare."""
        around = np.unique(self.tree.query(self.shapes[positions])[1])
        centres = self._centres[around]
        metres = centres * [np.cos(np.radians(centres[0, 1])), 1] * METRES_PER_DEGREE
        try:
            triples = Delaunay(metres - metres[0]).simplices
        except QhullError:
            return np.empty((0, 3), int), np.empty(0, bool)
        corners = metres[triples]
        triples = triples[
            np.linalg.norm(corners - corners.mean(axis=1, keepdims=True), axis=2).min(axis=1) < _BUILT_UP_M
        ]
        middles = shapely.points(centres[triples].mean(axis=1))
        is_bare = np.ones(len(triples), bool)
        is_bare[self.tree.query(middles, "intersects")[0]] = False
        outside = np.flatnonzero(is_bare)
        is_bare[outside[self.tree.query(middles[outside], "dwithin", GAP_DEGREES)[0]]] = False
        return around[triples], is_bare
