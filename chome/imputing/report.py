"""What a release records of its imputation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from chome.imputing.homes import ATTRIBUTES
from estimation.imputation import Homes, Imputation, Number
from estimation.imputation.homes import Attribute

FORMAT = 1
MIN_ABSENT_PRICES = 10
"""A source or period with fewer prices may lack an attribute by chance."""

_UNITS = {
    **{"land_m2": "m2", "floor_m2": "m2", "age_years": "years", "walk_min": "min", "storey": "storeys"},
    **{"frontage_m": "m", "road_m": "m", "far_pct": "points", "coverage_pct": "points", "building_storeys": "storeys"},
}


_OF_THE_FIT = ("prior", "masked_error", "masked_rmse")


def report(
    prices: pd.DataFrame, property_type: str, imputation: Imputation, wanted: Sequence[Attribute] = ()
) -> dict[str, Any]:
    fitted = {}
    for name, prior in imputation.priors.items():
        errors = imputation.errors[name]
        error = round(errors[prior].absolute * (1 if name in _UNITS else 100), 2) if prior in errors else None
        rmse = {tried: round(found.rmse, 4) for tried, found in errors.items()}
        fitted[name] = dict(zip(_OF_THE_FIT, (prior, error, rmse), strict=True))
    return _report(prices, imputation.homes, wanted or ATTRIBUTES[property_type], fitted, len(imputation.drawn))


def recounted(
    earlier: dict[str, Any], prices: pd.DataFrame, homes: Homes, wanted: Sequence[Attribute]
) -> dict[str, Any]:
    """An earlier report's priors and errors, with the gaps of these prices."""
    lines = (line for line in earlier["attributes"] if line["prior"])
    fitted = {line["attribute"]: {key: line[key] for key in _OF_THE_FIT} for line in lines}
    return _report(prices, homes, wanted, fitted, earlier["draws"])


def _report(
    prices: pd.DataFrame, homes: Homes, wanted: Sequence[Attribute], fitted: dict[str, dict[str, Any]], draws: int
) -> dict[str, Any]:
    """The station is listed too. It is never imputed: the index gives an unknown station an effect of its own."""
    bounded = {one.name for one in wanted if isinstance(one, Number)}
    lines = []
    for name in [*(one.name for one in wanted), "station"]:
        if not (count := homes.applies(name).sum()):
            continue
        censored = homes.gaps(name) & (np.isfinite(homes.bounds(name)).any(axis=0) if name in bounded else False)
        lines.append(
            {
                "attribute": name,
                "missing_pct": round(100 * float(homes.gaps(name).sum() / count), 3),
                "censored_pct": round(100 * float(censored.sum() / count), 3),
                **fitted.get(name, {"prior": None, "masked_error": None, "masked_rmse": {}}),
                "error_unit": _UNITS.get(name, "pct_wrong"),
                "absent_from": _never_stated(homes, name, censored, prices["source"]),
                "absent_in": _never_stated(homes, name, censored, prices["period"]) if homes.known(name).any() else [],
            }
        )
    with_gaps = np.any([homes.gaps(name) for name in fitted], axis=0)
    counts = {"n_prices": len(prices), "n_with_gaps": int(with_gaps.sum()), "draws": draws}
    return {"format": FORMAT, **counts, "attributes": lines}


def _never_stated(homes: Homes, name: str, censored: np.ndarray, groups: pd.Series) -> list[str]:
    applies = homes.applies(name)
    stated = (
        pd.Series(homes.known(name) | censored, groups.index)[applies].groupby(groups[applies]).agg(["any", "size"])
    )
    return stated.index[~stated["any"] & (stated["size"] >= MIN_ABSENT_PRICES)].tolist()
