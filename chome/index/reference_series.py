"""Which outside series carry an index back, and how far each is trusted. See docs/explanation/forecast.md."""

from typing import Any

import numpy as np
import pandas as pd

from chome.home import Home
from chome.ingest.official_index import official_series
from chome.jobs import PERIODS_PER_YEAR, Job
from chome.land.outputs import LAND_PRICES
from chome.land.points import decimal_year, read_appraisals
from chome.market.known import last_dates
from chome.market.outputs import AREAS
from crawlers.readers.official_index import REGIONS
from estimation.valuation.carrying import ReferenceSeries, chained_back, spliced

FIRST_YEAR = 1970

_OFFICIAL_SDS = {"prefecture": (0.015, 0.004), "region": (0.02, 0.006), "nation": (0.03, 0.009)}
_OF_PLOTS_DRIFT_SD = 0.02
"""Plots' prices in a given town have fallen behind the official index of land by about this much a year."""

_BY_LAND = {
    "house": (0.75, 0.65, (0.04, 0.008)),
    "condo": (1.0, 0.4, (0.04, 0.035)),
    "land": (1.0, 1.0, (0.03, 0.008)),
    "appraisal": (1.0, 1.0, (0.005, 0.002)),
}
"""The share of a change in appraisals that the market follows, the share that an area does beside it, and the sds."""


def land_paths(land: pd.DataFrame, areas: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The years, the market's log price of residential land in each, and (J, years) each area's less that."""
    prices = land[land["use"] == "residential"].pivot(index="area_code", columns="year", values="price_yen_m2")
    logs = np.log(prices.reindex(areas["area_code"]).to_numpy(float))
    weights = np.maximum(areas["households"].astype(float).fillna(0).to_numpy(), 1e-6)
    weights *= np.isfinite(logs).all(axis=1)
    market = weights @ np.nan_to_num(logs) / weights.sum()
    return prices.columns.to_numpy(float), market, np.nan_to_num(logs - market)


def _lead_over_prefecture(workspace: Home, job: Job, areas: pd.DataFrame, years: np.ndarray) -> np.ndarray:
    """In those years, the log price of the market's land less the whole prefecture's, up to a constant.

    The official index is of a prefecture or more, and a market may be one city in it.
    """
    points = read_appraisals(workspace, last_dates(workspace, job)["appraisal"], job.prefecture_code)
    points = points[points["use"] == "residential"]
    points = points.assign(year=decimal_year(points["date"]), log=np.log(points["price_yen"] / points["land_m2"]))
    by_point = points.groupby(["lon", "lat"])
    steps = points.assign(step=by_point["log"].diff())[np.isclose(by_point["year"].diff(), 1)]
    is_inside = steps["municipality_code"].fillna(steps["area_code"].str[:5]).isin(areas["area_code"].str[:5])
    year = steps["year"].astype(int)
    leads = (steps["step"][is_inside].groupby(year).mean() - steps["step"].groupby(year).mean()).dropna()
    if leads.empty:
        return np.zeros(len(years))
    return np.interp(years, np.r_[leads.index[0] - 1, leads.index], np.r_[0, leads.cumsum()])


def years_back(job: Job, first_period: str) -> np.ndarray:
    """The middle of the first period, and of each before it. Appraisals are as of 1 January."""
    first, a_year = pd.Period(first_period), PERIODS_PER_YEAR[job.frequency]
    return FIRST_YEAR + (np.arange(max(first.ordinal, 0), -1, -1) + (0 if job.kind == "appraisal" else 0.5)) / a_year


def earlier_course(workspace: Home, job: Job, first_period: str) -> dict[str, Any] | None:
    """For each earlier period that some series reaches, from the nearest: the market's change, its sd, and a note."""
    if job.is_rent:
        return None
    folder, references = workspace.work_folder(job), {}
    market_share, area_share, sds = _BY_LAND[job.kind if job.kind == "appraisal" else job.property_type]
    areas = AREAS.read(folder, ["area_code", "households"])
    region, series = official_series(workspace, job)
    if series:
        walk, drift = _OFFICIAL_SDS["nation" if region == "全国" else "region" if REGIONS[region][1:] else "prefecture"]
        drift = _OF_PLOTS_DRIFT_SD if job.property_type == "land" else drift
        years, values = spliced(series)
        values += area_share * _lead_over_prefecture(workspace, job, areas, years)
        references[f"the official index for {region}"] = ReferenceSeries(years, values, walk, drift)
    land = LAND_PRICES.read(folder) if LAND_PRICES.exists(folder) else None
    if has_land := land is not None and land.loc[land["use"] == "residential", "year"].nunique() > 1:
        years, market, _ = land_paths(land, areas)
        references["land appraisals"] = ReferenceSeries(years, market_share * market, *sds)
    change, sd, covers = chained_back(list(references.values()), years_back(job, first_period))
    if not len(change):
        return None
    words = []
    for end in range(1, len(change) + 1):
        used = " and ".join(name for name, steps in zip(references, covers, strict=True) if steps[:end].any())
        has_gap = not covers[:, :end].any(axis=0).all()
        words.append(f"by {used}{', across a gap' if has_gap else ''}" if used else "with no change assumed")
    return {
        "first_period": str(pd.Period(first_period) - len(change)),
        "change": change.round(5).tolist(),
        "sd": sd.round(5).tolist(),
        "carried": words,
        "land_share": area_share if has_land else 0.0,
    }
