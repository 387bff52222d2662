"""A release's places under keys that are unique, and the share of each area that a region takes."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from chome.errors import InputError
from chome.index.inputs import read_market
from chome.index.outputs import SUMMARY
from chome.jobs import Job
from chome.market.outputs import AREAS
from chome.release_catalogue import Release
from estimation.index.market import LEVELS
from geography.metres import METRES_PER_DEGREE
from geography.spelling import name_key

Where: TypeAlias = str | Iterable[str] | shapely.Geometry | gpd.GeoSeries | gpd.GeoDataFrame | Mapping[str, Any] | None
"""A place's key, code or name; several of those; a polygon; or None for the whole market."""

_SLIVER = 1e-4
"""A smaller share of a region's households than this is only the rounding of a border."""

_MOST_NAMED = 8


def keys(level: Any, code: Any) -> Any:
    """`area:13112001007`. A town that is a single area has that area's code, so a code alone is no key."""
    return level + ":" + code


def circle(lon: float, lat: float, radius_m: float) -> shapely.Polygon:
    """The ground within a distance of a point, as a region.

    Args:
        lon, lat: The centre, in degrees.
        radius_m: The distance, in metres.

    Returns:
        A polygon in longitude and latitude.

    Example:
        chome.region_index(release, chome.circle(139.669, 35.607, radius_m=800))
    """
    if not (abs(lon) <= 180 and abs(lat) < 90):
        raise InputError(f"({lon}, {lat}) is no longitude and latitude. The longitude comes first: 139.7, 35.7.")
    if not 0 < radius_m < np.inf:
        raise InputError(f"radius_m must be a distance above zero, not {radius_m}.")
    degrees = radius_m / METRES_PER_DEGREE / np.array([np.cos(np.radians(lat)), 1])
    return shapely.transform(shapely.Point(0, 0).buffer(1, 64), lambda points: points * degrees + [lon, lat])


