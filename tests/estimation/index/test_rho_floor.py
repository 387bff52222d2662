"""The floor under the steps' ρ, in a market where what sells in an area changes from quarter to quarter."""

import numpy as np
import pandas as pd
import pytest

from estimation.index import Market, Options, Prices, Specification, fit_index
from estimation.index.fast.start import Start
from estimation.index.fast.variational import WarmChain
from estimation.index.fit import encode
from estimation.index.model import Priors
from estimation.index.simulate import simulated_design, simulated_map

pytestmark = pytest.mark.xdist_group("rho-floor")

AREAS, QUARTERS, BATCHES, PLOTS = 400, 6, 700, 4


def batches_of_plots(quality_sd=0.14):
    """No area gains on another, but plots are sold a few at a time, and those share their quality."""
    rng = np.random.default_rng(0)
    codes = np.arange(AREAS).astype(str)
    wider = {"municipality_code": "city", "market_code": "99", "households": 1}
    market = Market(pd.DataFrame({"area_code": codes, "town_code": codes, **wider}), simulated_map(AREAS, rng)[1])
    batches = pd.DataFrame({"area_code": rng.choice(codes, BATCHES), "period": rng.integers(QUARTERS, size=BATCHES)})
    log_price = np.repeat(rng.normal(16, quality_sd, BATCHES), PLOTS) + rng.normal(0, 0.25, BATCHES * PLOTS)
    rows = batches.loc[batches.index.repeat(PLOTS)].reset_index(drop=True)
    return Prices(rows.assign(resolution="area", price_yen=np.exp(log_price)), QUARTERS, 4), market


def fitted(step_rho=None):
    return fit_index(*batches_of_plots(), Specification("", step_rho=step_rho), Options(student=False, max_draws=12))


def spread_of_growth(fit):
    log_price = fit.posterior.observed["log_price"]
    return (log_price[:, -1] - log_price[:, 0]).std(axis=0).mean()


@pytest.fixture(scope="module")
def fit():
    return fitted()


def test_areas_do_not_follow_their_own_few_plots_and_the_fit_says_why(fit):
    low = fitted(step_rho=0.2)
    assert fit.posterior.parameters["step_rho"].min() > 0.95
    assert spread_of_growth(fit) < 0.75 * spread_of_growth(low)
    assert "leans on its floor of 0.95" in fit.fallbacks[-1]
    assert "held at 0.2" in low.fallbacks[-1] and low.predictor.mean.parameters["step_rho"] == 0.2


def test_a_start_from_before_the_floor_is_not_read_as_if_it_had_one(fit):
    problem, rng = encode(*batches_of_plots(), Specification(""))[0], np.random.default_rng(0)
    priors, plain = Priors.default(problem, 4, student=False), fit.posterior.starts[0].as_plain()
    WarmChain(problem, priors, rng, Start.from_plain(plain))
    del plain["rho_floor"]
    with pytest.raises(ArithmeticError, match=r"the floor of step_rho is 0\.95, and was 0"):
        WarmChain(problem, priors, rng, Start.from_plain(plain))


@pytest.mark.parametrize(("n_areas", "floor", "centre"), [(12, 0, 0.95), (200, 0.9, 0.95), (1500, 0.98, 0.99)])
def test_the_floor_is_lower_on_a_small_map(n_areas, floor, centre):
    priors = Priors.default(simulated_design(n_areas, 4, 50, 1, np.random.default_rng(0)), 4)
    assert priors.bounded("step_rho", -40) == pytest.approx(floor)
    assert priors.bounded("step_rho", priors.unbounded_centre("step_rho")) == pytest.approx(centre)
