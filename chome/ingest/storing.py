"""Puts each kind of reading into the store, so that what is already there is not counted again."""

import pandas as pd

from chome.store import Transaction
from chome.store.repeats import appraisals_beside, sales_beside
from crawlers.readers import Reading, adopt_known_keys, appraisals


def store_reading(transaction: Transaction, reading: Reading, load_id: int, overwrite: bool) -> tuple[int, int]:
    """Return how many rows brought something new and, where a row holds many years' prices, how many prices."""
    rows = reading.kept
    if rows.empty:
        return 0, 0
    if reading.history is not None:
        new_prices = _store_land_prices(transaction, rows, reading.history, load_id)
        return int(new_prices.gt(0).sum()), int(new_prices.sum())
    if reading.kind == "boundaries":
        return transaction.put_areas(rows), 0
    if reading.kind == "stations":
        return transaction.put_stations(rows.drop_duplicates(["line", "position"])), 0
    if reading.kind == "transactions":
        rows = adopt_known_keys(rows, sales_beside(transaction, rows))
    return transaction.add_observations(rows, load_id, overwrite=overwrite), 0


def _store_land_prices(
    transaction: Transaction, points: pd.DataFrame, history: pd.DataFrame, load_id: int
) -> pd.Series:
    """A table may join several editions end to end. Each is then matched with those before it."""
    points = points[~pd.concat([points, history.loc[points.index]], axis=1).duplicated()]
    last_year = history.loc[points.index].iloc[:, ::-1].notna().idxmax(axis=1)
    new_prices = []
    for _, edition in points.groupby(["source", last_year]):
        records, new = appraisals(edition, history, appraisals_beside(transaction, edition))
        transaction.add_observations(records, load_id, overwrite=True)
        new_prices.append(new)
    return pd.concat(new_prices)
