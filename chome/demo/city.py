"""A fictional port city: a bay, a river, wards, towns, chōme and three railways. Lengths are in kilometres."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import shapely.ops
from scipy.cluster.vq import kmeans2
from scipy.interpolate import make_interp_spline
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

PREFECTURE_CODE, PREFECTURE, CITY = "99", "架空県", "汐見市"
CENTRE = np.array([0.6, -0.4])

# In the open sea, so that no map can mistake it for a real place.
_ORIGIN, _KM_PER_DEGREE = np.array([137.6, 34.0]), np.array([92.4, 110.9])
_SHORE = [
    *((-5.6, -2.4), (-4.4, -3.3), (-3.2, -2.9), (-2.2, -1.9), (-0.8, -1.5), (0.6, -1.4), (1.9, -1.7), (2.7, -2.7)),
    *((3.0, -4.0), (3.9, -4.6), (4.7, -3.6), (4.9, -1.9), (5.6, -0.4), (5.1, 1.3), (4.0, 2.1), (3.4, 3.6), (1.7, 4.1)),
    *((0.3, 3.6), (-1.2, 4.3), (-2.9, 3.8), (-3.6, 2.4), (-5.0, 1.5), (-5.2, -0.2), (-5.6, -2.4)),
]
_RIVER = [(-2.4, 4.8), (-1.7, 3.1), (-0.7, 2.2), (-1.3, 1.0), (-1.4, 0.1), (-0.7, -0.8), (-0.9, -2.2)]
_RAILWAYS = {
    "汐見本線": [(-4.8, -1.9), (-2.6, -1.0), tuple(CENTRE), (2.8, -0.5), (4.8, 0.4)],
    "丘陵線": [tuple(CENTRE), (0.3, 1.2), (-1.6, 2.0), (-2.8, 3.1)],
    "岬線": [(2.4, 3.2), (1.8, 1.3), tuple(CENTRE), (2.8, -1.6), (3.9, -3.6)],
}
_WARDS = {"港区": (0.9, -0.4), "岬区": (4.0, -1.6), "山手区": (1.4, 2.8), "川西区": (-3.2, 0.2)}
_TOWNS = """
    本町 栄町 港町 若松 桜木 弥生 住吉 白浜 高砂 千鳥 青葉 曙 春日 常盤 末広 松風 梅園
    朝日 柳原 舟入 錦 宝来 鶴見 亀井 藤沢 菊水 楠 清水 泉 緑 霞 葵 東雲 夕凪
    月見 星川 花園 若草 紅葉 鈴蘭 高見 平尾 大原 小島 長浜 宮前 森下 野中 石田 竹林
"""
_NUMERALS = "一二三四五六"
_AREAS_PER_TOWN, _MOST_CHOME = 3.6, 6


@dataclass(frozen=True)
class City:
    """`areas` has e-Stat's columns, with `x`, `y` and `address`. `stations` has the station columns, `x` and `y`."""

    areas: gpd.GeoDataFrame
    stations: pd.DataFrame


def build_city(rng: np.random.Generator, areas: int = 150) -> City:
    """A city of between 20 and 170 areas. The outline is always the same, so fewer areas are larger."""
    river = _curve(_RIVER)
    land = shapely.Polygon(_curve(_SHORE, closed=True))
    banks = list(shapely.ops.split(land, shapely.LineString(river)).geoms)
    parts = [_divide(bank, max(3, round(areas * bank.area / land.area)), rng) for bank in banks]
    table = pd.concat([part.assign(town=part["town"] + 100 * n) for n, part in enumerate(parts)], ignore_index=True)

    # The river widens towards the bay. Upstream it is only a border, which keeps the two banks neighbours.
    widths = np.linspace(-0.04, 0.11, len(river))
    water = shapely.union_all(shapely.buffer(shapely.points(river), widths)[widths > 0.02]).simplify(0.01)
    shapes = shapely.difference(_roughen(table["shape"].to_numpy()), shapely.transform(water, _bend))
    table[["x", "y"]] = shapely.get_coordinates(shapely.centroid(shapes))
    named = _name(table.drop(columns="shape"), rng)
    geometry = shapely.set_precision(shapely.transform(shapes, to_degrees), 1e-6)
    frame = gpd.GeoDataFrame(named, geometry=geometry[named.index], crs=4326).reset_index(drop=True)
    return City(frame, _lay_railways(frame))


def to_degrees(points: np.ndarray) -> np.ndarray:
    return _ORIGIN + points / _KM_PER_DEGREE


def _curve(points: list[tuple[float, float]], closed: bool = False) -> np.ndarray:
    along = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
    spline = make_interp_spline(along, points, k=3, bc_type="periodic" if closed else "natural")
    return np.asarray(spline(np.linspace(0, along[-1], 240)))


