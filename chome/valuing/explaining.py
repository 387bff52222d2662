"""Splits a home's value into what its place, size, age and date add to the market's standard home."""

import numpy as np
import pandas as pd

from chome.index.carrying import carried
from chome.index.valuation import Batch, nearest_in, rounded
from chome.market.attributes import AGE_FRACTION

PARTS = ["standard_yen", "place_yen", "size_yen", "age_yen", "date_yen", "other_yen"]
"""They add up to the value."""


def explained(batch: Batch, price_yen: pd.Series) -> pd.DataFrame:
    """The standard home of the index's last period is changed one step at a time, in the order of `PARTS`.

    What is left is the home's other attributes, its building, what was imputed, and the trees' correction.
    """
    model, stated, last = batch.model, batch.stated, len(batch.model.periods) - 1
    market = pd.DataFrame({"resolution": ["market"], "area_code": model.job.prefecture_code, "period": last})
    placed = model.standard_homes(stated.assign(period=last))
    sized = placed.assign(**stated[["land_m2", "floor_m2"]].fillna(placed.filter(["land_m2", "floor_m2"])))
    aged = sized.assign(**stated[["age_years", AGE_FRACTION, "new_build"]].fillna(placed.filter(["age_years"])))
    dated = aged.assign(period=stated["period"])
    log_prices = [
        model.predictor.centres(nearest_in(model, homes))[0] + model.offsets(homes)
        for homes in (placed, sized, aged, dated)
    ]
    log_prices[-1] += carried(model, dated).change
    steps = np.column_stack([np.full(len(stated), model.published(market)[0, 0]), *np.exp(log_prices)])
    reached = rounded(pd.DataFrame(steps, stated.index, PARTS[:-1]), model).assign(other_yen=price_yen)
    return reached - reached.shift(axis=1, fill_value=0)
