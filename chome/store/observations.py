"""Adds a load's records to the store and takes them out again.

`observations` or `sightings` has each record as it stands. Where several loads brought one, `versions` has what each of
them said, and the record is those merged in order. So taking a load back leaves what the others would have left.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import sqlalchemy as sa

from chome.store import frames, schema, sightings
from chome.store.merging import Mode, merged, unequal
from crawlers.records import RECORD_COLUMNS, ColumnType, conform, stack

_COLUMNS: dict[str, ColumnType] = RECORD_COLUMNS | {"load_id": "whole"}


@dataclass(frozen=True)
class Addition:
    """What adding a load did. `matched` has the stored records that it repeated, indexed as its own rows."""

    new: int
    matched: pd.DataFrame
    changed: bool


def add(
    connection: sa.Connection, records: pd.DataFrame, load_id: int, mode: Mode, applies: pd.Series | None = None
) -> Addition:
    """Insert a load's new records, and merge the rest with the stored ones by `mode`. The index must be unique.

    Where `applies` is false, a repeated record is kept as this load's version and changes nothing.
    """
    records = conform(records).drop_duplicates("record_key").assign(load_id=float(load_id))
    matched = _stored(connection, records)
    new, repeats = records.drop(index=matched.index), records.loc[matched.index]
    _put(connection, new)
    if matched.empty:
        return Addition(len(new), matched, not new.empty)
    _add_versions(connection, matched, repeats)
    result = merged(matched, repeats, mode)
    changed = unequal(result, matched) & (True if applies is None else applies[matched.index].to_numpy())
    if changed.any():
        _remove(connection, matched["record_key"][changed].tolist(), matched[changed])
        _put(connection, result[changed])
    return Addition(len(new), matched, bool(len(new) or changed.any()))


def trace(connection: sa.Connection, records: pd.DataFrame, load_id: int) -> set[int]:
    """Note what an earlier load said of the records that it shares, and return the other loads that hold them."""
    records = conform(records).drop_duplicates("record_key").assign(load_id=float(load_id))
    matched = _stored(connection, records)
    versioned = _read(connection, schema.versions, matched["record_key"].tolist())["record_key"]
    matched = matched[(matched["load_id"] != load_id) | matched["record_key"].astype(object).isin(set(versioned))]
    _add_versions(connection, matched, records.loc[matched.index])
    return set(matched["load_id"].astype(int)) - {load_id}


def keys_of(connection: sa.Connection, load_id: int, **only: str) -> set[str]:
    """The keys of the records that a load brought, whether or not it was the first to."""
    queries = (
        sa.select(table.c.record_key).filter_by(load_id=load_id, **only)
        for table in (schema.observations, schema.versions)
    )
    described = [schema.descriptions.c[name] == value for name, value in only.items()]
    seen = sightings.read(connection, {"record_key": "text"}, described, [schema.sightings.c.load_id == load_id])
    return {*connection.scalars(sa.union(*queries)), *seen["record_key"].tolist()}


def withdraw(connection: sa.Connection, load_id: int, keys: set[str]) -> int:
    """Leave these records as if the load had not brought them. Return how many another load keeps in the store."""
    versions = _read(connection, schema.versions, sorted(keys))
    own = sightings.read(connection, _COLUMNS, seen=[schema.sightings.c.load_id == load_id])
    listed = stack([versions, own[own["record_key"].astype(object).isin(keys)]], _COLUMNS)
    return rewrite(connection, keys, versions[versions["load_id"] != load_id], listed)["record_key"].nunique()


def sales_of_load(connection: sa.Connection, load_id: int) -> pd.DataFrame:
    """A load's sales as it gave them, with the columns that tell sales apart."""
    from crawlers.readers import SALE_COLUMNS

    columns = {name: RECORD_COLUMNS[name] for name in ("record_key", *SALE_COLUMNS)}
    queries = (
        sa.select(*(table.c[name] for name in columns)).filter_by(load_id=load_id)
        for table in (schema.versions, schema.observations)
    )
    found = stack((frames.read(connection, query, columns) for query in queries), columns)
    return found.drop_duplicates("record_key").sort_values("record_key", ignore_index=True)


def versions_of(connection: sa.Connection, keys: set[str]) -> pd.DataFrame:
    """Every load's version of these sales, even where only one load brought a sale."""
    versions = _read(connection, schema.versions, sorted(keys))
    alone = _read(connection, schema.observations, sorted(keys - set(versions["record_key"])))
    return stack([versions, alone], _COLUMNS)


