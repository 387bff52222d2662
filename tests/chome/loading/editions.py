"""Invented land-price points, written in the field order of each published edition."""

import json
import random
from dataclasses import dataclass, field

import pandas as pd

_OLD_KEY = "use number use number year price"
_BUILDING = "purpose _ structure true true true"
_ROAD = "shape 1.0 1.5 2 0 road_kind road_direction road_m _"
_RULES = "zoning 準防 planning _ _"
_ORDERS = {
    ("L01", 1983): f"{_OLD_KEY} 1 {'false ' * 9} code name address land {_BUILDING} station station_m zoning 60 200",
    ("L01", 2014): f"{_OLD_KEY} 1 {'false ' * 9} code name address land {_BUILDING} {_ROAD} _ _ _ _ around "
    "station station_m zoning 60 200 false bits",
    ("L01", 2018): f"{_OLD_KEY} 1 {'false ' * 13} code name address land {_BUILDING} {_ROAD} _ _ _ _ around "
    f"station station_m {_RULES} 60 200 false bits",
    ("L01", 2022): f"{_OLD_KEY} 2.5 1 {'false ' * 13} code name address short land purpose _ 001 structure true true "
    f"true {_ROAD} _ _ _ _ around station station_m zoning 準防 planning 0 _ _ 60 200 false false bits",
    ("L01", 2024): f"code use number code use number year price 2.5 1 {'false ' * 13} name address short land purpose "
    f"_ 001 structure true true true {_ROAD} _ _ _ around station 近接 station_m {_RULES} _ 60 200 false false bits",
    # Invented: a field more at the front, in the middle and at the end.
    ("L01", 2026): f"code use number code use number 9 year price 2.5 1 {'false ' * 14} name address short land "
    f"purpose _ 001 structure true true true {_ROAD} _ _ _ around station _ station_m {_RULES} _ 60 200 "
    "7 false false bits",
    ("L02", 2017): f"{_OLD_KEY} 1 {'false ' * 13} code name address land {_BUILDING} {_ROAD} _ _ around "
    f"station station_m {_RULES} 60 200 false bits",
    ("L02", 2021): f"{_OLD_KEY} 2.5 1 {'false ' * 11} code name address short land purpose 001 structure true true "
    f"true {_ROAD} _ _ around station station_m {_RULES} 60 200 false false bits",
}


@dataclass(frozen=True)
class Point:
    """Priced at `base` yen a square metre in `since`, and 1,000 more each year."""

    number: int = 1
    lon: float = 139.675
    lat: float = 35.605
    since: int = 2000
    base: int = 500_000
    land: int = 120
    use: str = "000"
    noise_yen: int = 0
    changes: dict = field(default_factory=dict)

    def price(self, year):
        noise = round(random.Random(self.number * year).gauss(0, self.noise_yen))
        return self.base + 1000 * (year - self.since) + noise if year >= self.since else 0

    def fields(self, survey, year):
        order = _ORDERS[max(key for key in _ORDERS if key[0] == survey and key[1] <= year)].split()
        years = range(1983, year + 1)
        named = {
            **{"code": "13112", "use": self.use, "number": f"{self.number:03}", "year": year, "land": self.land},
            **{"price": self.price(year), "name": "世田谷", "address": "東京都　世田谷区奥沢１丁目２番３"},
            **{"short": "奥沢１－２－３", "purpose": "住宅", "structure": "W", "shape": "台形", "road_kind": "区道"},
            **{"road_direction": "南東", "road_m": 5.4, "around": "一般住宅が建ち並ぶ住宅地域", "station": "自由が丘"},
            **{"station_m": 450, "zoning": "1低専", "planning": "市街化"},
            "bits": "".join(str(int(past >= self.since)) for past in years),
        } | self.changes
        cells = [named.get(name, name) for name in order]
        if "bits" in order:
            cells += [self.price(past) for past in years] + ["10000000000000"] * (len(years) - 1)
        return {f"{survey}_{at:03}": cell for at, cell in enumerate(cells, start=1)}


def geojson(points, year, survey="L01"):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [point.lon, point.lat]},
            "properties": point.fields(survey, year),
        }
        for point in points
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


def csv(points, prices):
    """The CSV layout, in arc-seconds and tenths of a metre. `prices` gives the header for each year."""
    rows = [
        {"経度": round(point.lon * 3600, 3), "緯度": round(point.lat * 3600, 3), "所在地コード": 13112}
        | {
            "用途": int(point.use),
            "年次": max(prices),
            "住居表示": "東京都　世田谷区奥沢１丁目２番３",
            "地積": point.land,
        }
        | {"前面道路の幅員": 22, "駅名": "自由が丘", "駅距離": 450, "用途区分": "1低専", "建蔽率": 60, "容積率": 200}
        | {header: point.price(year) for year, header in prices.items()}
        for point in points
    ]
    return pd.DataFrame(rows).to_csv(index=False)
