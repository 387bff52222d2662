"""The fast engine against known distributions and the exact engine, on simulated markets."""

import json
from dataclasses import replace

import numpy as np
import pytest

from estimation.index import Options, Prices, Specification, convergence, engines, fit_index, index_table
from estimation.index.fast import approximation, chain
from estimation.index.fast.langevin import Langevin
from estimation.index.fast.start import Start
from estimation.index.fit import HELD_SCALES, encode
from estimation.index.model import Priors
from estimation.index.sparse.chain import SparseChain
from estimation.index.sparse.coordinates import Coordinates
from estimation.index.sparse.marginal import SEARCH_STEPS
from tests.estimation.index.small import quarterly, simulated_market, simulated_rows

pytestmark = pytest.mark.xdist_group("fast-engine")

MARKET, ROWS, SIZE = simulated_market(), simulated_rows(1200, growth=0.004), Specification("log(floor_m2)")


def fitted(prices=None, seed=0, specification=SIZE, progress=lambda done, total: None, **options):
    options = Options({"floor_m2": 100}, **options)
    return fit_index(prices or quarterly(ROWS), MARKET, specification, options, seed, progress)


@pytest.fixture(scope="module")
def exact():
    return fitted(engine=SparseChain)


@pytest.fixture(scope="module")
def starts():
    """Of the fit before the last quarter's prices came, by way of JSON."""
    earlier = fitted(Prices(ROWS[ROWS["period"] < 7], 7, 4))
    return [Start.from_plain(json.loads(json.dumps(start.as_plain()))) for start in earlier.posterior.starts]


def assert_agree(fit, reference):
    ours, theirs = index_table(fit), index_table(reference)
    widths = [table["upper"] - table["lower"] for table in (ours, theirs)]
    assert np.sqrt((((ours["index"] - theirs["index"]) / widths[1] * 3.29) ** 2).mean()) < 0.15
    assert (widths[0] / widths[1]).median() == pytest.approx(1, abs=0.05)


def wander(true_curvature, steps):
    """On a quadratic energy that the sampler takes to have unit curvature, with the gradient's noise as it expects."""
    rng, mover, positions = np.random.default_rng(0), Langevin(np.eye(2), np.eye(2) / 2, chain.STEP), [np.zeros(2)]
    for _ in range(steps):
        gradient = true_curvature * positions[-1] + rng.normal(0, 0.5**0.5, 2)
        mover.check(positions[-1], gradient)
        positions.append(positions[-1] + mover.move(gradient, rng))
    return np.array(positions)


def test_noisy_gradients_give_a_quadratic_energy_its_variance_even_if_its_curvature_was_misjudged():
    curvature = np.array([1.0, 0.3])
    assert wander(curvature, 30_000).var(axis=0) * curvature == pytest.approx(1, abs=0.06)


def test_steps_that_overshoot_are_noticed():
    with pytest.raises(ArithmeticError, match="times as widely"):
        wander(np.array([1.0, 15.0]), 100)


def test_what_is_published_agrees_with_the_exact_engine_in_the_time_that_was_promised(exact):
    reports = []
    fit = fitted(progress=lambda done, total: reports.append((done, total)))
    assert (fit.posterior.diagnostics.failures, fit.exact, fit.warm, fit.fallbacks) == ([], False, False, [])
    assert_agree(fit, exact)
    done, totals = np.transpose(reports)
    assert (np.diff(done[:-1]) > 0).all() and done[-1] == totals[-1] == pytest.approx(totals[0], rel=0.25)


def test_heavy_tails_do_not_narrow_a_busy_markets_variances():
    """Errors' weights lag behind θ. With one sweep at each draw of it, this spread is too small."""
    rng, market, rows = np.random.default_rng(1), simulated_market(300), simulated_rows(3300, n_areas=300)
    level = rng.normal(0, 0.07, 300)[rows["area_code"].str[1:].astype(int)]
    prices = quarterly(rows.assign(price_yen=4e7 * np.exp(level + 0.2 * rng.standard_t(2.5, len(rows)))))
    fast, exact = (
        fit_index(prices, market, SIZE, Options({"floor_m2": 100}, engine=engine, min_draws=300, max_draws=300))
        for engine in (chain.FastChain, SparseChain)
    )
    ours, theirs = (np.log(fit.posterior.parameters["level_sd[constant]"]).std() for fit in (fast, exact))
    assert not fast.fallbacks and ours / theirs == pytest.approx(1, abs=0.15)


