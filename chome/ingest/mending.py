"""Mends, from their raw files, the sales that version 0.1.0 stored.

It took unzoned land (市街化区域及び市街化調整区域外の都市計画区域) for an urbanisation control area, and did not read
what a building was bought for. Only the sales that a load still holds are touched, so none is lost and none comes back.
"""

from itertools import groupby

import pandas as pd
import sqlalchemy as sa

from chome.console import say
from chome.errors import InputError, RunError
from chome.home import Home
from chome.ingest.rereading import own_reading, read_raw
from chome.ingest.unload import trace
from chome.store import Transaction, observations, schema
from chome.store.repeats import candidate_sales
from crawlers.readers import adopt_known_keys
from crawlers.readers.overlap import CORE


def mend(workspace: Home) -> None:
    """Mend the old sales in a transaction of their own. A store that cannot be written is left, with a warning."""
    try:
        with workspace.store.transaction() as transaction:
            mend_in(transaction, workspace)
    except RunError as error:
        say(f"Sales that an earlier version stored may have the wrong zoning or use, and were not mended. {error}")


def mend_in(transaction: Transaction, workspace: Home) -> None:
    """Mend the old sales in the caller's transaction. A load whose raw file is missing is named, and left for later."""
    if not (waiting := transaction.loads_to_mend()):
        return
    try:
        trace(transaction, workspace, transaction.loads(kind="transactions")[:1])
    except InputError as error:
        say(f"Sales that an earlier version stored may have the wrong zoning or use. {error}")
        return
    mended = merged = 0
    for sha256, of_one_file in groupby(waiting, lambda load: load.sha256):
        loads = list(of_one_file)
        try:
            readings = read_raw(workspace, loads[0])
        except InputError as error:
            raw = workspace.raw_path(sha256)
            cause = str(error) if raw.exists() else f"Its raw file is missing: restore {raw}, or load the file again."
            say(f"Sales of load {loads[0].load_id} ({loads[0].origin}) may have the wrong zoning or use. {cause}")
            continue
        for load in loads:
            changed, twins = _mend_load(transaction, load, own_reading(transaction, load, readings).kept)
            transaction.note_mended(load.load_id)
            mended, merged = mended + changed, merged + twins
    if mended:
        twice = f" {merged:,} were stored twice, and now count once." if merged else ""
        say(f"Mended the zoning or use of {mended:,} sales that an earlier version stored.{twice}")


def _mend_load(transaction: Transaction, load: sa.Row, sales: pd.DataFrame) -> tuple[int, int]:
    """Return how many sales changed, and how many fewer the store now has."""
    if not (sales["zoning"].eq("unzoned") | sales["use"].isin(["commercial", "industrial"])).any():
        return 0, 0
    held = observations.sales_of_load(transaction.connection, load.load_id).set_index("record_key", drop=False)
    # From here on, sales are indexed by the key that the store has them under.
    sales = sales.set_axis(adopt_known_keys(sales, held.reset_index(drop=True))["record_key"].astype(object))
    stored = held.reindex(sales.index)
    rezoned = sales[sales["zoning"].eq("unzoned") & stored["zoning"].eq("urbanisation_control")]
    uses = sales["use"][stored["record_key"].notna() & stored["use"].isna()].dropna()
    if not (changed := {*rezoned.index, *uses.index}):
        return 0, 0

    # Sales that are alike were paired with other loads' by the wrong zoning, and are paired afresh.
    alike = (
        candidate_sales(transaction, rezoned).merge(rezoned[list(CORE)].drop_duplicates()) if len(rezoned) else rezoned
    )
    versions = observations.versions_of(
        transaction.connection, {*changed, *alike["record_key"], *rezoned["record_key"]}
    )
    keys, is_own = versions["record_key"].astype(object), versions["load_id"] == load.load_id
    is_rezoned = is_own & keys.isin(rezoned.index)
    # A corrected price is tied to the wrong one only by its key.
    has_one_price = versions["price_yen"].groupby(keys).transform("nunique") == 1
    new_keys = keys.map(rezoned["record_key"]).astype(object)
    mended = versions.assign(
        record_key=keys.mask(is_rezoned & has_one_price & ~new_keys.isin(set(keys[is_own])), new_keys),
        zoning=versions["zoning"].mask(is_rezoned, "unzoned"),
        use=versions["use"].mask(is_own & keys.isin(uses.index), keys.map(uses)),
    )
    fewer = _kept(versions).sub(_kept(transaction.rewrite_observations(set(keys), mended)), fill_value=0).astype(int)
    for load_id, count in fewer[fewer != 0].to_dict().items():
        was = schema.loads.c
        transaction.describe_load(int(load_id), rows_kept=was.rows_kept - count, duplicates=was.duplicates + count)
    return len(changed), int(fewer.sum())


def _kept(versions: pd.DataFrame) -> pd.Series:
    """How many of the sales each load was the first to bring."""
    return versions.groupby("record_key")["load_id"].min().value_counts()