def rewrite(connection: sa.Connection, keys: set[str], versions: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """Replace these records by those that `versions` make, and return the versions under their new keys.

    `listed` is as for `_remove`.
    """
    _remove(connection, sorted(keys), listed)
    for some in frames.batches(sorted(keys)):
        connection.execute(schema.versions.delete().where(schema.versions.c.record_key.in_(some)))
    records, versions = _replayed(connection, versions)
    frames.insert(connection, schema.versions, versions[versions.duplicated("record_key", keep=False)])
    _put(connection, records)
    return versions


def _replayed(connection: sa.Connection, versions: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The records that these versions make, and the versions under those records' keys.

    Land prices go from the oldest edition, and the rest in the order of loading.
    """
    from crawlers.readers import adopt_known_keys

    table = schema.loads
    query = sa.select(table.c.load_id, table.c.mode).order_by(table.c.precedence.nulls_last(), table.c.load_id)
    query = query.where(table.c.load_id.in_(versions["load_id"].astype(int).unique().tolist()))
    modes: dict[int, Any] = {load_id: mode or "add" for load_id, mode in connection.execute(query)}
    records, by_load, rekeyed = versions[:0], versions.groupby("load_id"), []
    for load_id, mode in modes.items():
        later = by_load.get_group(load_id)
        if later["source_id"].isna().all():
            # Two loads may each have matched another of two identical sales, and are now left with one between them.
            later = adopt_known_keys(later, records)
        rekeyed.append(later := later.set_axis(later["record_key"].to_numpy(object)))
        known = later.index.isin(records.index)
        again = merged(records.loc[later.index[known]], later[known], mode)
        records = pd.concat([records.drop(index=again.index), again, later[~known]])
    return records.reset_index(drop=True), stack(rekeyed, _COLUMNS)


def _read(connection: sa.Connection, table: sa.Table, keys: Sequence[str]) -> pd.DataFrame:
    query = sa.select(*(table.c[name] for name in _COLUMNS))
    queries = (query.where(table.c.record_key.in_(some)) for some in frames.batches(keys))
    return stack((frames.read(connection, one, _COLUMNS) for one in queries), _COLUMNS)


def _stored(connection: sa.Connection, records: pd.DataFrame) -> pd.DataFrame:
    key, keys = schema.observations.c.record_key, records["record_key"].tolist()
    # Most keys are new, and the index alone tells that far sooner.
    query = sa.select(key).where(key.in_(sa.bindparam("keys", expanding=True)))
    known = [one for some in frames.batches(keys) for one in connection.scalars(query, {"keys": some})]
    found = stack(
        [_read(connection, schema.observations, known), sightings.find(connection, records, _COLUMNS)], _COLUMNS
    )
    return found.set_axis(records.index[pd.Index(records["record_key"]).get_indexer(found["record_key"])]).sort_index()


def _overwriting(table: sa.Table, *key: str) -> str:
    others = ", ".join(f'"{column.name}" = excluded."{column.name}"' for column in table.c if column.name not in key)
    return f"ON CONFLICT ({', '.join(key)}) DO UPDATE SET {others}"


def _add_versions(connection: sa.Connection, stored: pd.DataFrame, repeats: pd.DataFrame) -> None:
    """Record the versions of repeated records. One that had none yet is still as its first load gave it."""
    frames.insert(connection, schema.versions, stored, "ON CONFLICT DO NOTHING")
    frames.insert(connection, schema.versions, repeats, _overwriting(schema.versions, "record_key", "load_id"))


def _put(connection: sa.Connection, records: pd.DataFrame) -> None:
    """Insert records whose keys are new, as sightings where they can be."""
    records, is_sighting = _placed(connection, records), sightings.can_hold(records)
    frames.insert(connection, schema.observations, records[~is_sighting] if is_sighting.any() else records)
    sightings.add(connection, records[is_sighting])


def _remove(connection: sa.Connection, keys: Sequence[str], listed: pd.DataFrame) -> None:
    """Delete records by key. A sighting cannot be found by its key alone, so `listed` has a record of each."""
    for some in frames.batches(keys):
        connection.execute(schema.observations.delete().where(schema.observations.c.record_key.in_(some)))
    sightings.remove(connection, listed)


def _place_key(place: tuple) -> int:
    return int.from_bytes(hashlib.blake2b(repr(place).encode(), digest_size=8).digest(), signed=True)


def _placed(connection: sa.Connection, records: pd.DataFrame) -> pd.DataFrame:
    """The records with their `place_key`, which the table of places then has too."""
    if records.empty:
        return records
    names = list(schema.PLACE_COLUMNS)
    group = records.groupby(names, dropna=False, sort=False).ngroup().to_numpy()
    places = records[names].iloc[pd.Series(group).drop_duplicates().sort_values().index]
    keys = pd.Series([_place_key(place) for place in places.itertuples(index=False, name=None)], dtype="int64")
    frames.insert(connection, schema.places, places.assign(place_key=keys.to_numpy()), "ON CONFLICT DO NOTHING")
    return records.assign(place_key=keys.to_numpy()[group])
