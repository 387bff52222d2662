"""Keeps listings cheaply: what a listing says is stored once, and each day on which it said so is three small numbers.

A sighting's key is not stored either, but worked out as it is read. An asking price under any other key than that stays
a whole row of `observations`, so every record comes back as it went in.
"""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from chome.store import frames, schema
from chome.store.schema import DESCRIPTION_COLUMNS, descriptions, sightings
from crawlers.price_kinds import ADVERTISED_KINDS
from crawlers.records import TEXT, ColumnType, stack

Conditions = Sequence[sa.ColumnElement[bool]]

_EPOCH = date(1970, 1, 1)
_IDENTITY = ("source", "kind", "source_id", "property_type")
_OF_THE_KEY: dict[str, ColumnType] = dict.fromkeys((*_IDENTITY, "address"), "text")
_NUMBERS: dict[str, ColumnType] = {"description_id": "whole", "day": "whole", "load_id": "whole"}


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH.toordinal()


def date_of(day: Any, dialect: str) -> sa.ColumnElement[date]:
    """The date of a day's number, in SQL."""
    if dialect == "sqlite":
        return sa.func.date(day * 86_400, "unixepoch", type_=sa.Date)
    return sa.type_coerce(sa.cast(_EPOCH, sa.Date) + day, sa.Date)


def _days(records: pd.DataFrame) -> np.ndarray:
    return records["date"].to_numpy("datetime64[D]").astype("int64")


def _keys(described: pd.DataFrame, rows: np.ndarray, days: np.ndarray) -> pd.Series:
    """The keys of these rows' sightings on these days. This is part of the store's format, and must never change."""
    parts = (described[name].fillna("").tolist() for name in _IDENTITY)
    heads = ["\x1f".join(identity) for identity in zip(*parts, strict=True)]
    tails = described["address"].where(described["source"] == "listings").fillna("").tolist()
    spelt = {day: str(np.datetime64(day, "D")) for day in np.unique(days).tolist()}
    texts = (f"{heads[row]}\x1f{spelt[day]}\x1f{tails[row]}" for row, day in zip(rows, days.tolist(), strict=True))
    return pd.Series([hashlib.blake2b(text.encode(), digest_size=16).hexdigest() for text in texts], dtype=TEXT)


def can_hold(records: pd.DataFrame) -> np.ndarray:
    """Whether each record is an asking price or a rent whose key follows from what would be stored of it."""
    is_advertised = records["kind"].isin(ADVERTISED_KINDS)
    held = (is_advertised & records["source_id"].notna() & records["date"].notna()).to_numpy(copy=True)
    listed = records.loc[held, [*_OF_THE_KEY, "date", "record_key"]]
    described = frames.as_stored(listed, _OF_THE_KEY)
    keys = _keys(described, np.arange(len(listed)), _days(listed))
    held[held.copy()] = keys.to_numpy(object) == listed["record_key"].to_numpy(object)
    return held


def add(connection: sa.Connection, records: pd.DataFrame) -> None:
    """Insert new records for which `can_hold` is true. They have their `place_key` and `load_id`."""
    if records.empty:
        return
    stated = frames.as_stored(records, DESCRIPTION_COLUMNS).reset_index(drop=True)
    known = _described(connection, descriptions.c.source_id, stated["source_id"].unique().tolist(), DESCRIPTION_COLUMNS)
    both = stack([known[list(stated)], stated], DESCRIPTION_COLUMNS)
    alike = both.groupby(list(both.columns[both.notna().any()]), dropna=False, sort=False).ngroup().to_numpy()
    is_new = ~pd.Series(alike).duplicated().to_numpy()[len(known) :]
    last = connection.scalar(sa.select(sa.func.max(descriptions.c.description_id))) or 0
    new_ids, ids = last + 1 + np.arange(is_new.sum()), np.zeros(alike.max() + 1, "int64")
    ids[alike[: len(known)]] = known["description_id"]
    ids[alike[len(known) :][is_new]] = new_ids
    new = stated[is_new].assign(description_id=new_ids, place_key=records["place_key"].to_numpy()[is_new])
    frames.insert(connection, descriptions, new)
    seen = {"description_id": ids[alike[len(known) :]], "day": _days(records), "load_id": records["load_id"].to_numpy()}
    frames.insert(connection, sightings, pd.DataFrame(seen).sort_values(["description_id", "day"]))


