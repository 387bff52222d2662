"""Simulated official land prices over the small market's nine areas."""

import numpy as np

from tests.chome.rows import add, records

YEARS = range(2020, 2025)


def truth(use, lon, year, station_m=800):
    """Yen per square metre: 3% more each year, dearer to the east and near the station."""
    base = {"residential": 300_000, "commercial": 1_500_000}[use]
    return base * np.exp(0.03 * (year - 2024) + 5 * (lon - 139.7)) * ((station_m + 200) / 1000) ** -0.2


def appraise(home, points=9, uses=("residential", "commercial"), municipality_code="13299", north=0.0, factor=1):
    random, rows = np.random.default_rng(0), []
    for use in uses:
        for point in range(points):
            lon, lat = np.round(random.uniform([139.7, 35.6], [139.73, 35.63]), 6)
            lot = {"land_m2": 100 + 10 * (point % 9), "station_m": 200 + 200 * (point % 7), "road_m": 4, "far_pct": 200}
            place = {
                "lon": lon,
                "lat": lat + north,
                "use": use,
                "municipality_code": municipality_code,
                "address": None,
            }
            name, quirk = f"{municipality_code}-{use}-{point}", np.exp(random.normal(0, 0.01))
            for year in YEARS:
                price = round(factor * quirk * truth(use, lon, year, lot["station_m"])) * lot["land_m2"]
                key = {"record_key": f"{name}-{year}", "source_id": name}
                rows.append({"date": f"{year}-01-01", "price_yen": price} | key | lot | place)
    add(home.store, records(*rows, source="mlit_l01", kind="appraisal", property_type="land"))
