"""Every change to the store. Each happens inside one `Transaction`, which is applied whole or not at all."""

import hashlib
import uuid
from collections.abc import Mapping
from datetime import UTC, date, datetime
from typing import Any

import pandas as pd
import sqlalchemy as sa

from chome.store import frames, schema
from crawlers.records import RECORD_COLUMNS, conform

_ATTRIBUTES = [name for name in RECORD_COLUMNS if name != "record_key" and name not in schema.PLACE_COLUMNS]
_FILL_GAPS = "ON CONFLICT (record_key) DO UPDATE SET {} WHERE {}"
_OVERWRITE = "ON CONFLICT (record_key) DO UPDATE SET " + ", ".join(
    f'"{name}" = excluded."{name}"' for name in [*_ATTRIBUTES, *schema.PLACE_COLUMNS, "place_key"]
)


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def _place_key(place: tuple) -> int:
    return int.from_bytes(hashlib.blake2b(repr(place).encode(), digest_size=8).digest(), signed=True)


class Transaction:
    """Got from `Store.transaction()`."""

    def __init__(self, connection: sa.Connection) -> None:
        self.connection = connection

    def _touch(self, topic: str) -> None:
        self.connection.execute(schema.state.delete().where(schema.state.c.name == topic))
        self.connection.execute(schema.state.insert().values(name=topic, value=uuid.uuid4().hex))

    def has_load(self, sha256: str, read_with: str = "") -> bool:
        same = sa.exists().where(schema.loads.c.sha256 == sha256, schema.loads.c.read_with == read_with)
        return bool(self.connection.scalar(sa.select(same)))

    def forget_rejects(self, sha256: str) -> None:
        """For a file that is about to be read again, and will account for its rows afresh."""
        loads = sa.select(schema.loads.c.load_id).where(schema.loads.c.sha256 == sha256)
        self.connection.execute(schema.rejects.delete().where(schema.rejects.c.load_id.in_(loads)))

    def forget_loads(self, origin: str) -> None:
        """Remove all that came from one origin, which is about to be read again."""
        loads = sa.select(schema.loads.c.load_id).where(schema.loads.c.origin == origin)
        for table in (schema.observations, schema.rejects, schema.loads):
            self.connection.execute(table.delete().where(table.c.load_id.in_(loads)))
        self._touch("observations")

    def begin_load(self, *, origin: str, sha256: str, kind: str, read_with: str = "") -> int:
        """Record that a file is being taken in, and return its `load_id`."""
        file = {"origin": origin, "sha256": sha256, "kind": kind, "read_with": read_with}
        statement = schema.loads.insert().values(**file, loaded_at=_now())
        return self.connection.execute(statement.returning(schema.loads.c.load_id)).scalar_one()

    def finish_load(self, load_id: int, *, rows_read: int, rows_kept: int, duplicates: int, rejects: int) -> None:
        counts = {"rows_read": rows_read, "rows_kept": rows_kept, "duplicates": duplicates, "rejects": rejects}
        statement = schema.loads.update().where(schema.loads.c.load_id == load_id)
        self.connection.execute(statement.values({name: int(count) for name, count in counts.items()}))

    def add_observations(self, records: pd.DataFrame, load_id: int, *, overwrite: bool = False) -> int:
        """Add the records whose key is new, and return how many there were.

        A known record only has its empty attributes filled, unless `overwrite` says that a mended parser read it.
        """
        if records.empty:
            return 0
        records = conform(records).drop_duplicates("record_key")
        records = records.assign(load_id=load_id, place_key=self._add_places(records))
        given = [f'"{name}"' for name in _ATTRIBUTES if records[name].notna().any()]
        fill_gaps = _FILL_GAPS.format(
            ", ".join(f"{name} = COALESCE(observations.{name}, excluded.{name})" for name in given),
            " OR ".join(f"(observations.{name} IS NULL AND excluded.{name} IS NOT NULL)" for name in given),
        )
        count = sa.select(sa.func.count()).where(schema.observations.c.load_id == load_id)
        before = self.connection.execute(count).scalar_one()
        if frames.insert(self.connection, schema.observations, records, _OVERWRITE if overwrite else fill_gaps):
            self._touch("observations")
        return self.connection.execute(count).scalar_one() - before

    def _add_places(self, records: pd.DataFrame) -> pd.Series:
        names = list(schema.PLACE_COLUMNS)
        group = records.groupby(names, dropna=False, sort=False).ngroup().to_numpy()
        first = pd.Series(group).drop_duplicates().sort_values().index
        places = records[names].iloc[first]
        keys = pd.Series([_place_key(place) for place in places.itertuples(index=False, name=None)], dtype="int64")
        frames.insert(
            self.connection, schema.places, places.assign(place_key=keys.to_numpy()), "ON CONFLICT DO NOTHING"
        )
        return pd.Series(keys.to_numpy()[group], records.index)

    def add_rejects(self, rejects: pd.DataFrame, load_id: int) -> None:
        frames.insert(self.connection, schema.rejects, rejects.assign(load_id=load_id))

    def put_placements(self, placements: pd.DataFrame, placed_with: str) -> None:
        """Takes `place_key` with `area_code`, `resolution` and `note`."""
        names = [*schema.PLACEMENT_COLUMNS, "placed_with"]
        update = "ON CONFLICT (place_key) DO UPDATE SET " + ", ".join(f"{name} = excluded.{name}" for name in names)
        placements = placements.assign(placed_with=placed_with)[["place_key", *names]]
        if frames.insert(self.connection, schema.places, placements, update):
            self._touch("placements")

    def put_areas(self, areas: Any) -> int:
        """Store a GeoDataFrame of areas, and return how many were new or changed.

        Another census replaces a municipality's areas altogether, unless it is known to be older than the stored one.
        """
        table = schema.areas
        incoming = conform(pd.DataFrame(areas), schema.AREA_COLUMNS).assign(geometry=areas.geometry.to_wkb())
        stored = sa.select(table.c.municipality_code, sa.func.max(table.c.census_year))
        stored_years = {row[0]: row[1] for row in self.connection.execute(stored.group_by(table.c.municipality_code))}
        years = incoming.groupby("municipality_code")["census_year"].transform("max")
        incoming = incoming[~(incoming["census_year"] < years)]
        for code, newest in incoming.groupby("municipality_code")["census_year"].max().items():
            year, stored_year = None if pd.isna(newest) else int(newest), stored_years.get(code)
            if year and stored_year and year < stored_year:
                incoming = incoming[incoming["municipality_code"] != code]
            elif code in stored_years and year != stored_year:
                self.connection.execute(table.delete().where(table.c.municipality_code == code))
        differs = "IS NOT" if self.connection.dialect.name == "sqlite" else "IS DISTINCT FROM"
        names = [name for name in incoming if name != "area_code"]
        update = "ON CONFLICT (area_code) DO UPDATE SET {} WHERE {}".format(
            ", ".join(f"{name} = excluded.{name}" for name in names),
            " OR ".join(f"areas.{name} {differs} excluded.{name}" for name in names),
        )
        changed = frames.insert(self.connection, table, incoming.drop_duplicates("area_code", keep="last"), update)
        if changed:
            self._touch("areas")
        return changed

    def put_stations(self, stations: pd.DataFrame) -> int:
        """Replace the lines that the frame names, and return the number of its rows."""
        if stations.empty:
            return 0
        lines = [{"name": line} for line in stations["line"].dropna().unique()]
        if lines:
            self.connection.execute(
                schema.stations.delete().where(schema.stations.c.line == sa.bindparam("name")), lines
            )
        self._touch("stations")
        return frames.insert(self.connection, schema.stations, stations)

    def put_crawl(
        self,
        crawl_id: str,
        *,
        source: str,
        day: date,
        complete: bool,
        listings: int,
        cause: str | None = None,
        statistics: Mapping[str, Any] | None = None,
    ) -> None:
        """Record how a crawl ended. A resumed crawl replaces its earlier record."""
        self.connection.execute(schema.crawls.delete().where(schema.crawls.c.crawl_id == crawl_id))
        outcome = {
            "complete": complete,
            "listings": int(listings),
            "cause": cause,
            "statistics": dict(statistics or {}),
        }
        identity = {"crawl_id": crawl_id, "source": source, "date": day, "finished_at": _now()}
        self.connection.execute(schema.crawls.insert().values(identity | outcome))
        self._touch("crawls")
