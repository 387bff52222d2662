"""Carries a release's values to dates outside its periods."""

import numpy as np
import pandas as pd

from chome.index.released import ReleasedModel
from estimation.valuation.carrying import FACTORS, Move, shared_errors, steady


def carried(model: ReleasedModel, stated: pd.DataFrame) -> Move:
    """From the index's nearest period to each row's `period`, at its `resolution` and `area_code`."""
    predictor, period = model.predictor, stated["period"].to_numpy(int)
    beyond = period - period.clip(0, len(model.periods) - 1)
    move = Move(np.zeros(len(stated)), np.zeros((len(stated), FACTORS), np.float32))
    if len(outside := np.flatnonzero(beyond)):
        place = predictor.market.locate(stated["resolution"].iloc[outside], stated["area_code"].iloc[outside])
        position, distinct = pd.factorize(place + 1j * beyond[outside])
        shares, beyond = predictor.market.shares[distinct.real.astype(int)], distinct.imag.astype(int)
        change, sd = steady(predictor, beyond)
        move.change[outside] = change[position]
        move.shared[outside] = shared_errors(predictor, shares, beyond, sd)[position]
    return move