def _divide(bank: shapely.Polygon, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Cells of about equal population, so small downtown and large in the hills, and the town that each is in."""
    spots = CENTRE + rng.normal(size=(40_000, 2)) * rng.choice([0.9, 2.0, 4.0], (40_000, 1))
    spots = spots[shapely.contains_xy(bank, *spots.T)][: 40 * count]
    seeds = kmeans2(spots, count, iter=4, minit="++", rng=rng)[0]
    cells = shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=bank.buffer(5), ordered=True)
    centres = kmeans2(seeds, max(1, round(count / _AREAS_PER_TOWN)), minit="++", rng=rng)[0]
    towns = linear_sum_assignment(cdist(seeds, centres.repeat(_MOST_CHOME, axis=0), "sqeuclidean"))[1] // _MOST_CHOME
    return pd.DataFrame({"shape": shapely.intersection(shapely.get_parts(cells), bank), "town": towns})


def _bend(points: np.ndarray) -> np.ndarray:
    x, y = points.T
    east = 0.07 * np.sin(3.1 * y + 1.3 * x) + 0.025 * np.sin(9.7 * y - 4.1 * x) + 0.008 * np.sin(23 * y + 11 * x)
    north = 0.07 * np.sin(2.7 * x - 1.7 * y) + 0.025 * np.sin(8.9 * x + 3.7 * y) + 0.008 * np.sin(21 * x - 13 * y)
    return points + np.column_stack([east, north])


def _roughen(cells: np.ndarray) -> np.ndarray:
    """Bend each border once for both its sides, so that neighbours still meet exactly."""
    borders = shapely.line_merge(shapely.union_all(shapely.boundary(cells), grid_size=1e-5))
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.segmentize(borders, 0.08))))
    owner = shapely.distance(shapely.point_on_surface(faces)[:, None], cells).argmin(axis=1)
    bent = shapely.make_valid(shapely.transform(faces, _bend), method="structure", keep_collapsed=False)
    return np.array([shapely.union_all(bent[owner == cell]) for cell in range(len(cells))])


def _name(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Towns are named, and chōme numbered, outwards from the centre."""
    table["centre_km"] = np.hypot(*(table[["x", "y"]].to_numpy() - CENTRE).T)
    towns = table.groupby("town")[["x", "y", "centre_km"]].mean().sort_values("centre_km")
    to_ward = cdist(towns[["x", "y"]], list(_WARDS.values()))
    west_bank = towns.index // 100 == towns["x"].idxmin() // 100
    towns["ward"] = np.where(west_bank, len(_WARDS) - 1, to_ward[:, :-1].argmin(axis=1))
    towns["number"] = np.arange(len(towns))
    table = table.join(towns[["ward", "number"]], on="town").sort_values(["ward", "number", "centre_km"])
    chome = table.groupby("town").cumcount()
    town = table["number"].map(_TOWNS.split().__getitem__)
    ward = CITY + table["ward"].map(list(_WARDS).__getitem__)
    households = (rng.lognormal(6.9, 0.35, len(table)) * np.exp(-0.1 * table["centre_km"])).astype(int)
    codes = zip(table["ward"], table["number"], chome, strict=True)
    columns = {
        "KEY_CODE": [f"{PREFECTURE_CODE}{101 + w}{10 * (n + 1):04}{c + 1:02}" for w, n, c in codes],
        "PREF_NAME": PREFECTURE,
        "CITY_NAME": ward,
        "S_NAME": town + chome.map(_NUMERALS.__getitem__) + "丁目",
        "SETAI": households,
        "JINKO": (households * 2.2).astype(int),
        "address": PREFECTURE + ward + town + chome.map("１２３４５６".__getitem__),
    }
    return pd.DataFrame(columns).join(table[["x", "y"]])


def _lay_railways(areas: gpd.GeoDataFrame) -> pd.DataFrame:
    """A station about every 1.3 km, named after the town that it stands in. The lines meet at the central one."""
    stops: list[dict] = []
    places = {"汐見": CENTRE}
    for line, course in _RAILWAYS.items():
        track = shapely.LineString(_curve(course))
        at_centre = track.project(shapely.Point(CENTRE))
        along = np.arange(at_centre % 1.3, track.length, 1.3)
        points = _bend(shapely.get_coordinates(shapely.line_interpolate_point(track, along)))
        for position, (point, distance) in enumerate(zip(points, along, strict=True), start=1):
            name = "汐見"
            if abs(distance - at_centre) > 0.1:
                towns = areas["S_NAME"].str[:-3].iloc[cdist([point], areas[["x", "y"]])[0].argsort()]
                names = (side + town for town in towns for side in ("", "新", "東", "西", "南", "北", "上"))
                name = next(name for name in names if name not in places)
            x, y = places.setdefault(name, point)
            station_id = f"demo{list(places).index(name):03}"
            stops.append(
                {"line": line, "position": position, "station_id": station_id, "station": name, "x": x, "y": y}
            )
    stations = pd.DataFrame(stops)
    stations[["lon", "lat"]] = to_degrees(stations[["x", "y"]].to_numpy()).round(6)
    return stations
