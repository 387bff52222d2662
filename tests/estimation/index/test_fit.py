from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from arviz_stats.base import array_stats

from estimation.index import (
    EstimationError,
    Kalman,
    Options,
    Specification,
    changes_table,
    fit_index,
    index_table,
    polarisation_table,
    summary_table,
)
from estimation.index.convergence import ess_and_rhat
from estimation.index.dummies import Dummies
from estimation.index.sparse.chain import SparseChain
from tests.estimation.index.small import quarterly, simulated_market, simulated_rows

pytestmark = pytest.mark.xdist_group("index-fit")

MARKET, ROWS = simulated_market(), simulated_rows()
SIZE = Specification("log(floor_m2)")
BRIEF = Options({"floor_m2": 100}, {"size": {"floor_m2": 110}}, max_draws=40)


def brief(rows=ROWS, market=MARKET, specification=SIZE, seed=0, **options):
    return fit_index(quarterly(rows), market, specification, replace(BRIEF, **options), seed)


@pytest.fixture(scope="module")
def fit():
    return brief(max_draws=3000)


def test_sampling_goes_on_until_the_diagnostics_pass(fit):
    found = fit.posterior.diagnostics
    assert found.failures == []
    assert found.index_ess_median >= 400 and found.index_rhat_p99 <= 1.02
    assert found.monte_carlo_errors["interval end"]["typical"] <= 0.1
    assert all(one["rhat"] <= 1.1 for one in found.parameters.values())


def test_a_fit_that_reaches_its_limit_says_what_failed():
    assert "Monte Carlo error" in brief().posterior.diagnostics.failures[0]


def test_known_growth_price_and_worth_of_size_are_recovered(fit):
    changes = changes_table(fit).query("level == 'municipality' and period == 7 and years == 1").set_index("code")
    assert changes["change_pct"].tolist() == pytest.approx([8.3, 0], abs=2)
    assert changes.loc["m0", "prob_rise"] > 0.99
    summary = summary_table(fit).set_index("code")
    assert summary.loc["99", "size_pct"] == pytest.approx(100 * (1.1**0.7 - 1), abs=0.3)
    assert summary.loc["m0", "prob_outgrew"] > 0.99
    last = index_table(fit).query("code == 'a8' and period == 7").iloc[0]
    assert last["price_yen"] == pytest.approx(np.exp(17.5 + 0.24), rel=0.04)


def test_the_base_averages_100_and_an_area_without_households_is_not_published(fit):
    table = index_table(fit)
    assert table.query("period < 4").groupby("code")["index"].mean().to_numpy() == pytest.approx(100, abs=1e-3)
    assert "a11" not in set(table["code"]) and "a10" in set(table["code"])


def test_towns_and_polarisation_are_computed_draw_by_draw(fit):
    draws = fit.posterior.observed["log_price"].reshape(12, 8, -1)[:, 7].astype(float)
    town = index_table(fit).query("code == 't0' and period == 7").iloc[0]
    expected = np.exp(np.quantile(np.average(draws[:3], axis=0, weights=[1, 2, 3]), [0.05, 0.95]))
    assert [town["price_lower_yen"], town["price_upper_yen"]] == pytest.approx(expected, rel=1e-4)
    gaps = np.exp(np.subtract(*np.quantile(draws[:11], [0.9, 0.1], axis=0)))
    found = polarisation_table(fit).query("code == '99' and period == 7").iloc[0]
    expected = [np.quantile(gaps, 0.05), np.exp(np.log(gaps).mean())]
    assert [found["lower"], found["ratio"]] == pytest.approx(expected, rel=1e-4)


def test_predictive_intervals_cover_new_prices(fit):
    new = simulated_rows(4000, seed=1)
    prediction = fit.predictor.predict(new)
    for share in (0.5, 0.9):
        covered = np.abs(np.log(new["price_yen"]) - prediction.mean) < prediction.half_width(share)
        assert covered.mean() == pytest.approx(share, abs=0.035)


def test_intervals_widen_beyond_the_data_and_for_a_vaguer_place(fit):
    home = {"floor_m2": 100, "resolution": "area", "area_code": "a8", "period": 7}
    vague = {"resolution": "municipality", "area_code": "m1"}
    rows = pd.DataFrame([home, home | {"period": 11}, home | {"period": 27}, home | vague])
    now, next_year, later, municipality = fit.predictor.predict(rows).half_width(0.9)
    assert now < next_year < later and now < municipality


