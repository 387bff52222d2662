"""A temporary home in which the 23 wards' house sales have been selected."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks._harness import DATA
from chome import pipeline
from chome.home import Home
from chome.jobs import Job
from chome.stages.load import load

JOB = Job("13-house-transaction")


@contextmanager
def tokyo_houses() -> Iterator[Home]:
    with tempfile.TemporaryDirectory() as folder:
        home = Home(folder)
        load(home, [DATA / "boundaries" / "tokyo23.geojson", DATA / "transactions" / "tokyo_2018_2023_en.zip"])
        pipeline.geocode(home)
        pipeline.run_stage(home, JOB, "select")
        yield home