def test_the_search_settles_on_a_variance_that_thousands_of_buildings_pin():
    """Scoring steps in its log would swing from far below it to far above, and back."""
    rng, rows = np.random.default_rng(2), simulated_rows(20_000)
    site = rng.integers(6000, size=len(rows))
    errors = rng.normal(0, 0.08, 6000)[site] + 0.09 * rng.standard_t(3, len(rows))
    prices = quarterly(rows.assign(site=site.astype(str), price_yen=4e7 * np.exp(errors)))
    problem = encode(prices, MARKET, replace(SIZE, groups=["site"]))[0]
    for seed in range(3):
        searching = chain.FastChain(problem, Priors.default(problem, 4), np.random.default_rng(seed))
        for sweep in range(SEARCH_STEPS + 1):
            searching.warm_up(sweep)
        assert searching.draw().parameters["group_sd[site]"] == pytest.approx(0.08, rel=0.1)


def test_a_later_knee_leaves_a_start_where_it_was(starts):
    before, after = starts[0], starts[0].with_later_knee()
    ours, theirs = (Coordinates(one.shear, one.log_knee).original(one.draws[0]) for one in (before, after))
    assert ours == pytest.approx(theirs) and (after.log_knee < before.log_knee).all()


def test_chains_that_find_two_modes_give_way_to_chains_that_can_cross_between_them():
    """So steep a trend is far out in its prior, and large steps explain it nearly as well."""
    steep = quarterly(simulated_rows(1200, growth=0.02))
    fit = fitted(steep)
    assert "the chains found different values of step_sd" in fit.fallbacks[0]
    assert_agree(fit, fitted(steep, engine=SparseChain))


def test_a_warm_start_agrees_too_with_fewer_sweeps_and_the_same_figures_each_time(exact, starts):
    fit = fitted(starts=starts)
    assert fit.warm and not fit.posterior.diagnostics.failures
    assert fit.posterior.n_draws < 200
    assert_agree(fit, exact)
    assert index_table(fit).equals(index_table(fitted(starts=starts)))


def test_a_start_that_is_a_little_off_is_shifted_back(exact, starts):
    sd = np.sqrt(np.diag(starts[0].covariance))
    fit = fitted(starts=[replace(start, draws=start.draws + sd * (np.arange(len(sd)) == 4)) for start in starts])
    name = starts[0].names[4]
    ours, theirs = (np.log(one.posterior.parameters[name]) for one in (fit, exact))
    assert fit.warm and abs(ours.mean() - theirs.mean()) < 0.4 * theirs.std()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda start: replace(start, names=start.names[::-1]), "other variances"),
        (lambda start: replace(start, n_prices=600), "1,200 prices, and were 600"),
        (lambda start: replace(start, draws=start.draws + 8 * np.sqrt(np.diag(start.covariance))), "moved too far"),
    ],
)
def test_a_start_that_does_not_suit_is_dropped_and_leaves_no_trace(starts, spoil, cause):
    fit = fitted(starts=[spoil(start) for start in starts], max_draws=30)
    assert not fit.warm and "started afresh" in fit.fallbacks[0] and cause in fit.fallbacks[0]
    assert index_table(fit).equals(index_table(fitted(max_draws=30)))


@pytest.fixture
def failed_approximation(monkeypatch):
    monkeypatch.setattr(approximation, "MAX_SHIFT", 0)


@pytest.mark.parametrize(
    ("step", "shorter_step", "remedies"),
    [(chain.STEP, chain.STEP, 1), (60, chain.STEP, 2), (60, 60, 3)],
    ids=["Langevin", "shorter steps", "exact"],
)
def test_a_chain_that_fails_is_replaced_and_the_fit_says_so(
    exact, monkeypatch, failed_approximation, step, shorter_step, remedies
):
    monkeypatch.setattr(chain.FastChain.__init__, "__defaults__", (step,))
    monkeypatch.setattr(engines, "STEP", 3 * shorter_step)
    fit = fitted()
    assert len(fit.fallbacks) == remedies and fit.exact == (remedies == 3)
    assert ("Langevin", "shorter steps", "exact engine")[remedies - 1] in fit.fallbacks[-1]
    assert not fit.posterior.diagnostics.failures
    assert_agree(fit, exact)


def test_step_sizes_that_will_not_settle_are_held_and_the_figures_stay_as_they_were(
    exact, monkeypatch, failed_approximation
):
    monkeypatch.setitem(convergence.LIMITS, "shared width", 0.004)
    fit = fitted(max_draws=750)
    held = {name for name in exact.posterior.parameters if name.startswith(("step_sd", "trend_sd"))}
    assert HELD_SCALES in fit.fallbacks and held.isdisjoint(fit.posterior.parameters)
    assert held <= fit.predictor.mean.parameters.keys()
    assert_agree(fit, exact)
