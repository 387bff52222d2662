"""Turns a release's model into what the site needs to price any home, as `chome value --typical` does."""

from functools import cache
from itertools import product
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from chome.console import say
from chome.home import Home
from chome.index.defaults import SIZES
from chome.index.inputs import read_market
from chome.index.outputs import MODEL
from chome.index.stored_model import read_model
from chome.index.valuation import is_concealed, typical_home
from chome.jobs import PERIODS_PER_YEAR, Job
from chome.market.railway import market_railway
from chome.shelf import Release
from estimation.index import Prediction, Predictor
from estimation.index.contrasts import Growth
from estimation.index.design import Design
from estimation.index.disclosure import blurred
from estimation.index.tabulation import DECIMALS, Curve, Tabulation, tabulate
from publishing import ReleaseError
from publishing.releases.pricing import Calculator, Pricing, TypicalHome

MOST_ERROR = 0.009
"""Of the tables' log prices. A formula that joins three attributes in one term can pass it."""

TYPICAL_AGES = (0, 10, 30)
_INPUTS = {
    "house": ("land_m2", "floor_m2", "age_years", "walk_min"),
    "condo": ("floor_m2", "storey", "age_years", "walk_min"),
    "land": ("land_m2", "walk_min"),
}
_SIZE_QUANTILES = {"small": 0.15, "middling": 0.5, "large": 0.85}
_NODES = 19
# The data's range for the two areas together is taken from the floor-area ratios, but is never less than this.
_FLOOR_PER_LAND = 3
_ANGLES = np.linspace(0, np.pi / 2, 17)


def pricing_of(home: Home, release: Release) -> Pricing | None:
    path, job = MODEL.path(release.path), Job(release.index)
    if not path.exists():
        return None
    try:
        predictor = read_model(path, read_market(release.path, job))
    except (ValueError, KeyError, EOFError, BadZipFile) as error:
        raise ReleaseError(f"{path}: cannot be read as a release's model ({error}).") from error
    if not is_concealed(release):
        predictor = blurred(predictor)
    design, codes = predictor.encoding.design, predictor.market.areas["area_code"]
    standard = {name: design.typical(name) for name in design.templates if name not in predictor.encoding.area_values}
    standard |= typical_home(release)
    unknown = dict.fromkeys([*predictor.encoding.levels, *predictor.encoding.area_values], np.nan)
    homes = pd.DataFrame({**unknown, **standard, "resolution": "area", "area_code": codes})

    areas = home.store.areas(job.prefecture_code)
    railway = market_railway(home, areas) if len(areas) else None
    rail = railway.access.of_areas().set_index("area_code").reindex(codes) if railway else None

    lags = {years: years * PERIODS_PER_YEAR[job.frequency] or 1 for years in (0, 1, 5)}
    lags = {years: lag for years, lag in lags.items() if lag < len(predictor.years)}
    found = _tabulation(job, predictor, standard, homes)
    typical = _typical_homes(job, design, standard, found) if found else []
    growth = Growth(
        predictor, _completed(pd.DataFrame([standard, *(standard | dict(one.attributes) for one in typical)]))
    )
    calculator, years = None, max(lags, default=0)
    if found:
        calculator = Calculator(
            _tables(found, design, standard) | {"period": release.manifest["periods"][-1]},
            _coefficients(found),
            {name: standard[name] for name in design.templates if name in standard and name not in found.nodes},
            typical,
            _tiers(growth, lags[years]) if years and typical else {},
            years,
        )
    return Pricing(
        calculator,
        dict(zip(lags, growth.relative_sd(list(lags.values())), strict=True)),
        None if rail is None or rail["centre_min"].isna().all() else rail["centre_min"].to_numpy(float),
        railway.centres if railway else [],
    )


def _nodes(name: str, design: Design, usual: float) -> np.ndarray:
    """Over all but the outermost 1% of the prices. The very ends are single homes, and say little of their like."""
    template, step = design.templates[name], 5 if name.endswith("_m2") else 1
    low = min(step * np.floor(template[1] / step) or template[1], usual)
    high = max(step * np.ceil(template[-2] / step), usual)
    if step > 1:
        return np.unique(np.r_[np.geomspace(low, high, _NODES).round(1), usual])
    # Curves bend most near zero, and a home stops being new between its first year and its second.
    spaced = np.linspace(np.sqrt(low), np.sqrt(high), _NODES) ** 2
    return np.unique(np.r_[spaced.round(), np.arange(4).clip(low, high), usual])


