"""Reads a job's work folder into what the estimator takes."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from chome.files import file_hash
from chome.home import Home
from chome.imputing.versions import imputed_versions
from chome.index.stored_auxiliaries import read_auxiliaries
from chome.jobs import PERIODS_PER_YEAR, Job
from chome.land.outputs import LAND_PRICES
from chome.market.attributes import AGE_FRACTION, attributes, with_rail, with_shares
from chome.market.outputs import AREAS, AUXILIARY_PRICES, PRICES, RAIL, SELECTION, WEIGHTS
from estimation.index import Market, Prices
from estimation.index.combined.fit import Sales
from geography import spans_in

AREA_COLUMNS = ["area_code", "area_name", "town_code", "town_name", "municipality_code", "municipality", "households"]
FEWEST_SCRAPES = 8
"""With rents in fewer months, and gaps between them, the intervals' width in the gaps may never settle."""

PLAN_STEP = 0.15
"""In log floor area. Rooms within one such step are taken to be of one plan."""


@dataclass(frozen=True)
class Inputs:
    records: pd.DataFrame
    prices: Prices
    market: Market
    periods: list[str]
    set_aside: dict[str, int]


def read_market(folder: Path, job: Job) -> Market:
    """From a work folder or a release. Two areas are adjacent if either counts the other as a neighbour."""
    areas = AREAS.read(folder, AREA_COLUMNS).assign(market_code=job.prefecture_code)
    links = WEIGHTS.read(folder)
    ends = [pd.Index(areas["area_code"]).get_indexer(links[end]) for end in ("focal", "neighbor")]
    linked = sparse.csr_array((links["weight"].to_numpy(float) * (ends[0] != ends[1]), ends), shape=(len(areas),) * 2)
    return Market(areas, sparse.csr_array((linked + linked.T) > 0, dtype=np.float64))


def _with_land_prices(market: Market, land: pd.DataFrame) -> Market:
    """One year's for all periods, so that appraisers' view of growth does not pass into an index of sales."""
    land = land[land["use"] == "residential"]
    latest = land[land["year"] == land["year"].max()].set_index("area_code")["price_yen_m2"]
    log_price = np.log(market.areas["area_code"].map(latest).astype(float))
    return replace(market, areas=market.areas.assign(log_land_price=log_price.fillna(log_price.median())))


def filled_in(stated: pd.DataFrame, versions: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Imputed records as versions of the `stated` rows. A guessed year of building does not put a home in a site."""
    if not versions:
        return []
    # All at once, since few rows take nearly as long as many.
    records = pd.concat(versions)
    drawn = attributes(records.reset_index(drop=True)).drop(columns=["site", "log_land_price", AGE_FRACTION])
    rows = stated.loc[records.index].reset_index(drop=True).assign(**drawn).set_axis(records.index)
    ends = np.cumsum([0, *map(len, versions)])
    return [rows.iloc[start:end] for start, end in pairwise(ends)]


def is_copy(listed: pd.DataFrame) -> pd.Series:
    """Copies that merging cannot prove to be one home would still say that asking prices have no noise."""
    return listed.duplicated(["area_code", "site", "price_yen", "floor_m2", "land_m2", "storey"])


def repeats_a_plan(rooms: pd.DataFrame) -> pd.Series:
    """A building asks nearly the same for all its rooms of one size, so in one month they are one piece of evidence.

    Left in, they would make the errors' scale tiny and its tails wild, and the fit several times slower.
    """
    plan = (np.log(rooms["floor_m2"]) / PLAN_STEP).round()
    return rooms.assign(plan=plan).duplicated(["site", "period", "plan"]) & rooms["site"].notna()


def surroundings(workspace: Home, job: Job) -> list[object]:
    """What a fit depends on besides its own prices, and that does not change from month to month."""
    folder = workspace.work_folder(job)
    files = [file_hash(one.path(folder)) for one in (WEIGHTS, LAND_PRICES) if one.exists(folder)]
    others = (
        AUXILIARY_PRICES.read(folder, ["auxiliary"])["auxiliary"].unique() if AUXILIARY_PRICES.exists(folder) else []
    )
    return [files, sorted(others), workspace.settings.imputation.model_dump()]


def read_inputs(
    folder: Path, job: Job, imputed: bool = True, every_room: bool = False, n_versions: int | None = None
) -> Inputs:
    """With `n_versions`, only the first few imputations are read."""
    periods = SELECTION.read(folder)["periods"]
    records = with_shares(PRICES.read(folder).set_index("record_key"), folder)
    if RAIL.exists(folder):
        records = with_rail(records, RAIL.read(folder).set_index("record_key"))
    rows = attributes(records).assign(
        price_yen=records["price_yen"], period=pd.Index(periods).get_indexer(records["period"])
    )
    market = read_market(folder, job).with_spans(spans_in(rows["area_code"]))
    set_aside: dict[str, int] = {}
    if LAND_PRICES.exists(folder):
        market = _with_land_prices(market, LAND_PRICES.read(folder))
        rows["log_land_price"] = market.shares_of(rows) @ market.areas["log_land_price"].to_numpy()
    if job.price_kind.is_advertised:
        copied = is_copy(rows)
        set_aside |= {"the same home at the same price": int(copied.sum())} if copied.any() else {}
        rows, records = rows[~copied], records[~copied]
    if job.is_rent and not every_room and (repeated := repeats_a_plan(rows)).any():
        set_aside["another room of that size in the building and month"] = int(repeated.sum())
        rows, records = rows[~repeated], records[~repeated]
    versions = filled_in(rows, imputed_versions(folder, records, n_versions)) if imputed else []
    dated = rows, len(periods), PERIODS_PER_YEAR[job.frequency], versions
    has_few_dates = job.is_rent and rows["period"].nunique() < min(FEWEST_SCRAPES, len(periods))
    prices = Prices(*dated, has_few_dates=has_few_dates)
    if job.is_combined:
        prices = Sales(*dated, read_auxiliaries(folder, job, periods[0]))
    return Inputs(records, prices, market, periods, set_aside)
