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


def report(
    prices: pd.DataFrame, property_type: str, imputation: Imputation, wanted: Sequence[Attribute] = ()
) -> dict[str, Any]:
    """The station is listed too. It is never imputed: the index gives an unknown station an effect of its own."""
    homes, wanted = imputation.homes, wanted or ATTRIBUTES[property_type]
    bounded = {one.name for one in wanted if isinstance(one, Number)}
    lines = []
    for name in [*(one.name for one in wanted), "station"]:
        if not (count := homes.applies(name).sum()):
            continue
        censored = homes.gaps(name) & (np.isfinite(homes.bounds(name)).any(axis=0) if name in bounded else False)
        prior, errors = imputation.priors.get(name), imputation.errors.get(name, {})
        error = errors[prior].absolute * (1 if name in _UNITS else 100) if prior and prior in errors else None
        lines.append(
            {
                "attribute": name,
                "missing_pct": round(100 * float(homes.gaps(name).sum() / count), 3),
                "censored_pct": round(100 * float(censored.sum() / count), 3),
                "prior": prior,
                "masked_error": None if error is None else round(error, 2),
                "error_unit": _UNITS.get(name, "pct_wrong"),
                "masked_rmse": {tried: round(found.rmse, 4) for tried, found in errors.items()},
                "absent_from": _never_stated(homes, name, censored, prices["source"]),
                "absent_in": _never_stated(homes, name, censored, prices["period"]) if homes.known(name).any() else [],
            }
        )
    with_gaps = np.any([homes.gaps(name) for name in imputation.priors], axis=0)
    counts = {"n_prices": len(prices), "n_with_gaps": int(with_gaps.sum()), "draws": len(imputation.drawn)}
    return {"format": FORMAT, **counts, "attributes": lines}


def _never_stated(homes: Homes, name: str, censored: np.ndarray, groups: pd.Series) -> list[str]:
    applies = homes.applies(name)
    stated = (
        pd.Series(homes.known(name) | censored, groups.index)[applies].groupby(groups[applies]).agg(["any", "size"])
    )
    return stated.index[~stated["any"] & (stated["size"] >= MIN_ABSENT_PRICES)].tolist()
