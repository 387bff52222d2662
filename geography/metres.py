"""Longitude and latitude as metres."""

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_M = 6_371_008.8
METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180


def in_metres(shapes: gpd.GeoSeries) -> NDArray[np.object_]:
    """The shapes on a plane true at their median latitude. Projected shapes are taken to be in metres already.

    The map is linear, so a corner that lies on a neighbour's edge stays on it.
    """
    if shapes.crs is None or not shapes.crs.is_geographic:
        return shapes.to_numpy()
    latitude = np.radians(np.median(shapes.bounds["miny"]))
    scale = METRES_PER_DEGREE * np.array([np.cos(latitude), 1])
    return shapely.transform(shapes.to_numpy(), lambda coordinates: coordinates * scale)


def on_sphere(lon: ArrayLike, lat: ArrayLike) -> NDArray[np.float64]:
    """(n, 3) positions in metres. Within a prefecture, the straight line between two is their distance."""
    east, north = np.radians(np.asarray(lon, float)), np.radians(np.asarray(lat, float))
    return EARTH_RADIUS_M * np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)