def test_the_seed_fixes_the_result():
    first, again, other = (index_table(brief(seed=seed)) for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


def test_a_base_of_the_users_choice_is_100():
    table = index_table(brief(base=slice(7, 8))).query("period == 7")
    assert table[["index", "lower", "upper"]].to_numpy() == pytest.approx(100)


def test_a_price_that_names_only_a_town_tells_its_areas_nothing_apart():
    in_towns = ROWS.assign(resolution="town", area_code="t" + (ROWS["area_code"].str[1:].astype(int) // 3).astype(str))
    last = index_table(brief(in_towns)).query("period == 7").set_index("code")
    width = np.log(last["price_upper_yen"] / last["price_lower_yen"])
    assert width["a0"] > 1.5 * width["t0"]


def test_imputations_that_disagree_widen_a_prediction(fit):
    home = ROWS[:1]
    alone = fit.predictor.predict(home)
    mixed = fit.predictor.predict(home, [home.assign(floor_m2=size) for size in (60, 100, 140)])
    assert mixed.half_width(0.9) > 2 * alone.half_width(0.9)


AWKWARD = {
    "an empty period": {"rows": ROWS[ROWS["period"] != 4]},
    "a constant attribute": {
        "rows": ROWS.assign(age=7.0),
        "specification": Specification("log(floor_m2) + age", ["age"]),
    },
    "collinear attributes": {"specification": Specification("log(floor_m2) + I(2 * log(floor_m2))")},
    "prices ten times too high": {"rows": ROWS.assign(price_yen=ROWS["price_yen"] * np.where(ROWS.index % 40, 1, 10))},
    "one area": {"rows": simulated_rows(300, 1), "market": simulated_market(1)},
    "the exact engine": {"engine": SparseChain},
    "the kalman engine": {"engine": Kalman()},
}


@pytest.mark.parametrize("case", AWKWARD)
def test_an_awkward_market_gives_a_sound_index(case):
    table = index_table(brief(**AWKWARD[case]))
    assert np.isfinite(table.select_dtypes("number")).all(axis=None)
    first = table.query("code == 'm0'")["index"].to_numpy()
    assert first[7] / first[0] == pytest.approx(np.exp(0.14), abs=0.04)


@pytest.mark.parametrize(
    ("rows", "formula", "message"),
    [
        (ROWS[:20], "floor_m2", "20 prices are too few"),
        (ROWS.assign(period=3), "floor_m2", "one period"),
        (ROWS.assign(price_yen=5e7), "floor_m2", "every price is the same"),
        (ROWS.assign(price_yen=-1.0), "floor_m2", "positive"),
        (ROWS.assign(area_code="nowhere"), "floor_m2", "nowhere is not a place"),
        (ROWS, "flor_m2", "flor_m2, which is not an attribute"),
        (ROWS, "log(floor_m2", "cannot be read"),
        (ROWS, "log(floor_m2 - 100)", "not a finite number"),
    ],
)
def test_what_cannot_be_estimated_is_refused_with_the_cause(rows, formula, message):
    with pytest.raises(EstimationError, match=message):
        brief(rows, specification=Specification(formula))


@pytest.mark.parametrize("memory", [0.0, 0.6, 0.9])
def test_compiled_diagnostics_agree_with_arviz(memory):
    draws = np.random.default_rng(0).standard_normal((2, 1000))
    for step in range(1, 1000):
        draws[:, step] += memory * draws[:, step - 1]
    ess, rhat = ess_and_rhat(draws[None])
    assert ess[0] == pytest.approx(array_stats.ess(draws, method="mean"), rel=0.02)
    assert rhat[0] == pytest.approx(array_stats.rhat(draws, method="split"), abs=1e-6)


@pytest.mark.parametrize(
    ("method", "terms"), [("town_dummies", "C(town) + C(period)"), ("municipality_period_dummies", "C(city):C(period)")]
)
def test_dummy_baselines_are_ordinary_least_squares(method, terms):
    number = ROWS["area_code"].str[1:].astype(int)
    peer = smf.ols(
        f"np.log(price_yen) ~ np.log(floor_m2) + {terms}", ROWS.assign(town=number // 3, city=number // 6)
    ).fit()
    ours = Dummies(method, MARKET, "log(floor_m2)", ROWS).predict(ROWS)
    np.testing.assert_allclose(ours.mean, peer.fittedvalues, atol=1e-4)


def test_an_area_with_one_station_has_no_doubt_of_it_whatever_the_rounding():
    """A variance just below zero would leave the site's calculator with no range."""
    rows, specification = (
        simulated_rows(600),
        Specification("log(floor_m2)", groups=["station"], locational=["station"]),
    )
    predictor = fit_index(
        quarterly(rows.assign(station=rows["area_code"])), simulated_market(), specification
    ).predictor
    shares = np.nextafter(1, 2) * predictor.market.shares[:12]
    variance = predictor.group_weights(pd.DataFrame({"station": [np.nan] * 12}), shares)[1]
    assert (variance >= 0).all() and variance.max() < 1e-12
