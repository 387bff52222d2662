"""Finds the loads that brought some prices, so that the operator can be told which to take back."""

import pandas as pd
import sqlalchemy as sa

from chome.home import Home
from chome.store import database, frames, schema, sightings


def loads_of(workspace: Home, prices: pd.DataFrame) -> list[int]:
    """For each price, the first that brought it."""
    whole = schema.observations.c
    with database.begin(workspace.store.engine, write=False) as connection:
        found = set(sightings.find(connection, prices, {"record_key": "text", "load_id": "whole"})["load_id"])
        for keys in frames.batches(prices["record_key"].tolist()):
            found |= set(connection.scalars(sa.select(whole.load_id).where(whole.record_key.in_(keys))))
    return sorted(map(int, found))
