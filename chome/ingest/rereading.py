"""Reads a load's kept raw file again."""

import gzip
import json
import shutil
import tempfile
import zlib
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import sqlalchemy as sa

from chome.errors import InputError, as_input_error
from chome.home import Home
from chome.ingest.contents import read_contents
from chome.store import Transaction, schema
from crawlers.files import FileError
from crawlers.readers import ListingOptions, Reading
from geography import GeographyError


def read_raw(workspace: Home, load: sa.Row) -> list[Reading]:
    """Every table of the load's kind in its file."""
    raw = workspace.raw_path(load.sha256)
    given = json.loads(load.read_with or "{}")
    options = ListingOptions(**given | ({"day": date.fromisoformat(given["day"])} if "day" in given else {}))
    with tempfile.TemporaryDirectory() as folder, as_input_error(FileError, GeographyError):
        # The name of a file of boundaries can tell its census. A shapefile was kept as a zip.
        name = Path(load.origin).name if Path(load.origin).is_absolute() else "download"
        path = Path(folder) / (f"{name}.zip" if name.lower().endswith(".shp") else name)
        try:
            with gzip.open(raw) as packed, path.open("wb") as copy:
                shutil.copyfileobj(packed, copy)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"The raw file of load {load.load_id}, {raw}, cannot be read ({error}).") from None
        readings = [reading for reading, _ in read_contents(path, options) if reading.kind == load.kind]
    if not readings:
        raise InputError(f"Nothing was changed, because the raw file of load {load.load_id} holds no {load.kind} now.")
    return readings


def own_reading(transaction: Transaction, load: sa.Row, readings: Sequence[Reading]) -> Reading:
    """Which of a file's `readings` a load was. Each time that a file is read, its tables become loads in order."""
    earlier = sa.select(sa.func.count()).select_from(schema.loads).where(schema.loads.c.load_id < load.load_id)
    earlier = earlier.filter_by(sha256=load.sha256, read_with=load.read_with, kind=load.kind)
    return readings[transaction.connection.execute(earlier).scalar_one() % len(readings)]
