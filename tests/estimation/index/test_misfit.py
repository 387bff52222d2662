"""Areas whose latest prices lie to one side of the fit, in simulated residuals."""

import numpy as np
import pandas as pd
import pytest

from estimation.index import Prices
from estimation.index.misfit import misfit_areas
from tests.estimation.index.small import simulated_market

MARKET = simulated_market()


def marked(resolution, code, period, gap, count=12, noise=0.07):
    rng = np.random.default_rng(0)
    ordinary = {"resolution": "town", "area_code": rng.choice(["t1", "t2", "t3"], 600), "period": np.arange(600) % 8}
    odd = pd.DataFrame({"resolution": resolution, "area_code": code, "period": [period] * count})
    rows = pd.concat([pd.DataFrame(ordinary), odd], ignore_index=True)
    residuals = rng.normal(0, noise, len(rows)) + np.r_[np.zeros(600), np.broadcast_to(gap, count)]
    return MARKET.areas["area_code"][misfit_areas(MARKET, Prices(rows, 8, 4), residuals)].tolist()


@pytest.mark.parametrize("gap", [0.18, -0.18])
def test_a_town_whose_last_half_year_stands_apart_has_all_its_areas_marked(gap):
    assert marked("town", "t0", 6, gap) == ["a0", "a1", "a2"]


@pytest.mark.parametrize(
    "case",
    [
        {"period": 5, "gap": 0.18},
        {"period": 7, "gap": 0.5, "count": 4},
        {"period": 7, "gap": 0.03, "count": 500},
        {"period": 7, "gap": 0.18, "noise": 0.5},
        {"period": 7, "gap": [2.0] + [0.0] * 11},
    ],
    ids=["earlier", "too few", "slight", "within the noise", "one wild price"],
)
def test_nothing_else_is_marked(case):
    assert marked("town", "t0", **case) == []


def test_a_misfit_is_marked_in_its_own_area_where_the_rest_of_its_town_hides_it():
    assert marked("area", "a3", 7, 0.3, count=6) == ["a3"]
