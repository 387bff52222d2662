"""Carries a release's values to dates outside its periods."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from chome.index.outputs import EARLIER, OUTLOOK
from chome.index.reference_series import land_paths, years_back
from chome.index.released import ReleasedModel
from chome.land.outputs import LAND_PRICES
from chome.release_catalogue import Release
from estimation.valuation.carrying import Course, Move, moved


def carried(model: ReleasedModel, stated: pd.DataFrame) -> Move:
    """From the index's nearest period to each row's `period`, at its `resolution` and `area_code`."""
    period, place = stated["period"].to_numpy(int), np.zeros(len(stated), int)
    beyond = period - period.clip(0, len(model.periods) - 1)
    if len(outside := stated[beyond != 0]):
        place[beyond != 0] = model.predictor.market.locate(outside["resolution"], outside["area_code"])
    before = _course_before(model) if (beyond < 0).any() else Course()
    return moved(model.predictor, before, course_after(outlook_of(model.release)), place, beyond)


def earlier_of(release: Release) -> Mapping[str, Any]:
    """Empty where no reference series reaches back, as in every release from before there were any."""
    return EARLIER.read(release.path) if EARLIER.exists(release.path) else {}


def outlook_of(release: Release) -> Mapping[str, Any]:
    return OUTLOOK.read(release.path) if OUTLOOK.exists(release.path) else {}


def course_after(outlook: Mapping[str, Any]) -> Course:
    return (
        Course(*(np.array(outlook[name]) for name in ("change", "sd", "trends"))) if "change" in outlook else Course()
    )


@lru_cache(maxsize=1)  # A large file asks once for each block of rows.
def _course_before(model: ReleasedModel) -> Course:
    if not (earlier := earlier_of(model.release)):
        return Course()
    by_land = None
    if earlier["land_share"]:
        years, _, own = land_paths(LAND_PRICES.read(model.release.path), model.predictor.market.areas)
        wanted = years_back(model.job, model.periods[0])[: len(earlier["change"]) + 1]
        paths = own @ np.array([np.interp(wanted, years, one_year) for one_year in np.eye(len(years))])
        by_land = earlier["land_share"] * (paths[:, 1:] - paths[:, :1])
    return Course(np.array(earlier["change"]), np.array(earlier["sd"]), by_land=by_land)