def _completed(homes: pd.DataFrame) -> pd.DataFrame:
    return homes.assign(new_build=(homes["age_years"] <= 1).astype(float)) if "age_years" in homes else homes


def _tabulation(job: Job, predictor: Predictor, standard: dict[str, Any], homes: pd.DataFrame) -> Tabulation | None:
    design = predictor.encoding.design
    inputs = [name for name in _INPUTS[job.property_type] if name in design.templates]
    nodes = {name: at for name in inputs if len(at := _nodes(name, design, standard[name])) > 1}
    if not nodes:
        return None
    found = tabulate(predictor, homes, nodes, _completed)
    if not found.error <= MOST_ERROR:
        say(f"{job.index}: the site has no calculator, since tables miss this formula by up to {found.error:.1%}.")
        return None
    return found


def _tables(found: Tabulation, design: Design, standard: dict[str, Any]) -> dict[str, Any]:
    def listed(curve: Curve) -> list[Any]:
        return [[names, (table.ravel() + 0.0).tolist()] for names, table in curve.items()]

    tables = {
        "usual": {name: standard[name] for name in found.nodes if name not in found.located},
        "nodes": {name: values.round(4).tolist() for name, values in found.nodes.items()},
        "located": list(found.located),
        **{name: listed(getattr(found, name)) for name in ("price", "doubt", "spread")},
        "slopes": list(map(listed, found.slopes)),
        "noise": round(found.noise_sd, 4),
        "widths": _widths(found.dof).round(4).tolist(),
    }
    if {"land_m2", "floor_m2"} <= found.nodes.keys() and "far_pct" in design.templates:
        tables["mostFloorPerLand"] = max(design.templates["far_pct"][-2] / 100, _FLOOR_PER_LAND)
    return tables


def _coefficients(found: Tabulation) -> list[list[float]]:
    triangle = found.factor[:, *np.tril_indices(found.factor.shape[1])]
    rows = np.column_stack([found.level, found.unseen_sd, found.slope, triangle, found.located])
    return np.rint(rows * 10**DECIMALS).astype(int).tolist()


def _typical_homes(job: Job, design: Design, standard: dict[str, Any], found: Tabulation) -> list[TypicalHome]:
    ends = {name: values[[0, -1]] for name, values in found.nodes.items() if name in standard}
    youngest, oldest = ends.get("age_years", (1, 0))
    ages = [{"age_years": float(age)} for age in TYPICAL_AGES if youngest <= age <= oldest]
    sizes: dict[str, dict[str, float]] = {}
    for size in ("small", "large") if ages else _SIZE_QUANTILES:
        names = [name for name in reversed(SIZES[job.property_type]) if name in ends]
        exact = {name: np.quantile(design.templates[name], _SIZE_QUANTILES[size]) for name in names}
        rounded = {name: float(np.clip(5 * round(value / 5), *ends[name])) for name, value in exact.items()}
        if rounded not in sizes.values():
            sizes[size] = rounded
    typical, area = [], np.arange(len(found.level))
    for (size, lengths), age in product(sizes.items(), ages or [{}]):
        if attributes := lengths | age:
            prediction, _ = found.predict(
                area, pd.DataFrame({name: standard[name] for name in ends} | attributes, area)
            )
            spread = np.interp(np.arctan2(prediction.sd, prediction.scale), _ANGLES, _widths(found.dof))
            half_width = spread * np.hypot(prediction.sd, prediction.scale)
            prices = np.exp(prediction.mean[:, None] + np.outer(half_width, [0, -1, 1]))
            typical.append(TypicalHome(size if len(sizes) > 1 else "middling", attributes, prices))
    return typical


def _tiers(growth: Growth, lag: int) -> dict[tuple[str, str], np.ndarray]:
    market = growth.predictor.market
    usual, *others = (market.shares @ draws for draws in growth.of_homes(lag))
    figures = [[(own - usual)[:, 0], *(_sd(draws) for draws in (own - usual, own))] for own in others]
    return dict(zip(market.places, np.transpose(figures, (2, 0, 1)), strict=True))


def _sd(draws: np.ndarray) -> np.ndarray:
    return np.sqrt((draws[:, 1:] ** 2).mean(axis=1))


@cache
def _widths(dof: float) -> np.ndarray:
    """Half the 90% range of a normal plus a t, by the angle between their scales, for a length of one."""
    return Prediction(0 * _ANGLES, np.sin(_ANGLES), np.cos(_ANGLES), dof).half_width(0.9)
