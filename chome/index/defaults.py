"""The default model and standard home for each property type, and the estimator's options from the settings."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from chome.errors import InputError
from chome.index.outputs import Standard
from chome.jobs import Job
from chome.market.attributes import AGE_FRACTION, CATEGORIES, NUMBERS
from chome.settings.models import IndexSettings
from estimation.index import Kalman, Options, Prices, Specification
from estimation.index.design import UNKNOWN
from estimation.index.engines import Engine
from estimation.index.fast.chain import FastChain
from estimation.index.sparse.chain import SparseChain

_ANY = "spline(sqrt(walk_min), 4) + by_bus + bus_min + spline(centre_min, 4) + leasehold + at_first_crawl + source"
_PLOT = (
    "spline(log(land_m2), 7) + spline(log1p(road_m), 5) + spline(log(frontage_m), 5) + spline(log(far_pct), 4)"
    " + coverage_pct + land_shape + road_direction + road_kind + zoning + district_type"
)
_BUILDING = "spline(log(floor_m2), 7) + spline(sqrt(age_years), 8) + new_build + structure + renovated"
# A house's price is its plot's plus its building's, so in logs the plot matters more as the building ages.
_PLOT_BY_BUILDING = (
    "(spline(log(land_m2), 3) + spline(log(floor_m2), 3) + spline(log1p(road_m), 3)):spline(sqrt(age_years), 3)"
    " + (spline(log(frontage_m), 3) + structure + land_shape + road_kind):spline(sqrt(age_years), 2)"
    " + spline(log(land_m2), 4):spline(log(floor_m2), 4)"
    " + (spline(log(far_pct), 2) + spline(log(frontage_m), 3)):spline(log(land_m2), 3)"
)
_PLOT_SPREAD = "spline(log(land_m2), 4) + spline(log1p(road_m), 4) + spline(log(frontage_m), 3) + land_shape"
_CONTRACTS_DIFFER_BY = "spline(sqrt(age_years), 4) + spline(centre_min, 3)"
_PLACE = ("centre_min", "log_land_price", "station", "line")

SPECIFICATIONS = {
    "house": Specification(
        f"{_BUILDING} + {_PLOT} + {_PLOT_BY_BUILDING} + {_ANY}",
        varying=("log(land_m2)", "age_years"),
        spread=f"spline(sqrt(age_years), 4) + spline(log(floor_m2), 4) + structure + {_PLOT_SPREAD}",
        groups=("site", "station", "line"),
        locational=_PLACE,
    ),
    "condo": Specification(
        f"{_BUILDING} + spline(log1p(storey), 4) + zoning + {_ANY}",
        varying=("log(floor_m2)", "age_years"),
        spread="spline(sqrt(age_years), 3) + spline(log(floor_m2), 3) + renovated",
        groups=("site", "station", "line"),
        locational=_PLACE,
    ),
    "land": Specification(
        f"{_PLOT} + {_ANY}",
        varying=("log(land_m2)",),
        spread=_PLOT_SPREAD,
        groups=("station", "line"),
        locational=_PLACE,
        # What is sold in a town changes, from a subdivision to fields, say. That pulls ρ down in a market of any size,
        # and above a floor it leaves a long ridge, along which the chains mix slowly.
        step_rho=0.98,
    ),
}
# Appraisers move each point smoothly, so an estimated noise is next to nothing, and an area would copy the quirks of
# its one point. The given scale stands for those quirks.
APPRAISAL = Specification(
    f"{_PLOT} + {_ANY}",
    drifting=(
        "log(land_m2) + sqrt(walk_min) + log(far_pct) + log1p(road_m) + centre_min",
        "spline(log(land_m2), 2):(spline(centre_min, 2) + spline(log(far_pct), 2))",
    ),
    groups=("site",),
    locational=_PLACE,
    noise_sd=0.025,
)

# Scrapes may lie years apart, and then each is a whole stock, so the first has no term of its own.
# The layout is left to the trees: with a term for it, a standard home that is made larger would stay a 1K.
RENT = Specification(
    f"{_BUILDING} + spline(log(floor_m2), 3):spline(sqrt(age_years), 3) + spline(log1p(storey), 5) + basement"
    " + spline(log(building_storeys), 5) + block_type"
    " + spline(sqrt(walk_min), 4) + by_bus + bus_min + spline(centre_min, 4)"
    " + (spline(log(floor_m2), 2) + sqrt(age_years)):centre_min + source + source:centre_min",
    spread="spline(sqrt(age_years), 3) + spline(log(floor_m2), 3)",
    groups=("site", "station", "line"),
    locational=_PLACE,
    step_rho=0.95,
)

PLAIN_FORMULA = (
    "log(land_m2) + I(log(land_m2) ** 2) + log(floor_m2) + I(log(floor_m2) ** 2) + age_years + I(age_years ** 2)"
    " + walk_min + by_bus + log1p(road_m) + log(far_pct) + log1p(storey) + leasehold"
    " + structure + land_shape + road_kind + district_type"
)
"""For the regressions that an index is scored beside."""

SIZES = {"house": ("floor_m2", "land_m2"), "condo": ("floor_m2",), "land": ("land_m2",)}
"""The first is the one whose implicit price is published."""

_ROUNDED_TO = {"land_m2": 10, "floor_m2": 5, "age_years": 5, "walk_min": 1}
_ORDINARY = dict.fromkeys(
    ("new_build", "renovated", "leasehold", "by_bus", "bus_min", "at_first_crawl", "contract"), 0.0
)


def specification_for(job: Job, settings: IndexSettings) -> Specification:
    default = {"appraisal": APPRAISAL, "rent": RENT}.get(job.kind, SPECIFICATIONS[job.property_type])
    chosen = replace(
        default,
        formula=default.formula if settings.formula is None else settings.formula,
        varying=default.varying if settings.varying is None else settings.varying,
        step_rho=settings.step_rho or default.step_rho,
    )
    if not job.is_combined:
        return chosen
    # Agents measure sizes in their own way, and see few of the sales that go wild.
    terms = [*(f"spline(log({size}), 2)" for size in SIZES[job.property_type]), _CONTRACTS_DIFFER_BY]
    gap = f"contract + contract:({' + '.join(terms)})"
    return replace(chosen, formula=f"{gap} + {chosen.formula or 0}", spread=f"{chosen.spread} + contract")


def auxiliary_specification(series: Job) -> Specification:
    """Only the constant varies by area, which makes the fit several times cheaper.

    ρ is left free, since the sales decide how much of an auxiliary series' movement counts.
    """
    full = specification_for(series, IndexSettings.model_validate({}))
    return replace(full, varying=(), drifting=full.drifting or full.varying, step_rho=None)


def standard_home(rows: pd.DataFrame, job: Job, settings: IndexSettings) -> dict[str, Any]:
    """The median used home, rounded, with the operator's changes. A combined index's is that of its transactions."""
    used = rows[(rows["new_build"] == 0) & (rows["contract"] == rows["contract"].min())]
    sample = used if len(used) >= len(rows) / 10 else rows
    wanted = (*SIZES[job.property_type], "walk_min", *(() if job.property_type == "land" else ("age_years",)))
    standard: dict[str, Any] = {
        name: float(max(np.round(sample[name].median() / step), name != "age_years") * step)
        for name, step in _ROUNDED_TO.items()
        if name in wanted and sample[name].notna().any()
    }
    for name, value in settings.standard_home.items():
        standard[name] = _checked(name, value, rows)
    return standard


def typical_attributes(prices: Prices, standard: dict[str, Any]) -> dict[str, Any]:
    """The median or the commonest value of all that `standard` leaves open, whether or not it varies as yet."""
    rows = prices.completed_rows()
    medians = rows[[*NUMBERS, "age_years"]].astype(float).quantile(0.5, interpolation="nearest").dropna()
    commonest = {name: rows[name].fillna(UNKNOWN).mode()[0] for name in CATEGORIES}
    return left_open(medians.to_dict() | commonest, standard)


def left_open(attributes: dict[str, Any], standard: dict[str, Any]) -> dict[str, Any]:
    """Those that belong neither to the place nor to the standard home as it is stated."""
    return {name: value for name, value in attributes.items() if name not in (*_PLACE, *with_the_rest(standard))}


def _checked(name: str, value: Any, rows: pd.DataFrame) -> Any:
    key = f"index.standard_home.{name}"
    others = ("site", "resolution", "area_code", "area_shares", "price_yen", "period", AGE_FRACTION)
    if name not in rows or name in (*_PLACE, *others):
        raise InputError(f"{key} is not an attribute of a home, such as floor_m2, land_m2, age_years or walk_min.")
    known = rows[name].dropna()
    if known.empty:
        raise InputError(f"{key} is set, but no price states {name}.")
    if not pd.api.types.is_numeric_dtype(known):
        if value not in set(known):
            raise InputError(f"{key} is {value!r}, and the prices have only {', '.join(sorted(set(known))[:20])}.")
        return value
    if isinstance(value, str) or not known.min() <= value <= known.max():
        raise InputError(f"{key} is {value!r}, and the prices run from {known.min():g} to {known.max():g}.")
    return float(value)


def with_the_rest(standard: dict[str, Any]) -> dict[str, Any]:
    """What a standard home is taken to be where nothing says otherwise: used, freehold, and a walk from a station."""
    return _ORDINARY | {"new_build": float(standard.get("age_years", 99) <= 1)} | standard


def variants(standard: dict[str, Any], job: Job) -> dict[str, dict[str, Any]]:
    """A home a tenth larger, and one ten years older."""
    size = SIZES[job.property_type][0]
    larger = {"size": {size: 1.1 * standard[size]}} if size in standard else {}
    return larger | ({"age": {"age_years": standard["age_years"] + 10}} if "age_years" in standard else {})


def base_periods(settings: IndexSettings, periods: list[str]) -> list[str]:
    """Those that the operator has set, if any. For a monthly index, a quarter or a year stands for its months."""
    if settings.base is None:
        return []
    first, last = settings.base
    if "-" in periods[0]:
        first, last = str(pd.Period(first).asfreq("M", "start")), str(pd.Period(last).asfreq("M", "end"))
    if first not in periods or last not in periods or first > last:
        raise InputError(f"index.base is {first} to {last}, and must lie within {periods[0]} to {periods[-1]}.")
    return periods[periods.index(first) : periods.index(last) + 1]


def options_for(job: Job, settings: IndexSettings, standard: Standard, periods: list[str]) -> Options:
    base = standard["base_periods"]
    kalman = Kalman(settings.transition, settings.step_covariance)
    engines: dict[str, Engine] = {"fast": FastChain, "sparse": SparseChain, "kalman": kalman}
    return Options(
        standard_home=standard["others"] | with_the_rest(standard["home"]),
        variants=variants(standard["home"], job),
        base=slice(periods.index(base[0]), periods.index(base[-1]) + 1),
        student=settings.errors == "student",
        max_draws=settings.max_draws,
        engine=engines[settings.engine],
    )
