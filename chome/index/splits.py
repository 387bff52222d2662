"""Which prices are held out to score a model."""

import pandas as pd

SPLITS = ("random", "latest")
RANDOM_PARTS = 5


def held_out(rows: pd.DataFrame, split: str, periods_per_year: int) -> pd.Series:
    """`random` is a fifth of the rows, by a hash of their keys, so a row keeps its side as more are loaded.

    A building's rooms to let all fall on one side, or each would give away the others' rents.
    `latest` is the last year, or the last quarter of the periods if that is less.
    """
    if split == "random":
        keys = rows.index.to_series().astype(object)
        if "to_let" in rows:
            keys = keys.mask((rows["to_let"] == 1) & rows["site"].notna(), rows["site"])
        return pd.Series(pd.util.hash_array(keys.to_numpy(object)) % RANDOM_PARTS == 0, rows.index)
    last = rows["period"].max()
    return rows["period"] > last - max(1, min(periods_per_year, (last + 1) // 4))


def other_half(records: pd.DataFrame, salt: str = "") -> pd.Series:
    """By a hash of type, place, quarter and year built, so that two reports of one sale fall on one side.

    An appraisal point's years all fall on one side too. Another `salt` gives an independent split.
    """
    quarter, built = records["date"].dt.to_period("Q").astype(str), records["built_year"].fillna(0).astype(int)
    keys = records["property_type"] + records["area_code"] + quarter + built.astype(str)
    keys = keys.mask(records["kind"] == "appraisal", records["source_id"].fillna(records["area_code"])) + salt
    return pd.Series(pd.util.hash_array(keys.to_numpy(object)) % 2 == 0, records.index)
