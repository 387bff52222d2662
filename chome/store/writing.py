"""Every change to the store. Each happens inside one `Transaction`, which is applied whole or not at all."""

import json
import uuid
from collections.abc import Collection, Mapping
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from chome.store import frames, observations, schema
from chome.store.merging import Mode
from chome.store.observations import Addition
from crawlers.records import NATIONAL_ID_PREFIX, conform

# About 3 km. Two lists of one line have a stop in common, and lines that only share a name lie much further apart.
_ONE_LINE_DEGREES = 0.03
_MENDED = "mended_loads"


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def _run_together(stops: pd.DataFrame, others: pd.DataFrame) -> bool:
    apart = np.hypot(*(np.subtract.outer(stops[axis].to_numpy(), others[axis].to_numpy()) for axis in ("lon", "lat")))
    return not (apart > _ONE_LINE_DEGREES).all()


def are_national(stops: pd.DataFrame) -> pd.Series:
    return stops["station_id"].str.startswith(NATIONAL_ID_PREFIX, na=False)


def loads_to_mend(connection: sa.Connection) -> list[sa.Row]:
    """The loads of sales that version 0.1.0 made, and that have not been read again since. Oldest first."""
    noted = connection.scalar(sa.select(schema.state.c.value).filter_by(name=_MENDED))
    mended, number = json.loads(noted or '{"up_to": 0, "except": []}'), schema.loads.c.load_id
    query = sa.select(schema.loads).filter_by(kind="transactions", unloaded_at=None).order_by(number)
    return list(connection.execute(query.where((number > mended["up_to"]) | number.in_(mended["except"]))))


