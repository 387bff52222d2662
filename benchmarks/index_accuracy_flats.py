"""Held-out error on Tokyo's flat sales, scored as its houses' is."""

from benchmarks import index_accuracy
from chome.jobs import Job


def run() -> str:
    return index_accuracy.run(Job("13-condo-transaction"))
