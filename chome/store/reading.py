"""The store, and every question that is asked of it. Answers are frames in an order that does not depend on loading."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import sqlalchemy as sa

from chome.store import database, frames, schema
from chome.store.writing import Transaction
from crawlers.records import RECORD_COLUMNS, REJECT_COLUMNS, conform

if TYPE_CHECKING:
    import geopandas as gpd

_PLACED = schema.observations.join(schema.places, schema.observations.c.place_key == schema.places.c.place_key)
_RESOLUTION = sa.func.coalesce(schema.places.c.resolution, sa.literal_column("'none'"))
# Every kind of area code starts with its prefecture's two digits.
_PREFECTURE = sa.func.substr(schema.places.c.area_code, sa.literal_column("1"), sa.literal_column("2"))
# A point may say where it is without lying in any loaded boundary.
_STATED_PREFECTURE = sa.func.substr(
    sa.func.coalesce(schema.places.c.municipality_code, schema.places.c.area_code), 1, 2
)


class Store:
    """Opens a SQLite file or a database URL, and creates or upgrades its schema."""

    def __init__(self, location: Path | str) -> None:
        self.engine = database.connect(location)
        self.location = database.describe(self.engine)
        database.migrate(self.engine)

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """The only way to write. Writers take turns, and readers see none of the block until it ends."""
        with database.begin(self.engine, write=True) as connection:
            yield Transaction(connection)

    def _small(self, query: sa.Select) -> pd.DataFrame:
        with database.begin(self.engine, write=False) as connection:
            return frames.read_small(connection, query)

    def version(self, *topics: str) -> str:
        """A token that changes with any of: `observations`, `placements`, `areas`, `stations`, `crawls`."""
        tokens = dict(self._small(sa.select(schema.state)).to_numpy())
        return "-".join(tokens.get(topic, "empty") for topic in topics)

    def has_load(self, sha256: str) -> bool:
        return not self._small(sa.select(schema.loads).filter_by(sha256=sha256, unloaded_at=None)).empty

    def loads(self, *, unloaded: bool = False) -> pd.DataFrame:
        """Oldest first. With `unloaded`, also those that have been taken back."""
        query = sa.select(schema.loads).order_by(schema.loads.c.load_id)
        return self._small(query if unloaded else query.filter_by(unloaded_at=None))

    def crawls(self, source: str | None = None) -> pd.DataFrame:
        """Oldest first."""
        query = sa.select(schema.crawls).order_by(schema.crawls.c.date, schema.crawls.c.finished_at)
        found = self._small(query if source is None else query.where(schema.crawls.c.source == source))
        return found.astype({"date": "datetime64[ns]", "complete": bool})

    def observations(
        self,
        *,
        kind: str | None = None,
        property_type: str | None = None,
        prefecture_code: str | None = None,
        source: str | None = None,
        as_of: date | None = None,
        columns: Sequence[str] | None = None,
        since: date | None = None,
        stated_prefecture_code: str | None = None,
    ) -> pd.DataFrame:
        """Records with their `area_code`, `resolution` and `note`, by date and key. Fewer `columns` read faster.

        Given the kind, the type and a prefecture, no other market's rows are visited. `prefecture_code` is where a
        record was placed, and `stated_prefecture_code` that of its own municipality code, if it has one.
        """
        table = schema.observations
        types = RECORD_COLUMNS | schema.PLACEMENT_COLUMNS
        wanted = {name: types[name] for name in dict.fromkeys([*(columns or types), "date", "record_key"])}
        placement = {"area_code": schema.places.c.area_code, "resolution": _RESOLUTION, "note": schema.places.c.note}
        query = sa.select(*(placement[name] if name in placement else table.c[name] for name in wanted))
        filters = [(table.c.kind, kind), (table.c.property_type, property_type), (table.c.source, source)]
        for column, value in filters:
            if value is not None:
                query = query.where(column == value)
        for prefecture, code in ((_PREFECTURE, prefecture_code), (_STATED_PREFECTURE, stated_prefecture_code)):
            if code is not None:
                there = sa.select(schema.places.c.place_key).where(prefecture == code).correlate(None)
                query = query.where(table.c.place_key.in_(there))
        if since is not None:
            query = query.where(table.c.date >= since)
        if as_of is not None:
            query = query.where(table.c.date <= as_of)
        with database.begin(self.engine, write=False) as connection:
            found = frames.read(connection, query.select_from(_PLACED), wanted)
        return found.sort_values(["date", "record_key"], ignore_index=True)[list(columns or types)]

    def tally(self, as_of: date | None = None) -> pd.DataFrame:
        """`rows`, `first_date` and `last_date` by `prefecture_code`, `property_type`, `kind` and `resolution`."""
        table = schema.observations
        keys = [
            _PREFECTURE.label("prefecture_code"),
            table.c.property_type,
            table.c.kind,
            _RESOLUTION.label("resolution"),
        ]
        dates = [sa.func.min(table.c.date).label("first_date"), sa.func.max(table.c.date).label("last_date")]
        query = sa.select(*keys, sa.func.count().label("rows"), *dates).select_from(_PLACED).group_by(*keys)
        found = self._small(query if as_of is None else query.where(table.c.date <= as_of))
        return found.sort_values([key.name for key in keys], ignore_index=True)

    def unplaced(self, placed_with: str) -> pd.DataFrame:
        """The distinct places, with their `place_key`, that are new or were placed with something else."""
        table = schema.places
        query = sa.select(table.c.place_key, *(table.c[name] for name in schema.PLACE_COLUMNS))
        found = self._small(query.where(table.c.placed_with.is_distinct_from(placed_with)).order_by(table.c.place_key))
        return conform(found, schema.PLACE_COLUMNS).assign(place_key=found["place_key"].astype("int64"))

    def rejects(self) -> pd.DataFrame:
        table = schema.rejects
        query = sa.select(*(table.c[name] for name in REJECT_COLUMNS), table.c.load_id)
        with database.begin(self.engine, write=False) as connection:
            found = frames.read(connection, query, REJECT_COLUMNS | {"load_id": "whole"})
        return found.sort_values(["load_id", "file", "row"], ignore_index=True).drop(columns="load_id")

    def stations(self) -> pd.DataFrame:
        found = conform(self._small(sa.select(schema.stations)), schema.STOP_COLUMNS).fillna({"namesake": 0})
        return found.sort_values(["line", "namesake", "position"], ignore_index=True)

    def areas(self, prefecture_code: str | None = None) -> gpd.GeoDataFrame:
        """Sorted by code."""
        import geopandas as gpd

        query = sa.select(schema.areas)
        if prefecture_code is not None:
            query = query.where(schema.areas.c.prefecture_code == prefecture_code)
        found = self._small(query).sort_values("area_code", ignore_index=True)
        geometry = gpd.GeoSeries.from_wkb(found["geometry"].astype(object), crs="EPSG:4326")
        return gpd.GeoDataFrame(conform(found, schema.AREA_COLUMNS), geometry=geometry)

    def markets(self) -> pd.DataFrame:
        """`prefecture_code`, `prefecture` and the number of `areas`, for each prefecture with boundaries."""
        table = schema.areas
        name, count = sa.func.max(table.c.prefecture).label("prefecture"), sa.func.count().label("areas")
        query = sa.select(table.c.prefecture_code, name, count).group_by(table.c.prefecture_code)
        return self._small(query.order_by(table.c.prefecture_code))