def read(
    connection: sa.Connection, columns: Mapping[str, ColumnType], described: Conditions = (), seen: Conditions = ()
) -> pd.DataFrame:
    """The sightings that meet conditions on their descriptions and on themselves, as records in no order.

    `columns` may also name those of a placement, `load_id`, `description_id` and `day`.
    """
    query = sa.select(*(sightings.c[name] for name in _NUMBERS)).where(*seen)
    if described:
        query = query.where(sightings.c.description_id.in_(sa.select(descriptions.c.description_id).where(*described)))
    numbers = frames.read(connection, query, _NUMBERS)
    if numbers.empty:
        return stack([], dict(columns))
    shared = {name: kind for name, kind in columns.items() if name not in (*_NUMBERS, "record_key", "date")}
    ids, days = (numbers[name].astype("int64") for name in ("description_id", "day"))
    stated = _described(connection, descriptions.c.description_id, np.unique(ids).tolist(), shared | _OF_THE_KEY)
    rows = pd.Index(stated["description_id"]).get_indexer(ids)
    dates = days.to_numpy().astype("datetime64[D]").astype("datetime64[ns]")
    found = stated[list(shared)].take(rows).reset_index(drop=True)
    return found.assign(**numbers, date=dates, record_key=_keys(stated, rows, days.to_numpy()))[list(columns)]


def _described(
    connection: sa.Connection, by: sa.Column, values: Sequence[Any], columns: Mapping[str, ColumnType]
) -> pd.DataFrame:
    types: dict[str, ColumnType] = {"description_id": "whole", **columns}
    query = schema.select_placed(descriptions, types)
    return stack((frames.read(connection, query.where(by.in_(some)), types) for some in frames.batches(values)), types)


def find(connection: sa.Connection, records: pd.DataFrame, columns: Mapping[str, ColumnType]) -> pd.DataFrame:
    """The stored sightings that have these records' keys. `columns` must include `record_key`."""
    asking = records.loc[records["kind"].isin(ADVERTISED_KINDS), [*_OF_THE_KEY, "date", "record_key"]]
    held = can_hold(asking)
    found = []
    for some in frames.batches(asking["source_id"][held].unique().tolist()):
        days = _days(asking[held & asking["source_id"].isin(some)])
        span = sightings.c.day.between(int(days.min()), int(days.max()))
        found.append(read(connection, columns, [descriptions.c.source_id.in_(some)], [span]))
    # A program may have altered a stored record's id or type and kept its key. Only the day can lead to that one.
    altered = asking[~held & asking["record_key"].str.fullmatch("[0-9a-f]{32}") & asking["date"].notna()]
    for days_seen in frames.batches(np.unique(_days(altered)).tolist()):
        found.append(read(connection, columns, seen=[sightings.c.day.in_(days_seen)]))
    every = stack(found, dict(columns))
    is_asked = pd.Index(records["record_key"].unique()).get_indexer(every["record_key"]) >= 0
    return every[is_asked].drop_duplicates("record_key", ignore_index=True)


def remove(connection: sa.Connection, records: pd.DataFrame) -> None:
    """Delete the sightings with these records' keys, and each description that was seen on no other day."""
    found = find(connection, records, {"record_key": "text", **_NUMBERS})
    ids = found["description_id"].astype("int64")
    for day, of_the_day in ids.groupby(found["day"].astype("int64")):
        for some in frames.batches(of_the_day.tolist()):
            connection.execute(sightings.delete().filter_by(day=day).where(sightings.c.description_id.in_(some)))
    unseen = descriptions.delete().where(
        ~sa.exists().where(sightings.c.description_id == descriptions.c.description_id)
    )
    for some in frames.batches(ids.unique().tolist()):
        connection.execute(unseen.where(descriptions.c.description_id.in_(some)))
