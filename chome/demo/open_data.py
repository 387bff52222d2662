"""The files that a real market would download: boundaries, stations and official land prices."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from chome.demo.city import City, to_degrees
from chome.demo.market import LAST_MONTH, log_level, log_path

_YEARS = np.arange(LAST_MONTH.year - 4, LAST_MONTH.year + 1)


def write_open_data(folder: Path, city: City, rng: np.random.Generator) -> list[Path]:
    paths = [folder / name for name in ("boundaries.geojson", "stations.csv", "land_prices_L01.csv")]
    city.areas.drop(columns=["x", "y", "address"]).to_file(paths[0], coordinate_precision=6)
    city.stations.drop(columns=["x", "y"]).to_csv(paths[1], index=False)
    _land_prices(city, rng).to_csv(paths[2], index=False)
    return paths


def _land_prices(city: City, rng: np.random.Generator) -> pd.DataFrame:
    """A point in every other area, appraised each January. Land swings more than the houses on it."""
    areas = city.areas.iloc[::2]
    spots, count = areas[["x", "y"]].to_numpy(), len(areas)
    to_station = cdist(spots, city.stations[["x", "y"]])
    station_m, road_m = (1200 * to_station.min(axis=1)).round(-1), rng.choice([4.0, 4.5, 5.0, 6.0, 8.0], count)
    level = (
        12 + 1.4 * log_level(spots) - 0.12 * station_m / 1000 + 0.1 * np.log(road_m / 5) + rng.normal(0, 0.04, count)
    )
    path = 1.2 * log_path(spots, _YEARS - LAST_MONTH.year + 2.0)
    prices = np.exp(level[:, None] + path + rng.normal(0, 0.004, path.shape)).round(-2).astype(int)
    lon, lat = to_degrees(spots).round(6).T
    columns = {
        **{"経度": lon, "緯度": lat, "用途": "住宅地"},
        **{"所在並びに地番": areas["address"] + "丁目1番", "地積": rng.integers(100, 260, count)},
        **{"駅名": city.stations["station"].to_numpy()[to_station.argmin(axis=1)], "駅距離": station_m},
        **{"前面道路の幅員": road_m, "容積率": np.where(station_m < 700, 200, 100)},
    }
    return pd.DataFrame(columns | {f"価格{year}": prices[:, n] for n, year in enumerate(_YEARS)})
