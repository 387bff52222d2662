"""Finds what a file holds. This is where the readers of shapes and the readers of tables meet."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import shapely

from chome.console import say
from crawlers.files import FileError, Member, Table, open_members
from crawlers.files.decoding import decode
from crawlers.files.rows import cell_text
from crawlers.readers import ListingOptions, Reading, UnknownTable, read_member, read_rows
from crawlers.readers.national_stations import is_railway_layer
from crawlers.records import REJECT_COLUMNS, TEXT, conform
from geography import is_boundary_table, read_boundaries
from geography.layers import GEOPACKAGE_MAGIC, SHAPEFILE_MAGIC, read_layers, to_degrees

_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qpj", ".qmd")
# What travels with data in a download or a folder, and is passed over there.
_DOCUMENTS = (
    *(".xml", ".xsd", ".gml", ".kml", ".toml"),
    *(".pdf", ".md", ".htm", ".html", ".doc", ".docx", ".png", ".jpg", ".jpeg"),
)
_IN_SHIFT_JIS = re.compile("shift[-_]?jis", re.IGNORECASE)
_TRACKS = re.compile("N02-.*RailroadSection.*")
_XML_HEAD = 4096
_SHAPES_IN_XML = re.compile(rb"<kml\b|/kml/|opengis\.net/gml|<gml:")
_HAS_SHAPES = re.compile(r'"type"\s*:\s*"(?:(?:Multi)?Polygon|Topology)"|EPSG:+(?!4326|4612|6668)[0-9]+"')


def is_shapefile_part(path: Path) -> bool:
    """Whether a file is a .dbf or the like beside a .shp, and so is read with that and never alone."""
    has_main = any(path.with_suffix(suffix).exists() for suffix in (".shp", ".SHP"))
    return has_main and path.suffix.lower() in _SHAPEFILE_PARTS


def is_document(path: Path) -> bool:
    return path.suffix.lower() in _DOCUMENTS or path.stem.lower() in ("readme", "license", "licence")


def raw_content(path: Path) -> Path | bytes:
    """What is hashed and kept. A shapefile is several files, so it becomes a zip that depends only on their bytes."""
    if path.suffix.lower() != ".shp":
        return path
    parts = [part for part in path.parent.iterdir() if part.stem == path.stem and is_shapefile_part(part)]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for part in [path, *sorted(parts)]:
            archive.writestr(zipfile.ZipInfo(part.name), part.read_bytes())
    return packed.getvalue()


def read_contents(path: Path, options: ListingOptions) -> Iterator[tuple[Reading, int]]:
    """Each table or layer in a file, with the number of its rows that were merged into others as it was read."""
    with open_members(path) as members:
        if len(members) == 1:
            yield from _read(members[0], options)
            return
        found = False
        for member in _data_members(members):
            try:
                yield from _read(member, options)
                found = True
            except UnknownTable as error:
                say(f"Skipped {error}")
        if not found:
            for member in members:
                refuse_gml_or_kml(member)
            raise UnknownTable(f"{path}: the zip holds no boundaries, transactions, land prices, listings or stations.")


def _data_members(members: Sequence[Member]) -> list[Member]:
    """The members of a zip to read. The government's hold one layer in several formats, of which one is enough."""
    in_utf8 = {member.path.stem for member in members if member.path.parent.name.upper() == "UTF-8"}
    members = [
        member
        for member in members
        if not (member.path.stem in in_utf8 and _IN_SHIFT_JIS.fullmatch(member.path.parent.name))
        and not _TRACKS.fullmatch(member.path.stem)
    ]
    shapefiles = {member.path.stem for member in members if member.path.suffix.lower() == ".shp"}
    return [
        member
        for member in members
        if not is_shapefile_part(member.path)
        and not is_document(member.path)
        and not (member.path.suffix.lower() == ".geojson" and member.path.stem in shapefiles)
    ]


def _read(member: Member, options: ListingOptions) -> Iterator[tuple[Reading, int]]:
    head = member.head(64)
    if member.path.suffix.lower() in _SHAPEFILE_PARTS:
        raise FileError(f"{member.name}: this is one part of a shapefile. Put its .shp file beside it.")
    refuse_gml_or_kml(member)
    if not head.startswith((SHAPEFILE_MAGIC, GEOPACKAGE_MAGIC)) and not _is_json_of_shapes(member, head):
        yield from ((reading, 0) for reading in read_member(member, options))
        return
    layers = read_layers(member.path, member.name)
    if any(is_boundary_table(layer.columns) for layer in layers):
        yield _read_areas(member)
        return
    railways = [layer for layer in layers if is_railway_layer(layer.columns)]
    points = [layer for layer in railways if "N02_005" in layer.columns.str.upper()]
    if railways and not points:
        raise UnknownTable(f"{member.name}: these are N02's tracks, which are not needed. Its Station layer is read.")
    points = points or [layer for layer in layers if layer.geom_type.dropna().eq("Point").all()]
    if not points:
        raise UnknownTable(
            f"{member.name}: its shapes have no KEY_CODE and S_NAME (or MOJI) columns. Use e-Stat's 小地域 boundaries."
        )
    for layer in points:
        yield read_rows(_as_table(layer, member.name), options), 0


def refuse_gml_or_kml(member: Member) -> None:
    """Refuse these formats, in which e-Stat also offers boundaries, because their readers follow links."""
    head = member.head(_XML_HEAD).replace(b"\0", b"")
    if head.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<") and (found := _SHAPES_IN_XML.search(head)):
        raise UnknownTable(
            f"{member.name}: this is {'KML' if b'kml' in found[0] else 'GML'}, which is not read. For boundaries, take "
            'e-Stat\'s 世界測地系緯度経度・Shapefile download of the same 小地域, or run "chome fetch CODE". '
            "For land prices, load the whole zip, which holds a shapefile too."
        )


def _is_json_of_shapes(member: Member, head: bytes) -> bool:
    """Whether a file needs the reader of shapes. Points in degrees do not, since they read as a plain table."""
    starts_an_object = head.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{")
    text = decode(member.read(), member.name) if starts_an_object else ""
    return _HAS_SHAPES.search(text) is not None or ('"N02_003"' in text and 'LineString"' in text)


def _read_areas(member: Member) -> tuple[Reading, int]:
    found = read_boundaries(member.path, member.name)
    is_no_town = found.rejects["reason"].isin(["water", "land that belongs to no town"])
    category = is_no_town.map({True: "out_of_scope", False: "unreadable"})
    rejects = conform(found.rejects.assign(file=member.name, category=category), REJECT_COLUMNS)
    # Dissolved areas are no longer rows of the file, so they are indexed by code.
    areas = found.areas.set_axis(found.areas["area_code"].tolist())
    return Reading(member.name, "boundaries", areas, rejects), found.duplicates


def _as_table(layer: pd.DataFrame, name: str) -> Table:
    """A layer as a table with `lon` and `lat`. A station's platform is a line, and is taken at its middle."""
    shapes = to_degrees(layer, name).geometry
    points = shapely.centroid(shapes.to_numpy())
    points[shapely.is_empty(points)] = None
    columns = pd.DataFrame(layer).drop(columns=shapes.name).assign(lon=shapely.get_x(points), lat=shapely.get_y(points))
    cells = {label: [cell_text(value).strip() for value in column.tolist()] for label, column in columns.items()}
    return Table(name, pd.DataFrame(cells, pd.RangeIndex(1, len(layer) + 1, name="row"), dtype=TEXT))
