"""Finds the few prices whose dates lie far outside the rest, as when a year is mistyped.

One of them would stretch the series over empty periods, and at its start would carry the whole base.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from chome.jobs import PERIOD_CODES, PERIODS_PER_YEAR

STRAY_GAP = pd.Timedelta(days=800)
STRAY_SHARE = 0.005

FEWEST_EMPTY_PERIODS = 2
FEWEST_MISSED = 15
"""A shorter gap counts if it would hold this many prices at the rate beside it. A thin series has gaps by chance."""

_ALWAYS_FEW, _SHARE_OF_A_PERIOD = 2, 0.25


def is_stray(dates: pd.Series, frequency: str) -> pd.Series:
    """`dates` is sorted, and `frequency` is how finely they are known."""
    spell = (dates.diff() > STRAY_GAP).cumsum()
    share = spell.value_counts(normalize=True)
    solid = share.index[share > STRAY_SHARE]
    is_near = spell.between(solid.min(), solid.max())
    if not is_near.any():
        return ~is_near
    period = dates.dt.to_period(PERIOD_CODES[frequency]).astype("int64")
    first, last = period[is_near].agg(["min", "max"])
    counts, year = np.bincount(period[is_near] - first), PERIODS_PER_YEAR[frequency]
    return ~period.between(first + _start(counts, year), last - _start(counts[::-1], year))


def _start(counts: np.ndarray, year: int) -> int:
    """The period at which the series begins in earnest."""
    start, filled = 0, np.flatnonzero(counts)
    for before, after in pairwise(filled):
        usual, empty = np.median(counts[after : after + year]), after - before - 1
        few = max(_ALWAYS_FEW, min(STRAY_SHARE * counts.sum(), _SHARE_OF_A_PERIOD * usual))
        if counts[:after].sum() <= few and empty >= FEWEST_EMPTY_PERIODS and empty * usual >= FEWEST_MISSED:
            start = int(after)
    return start
