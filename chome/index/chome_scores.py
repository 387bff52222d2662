"""Chōme skill: how much of the differences between like homes in one town an index accounts for.

It is local skill with towns in the place of places. An index that gives each chōme its town's price scores zero.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from chome.home import Home
from chome.index.auxiliary_fits import auxiliary_records, auxiliary_rows, findings
from chome.index.defaults import options_for, specification_for
from chome.index.inputs import Inputs, read_inputs
from chome.index.outputs import INDEX, STANDARD
from chome.index.stored_auxiliaries import from_period
from chome.jobs import PERIOD_CODES, Job
from chome.market.outputs import AUXILIARY_PRICES, LISTED
from estimation.index import Market
from estimation.index.combined.fit import Sales
from estimation.index.skill import HeldOut, Skill
from estimation.index.trial import fit_trial

FEWEST_BUILDINGS, FEWEST_TOWNS = 100, 10
_FORMULA = (
    "log(floor_m2) + I(log(floor_m2) ** 2) + log(land_m2) + I(log(land_m2) ** 2) + age_years + I(age_years ** 2)"
    " + walk_min + by_bus + log1p(storey) + leasehold"
)


def buildings_of(rows: pd.DataFrame) -> pd.Series:
    """A plot, or a home that gives no year, is a building of its own."""
    return rows["site"].fillna(rows.index.to_series().astype("str"))


def comparable(market: Market, rows: pd.DataFrame) -> pd.DataFrame:
    """One price of each building whose chōme is known, with its `town`, in towns where they lie in several chōme."""
    town = rows["area_code"].map(market.areas.set_index("area_code")["town_code"]).where(rows["resolution"] == "area")
    rows = rows.assign(town=town).dropna(subset="town").sort_index()
    rows = rows[~buildings_of(rows).duplicated()]
    return rows[rows.groupby("town")["area_code"].transform("nunique") > 1]


class ChomeScorer:
    """`rows` are `comparable`, and unseen by what is scored. A `period` outside the index's counts as the nearest."""

    def __init__(self, market: Market, rows: pd.DataFrame) -> None:
        self._area, self._period = market.locate("area", rows["area_code"]), rows["period"].to_numpy()
        self._held_out = HeldOut(rows, _FORMULA, rows["town"], rows["period"])

    def __call__(self, log_price: np.ndarray) -> Skill:
        """Of the standard home's log prices (J, T)."""
        return self._held_out.score(log_price[self._area, self._period.clip(0, log_price.shape[1] - 1)])


def published_log_prices(folder: Path, market: Market) -> np.ndarray:
    """(J, T), from a work folder or a release. An area with no households has none."""
    index = INDEX.read(folder, ["code", "period", "price_yen"], filters=[("level", "==", "area")])
    by_area = index.pivot(index="code", columns="period", values="price_yen")
    return np.log(by_area.reindex(market.areas["area_code"]).to_numpy(float))


def in_periods(rows: pd.DataFrame, job: Job, first: str) -> pd.DataFrame:
    code = PERIOD_CODES[job.frequency]
    return rows.assign(period=rows["date"].dt.to_period(code).astype("int64") - pd.Period(first, code).ordinal)


def _is_held_out(rows: pd.DataFrame) -> pd.Series:
    """Half of the buildings whose chōme is known."""
    return (rows["resolution"] == "area") & (pd.util.hash_array(buildings_of(rows).to_numpy(object)) % 2 == 0)


def _refitted(workspace: Home, job: Job, inputs: Inputs, listed: pd.DataFrame) -> np.ndarray:
    """Without the held-out buildings, in its own prices and among the listings that it draws on."""
    folder, settings, market = workspace.work_folder(job), workspace.settings.for_index(job.index), inputs.market
    rows = inputs.prices.rows
    shares_a_town = rows["area_code"].isin(market.areas["area_code"][market.areas["town_code"].duplicated(keep=False)])
    prices = inputs.prices.only(~(_is_held_out(rows) & shares_a_town))
    if isinstance(prices, Sales) and len(listed):
        asking = job.of_kind("asking")
        found = from_period(findings(asking, listed[~_is_held_out(listed)], market, job.seed), inputs.periods[0])
        halved = [
            replace(one, findings=found).until(prices.n_periods) if one.name == asking.index else one
            for one in prices.auxiliaries
        ]
        prices = replace(prices, auxiliaries=halved)
    options = replace(options_for(job, settings, STANDARD.read(folder), inputs.periods), variants={})
    return fit_trial(prices, market, specification_for(job, settings), options, job.seed).log_price


def measure(workspace: Home, job: Job, may_refit: bool = True) -> dict[str, float | bool] | None:
    """None where too few prices have their chōme.

    Listings that the index has not seen score it as it is published. Otherwise it is fitted again without half of the
    buildings, and those score it.
    """
    folder = workspace.work_folder(job)
    inputs = read_inputs(folder, job, imputed=False)
    market, first, listed = inputs.market, inputs.periods[0], pd.DataFrame()

    def enough(rows: pd.DataFrame) -> bool:
        return len(rows) >= FEWEST_BUILDINGS and rows["town"].nunique() >= FEWEST_TOWNS

    if LISTED.exists(folder):
        log_price, rows = published_log_prices(folder, market), auxiliary_rows(LISTED.read(folder))
        rows = rows[rows["area_code"].isin(market.areas["area_code"][np.isfinite(log_price[:, 0])])]
        if enough(rows := comparable(market, in_periods(rows, job, first))):
            return _figures(ChomeScorer(market, rows)(log_price), len(rows), refitted=False)

    known = inputs.prices.rows
    if AUXILIARY_PRICES.exists(folder):
        others = auxiliary_records(folder)
        listed = auxiliary_rows(others[others["auxiliary"] == job.of_kind("asking").index])
        known = in_periods(listed, job, first) if len(listed) else known
    if not (may_refit and enough(rows := comparable(market, known[_is_held_out(known)]))):
        return None
    with threadpool_limits(1):
        log_price = _refitted(workspace, job, read_inputs(folder, job), listed)
    return _figures(ChomeScorer(market, rows)(log_price), len(rows), refitted=True)


def _figures(skill: Skill, n_buildings: int, refitted: bool) -> dict[str, float | bool]:
    names, figures = ("skill", "skill_se", "slope", "slope_se"), (*skill.skill(), *skill.slope())
    found = {f"chome_{name}": round(one, 2) + 0.0 for name, one in zip(names, figures, strict=True) if np.isfinite(one)}
    return found | {"chome_buildings": n_buildings, "chome_refitted": refitted}
