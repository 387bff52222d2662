"""Geocoding outside Tokyo: how many of the government's sales are placed, and whether placements are right."""

import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely
from scipy.spatial import KDTree

from benchmarks._harness import DATA, measure
from geography import VICINITY_NOTE, Geocoder, areas_of, read_boundaries
from geography.metres import METRES_PER_DEGREE
from geography.postal import PREFECTURES

JAPAN = DATA / "japan"
WORST = 5
WIDE_AREAS = 30
# The shapes are simplified, and the points are in an older datum.
NEAR_M, FAR_M = 100, 1000
HIDDEN_ONE_IN = 12


def read_areas() -> pd.DataFrame:
    """`is_real` is false where the shapes are made up from the areas' centres."""
    parts = []
    with tempfile.TemporaryDirectory() as folder:
        for path in sorted(JAPAN.glob("areas*/*.zip")):
            with zipfile.ZipFile(path) as archive:
                file = Path(archive.extract(archive.namelist()[0], folder))
            parts.append(read_boundaries(file).areas.assign(is_real=path.parent.name == "areas"))
    return pd.concat(parts, ignore_index=True)


def sales(areas: pd.DataFrame) -> list[dict[str, str]]:
    """Houses, flats and land, in every prefecture that has both sales and areas. Building the geocoder is timed too."""
    columns = ["種類", "市区町村コード", "都道府県名", "市区町村名", "地区名"]
    paths = [path for path in sorted(JAPAN.glob("sales/*.zip")) if path.stem in set(areas["prefecture_code"])]
    rows = pd.concat([pd.read_csv(path, usecols=columns, dtype="str").fillna("") for path in paths], ignore_index=True)
    rows = rows[~rows["種類"].isin(["農地", "林地"])]
    asked = pd.DataFrame({"address": rows[columns[2]] + rows[columns[3]] + rows[columns[4]]})
    with measure() as cost:
        found = Geocoder(areas).place(asked.assign(municipality_code=rows["市区町村コード"]))
    placed = found["resolution"].isin(["area", "town"])
    codes = found["area_code"].unique()
    is_wide = found["area_code"].isin([code for code in codes if code.count("+") >= WIDE_AREAS])
    shares = pd.DataFrame(
        {
            "In an area or town": placed,
            "Of all, in a vicinity": found["note"].str.contains(VICINITY_NOTE, regex=False),
            f"Of all, in spans of over {WIDE_AREAS} areas": is_wide,
            "Names no town": ~placed & (rows["地区名"] == ""),
            "Town not in the census": ~placed & (rows["地区名"] != ""),
        }
    )
    by_prefecture = shares.groupby(rows["市区町村コード"].str[:2].map(PREFECTURES))
    worst = by_prefecture.mean().nsmallest(WORST, "In an area or town").index
    groups = {f"{len(paths)} prefectures": shares, **{name: by_prefecture.get_group(name) for name in worst}}
    table = [
        {"Sales": name, "Rows": f"{len(group):,}", **{column: f"{share:.2%}" for column, share in group.mean().items()}}
        for name, group in groups.items()
    ]
    table[0]["Rows a CPU second"] = f"{len(rows) / cost.cpu_s:,.0f}"
    return table


def land_prices(areas: pd.DataFrame) -> list[dict[str, str]]:
    """The addresses of 2013's points against their coordinates. The rules were worked out on even codes alone."""
    with zipfile.ZipFile(JAPAN / "L01-13.zip") as archive, tempfile.TemporaryDirectory() as folder:
        archive.extractall(folder)
        points = pyogrio.read_dataframe(Path(folder) / "L01-13.shp", encoding="cp932")
    areas = areas[areas["is_real"]]
    points = points[points["L01_017"].str[:2].isin(set(areas["prefecture_code"]) - {"13"})]
    found = Geocoder(areas).place(pd.DataFrame({"address": points["L01_019"]}))
    placed = found.loc[found["resolution"].isin(["area", "town"]), ["resolution", "area_code"]]
    shapes = placed.join(areas_of(placed, areas)["geometry"], on=["resolution", "area_code"])["geometry"]
    degrees = shapely.distance(shapes.to_numpy(), points.geometry[shapes.index].to_numpy())
    metres = pd.Series(degrees * METRES_PER_DEGREE, shapes.index).groupby(level=0).min().reindex(points.index)
    halves = np.where(points["L01_017"].astype(int) % 2, "Odd municipality codes (held out)", "Even municipality codes")
    groups = dict(iter(metres.groupby(halves)))
    groups["Of both, those in a vicinity"] = metres[found["note"].str.contains(VICINITY_NOTE, regex=False)]
    return [
        {
            "Land-price points of 2013, outside Tokyo": str(name),
            "Rows": f"{len(half):,}",
            "In an area or town": f"{half.notna().mean():.2%}",
            f"Of those, within {NEAR_M} m of it": f"{(half <= NEAR_M).sum() / half.count():.2%}",
            f"Over {FAR_M:,} m from it": f"{(half > FAR_M).sum()}",
        }
        for name, half in groups.items()
    ]


def hidden_towns(areas: pd.DataFrame) -> list[dict[str, str]]:
    """Each area of some towns gets the name of the nearest other town. The width was chosen on even codes."""
    areas = areas[areas["is_real"] & (areas["municipality_code"].astype(int) % 2 == 1)].reset_index(drop=True)
    towns = pd.factorize(areas["town_code"])[0]
    is_hidden = (np.random.default_rng(0).integers(HIDDEN_ONE_IN, size=towns.max() + 1) == 0)[towns]
    is_hidden &= ~pd.Series(is_hidden).groupby(areas["municipality_code"]).transform("all").to_numpy()
    hidden, renamed, names = areas[is_hidden], areas.copy(), ["area_name", "town_name", "town_code"]
    # A third axis keeps the municipalities apart.
    centres = areas[["lon", "lat", "municipality_code"]].astype(float).to_numpy()
    nearest = KDTree(centres[~is_hidden]).query(centres[is_hidden])[1]
    renamed.loc[is_hidden, names] = areas.loc[~is_hidden, names].to_numpy()[nearest]
    asked = hidden["prefecture"] + hidden["municipality"] + hidden["town_name"]
    found = Geocoder(renamed).place(asked.to_frame("address"))
    found = found[found["note"].str.contains(VICINITY_NOTE, regex=False)]
    spans = found["area_code"].str.split("+")
    holds = [code in span for code, span in zip(hidden["area_code"][found.index], spans, strict=True)]
    return [
        {
            "Areas of towns hidden from the census": f"{len(hidden):,}",
            "Given a vicinity": f"{len(found):,}",
            "Of those, inside it": f"{np.mean(holds):.2%}",
            "Median areas in a vicinity": f"{spans.str.len().median():.0f}",
        }
    ]
