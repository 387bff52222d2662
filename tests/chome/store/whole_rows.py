"""The store as it was up to schema 0002, with a whole row for every sighting: what the cheap form is compared with."""

from unittest import mock

import numpy as np

from chome.store import frames, schema, sightings
from crawlers.records import RECORD_COLUMNS


def whole_rows():
    """Within this context, nothing is written in the cheap form."""
    return mock.patch.object(sightings, "can_hold", lambda records: np.zeros(len(records), bool))


def back_to_0002(store):
    with store.transaction() as transaction:
        connection = transaction.connection
        found = sightings.read(connection, RECORD_COLUMNS | {"load_id": "whole", "description_id": "whole"})
        places = dict(connection.exec_driver_sql("SELECT description_id, place_key FROM descriptions").all())
        frames.insert(connection, schema.observations, found.assign(place_key=found["description_id"].map(places)))
        for statement in (
            "DROP TABLE sightings",
            "DROP TABLE descriptions",
            "UPDATE alembic_version SET version_num = '0002'",
        ):
            connection.exec_driver_sql(statement)