class Transaction:
    """The ways to write to the store. Get one from `Store.transaction()`."""

    def __init__(self, connection: sa.Connection) -> None:
        self.connection = connection

    def _touch(self, topic: str) -> None:
        self._set_state(topic, uuid.uuid4().hex)

    def _set_state(self, name: str, value: str) -> None:
        self.connection.execute(schema.state.delete().where(schema.state.c.name == name))
        self.connection.execute(schema.state.insert().values(name=name, value=value))

    def loads_to_mend(self) -> list[sa.Row]:
        return loads_to_mend(self.connection)

    def note_mended(self, load_id: int) -> None:
        """Record that a load's sales are as this version reads them, and so need no mending."""
        waiting = [load.load_id for load in self.loads_to_mend() if load.load_id != load_id]
        newest = self.connection.scalar(sa.select(sa.func.max(schema.loads.c.load_id)))
        self._set_state(_MENDED, json.dumps({"up_to": newest, "except": waiting}))

    def loads(self, **only: Any) -> list[sa.Row]:
        """The loads that have not been taken back, oldest first. `only` filters by column."""
        query = sa.select(schema.loads).filter_by(unloaded_at=None, **only)
        return list(self.connection.execute(query.order_by(schema.loads.c.load_id)))

    def has_load(self, sha256: str, read_with: str = "") -> bool:
        """Whether a file is loaded with these options, and none of its tables has been taken back since."""
        table = schema.loads
        same = sa.select(sa.func.max(table.c.unloaded_at)).filter_by(sha256=sha256, read_with=read_with)
        taken_back = self.connection.scalar(same) or datetime.min
        return any(load.loaded_at >= taken_back for load in self.loads(sha256=sha256, read_with=read_with))

    def forget_rejects(self, sha256: str) -> None:
        """Delete the rejects of a file that is about to be read again."""
        loads = sa.select(schema.loads.c.load_id).where(schema.loads.c.sha256 == sha256)
        self.connection.execute(schema.rejects.delete().where(schema.rejects.c.load_id.in_(loads)))

    def forget_loads(self, origin: str) -> None:
        """Remove the prices that came only from one origin, which is about to be read again."""
        for load in self.loads(origin=origin):
            self.end_load(load.load_id)

    def begin_load(self, *, origin: str, sha256: str, kind: str, read_with: str = "", member: str | None = None) -> int:
        """Record that a file is being taken in, and return its `load_id`."""
        file = {"origin": origin, "sha256": sha256, "kind": kind, "read_with": read_with, "member": member}
        statement = schema.loads.insert().values(**file, loaded_at=_now())
        load_id = self.connection.execute(statement.returning(schema.loads.c.load_id)).scalar_one()
        if kind == "transactions":
            self.note_mended(load_id)
        return load_id

    def finish_load(self, load_id: int, *, rows_read: int, rows_kept: int, duplicates: int, rejects: int) -> None:
        counts = {"rows_read": rows_read, "rows_kept": rows_kept, "duplicates": duplicates, "rejects": rejects}
        self.describe_load(load_id, **{name: int(count) for name, count in counts.items()})

    def describe_load(self, load_id: int, **columns: Any) -> None:
        self.connection.execute(schema.loads.update().filter_by(load_id=load_id).values(columns))

    def end_load(self, load_id: int) -> tuple[int, int]:
        """Take back a load's prices and rejects. Return how many prices went, and how many other loads keep."""
        keys = observations.keys_of(self.connection, load_id)
        kept = self.withdraw_observations(load_id, keys)
        self.connection.execute(schema.rejects.delete().filter_by(load_id=load_id))
        self.describe_load(load_id, unloaded_at=_now())
        return len(keys) - kept, kept

    def add_observations(self, records: pd.DataFrame, load_id: int, *, overwrite: bool = False) -> int:
        """Add the records whose key is new, and return how many there were.

        A known record only has its empty attributes filled, unless `overwrite` says that a mended parser read it.
        """
        return self.merge_observations(records.reset_index(drop=True), load_id, "overwrite" if overwrite else "add").new

    def merge_observations(
        self, records: pd.DataFrame, load_id: int, mode: Mode, applies: pd.Series | None = None
    ) -> Addition:
        """`add_observations` in any mode, for a caller that wants the stored records that were repeated."""
        self.describe_load(load_id, mode=mode)
        addition = observations.add(self.connection, records, load_id, mode, applies)
        if addition.changed:
            self._touch("observations")
        return addition

    def withdraw_observations(self, load_id: int, keys: set[str]) -> int:
        """Take back one load's versions of these records, and return how many of them other loads keep."""
        if keys:
            self._touch("observations")
        return observations.withdraw(self.connection, load_id, keys)

    def rewrite_observations(self, keys: set[str], versions: pd.DataFrame) -> pd.DataFrame:
        """Replace these sales by what `versions` says of them. Return the versions under the keys that they got."""
        self._touch("observations")
        return observations.rewrite(
            self.connection, keys, conform(versions).assign(load_id=versions["load_id"]), versions[:0]
        )

    def add_rejects(self, rejects: pd.DataFrame, load_id: int) -> None:
        frames.insert(self.connection, schema.rejects, rejects.assign(load_id=load_id))

    def put_placements(self, placements: pd.DataFrame, placed_with: str) -> None:
        """Store where places were geocoded to. Takes `place_key` with `area_code`, `resolution` and `note`."""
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

    def drop_areas(self, municipality_codes: Collection[str]) -> None:
        self.connection.execute(schema.areas.delete().where(schema.areas.c.municipality_code.in_(municipality_codes)))
        self._touch("areas")

    def put_stations(self, stations: pd.DataFrame) -> int:
        """Replace the lines that the frame has, and return the number of its rows.

        A stored line of the same name that runs elsewhere is another line, and stays. The national list is kept apart
        from a user's own, and is replaced whole, since an edition also closes and renames lines.
        """
        if stations.empty:
            return 0
        table, stations = schema.stations, conform(stations, schema.STOP_COLUMNS)
        is_national = sa.func.coalesce(table.c.station_id, "").startswith(NATIONAL_ID_PREFIX)
        self._touch("stations")
        if are_national(stations).all():
            self.connection.execute(table.delete().where(is_national))
            return frames.insert(self.connection, table, stations)
        own = sa.select(table).where(~is_national)
        stored = frames.read(self.connection, own, schema.STOP_COLUMNS).fillna({"namesake": 0})
        numbers = {}
        for line, stops in stations[stations["line"].isin(stored["line"])].groupby("line"):
            namesakes = stored[stored["line"] == line].groupby("namesake")
            same = [int(number) for number, other in namesakes if _run_together(stops, other)]
            replaced = sa.func.coalesce(table.c.namesake, 0).in_(same)
            self.connection.execute(table.delete().where(table.c.line == line, replaced, ~is_national))
            numbers[line] = min(same, default=max(namesakes.groups) + 1) or None
        return frames.insert(self.connection, table, stations.assign(namesake=stations["line"].map(numbers)))

    def drop_lines(self, names: Collection[str]) -> None:
        self.connection.execute(schema.stations.delete().where(schema.stations.c.line.in_(names)))
        self._touch("stations")

    def doubt_crawl(self, crawl_id: str, cause: str) -> None:
        """Mark a crawl as incomplete, so that no listing counts as gone for being absent from it."""
        self.connection.execute(schema.crawls.update().filter_by(crawl_id=crawl_id).values(complete=False, cause=cause))
        self._touch("crawls")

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