class Places:
    """Those of one release that have figures."""

    def __init__(self, release: Release) -> None:
        if not isinstance(release, Release):
            raise InputError(f"{release!r} is not a release. chome.find_release(home, index) finds one.")
        self.release, self.market = release, read_market(release.path, Job(release.index))

    @cached_property
    def table(self) -> pd.DataFrame:
        """By key. `row` is the place's among the market's."""
        market = self.market
        table = SUMMARY.read(self.release.path, ["level", "code", "name"]).astype(str)
        row = market.locate(table["level"], table["code"])
        first = market.areas.iloc[market.first_areas[row]].set_axis(table.index)
        above = table["level"].map(dict(pairwise(LEVELS)))
        codes = np.select([above == level for level in LEVELS], [first[f"{level}_code"] for level in LEVELS], "")
        return table.assign(
            municipality=first["municipality"].where(table["level"] != "market"),
            parent=keys(above, pd.Series(codes, dtype="str")),
            households=market.members[row] @ market.areas["households"].astype(float).fillna(0).to_numpy(),
            row=row,
        ).set_axis(pd.Index(keys(table["level"], table["code"]), name="place"))

    @cached_property
    def area_keys(self) -> pd.Index:
        """Of all the market's areas, in its order."""
        return pd.Index(keys("area", self.market.areas["area_code"]), name="place")

    def weights(self, where: Where) -> np.ndarray:
        """(J,): each area's share of the region's households."""
        if where is None:
            taken = np.ones(len(self.area_keys))
        elif isinstance(where, gpd.GeoSeries | gpd.GeoDataFrame | Mapping) or hasattr(where, "__geo_interface__"):
            taken = self._covered(_polygon(where))
        else:
            names = list(where) if isinstance(where, Iterable) and not isinstance(where, str) else [where]
            if isinstance(where, pd.DataFrame) or not names:
                raise InputError('A region needs a list of places, such as ["municipality:13112"], or a polygon.')
            taken = (self.market.members[[self._row(str(name)) for name in names]].sum(axis=0) > 0).astype(float)
        households = taken * self.market.households
        if not households.any():
            raise InputError("No household lives in that region, so it has no index. Choose a larger one.")
        return households / households.sum()

    def published(self, weights: np.ndarray) -> str | None:
        """The key of the place that is this very region. Of several, the widest, which has the most draws."""
        shares = self.market.shares[self.table["row"].to_numpy()]
        shared = np.add.reduceat(np.minimum(shares.data, weights[shares.indices]), shares.indptr[:-1])
        same = self.table[shared > 1 - _SLIVER]
        return max(same.index, key=lambda key: LEVELS.index(same.loc[key, "level"]), default=None)

    def key(self, name: str) -> str | None:
        """Of the place with this key, code or name. None for one that has no households."""
        row = self._row(name)
        return next(iter(self.table.index[self.table["row"] == row]), None)

    @cached_property
    def _every(self) -> pd.DataFrame:
        """The market's places, with or without households."""
        every = self.market.places.to_frame(index=False)
        first = self.market.areas.iloc[self.market.first_areas[: len(every)]].set_axis(every.index)
        columns = {"area": "area_name", "town": "town_name", "municipality": "municipality"}
        is_of = [every["level"] == level for level in columns]
        name = np.select(is_of, [first[column] for column in columns.values()], self.release.manifest["market_name"])
        full = (first["municipality"] + name).where(every["level"].isin(LEVELS[:2]), name)
        return every.assign(key=keys(every["level"], every["code"]), name=name, full=full)

    @cached_property
    def _by_code(self) -> dict[str, np.ndarray]:
        return self._every.groupby("code").indices | self._every.groupby("key").indices

    @cached_property
    def _by_name(self) -> dict[str, np.ndarray]:
        names = pd.concat([self._every["name"], self._every["full"]]).map(name_key)
        return {name: np.unique(at % len(self._every)) for name, at in names.groupby(names.to_numpy()).indices.items()}

    def _row(self, name: str) -> int:
        rows = self._by_code[name] if name in self._by_code else self._by_name.get(name_key(name), np.arange(0))
        if not len(rows):
            raise InputError(f"{self.release.index} has no place {name!r}. chome.read_places(release) lists them.")
        # An area and the town that is only that area are one place.
        distinct = {tuple(self.market.members[[row]].indices): row for row in rows[::-1]}
        if len(distinct) > 1:
            found = self._every.iloc[sorted(distinct.values())]
            named = ", ".join((found["key"] + " (" + found["full"] + ")")[:_MOST_NAMED])
            raise InputError(f"{name!r} stands for {len(found)} places. Give the key of one, such as {named}.")
        return int(rows[0])

    def _covered(self, polygon: shapely.Geometry) -> np.ndarray:
        """Each area's share of ground inside."""
        ground = gpd.read_parquet(AREAS.path(self.release.path), columns=["geometry"]).geometry
        near, shares = ground.sindex.query(polygon), np.zeros(len(ground))
        shapes = shapely.make_valid(ground.to_numpy()[near])
        shares[near] = shapely.area(shapely.intersection(shapes, polygon)) / shapely.area(shapes).clip(1e-30)
        if not shares.any():
            west, south, east, north = ground.total_bounds
            raise InputError(
                f"The polygon covers no area of {self.release.index}, which lies at longitude {west:.2f} to "
                f"{east:.2f} and latitude {south:.2f} to {north:.2f}. Give it in degrees, longitude first."
            )
        return shares


def _polygon(where: Any) -> shapely.Geometry:
    if isinstance(where, gpd.GeoSeries | gpd.GeoDataFrame):
        parts = list((where.to_crs(4326) if where.crs else where).geometry)
    else:
        outline = getattr(where, "__geo_interface__", where)
        try:
            parts = [shape(feature) for feature in outline.get("features", [outline])]
        except (AttributeError, KeyError, TypeError, ValueError, ShapelyError) as error:
            raise InputError(f"The region is not GeoJSON ({error}). Give a polygon, or a list of places.") from error
    polygon = shapely.union_all(shapely.make_valid(parts))
    if not polygon.area:
        raise InputError("The region has no extent. For the ground around a point, use chome.circle.")
    return polygon
