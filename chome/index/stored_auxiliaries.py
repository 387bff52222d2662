"""Keeps what the auxiliary series found, as plain arrays. Months are counted from January 1970."""

from collections.abc import Mapping
from dataclasses import astuple, replace
from pathlib import Path

import pandas as pd

from chome.index.outputs import AUXILIARIES
from chome.jobs import Job
from chome.stage import read_arrays, write_arrays
from estimation.index.combined.auxiliary import RELATIONS, AuxiliarySeries, Findings, Relation
from estimation.index.combined.level import Readings

FORMAT = 1
_PARTS = ("months", "values", "errors", "level", "movement")


def write_findings(path: Path, findings: Mapping[str, Findings]) -> None:
    arrays = {
        f"{name}.{part}": values
        for name, one in findings.items()
        for part, values in zip(_PARTS, (*astuple(one.market), one.level, one.movement), strict=True)
    }
    with path.open("wb") as file:
        write_arrays(file, {"format": FORMAT, "names": list(findings)}, arrays)


def read_findings(path: Path) -> dict[str, Findings]:
    header, arrays = read_arrays(path, FORMAT)
    parts = {name: [arrays[f"{name}.{part}"] for part in _PARTS] for name in header["names"]}
    return {
        name: Findings(Readings(months, values, errors), level, movement)
        for name, (months, values, errors, level, movement) in parts.items()
    }


def from_period(findings: Findings, first_period: str) -> Findings:
    """With its months counted from this one, as an index's are."""
    months = findings.market.months - pd.Period(first_period, "M").ordinal
    return replace(findings, market=replace(findings.market, months=months))


def _relation(series: Job, job: Job) -> Relation:
    if series.kind == "asking":
        return RELATIONS["own asking" if series.property_type == job.property_type else "other asking"]
    return RELATIONS["other sales" if series.is_combined else "appraisals"]


def read_auxiliaries(folder: Path, job: Job, first_period: str) -> list[AuxiliarySeries]:
    if not AUXILIARIES.exists(folder):
        return []
    findings = read_findings(AUXILIARIES.path(folder))
    return [
        AuxiliarySeries(name, _relation(Job(name), job), from_period(one, first_period))
        for name, one in findings.items()
    ]
