"""Shapefile, GeoJSON, TopoJSON and GeoPackage files as frames in longitude and latitude."""

import codecs
import re
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from geography.errors import GeographyError

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
GEOPACKAGE_MAGIC = b"SQLite format 3"
_ENCODINGS = ("utf-8-sig", "cp932", "euc_jp")
_LINKED_CRS = re.compile(r'"type"\s*:\s*"(?:link|url)"', re.IGNORECASE)


def read_layers(path: Path, name: str) -> list[gpd.GeoDataFrame]:
    """Every layer of a file that has shapes, in the file's own CRS. The format is told from the content."""
    with path.open("rb") as file:
        start = file.read(len(GEOPACKAGE_MAGIC))
    try:
        with warnings.catch_warnings():
            # GDAL warns of unclosed rings and odd extensions, which are mended or harmless.
            warnings.simplefilter("ignore", RuntimeWarning)
            if start.startswith(SHAPEFILE_MAGIC):
                return [_read_shapefile(path, name)]
            source = path if start == GEOPACKAGE_MAGIC else _json_as_utf8(path, name)
            # By position: a GeoJSON without a name gets a new one each time it is opened.
            layers = [position for position, (_, shape) in enumerate(pyogrio.list_layers(source)) if shape]
            return [pyogrio.read_dataframe(source, layer=layer, on_invalid="fix") for layer in layers]
    except (DataSourceError, DataLayerError, ShapelyError, ProjError, UnicodeError) as error:
        raise GeographyError(f"{name}: the file is damaged or incomplete ({error}). Download it again.") from error


def to_degrees(layer: gpd.GeoDataFrame, name: str) -> gpd.GeoDataFrame:
    """A layer in EPSG:4326. A file that names no CRS is taken to be in degrees if its coordinates can be."""
    try:
        layer = layer.set_crs(4326) if layer.crs is None else layer.to_crs(4326)
    except ProjError as error:
        raise GeographyError(f"{name}: its coordinate system cannot be converted to degrees ({error}).") from error
    if (np.abs(layer.total_bounds) > (180, 90, 180, 90)).any():
        raise GeographyError(
            f"{name}: the coordinates are not longitude and latitude, and the file does not say what they are. "
            "Keep the .prj file beside a shapefile, or save the file with its coordinate system."
        )
    return layer


def _encoding_of(content: bytes, name: str) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding in _ENCODINGS:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        # EUC-JP often decodes as CP932 too, into a mass of half-width kana.
        if encoding != "cp932" or len(re.findall("[｡-ﾟ]", text)) <= len(re.findall("[一-龥]", text)):
            return encoding
    raise GeographyError(f"{name}: the text is not in UTF-8, UTF-16, CP932 or EUC-JP. Save it as UTF-8.")


def _json_as_utf8(path: Path, name: str) -> bytes:
    content = path.read_bytes()
    text = content.decode(_encoding_of(content, name)).lstrip()
    # GDAL would follow other formats, and a linked CRS, to other files and hosts.
    if not text.startswith("{"):
        raise GeographyError(f"{name}: this is not a shapefile, GeoJSON, TopoJSON or GeoPackage.")
    if _LINKED_CRS.search(text):
        raise GeographyError(f"{name}: its coordinate system is a link, which is not followed. Give an EPSG code.")
    return text.encode()


def _read_shapefile(path: Path, name: str) -> gpd.GeoDataFrame:
    """Read a shapefile, guessing its encoding from the bytes: e-Stat's state none, and others a wrong one."""
    layer = pyogrio.read_dataframe(path, encoding="ISO-8859-1", on_invalid="fix")
    if len(layer.columns) == 1:
        raise GeographyError(f"{name}: the shapefile has no attributes. Keep its .dbf file beside it.")
    columns = [column for column in layer if pd.api.types.is_string_dtype(layer[column].dropna())]
    sample = "\n".join(text for column in columns for text in layer[column].dropna().unique())
    encoding = _encoding_of(sample.encode("latin-1"), name)
    for column in columns:
        layer[column] = layer[column].map(lambda text: text.encode("latin-1").decode(encoding), na_action="ignore")
    return layer
