"""A simulated market of nine areas, as the files that a user would load. It is small so that a fit takes seconds."""

import hashlib
import json
from datetime import date

import numpy as np
import pandas as pd

from chome.pipeline.catalogue import FIGURES
from chome.releases import list_releases

INDEX = "13-house-asking"
FIRST_RELEASE = date(2024, 3, 31)
SECOND_RELEASE = date(2024, 4, 30)
SETTINGS = """simulated = true
[index]
min_prices = 30
varying = []
"""
TOWNS = ("本町", "新町", "栄町")


def write_boundaries(path):
    features = []
    for row, town in enumerate(TOWNS):
        for column, number in enumerate("一二三"):
            west, south, east, north = (
                139.7 + column / 100,
                35.6 + row / 100,
                139.7 + (column + 1) / 100,
                35.6 + (row + 1) / 100,
            )
            ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
            names = {"PREF_NAME": "東京都", "CITY_NAME": "架空市", "S_NAME": f"{town}{number}丁目"}
            properties = {"KEY_CODE": f"13299{row + 1:03}00{column + 1}", "SETAI": 500, "JINKO": 1100, **names}
            geometry = {"type": "Polygon", "coordinates": [ring]}
            features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def listings(month, count=40, factor=1.0):
    """A month's new listings, the same whichever other months are asked for. Prices rise 0.5% a month."""
    month = pd.Period(month, "M")
    random = np.random.default_rng(month.ordinal)
    row, column = random.integers(3, size=(2, count))
    floor_m2, land_m2 = random.uniform(60, 140, count).round(2), random.uniform(70, 200, count).round(2)
    age, walk_min = random.integers(1, 40, count), random.integers(2, 25, count)
    log_price = 0.005 * (month.ordinal - 648) + 0.08 * row + 0.04 * column - 0.012 * age - 0.008 * walk_min
    log_price += 0.5 * np.log(floor_m2 / 100) + 0.3 * np.log(land_m2 / 120) + random.normal(0, 0.1, count)
    return pd.DataFrame(
        {
            "source": "agency",
            "source_id": [f"{month}-{number}" for number in range(count)],
            "kind": "asking",
            "property_type": "house",
            "date": [f"{month}-{day:02}" for day in random.integers(2, 29, count)],
            "price_yen": (factor * 5000 * np.exp(log_price)).astype(int) * 10_000,
            "address": [f"東京都架空市{TOWNS[r]}{c + 1}丁目" for r, c in zip(row, column, strict=True)],
            "land_m2": land_m2,
            "floor_m2": floor_m2,
            "built_year": month.year - age,
            "walk_min": walk_min,
        }
    )


def write_listings(folder, first, last=None, **options):
    path = folder / f"listings-{first}-to-{last or first}.csv"
    pd.concat(listings(month, **options) for month in pd.period_range(first, last or first, freq="M")).to_csv(
        path, index=False
    )
    return path


def configure(home, text):
    """Add to the settings. Keys before any table heading belong to [index]."""
    (home.path / "chome.toml").write_text(f"{SETTINGS}{text}\n")


def contents(folder):
    """Each file's hash, by its path in the folder."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def figures(home):
    """The hashes of each release's figures, without the files that hold timings."""
    return {
        release.id: {name: sha for name, sha in contents(release.path).items() if name in FIGURES}
        for release in list_releases(home)
    }
