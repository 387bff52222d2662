"""Turns a release's model into what the site needs to price any home, as `chome value --typical` does."""

from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from chome.console import say
from chome.home import Home
from chome.index.outputs import MODEL
from chome.index.released import MOST_ERROR, ReleasedModel, with_new_build
from chome.jobs import PERIODS_PER_YEAR
from chome.market.railway import Railway, market_railway
from chome.release_catalogue import Release
from estimation.index.contrasts import Growth
from estimation.index.predictor import ANGLES, Prediction
from estimation.index.tabulation import DECIMALS, Curve, Tabulation
from geography import Network, Speeds, market_position
from publishing import ReleaseError
from publishing.releases.pricing import Calculator, Pricing, Rail, TypicalHome

# The data's range for the two areas together is taken from the floor-area ratios, but is never less than this.
_FLOOR_PER_LAND = 3


def pricing_of(workspace: Home, release: Release) -> Pricing | None:
    if not MODEL.exists(release.path):
        return None
    try:
        model = ReleasedModel(release)
    except (ValueError, KeyError, EOFError, BadZipFile) as error:
        raise ReleaseError(f"{MODEL.path(release.path)}: cannot be read as a release's model ({error}).") from error
    job, standard = model.job, model.standard
    areas = workspace.store.areas(job.prefecture_code)
    railway = market_railway(workspace, areas) if len(areas) else None
    rail = railway.access.of_areas().set_index("area_code").reindex(model.areas["area_code"]) if railway else None

    lags = {years: years * PERIODS_PER_YEAR[job.frequency] or 1 for years in (0, 1, 5)}
    lags = {years: lag for years, lag in lags.items() if lag < len(model.periods)}
    found = model.tabulation
    if found and not found.error <= MOST_ERROR:
        say(f"{job.index}: the site has no calculator, since tables miss this formula by up to {found.error:.1%}.")
        found = None
    typical = _typical_homes(model, found) if found else []
    homes = pd.DataFrame([standard, *(standard | dict(one.attributes) for one in typical)])
    growth = Growth(model.predictor, with_new_build(homes))
    calculator, years = None, max(lags, default=0)
    if found:
        calculator = Calculator(
            _tables(model, found),
            _coefficients(model, found),
            {name: standard[name] for name in model.design.templates if name in standard and name not in found.nodes},
            typical,
            _tiers(growth, lags[years]) if years and typical else {},
            years,
        )
    return Pricing(
        calculator,
        dict(zip(lags, growth.relative_sd(list(lags.values())), strict=True)),
        None if rail is None or rail["centre_min"].isna().all() else rail["centre_min"].to_numpy(float),
        railway.centres if railway else [],
        _rail(workspace, railway, rail) if railway else None,
    )


def _rail(workspace: Home, railway: Railway, nearest: pd.DataFrame) -> Rail:
    settings = workspace.settings.rail
    network = Network(railway.stops, Speeds(settings.speed_kmh, settings.stop_min, settings.transfer_min))
    stops, (lon, lat) = network.stops, market_position(railway.areas)
    # Of namesakes, the one nearest to the market is its centre.
    by_distance = stops.loc[np.hypot(stops["lon"] - lon, stops["lat"] - lat).sort_values(kind="stable").index]
    centres = by_distance.drop_duplicates("station").set_index("station").loc[railway.centres, "station_id"]
    return Rail(
        stops, network.links(), nearest["station_id"].tolist(), nearest["station_m"].to_numpy(float), centres.tolist()
    )


def _tables(model: ReleasedModel, found: Tabulation) -> dict[str, Any]:
    def listed(curve: Curve) -> list[Any]:
        return [[names, (table.ravel() + 0.0).tolist()] for names, table in curve.items()]

    tables = {
        "usual": {name: model.standard[name] for name in model.ends},
        "nodes": {name: values.round(4).tolist() for name, values in found.nodes.items()},
        "located": list(found.located),
        "price": listed(found.price),
        "doubt": listed(found.uncertainty),
        "spread": listed(found.spread),
        "slopes": list(map(listed, found.slopes)),
        "noise": found.noise_sd,
        "widths": _widths(found.dof).round(5).tolist(),
    }
    templates = model.design.templates
    if {"land_m2", "floor_m2"} <= found.nodes.keys() and "far_pct" in templates:
        tables["mostFloorPerLand"] = max(templates["far_pct"][-2] / 100, _FLOOR_PER_LAND)
    return tables | {"period": model.periods[-1]}


def _coefficients(model: ReleasedModel, found: Tabulation) -> list[list[float]]:
    triangle = found.factor[:, *np.tril_indices(found.factor.shape[1])]
    logs = np.column_stack([found.unseen_sd, found.slope, triangle, found.located])
    yen = np.nan_to_num(model.published(model.areas))
    return np.rint(np.hstack([yen, logs * 10**DECIMALS])).astype(int).tolist()


def _typical_homes(model: ReleasedModel, found: Tabulation) -> list[TypicalHome]:
    typical, area = [], np.arange(len(found.level))
    for size, attributes in model.typical_homes:
        entered = {name: model.standard[name] for name in model.ends} | attributes
        prediction, _ = found.predict(area, pd.DataFrame(entered, area))
        typical.append(TypicalHome(size, attributes, prediction.prices(0.9)))
    return typical


def _tiers(growth: Growth, lag: int) -> dict[tuple[str, str], np.ndarray]:
    market = growth.predictor.market
    usual, *others = (market.shares @ draws for draws in growth.of_homes(lag))
    figures = [[(own - usual)[:, 0], *(_sd(draws) for draws in (own - usual, own))] for own in others]
    return dict(zip(market.places, np.transpose(figures, (2, 0, 1)), strict=True))


def _sd(draws: np.ndarray) -> np.ndarray:
    return np.sqrt((draws[:, 1:] ** 2).mean(axis=1))


def _widths(dof: float) -> np.ndarray:
    """Half the 90% range of a normal plus a t, by the angle between their scales, for a length of one."""
    return Prediction(0 * ANGLES, np.sin(ANGLES), np.cos(ANGLES), dof).half_width(0.9)
