"""e-Stat's census boundaries (国勢調査 小地域) as the table of areas."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from geography.errors import GeographyError
from geography.layers import read_layers, to_degrees
from geography.postal import PREFECTURES, postal_municipality
from geography.towns import UNNAMED, assign_towns

AREA_COLUMNS = (
    "area_code",
    "area_name",
    "town_code",
    "town_name",
    "municipality_code",
    "municipality",
    "prefecture_code",
    "prefecture",
    "kana",
    "households",
    "population",
    "lon",
    "lat",
    "census_year",
    "geometry",
)
_CODE = ("KEY_CODE", "AREA_CODE")
_NAME = ("S_NAME", "MOJI", "AREA_NAME")
_WATER = "8154"
_ERA_STARTS = {"H": 1988, "R": 2018}


@dataclass(frozen=True)
class Boundaries:
    """A file's areas, sorted by code. `rows_read` = areas + `duplicates` + rejects.

    `duplicates` counts the rows that repeat a code and were dissolved into its area. `rejects` has `row`, `reason`
    and `raw`.
    """

    areas: gpd.GeoDataFrame
    rows_read: int
    duplicates: int
    rejects: pd.DataFrame


def is_boundary_table(columns: Iterable[str]) -> bool:
    names = {str(column).upper() for column in columns}
    return not names.isdisjoint(_CODE) and not names.isdisjoint(_NAME)


def read_boundaries(path: Path, name: str | None = None) -> Boundaries:
    """Read a shapefile, GeoJSON, TopoJSON or GeoPackage. `name` is what messages call the file."""
    name = name or path.name
    layers = [to_degrees(layer, name) for layer in read_layers(path, name) if is_boundary_table(layer.columns)]
    if not layers:
        raise GeographyError(
            f"{name}: no layer has the columns KEY_CODE and S_NAME (or MOJI). Use e-Stat's 小地域 boundaries."
        )
    table = pd.concat([layer.rename(columns=str.upper) for layer in layers], ignore_index=True)
    rows = _standard_rows(table)
    reasons = _reasons_to_set_aside(rows, table)
    aside = reasons != ""
    if aside.all():
        detail = f"row 1: {reasons.iloc[0]}" if len(reasons) else "it has no rows"
        raise GeographyError(f"{name}: no census area could be read; {detail}.")

    areas = _dissolve(rows[~aside])
    areas["census_year"] = pd.Series(_census_year([*table.columns, Path(name).name]), areas.index, dtype="Int64")
    raw = table[aside].drop(columns="GEOMETRY")
    rejects = pd.DataFrame(
        {
            "row": raw.index + 1,
            "reason": reasons[aside].to_numpy(),
            "raw": [row.to_json(force_ascii=False, date_format="iso") for _, row in raw.iterrows()],
        }
    )
    return Boundaries(areas[list(AREA_COLUMNS)], len(rows), int((~aside).sum()) - len(areas), rejects)


def _text(table: pd.DataFrame, *columns: str) -> pd.Series:
    """In each row, the first of the columns that has a value."""
    text = pd.Series("", table.index, dtype="str")
    for column in columns:
        if column in table:
            text = text.mask(text == "", table[column].astype("str").fillna("").str.strip())
    return text


def _digits(table: pd.DataFrame, *columns: str) -> pd.Series:
    return _text(table, *columns).str.normalize("NFKC").str.removesuffix(".0").str.replace(",", "")


def _count(table: pd.DataFrame, *columns: str) -> pd.Series:
    """A column of counts, empty where the census withholds a figure."""
    digits = _digits(table, *columns)
    return pd.to_numeric(digits.where(digits.str.fullmatch("[0-9]{1,9}"))).astype("Int64")


def _standard_rows(table: pd.DataFrame) -> pd.DataFrame:
    code = _digits(table, *_CODE)
    # A code stored as a number has lost the zero of Hokkaido to Tochigi.
    code = code.mask(code.str.len().isin([8, 10]), "0" + code)
    city = _text(table, "GST_NAME")
    with_ward = (city + _text(table, "CSS_NAME")).where(city.str.endswith("市"), "")
    municipality = with_ward.mask(with_ward == "", _text(table, "CITY_NAME", "MUNICIPALITY", "CSS_NAME", "GST_NAME"))
    return pd.DataFrame(
        {
            "area_code": code,
            "area_name": _text(table, *_NAME).replace(["", "-", "‐", "－"], UNNAMED),
            "municipality": municipality,
            "prefecture": _text(table, "PREF_NAME", "KEN_NAME", "PREFECTURE"),
            "households": _count(table, "SETAI", "HOUSEHOLDS"),
            "population": _count(table, "JINKO", "POPULATION"),
            "geometry": [_mended(shape) for shape in table["GEOMETRY"]],
        }
    )


def _mended(shape: shapely.Geometry | None) -> shapely.Geometry | None:
    """A valid polygon or multipolygon, or nothing."""
    if shape is None:
        return None
    if not shape.is_valid:
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    if shape.geom_type == "GeometryCollection":
        shape = shapely.union_all([part for part in shape.geoms if part.area > 0])
    return shapely.force_2d(shape) if shape.area > 0 else None


def _reasons_to_set_aside(rows: pd.DataFrame, table: pd.DataFrame) -> pd.Series:
    code = rows["area_code"]
    reasons = pd.Series("", rows.index, dtype="str").mask(rows["geometry"].isna(), "the shape is not a polygon")
    reasons = reasons.mask(~code.str.fullmatch("[0-9]{9}|[0-9]{11}"), 'KEY_CODE "' + code + '" is not 9 or 11 digits')
    reasons = reasons.mask(code.str.fullmatch("[0-9]{2}|[0-9]{5}"), "land that belongs to no town")
    return reasons.mask(_digits(table, "HCODE") == _WATER, "water")


def _dissolve(rows: pd.DataFrame) -> gpd.GeoDataFrame:
    # An exclave adds its households. A row given twice does not.
    rows = rows[~rows.assign(geometry=shapely.to_wkb(rows["geometry"].to_numpy())).duplicated()]
    rows = rows.sort_values(["area_code", "households", "area_name"], ascending=[True, False, True])
    by_code = rows.groupby("area_code")
    areas = rows.drop_duplicates("area_code").set_index("area_code")
    areas[["households", "population"]] = by_code[["households", "population"]].sum(min_count=1)
    for code, pieces in rows[rows["area_code"].duplicated(keep=False)].groupby("area_code"):
        areas.at[code, "geometry"] = shapely.union_all(pieces["geometry"].to_numpy()).normalize()
    areas = gpd.GeoDataFrame(areas.reset_index(), geometry="geometry", crs=4326)

    areas["municipality_code"] = areas["area_code"].str[:5]
    areas["prefecture_code"] = areas["area_code"].str[:2]
    stated = areas.groupby("municipality_code")["municipality"].max()
    areas["municipality"] = areas["municipality_code"].map(
        {code: _full_name(code, stated[code]) for code in stated.index}
    )
    usual = areas["prefecture_code"].map(lambda code: PREFECTURES.get(code, code))
    areas["prefecture"] = areas["prefecture"].mask(areas["prefecture"] == "", usual)
    # The centre of a bent or scattered area can lie outside it.
    shapes = areas.geometry.to_numpy()
    centres = shapely.centroid(shapes)
    outside = ~shapely.contains(shapes, centres)
    centres[outside] = shapely.point_on_surface(shapes[outside])
    areas[["lon", "lat"]] = shapely.get_coordinates(centres)
    return areas.join(assign_towns(areas))


def _full_name(municipality_code: str, stated: str) -> str:
    """横浜市青葉区 where a file has only 青葉区 or no name at all."""
    postal = postal_municipality(municipality_code).name
    if not stated:
        return re.sub("^.+?郡(?=.+[町村]$)", "", postal) or municipality_code
    return postal if postal.endswith(f"市{stated}") else stated


def _census_year(labels: Iterable[str]) -> int | None:
    """The census year, from a column such as R2KAxx or a file name such as h27ka13104.shp."""
    for label in labels:
        if found := re.match(r"([HR])([0-9]{1,2})KA", label.upper()):
            return _ERA_STARTS[found[1]] + int(found[2])
        if found := re.match(r"A00200521([0-9]{4})", label):
            return int(found[1])
    return None
