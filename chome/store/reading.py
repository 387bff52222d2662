"""The store, and every question that is asked of it. Answers are frames in an order that does not depend on loading."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import sqlalchemy as sa

from chome.store import database, frames, schema, sightings
from chome.store.writing import Transaction, are_national, loads_to_mend
from crawlers.price_kinds import ADVERTISED_KINDS
from crawlers.records import RECORD_COLUMNS, REJECT_COLUMNS, conform, stack

if TYPE_CHECKING:
    import geopandas as gpd

# Every kind of area code starts with its prefecture's two digits.
_PREFECTURE = sa.func.substr(schema.places.c.area_code, sa.literal_column("1"), sa.literal_column("2"))
# A point may say where it is without lying in any loaded boundary.
_STATED_PREFECTURE = sa.func.substr(
    sa.func.coalesce(schema.places.c.municipality_code, schema.places.c.area_code), 1, 2
)


def _between(since: date | None, as_of: date | None) -> tuple[sightings.Conditions, sightings.Conditions]:
    """A span of dates as conditions on `observations`, and as conditions on `sightings`."""
    bounds = [(holds, day) for holds, day in ((operator.ge, since), (operator.le, as_of)) if day is not None]
    return (
        [holds(schema.observations.c.date, day) for holds, day in bounds],
        [holds(schema.sightings.c.day, sightings.day_number(day)) for holds, day in bounds],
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

    def needs_mending(self) -> bool:
        with database.begin(self.engine, write=False) as connection:
            return bool(loads_to_mend(connection))

    def has_load(self, sha256: str) -> bool:
        return not self._small(sa.select(schema.loads).filter_by(sha256=sha256, unloaded_at=None)).empty

    def loads(self, *, unloaded: bool = False) -> pd.DataFrame:
        """The loads, oldest first. With `unloaded`, also those that have been taken back."""
        query = sa.select(schema.loads).order_by(schema.loads.c.load_id)
        return self._small(query if unloaded else query.filter_by(unloaded_at=None))

    def crawls(self, source: str | None = None) -> pd.DataFrame:
        """The crawls of one source or of all, oldest first."""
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
        types = RECORD_COLUMNS | schema.PLACEMENT_COLUMNS
        wanted = {name: types[name] for name in dict.fromkeys([*(columns or types), "date", "record_key"])}

        def of_the_market(table: sa.Table) -> list[sa.ColumnElement[bool]]:
            filters = {"kind": kind, "property_type": property_type, "source": source}
            conditions = [table.c[name] == value for name, value in filters.items() if value is not None]
            for prefecture, code in ((_PREFECTURE, prefecture_code), (_STATED_PREFECTURE, stated_prefecture_code)):
                if code is not None:
                    there = sa.select(schema.places.c.place_key).where(prefecture == code).correlate(None)
                    conditions.append(table.c.place_key.in_(there))
            return conditions

        dated, seen = _between(since, as_of)
        query = schema.select_placed(schema.observations, wanted).where(*of_the_market(schema.observations), *dated)
        with database.begin(self.engine, write=False) as connection:
            found = frames.read(connection, query, wanted)
            if kind in (None, *ADVERTISED_KINDS):
                described = of_the_market(schema.descriptions)
                found = stack([found, sightings.read(connection, wanted, described, seen)], wanted)
        return found.sort_values(["date", "record_key"], ignore_index=True)[list(columns or types)]

    def tally(self, as_of: date | None = None) -> pd.DataFrame:
        """`rows`, `first_date` and `last_date` by `prefecture_code`, `property_type`, `kind` and `resolution`."""
        (dated, seen), func = _between(None, as_of), sa.func
        whole, described, day = schema.observations.c, schema.descriptions.c, schema.sightings.c.day
        market = ("kind", "property_type", "place_key")
        counts = func.count().label("n"), func.min(whole.date).label("earliest"), func.max(whole.date).label("latest")
        prices = sa.select(*whole[market], *counts).where(*dated).group_by(*whole[market])
        ends = (sightings.date_of(end(day), self.engine.dialect.name) for end in (func.min, func.max))
        listings = sa.select(*described[market], func.count(), *ends).join_from(schema.descriptions, schema.sightings)
        both = sa.union_all(prices, listings.where(*seen).group_by(described.description_id)).subquery()
        keys = [
            _PREFECTURE.label("prefecture_code"),
            both.c.property_type,
            both.c.kind,
            schema.RESOLUTION.label("resolution"),
        ]
        rows = sa.cast(func.sum(both.c.n), sa.BigInteger).label("rows")
        dates = [func.min(both.c.earliest).label("first_date"), func.max(both.c.latest).label("last_date")]
        placed = both.join(schema.places, both.c.place_key == schema.places.c.place_key)
        found = self._small(sa.select(*keys, rows, *dates).select_from(placed).group_by(*keys))
        return found.sort_values([key.name for key in keys], ignore_index=True)

    def unplaced(self, placed_with: str) -> pd.DataFrame:
        """The distinct places, with their `place_key`, that are new or were placed with something else."""
        table = schema.places
        query = sa.select(table.c.place_key, *(table.c[name] for name in schema.PLACE_COLUMNS))
        found = self._small(query.where(table.c.placed_with.is_distinct_from(placed_with)).order_by(table.c.place_key))
        return conform(found, schema.PLACE_COLUMNS).assign(place_key=found["place_key"].astype("int64"))

    def rejects(self) -> pd.DataFrame:
        """The rows that were set aside, each with its file and reason."""
        table = schema.rejects
        query = sa.select(*(table.c[name] for name in REJECT_COLUMNS), table.c.load_id)
        with database.begin(self.engine, write=False) as connection:
            found = frames.read(connection, query, REJECT_COLUMNS | {"load_id": "whole"})
        return found.sort_values(["load_id", "file", "row"], ignore_index=True).drop(columns="load_id")

    def stations(self) -> pd.DataFrame:
        """The stops of every line: the user's own, and those of the national list that they lack."""
        found = conform(self._small(sa.select(schema.stations)), schema.STOP_COLUMNS).fillna({"namesake": 0})
        found = found.sort_values(order := ["line", "namesake", "position"], ignore_index=True)
        if (national := are_national(found)).nunique() < 2:
            return found
        from geography.rail.supplement import supplemented

        return supplemented(found[~national], found[national]).sort_values(order, ignore_index=True)

    def areas(self, prefecture_code: str | None = None) -> gpd.GeoDataFrame:
        """The census areas with their shapes, sorted by code."""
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
