"""Puts each kind of reading into the store, so that what is already there is not counted again."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from chome.store import Transaction
from chome.store.merging import Mode, disagreements
from chome.store.repeats import candidate_appraisals, candidate_sales
from crawlers.readers import Reading, adopt_known_keys, appraisals
from crawlers.records import REJECT_COLUMNS, conform


@dataclass(frozen=True)
class Stored:
    """What storing a table did. `kept` rows were new or, for `replaced` of them, corrections. `conflicts` are rejects.

    `lookalikes` are kept rows that may be corrections, and `yearly_prices` the new prices of land-price points.
    """

    kept: int = 0
    replaced: int = 0
    lookalikes: int = 0
    yearly_prices: int = 0
    conflicts: pd.DataFrame = field(default_factory=lambda: conform(pd.DataFrame(), REJECT_COLUMNS))


def store_reading(transaction: Transaction, reading: Reading, load_id: int, mode: Mode) -> Stored:
    rows = reading.kept
    if rows.empty:
        return Stored()
    if reading.kind == "boundaries":
        return Stored(transaction.put_areas(rows))
    if reading.kind == "stations":
        return Stored(transaction.put_stations(rows.drop_duplicates(["line", "position"])))
    if reading.kind == "official index":
        return Stored(len(rows.drop_duplicates()))
    if reading.history is not None:
        return _store_land_prices(transaction, reading, load_id)

    rows = with_stored_keys(transaction, reading)
    repriced = _repriced(transaction, rows)
    if mode == "replace":
        rows = rows.assign(record_key=repriced.reindex(rows.index).fillna(rows["record_key"]))
    addition = transaction.merge_observations(rows, load_id, mode)
    # Sales without an id were matched by their content, with allowance for spellings and details.
    named = addition.matched[addition.matched["source_id"].notna()]
    reasons = disagreements(named, rows.loc[named.index])
    if mode == "replace":
        replaced = len(reasons) + len(repriced)
        return Stored(addition.new + replaced, replaced)
    if mode == "overwrite":
        return Stored(addition.new)
    return Stored(addition.new, lookalikes=len(repriced), conflicts=_as_rejects(reading, reasons))


def with_stored_keys(transaction: Transaction, reading: Reading) -> pd.DataFrame:
    """The listings or sales of a reading, each under the key that the store knows it by."""
    rows = reading.kept
    return adopt_known_keys(rows, candidate_sales(transaction, rows)) if reading.kind == "transactions" else rows


def _repriced(transaction: Transaction, rows: pd.DataFrame) -> pd.Series:
    """For each new sale that differs only in price from a stored one which the file lacks, that one's key."""
    sales = rows[rows["source_id"].isna()]
    if sales.empty:
        return sales["record_key"]
    if (known := candidate_sales(transaction, sales)).empty:
        return sales["record_key"][:0]
    keys = adopt_known_keys(sales.assign(price_yen=np.nan), known.assign(price_yen=np.nan))["record_key"]
    return keys[keys != sales["record_key"]]


def _as_rejects(reading: Reading, reasons: pd.Series) -> pd.DataFrame:
    rows = reading.rows.loc[reasons.index].drop(columns="record_key")
    rows = rows.assign(date=rows["date"].dt.strftime("%Y-%m-%d"))
    raw = [
        json.dumps({name: value for name, value in row.items() if pd.notna(value)}, ensure_ascii=False)
        for row in rows.to_dict("records")
    ]
    rejects = {"file": reading.name, "row": reasons.index, "category": "conflict", "reason": reasons.array, "raw": raw}
    return conform(pd.DataFrame(rejects), REJECT_COLUMNS)


def editions(transaction: Transaction, reading: Reading, load_id: int) -> Iterator[tuple[pd.DataFrame, pd.Series]]:
    """The records of each edition in a table of land prices, and how many of each point's are new.

    A table may join several editions end to end. Each is matched with what the store holds when its turn comes.
    """
    points, history = reading.kept, reading.history
    assert history is not None
    points = points[~pd.concat([points, history.loc[points.index]], axis=1).duplicated()]
    last_year = history.loc[points.index].iloc[:, ::-1].notna().idxmax(axis=1)
    transaction.describe_load(load_id, precedence=1000 * int(last_year.max()) + history.shape[1])
    for _, edition in points.groupby(["source", last_year]):
        yield appraisals(edition, history, candidate_appraisals(transaction, edition), every=True)


def _store_land_prices(transaction: Transaction, reading: Reading, load_id: int) -> Stored:
    counts = []
    for records, new in editions(transaction, reading, load_id):
        transaction.merge_observations(records, load_id, "overwrite", records["applies"])
        counts.append(new)
    new_prices = pd.concat(counts)
    return Stored(int(new_prices.gt(0).sum()), yearly_prices=int(new_prices.sum()))
