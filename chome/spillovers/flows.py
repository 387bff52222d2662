"""Reads a table of trips between zones as a sparse matrix."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from chome.console import say
from chome.errors import InputError
from chome.user_table import UserTable, narrow

# The second names are those of `chome export weights`.
_COLUMNS = (("origin", "focal"), ("destination", "neighbor"), ("trips", "weight"))


class OtherZones(InputError):
    """The table is sound, and about somewhere else."""


def some_of(zones: pd.Index) -> str:
    return f"{len(zones):,} ({', '.join(map(repr, zones[:5]))}{', ...' if len(zones) > 5 else ''})"


def zone_labels(table: UserTable, column: str) -> pd.Series:
    labels = table.labels(column)
    table.refuse(labels.isna(), column, "is empty, and must name a zone")
    return labels.map({label: narrow(label) for label in labels.unique()})


def _comparable(labels: pd.Series | pd.Index) -> pd.Index:
    """Spreadsheets drop a code's leading zeros, often from one file and not the other."""
    codes, distinct = pd.factorize(labels)
    return pd.Index(distinct).str.replace(r"^0+(?=\d+$)", "", regex=True)[codes]


def read_flows(path: Path, zones: pd.Index) -> sparse.csr_array:
    """Rows are origins. Repeated pairs add up, and without a column of trips each pair counts as one."""
    table = UserTable.read(path)
    origin, destination, trips = (next(filter(table.find, names), names[0]) for names in _COLUMNS)
    counts = table.numbers(trips) if table.cells.shape[1] > 2 else pd.Series(1.0, table.cells.index)
    table.refuse(~(counts >= 0), trips, "is not a number of trips, zero or more")
    spelt = _comparable if _comparable(zones).is_unique else pd.Index
    labels = [zone_labels(table, column) for column in (origin, destination)]
    ends = np.array([spelt(zones).get_indexer(spelt(column)) for column in labels])
    inside = (ends >= 0).all(axis=0)
    if not counts[inside].any():
        raise OtherZones(
            f"{path}: no trip joins two known zones. It has {labels[0].iloc[0]!r}; a zone is like {zones[0]!r}."
        )
    if not inside.all():
        strangers = pd.Index(pd.concat(column[end < 0] for column, end in zip(labels, ends, strict=True))).unique()
        say(f"{path}: {(~inside).sum():,} rows are left out, as they name other zones: {some_of(strangers)}.")
    flows = sparse.csr_array((counts.to_numpy()[inside], tuple(ends[:, inside])), shape=(len(zones),) * 2)
    flows.eliminate_zeros()
    return flows
