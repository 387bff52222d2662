"""Records as the imputation sees them: what each property type has, what does not apply, and what is only bounded."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from chome.market.attributes import attributes, with_shares
from chome.market.outputs import AREAS, PRICES, SELECTION
from crawlers.records import CENSORED_COLUMNS
from estimation.imputation import Category, Homes, Number

_INNER_KNOTS = 4
_WALK = Number("walk_min", "sqrt", _INNER_KNOTS, high=180)
_BUILDING: tuple[Number | Category, ...] = (
    Number("floor_m2", "log", _INNER_KNOTS, low=1),
    Number("age_years", "sqrt", _INNER_KNOTS, high=150),
    Category("structure"),
)
_PLOT: tuple[Number | Category, ...] = (
    Number("land_m2", "log", _INNER_KNOTS, low=1),
    Number("frontage_m", "log", _INNER_KNOTS, low=0.1),
    Number("road_m", "log", _INNER_KNOTS, low=0.5),
    Number("far_pct", "log", _INNER_KNOTS, low=10, high=2000),
    Number("coverage_pct", low=10, high=100),
    *map(Category, ("zoning", "district_type", "land_shape", "road_direction", "road_kind")),
)
ATTRIBUTES: dict[str, tuple[Number | Category, ...]] = {
    "house": (*_BUILDING, _WALK, *_PLOT),
    "condo": (*_BUILDING, _WALK, Number("storey", "log", _INNER_KNOTS, low=1), Category("zoning")),
    "land": (_WALK, *_PLOT),
}
_RENTED = (*_BUILDING, _WALK, Number("building_storeys", "log", _INNER_KNOTS, low=1, high=70))
RENT_ATTRIBUTES: dict[str, tuple[Number | Category, ...]] = {
    "house": _RENTED,
    "condo": (*_RENTED, Number("storey", "log", _INNER_KNOTS, low=1)),
}

MAX_PERIOD_KNOTS = 24
KM_PER_DEGREE = 111.2
AREA_COLUMNS = ["area_code", "town_code", "municipality_code", "households", "lon", "lat"]
_BOUNDS = [f"{name}_{end}" for name in CENSORED_COLUMNS for end in ("low", "high")]
_COVARIATES = ["bus_min", "leasehold", "renovated"]
_DECIMALS = {"land_m2": 2, "floor_m2": 2, "frontage_m": 1, "road_m": 1, "far_pct": -1, "coverage_pct": -1}


def homes_of(records: pd.DataFrame, locations: np.ndarray) -> Homes:
    """Without strata, which only a fit needs. A new build that gives no year is known to be of age zero."""
    values = attributes(records.assign(**dict.fromkeys(_BOUNDS, np.nan)))
    values[_BOUNDS] = records[_BOUNDS]
    year = records["date"].dt.year
    values["age_years_low"] = year - records["built_year_high"]
    values["age_years_high"] = year - records["built_year_low"]
    values["building_storeys_low"] = values["storey"].where(values["building_storeys"].isna())
    no_road = records["road_direction"].eq("none").to_numpy()
    inapplicable = {
        "walk_min": (values["by_bus"].eq(1) & values["walk_min"].isna()).to_numpy(),
        **dict.fromkeys(("road_m", "road_direction", "road_kind"), no_road),
        "frontage_m": no_road & values["frontage_m"].isna().to_numpy(),
    }
    covariates = values[_COVARIATES].assign(stated_new=records["new_build"].astype(float).fillna(0))
    return Homes(values, locations, inapplicable, covariates)


def read_homes(folder: Path) -> tuple[pd.DataFrame, Homes]:
    """A work folder's prices, by record key, and the same with their periods and sources, for a fit."""
    prices = with_shares(PRICES.read(folder).set_index("record_key"), folder)
    homes = homes_of(prices, locate(prices, AREAS.read(folder, AREA_COLUMNS)))
    periods = SELECTION.read(folder)["periods"]
    position = pd.Index(periods).get_indexer(prices["period"])
    return prices, replace(homes, strata=_strata(prices, position, len(periods)), times=position)


def _strata(prices: pd.DataFrame, position: np.ndarray, n_periods: int) -> pd.DataFrame:
    """A column for each source and each period. Many periods share columns, with straight lines between."""
    knots = np.linspace(0, n_periods - 1, min(n_periods, MAX_PERIOD_KNOTS))
    tents = pd.DataFrame([np.interp(np.arange(n_periods), knots, peak) for peak in np.eye(len(knots))]).T
    sources = pd.get_dummies(prices["source"], dtype=float)
    return pd.concat([tents.iloc[position].set_axis(prices.index), sources, prices["at_first_crawl"]], axis=1)


def as_record_columns(records: pd.DataFrame, homes: Homes, version: pd.DataFrame) -> pd.DataFrame:
    """The values that `version` put in gaps, as precisely as sources state them. Rows without a gap are left out."""
    columns = {}
    for name in version:
        if not len(rows := np.flatnonzero(homes.gaps(name))):
            continue
        values = version[name].array[rows]
        if pd.api.types.is_numeric_dtype(values):
            values = np.clip(
                np.round(values.to_numpy(), _DECIMALS.get(name, 0)), *(end[rows] for end in homes.bounds(name))
            )
        columns[name] = pd.Series(values, rows)
    drawn = pd.DataFrame(columns).sort_index()
    drawn = drawn.set_axis(records.index[drawn.index]).dropna(how="all")
    if "age_years" in drawn:
        drawn["built_year"] = records["date"].dt.year - drawn.pop("age_years")
    return drawn.dropna(axis=1, how="all")


def locate(records: pd.DataFrame, areas: pd.DataFrame, quantile: float = 0.5) -> np.ndarray:
    """(n, 2): an area's centre, or the centre of a town's households. Empty for a place outside the market.

    A record that was located within its town is put in its likeliest area, and one placed only in its municipality in
    the area at that `quantile` of its households.
    """
    # Slow to import, and this module is loaded with the stages.
    from geography import areas_of

    shrink = np.cos(np.radians(areas["lat"].mean()))
    points = pd.DataFrame({"x": areas["lon"] * shrink, "y": areas["lat"]}) * KM_PER_DEGREE
    # The one keeps an empty town in its place.
    weight = areas["households"].astype(float).fillna(0) + 1
    municipality = areas["municipality_code"]
    members = areas_of(records, areas.assign(weight=weight, **points.mul(weight, axis=0))).loc["town"]
    towns = members[["x", "y", "weight"]].groupby(level=0).sum()
    reached = weight.groupby(municipality).cumsum() >= quantile * weight.groupby(municipality).transform("sum")
    places = pd.concat(
        {
            "area": points.set_axis(areas["area_code"]),
            "town": towns[["x", "y"]].div(towns["weight"], axis=0),
            "municipality": points[reached].groupby(municipality[reached]).first(),
        }
    )
    keys = records[["resolution", "area_code"]]
    if "area_shares" in records:
        likeliest = records["area_shares"].astype("str").str.replace(":.*", "", regex=True)
        is_located = likeliest.isin(areas["area_code"])
        keys = keys.assign(resolution=keys["resolution"].mask(is_located, "area"))
        keys["area_code"] = keys["area_code"].mask(is_located, likeliest)
    return places.reindex(pd.MultiIndex.from_frame(keys)).to_numpy().round(3)
