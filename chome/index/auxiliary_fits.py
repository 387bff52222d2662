"""One auxiliary series' fit, from its records. It is short, and neither imputes nor reads the minutes by train."""

from pathlib import Path

import numpy as np
import pandas as pd

from chome.cache import Cache
from chome.console import say
from chome.files import file_hash
from chome.home import Home
from chome.index.defaults import auxiliary_specification
from chome.index.inputs import is_copy
from chome.index.stored_auxiliaries import read_findings, write_findings
from chome.jobs import PERIOD_CODES, PERIODS_PER_YEAR, Job
from chome.market.attributes import attributes, with_shares
from chome.market.outputs import AREAS, AUXILIARY_PRICES, WEIGHTS
from estimation.index import EstimationError, Market, Prices
from estimation.index.combined.auxiliary import Findings, findings_of
from geography import spans_in

_cached = Cache("companions", __name__)


def auxiliary_records(folder: Path) -> pd.DataFrame:
    """Of all a work folder's auxiliary series."""
    return with_shares(AUXILIARY_PRICES.read(folder).set_index("record_key"), folder).reset_index()


def auxiliary_rows(records: pd.DataFrame) -> pd.DataFrame:
    """One auxiliary series' attributes, with `price_yen` and `date`, by record key."""
    records = records.set_index("record_key")
    rows = attributes(records).assign(price_yen=records["price_yen"], date=records["date"])
    return rows[~(is_copy(rows) & (records["kind"] == "asking"))]


def findings(series: Job, rows: pd.DataFrame, market: Market, seed: int) -> Findings:
    dates = rows["date"].dt
    period = dates.to_period(PERIOD_CODES[series.price_frequency]).astype("int64")
    if series.is_combined:
        month = 3 * period + 1.5
    else:
        month = dates.to_period("M").astype("int64") + (dates.day - 0.5) / dates.days_in_month
    rows = rows.drop(columns="date").assign(period=period - period.min())
    prices = Prices(rows, int(rows["period"].max()) + 1, PERIODS_PER_YEAR[series.price_frequency])
    months = month.groupby(rows["period"]).mean().reindex(range(prices.n_periods)).to_numpy()
    market, public = market.with_spans(spans_in(rows["area_code"])), rows["source"].str.startswith("mlit")
    return findings_of(prices, market, auxiliary_specification(series), months, public, seed)


def fitted(workspace: Home, job: Job, records: pd.DataFrame, market: Market) -> Findings | None:
    """None, and says why, for a series that cannot be estimated."""
    name, rows = records["auxiliary"].iloc[0], auxiliary_rows(records)

    def write(path: Path) -> None:
        write_findings(path, {name: findings(Job(name), rows, market, job.seed)})

    hashes = np.asarray(pd.util.hash_pandas_object(rows)).tobytes()
    inputs = [
        file_hash(hashes),
        *(file_hash(one.path(workspace.work_folder(job))) for one in (AREAS, WEIGHTS)),
        job.seed,
    ]
    try:
        return _cached(workspace, f"{name}.npz", inputs, write, read_findings)[name]
    except EstimationError as error:
        say(f"{job.index}: leaving out {name}, which cannot be estimated: {str(error).rstrip('.')}.")
        return None
