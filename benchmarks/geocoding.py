"""Addresses placed a second, and how often they are placed rightly."""

import re
import zipfile

import numpy as np
import pandas as pd
import pyogrio

from benchmarks import _geocoding_japan as _japan
from benchmarks._harness import DATA, measure, table
from geography import Geocoder, read_boundaries
from geography.spelling import fold, split_name

SIZES = (100_000, 1_000_000)
FULL_WIDTH = str.maketrans("0123456789-", "０１２３４５６７８９－")


def run() -> str:
    areas = read_boundaries(DATA / "boundaries" / "tokyo23.geojson").areas
    tables = [[_speed(areas, size) for size in SIZES], [_geolonia(areas), *_land_prices(areas)]]
    japan = _japan.read_areas()
    return "\n\n".join(
        map(table, [*tables, _japan.sales(japan), _japan.land_prices(japan), _japan.hidden_towns(japan)])
    )


def _speed(areas: pd.DataFrame, size: int) -> dict[str, str]:
    """Real names with made-up house numbers, in four styles. Building the geocoder is timed too."""
    names = [(row.municipality, split_name(row.area_name), row.area_name) for row in areas.itertuples()]
    drawn = np.random.default_rng(0).integers(len(names), size=size)
    addresses = []
    for serial, (municipality, parsed, name) in enumerate(names[position] for position in drawn):
        block, house = divmod(serial, 500)
        short = f"{parsed.stem}{parsed.chome[0]}-" if parsed.chome else name
        styles = (
            f"東京都{municipality}{name}{block}番{house}号",
            f"東京都{municipality}{short}{block}-{house}".translate(FULL_WIDTH),
            f"{municipality}{short}{block}-{house}",
            f"東京都 {municipality} {short}{block}-{house} 第2ハイツ301",
        )
        addresses.append(styles[serial % len(styles)])
    rows = pd.DataFrame({"address": addresses}, dtype="str")
    with measure() as cost:
        found = Geocoder(areas).place(rows)
    right = (found["area_code"] == areas["area_code"].to_numpy()[drawn]).mean()
    return {
        "Distinct addresses": f"{rows['address'].nunique():,}",
        "CPU seconds": f"{cost.cpu_s:.1f}",
        "Wall seconds": f"{cost.wall_s:.1f}",
        "Addresses a CPU second": f"{size / cost.cpu_s:,.0f}",
        "In their own area": f"{right:.2%}",
    }


def _score(name: str, found: pd.DataFrame, same: pd.Series) -> dict[str, str]:
    placed = found["resolution"] == "area"
    return {
        "Real addresses": name,
        "Rows": f"{len(found):,}",
        "Same area": f"{(placed & same).mean():.2%}",
        "Coarser": f"{(~placed).sum()}",
        "Another area": f"{(placed & ~same).sum()}",
    }


def _geolonia(areas: pd.DataFrame) -> dict[str, str]:
    addresses = pd.read_csv(DATA / "addresses" / "tokyo23.csv")
    found = Geocoder(areas).place(addresses)
    ours, theirs = (
        (rows["municipality"] + rows[column]).map(fold).map(split_name)
        for rows, column in ((found, "area_name"), (addresses, "area"))
    )
    return _score("Against Geolonia's normaliser", found, ours == theirs)


def _land_prices(areas: pd.DataFrame) -> list[dict[str, str]]:
    scores = []
    for path in sorted((DATA / "land").glob("L01-2*_GML.zip")):
        with zipfile.ZipFile(path) as archive:
            points = pyogrio.read_dataframe(archive.read(next(n for n in archive.namelist() if n.endswith(".geojson"))))
        # The fields' numbers differ from edition to edition.
        address = next(points[field] for field in points if re.match("東京都.+[区市]", str(points[field].iloc[0])))
        points = points[address.str.match(r"東京都\s*[^市郡]{1,3}区")].to_crs(4326)
        under = points.sjoin(areas, how="left")["area_code"].groupby(level=0).first()
        found = Geocoder(areas).place(address[points.index].to_frame("address"))
        name = f"Land-price points of 20{path.name[4:6]}, against the polygon under each"
        scores.append(_score(name, found, found["area_code"] == under))
    return scores
