"""The store's tables as they are today. A change here needs a migration in sql/versions; a test compares the two."""

from collections.abc import Iterable, Mapping
from typing import Any

import sqlalchemy as sa

from crawlers.records import RECORD_COLUMNS, REJECT_COLUMNS, STATION_COLUMNS, ColumnType

REVISION = "0004"

PLACE_COLUMNS: dict[str, ColumnType] = {"address": "text", "municipality_code": "text", "lon": "real", "lat": "real"}
PLACEMENT_COLUMNS: dict[str, ColumnType] = {"area_code": "text", "resolution": "text", "note": "text"}
AREA_COLUMNS: dict[str, ColumnType] = {
    "area_code": "text",
    "area_name": "text",
    "town_code": "text",
    "town_name": "text",
    "municipality_code": "text",
    "municipality": "text",
    "prefecture_code": "text",
    "prefecture": "text",
    "kana": "text",
    "households": "whole",
    "population": "whole",
    "lon": "real",
    "lat": "real",
    "census_year": "whole",
}

_TYPES: dict[str, Any] = {
    "text": sa.Text,
    "date": sa.Date,
    "whole": sa.BigInteger,
    "real": sa.Double,
    "flag": sa.Boolean,
}


def _columns(types: Mapping[str, ColumnType], required: tuple[str, ...] = ()) -> list[sa.Column]:
    return [sa.Column(name, _TYPES[kind], nullable=name not in required) for name, kind in types.items()]


def _load_id() -> sa.Column:
    return sa.Column("load_id", sa.Integer, sa.ForeignKey("loads.load_id"), nullable=False, index=True)


metadata = sa.MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "pk": "pk_%(table_name)s",
    }
)

# `written_by`, `mended_loads`, and for each topic a token that changes whenever its rows do.
state = sa.Table(
    "state",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
)

# One row for each file or feed taken in. rows_read = rows_kept + duplicates + rejects. Times are UTC.
loads = sa.Table(
    "loads",
    metadata,
    sa.Column("load_id", sa.Integer, primary_key=True),
    sa.Column("sha256", sa.Text, nullable=False, index=True),
    sa.Column("origin", sa.Text, nullable=False),
    # The column map, source and day given with the file, as JSON. Empty unless it holds listings.
    sa.Column("read_with", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("loaded_at", sa.DateTime, nullable=False),
    *_columns(dict.fromkeys(("rows_read", "rows_kept", "duplicates", "rejects"), "whole")),
    # Which of the file's tables, if it has several.
    sa.Column("member", sa.Text),
    # How its records meet stored ones: a `merging.Mode`. Empty is "add".
    sa.Column("mode", sa.Text),
    # Of land prices: the higher, the newer and fuller the edition.
    sa.Column("precedence", sa.BigInteger),
    # Loaded before there was a table of versions, and not yet entered in it.
    sa.Column("untraced", sa.Boolean),
    # A load that is taken back keeps its row, so that its id is not given again and its raw file can be found.
    sa.Column("unloaded_at", sa.DateTime),
)

# Each distinct address or point, placed once however many prices share it. `placed_with` identifies the
# boundaries, aliases and code that placed it.
places = sa.Table(
    "places",
    metadata,
    sa.Column("place_key", sa.BigInteger, primary_key=True, autoincrement=False),
    *_columns(PLACE_COLUMNS | PLACEMENT_COLUMNS),
    sa.Column("placed_with", sa.Text),
)

# One row for each sale or appraisal, and for any advertised price that `sightings` cannot hold.
observations = sa.Table(
    "observations",
    metadata,
    _load_id(),
    sa.Column("place_key", sa.BigInteger, nullable=False),
    *_columns(RECORD_COLUMNS, required=("record_key", "kind", "date")),
    sa.UniqueConstraint("record_key"),
    sa.Index("ix_observations_kind", "kind", "property_type", "place_key", "date"),
)

# What a listing said on one day or more. A change of price or of any attribute makes another row.
DESCRIPTION_COLUMNS = {name: kind for name, kind in RECORD_COLUMNS.items() if name not in ("record_key", "date")}
descriptions = sa.Table(
    "descriptions",
    metadata,
    sa.Column("description_id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("place_key", sa.BigInteger, nullable=False),
    *_columns(DESCRIPTION_COLUMNS, required=("kind",)),
    sa.Index("ix_descriptions_property_type", "property_type", "place_key"),
    sa.Index("ix_descriptions_source_id", "source_id"),
)

# A listing seen on ten days has ten rows. `day` counts from 1 January 1970.
sightings = sa.Table(
    "sightings",
    metadata,
    sa.Column("description_id", sa.Integer, sa.ForeignKey("descriptions.description_id"), primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True),
    _load_id(),
    sqlite_with_rowid=False,
)

# What each load said of an observation or a sighting that several have brought.
versions = sa.Table(
    "versions",
    metadata,
    _load_id(),
    *_columns(RECORD_COLUMNS, required=("record_key", "kind", "date")),
    sa.UniqueConstraint("record_key", "load_id"),
)

rejects = sa.Table("rejects", metadata, _load_id(), *_columns(REJECT_COLUMNS))

# A municipality's areas all come from one census. Geometry is WKB in EPSG:4326.
areas = sa.Table(
    "areas",
    metadata,
    *_columns(AREA_COLUMNS, required=("area_code",)),
    sa.Column("geometry", sa.LargeBinary, nullable=False),
    sa.PrimaryKeyConstraint("area_code"),
)

# `namesake` tells apart lines of one name in different cities. It is empty for the first.
STOP_COLUMNS: dict[str, ColumnType] = STATION_COLUMNS | {"namesake": "whole"}
stations = sa.Table("stations", metadata, *_columns(STOP_COLUMNS))

# Only a complete crawl shows that a listing has gone. `date` is the day in Tokyo that its sightings carry.
crawls = sa.Table(
    "crawls",
    metadata,
    sa.Column("crawl_id", sa.Text, primary_key=True),
    sa.Column("source", sa.Text, nullable=False),
    sa.Column("date", sa.Date, nullable=False),
    sa.Column("finished_at", sa.DateTime, nullable=False),
    sa.Column("complete", sa.Boolean, nullable=False),
    sa.Column("cause", sa.Text),
    sa.Column("listings", sa.BigInteger, nullable=False),
    sa.Column("statistics", sa.JSON, nullable=False),
)

RESOLUTION = sa.func.coalesce(places.c.resolution, sa.literal_column("'none'"))


def select_placed(table: sa.Table, names: Iterable[str]) -> sa.Select:
    """Columns of `observations` or `descriptions`, and of each row's placement."""
    placement = {"area_code": places.c.area_code, "resolution": RESOLUTION, "note": places.c.note}
    query = sa.select(*(placement[name] if name in placement else table.c[name] for name in names))
    return query.select_from(table.join(places, table.c.place_key == places.c.place_key))
