"""Which prices are held out to score a model."""

import pandas as pd

SPLITS = ("random", "latest")
RANDOM_PARTS = 5


def held_out(rows: pd.DataFrame, split: str, periods_per_year: int) -> pd.Series:
    """`random` is a fifth of the rows, by a hash of their keys, so a row keeps its side as more are loaded.

    `latest` is the last year, or the last quarter of the periods if that is less.
    """
    if split == "random":
        return pd.Series(pd.util.hash_array(rows.index.to_numpy(object)) % RANDOM_PARTS == 0, rows.index)
    last = rows["period"].max()
    return rows["period"] > last - max(1, min(periods_per_year, (last + 1) // 4))
