from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimation.imputation import Category, Homes, ImputationError, Number, Options, impute
from estimation.imputation.chain import LEAST_ROWS_FOR_THREADS
from estimation.imputation.masking import MaskedError, best_prior
from tests.estimation.imputation import simulated

SHORT = Options(draws=10, warmup=10, thinning=1)
SAMPLE = {attribute.name: "sample" for attribute in simulated.ATTRIBUTES}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def draws_of(imputation, name):
    return np.array([drawn[name] for drawn in imputation.drawn])


def test_pooled_effects_lose_the_bias_of_dropping_rows(rng):
    complete, log_price, site = simulated.simulate(5000, rng)
    homes = simulated.hidden(complete, log_price, 0.5, rng)
    imputation = impute(homes, log_price, simulated.ATTRIBUTES, rng)
    full, full_variance, _ = simulated.least_squares(complete.values, log_price, site)
    dropped, *_ = simulated.least_squares(homes.values, log_price, site)
    pooled = simulated.pooled_effects(imputation, log_price, site)
    assert abs(pooled.estimate[0] - full[0]) < 0.2 * abs(dropped[0] - full[0])
    assert (np.abs(pooled.estimate - simulated.EFFECTS) < 3 * np.sqrt(pooled.variance)).all()
    assert (pooled.variance > 1.1 * full_variance).all()
    assert imputation.priors["access"] == "kriging"
    assert "flat" not in imputation.priors.values()


@pytest.mark.parametrize(("prior", "prior_precision"), [("sample", 1), ("flat", 0)])
def test_a_gap_has_the_normal_conditional(rng, prior, prior_precision):
    """With slope 1, noise 0.5 and a standard normal x, the precision is 1 / 0.5² plus the prior's."""
    x = rng.standard_normal(20_000)
    y = x + rng.normal(0, 0.5, len(x))
    x[:100], y[:100] = np.nan, 1.0
    homes = Homes(pd.DataFrame({"x": x}), np.zeros((len(x), 2)))
    fit = impute(homes, y, [Number("x")], rng, {"x": prior}, replace(SHORT, draws=40, spatial=False))
    assert draws_of(fit, "x").mean() == pytest.approx(4 / (4 + prior_precision), abs=0.04)
    assert draws_of(fit, "x").var() == pytest.approx(1 / (4 + prior_precision), rel=0.1)


@pytest.mark.parametrize(("prior", "expected"), [("sample", 0.2), ("flat", 0.5)])
def test_a_level_has_its_prior_times_the_likelihood(rng, prior, expected):
    rare = rng.random(10_000) < 0.2
    y = rare + rng.normal(0, 0.5, len(rare))
    level = pd.Series(np.where(rare, "rare", "usual")).mask(np.arange(len(rare)) < 200)
    y[:100], y[100:200] = 0.5, 1.0
    homes = Homes(pd.DataFrame({"c": level}), np.zeros((len(y), 2)))
    fit = impute(homes, y, [Category("c")], rng, {"c": prior}, replace(SHORT, draws=30, spatial=False))
    odds = expected / (1 - expected) * stats.norm.pdf(0) / stats.norm.pdf(2)
    shares = (draws_of(fit, "c") == "rare").reshape(30, 2, 100).mean(axis=(0, 2))
    assert shares == pytest.approx([expected, odds / (1 + odds)], abs=0.04)


@pytest.mark.parametrize("prior", ["flat", "sample", "kriging"])
def test_censored_values_stay_inside_their_bounds(rng, prior):
    homes, log_price, _ = simulated.simulate(400, rng)
    low, high = np.tile([60, 2000, np.nan], 5), np.tile([70, np.nan, 20], 5)
    homes.values.loc[:14, ["floor_m2", "floor_m2_low", "floor_m2_high"]] = np.column_stack([low * np.nan, low, high])
    fit = impute(homes, log_price, simulated.ATTRIBUTES, rng, SAMPLE | {"floor_m2": prior}, SHORT)
    drawn = draws_of(fit, "floor_m2")
    assert ((drawn >= np.nan_to_num(low) - 1e-9) & (drawn <= np.nan_to_num(high, nan=1e4) + 1e-9)).all()
    assert drawn[:, ::3].std() > 1


def test_imputed_ages_heap_at_zero_as_the_known_ones_do(rng):
    age = np.where(rng.random(2000) < 0.5, 0, rng.uniform(15, 50, 2000))
    y = -0.1 * np.sqrt(age) + rng.normal(0, 0.3, 2000)
    homes = Homes(pd.DataFrame({"age": np.where(np.arange(2000) < 400, np.nan, age)}), np.zeros((2000, 2)))
    drawn = draws_of(impute(homes, y, [Number("age", "sqrt", 3)], rng, {"age": "sample"}, SHORT), "age")
    assert (drawn == 0).mean() == pytest.approx(0.5, abs=0.06)
    assert ((drawn > 0) & (drawn < 14)).mean() < 0.05


def test_what_does_not_apply_or_is_known_is_left_alone(rng):
    homes, log_price, _ = simulated.simulate(300, rng)
    homes.values.loc[:59, "access"] = np.nan
    before = homes.values.copy()
    homes = replace(homes, inapplicable={"access": np.arange(300) < 40})
    version = impute(homes, log_price, simulated.ATTRIBUTES, rng, SAMPLE, SHORT).version(0)
    assert version["access"].isna().tolist() == [True] * 40 + [False] * 260
    pd.testing.assert_frame_equal(version.mask(before.isna()), before)
    pd.testing.assert_frame_equal(homes.values, before)


def test_the_field_helps_to_predict_a_missing_response(rng):
    homes, log_price, _ = simulated.simulate(1000, rng)
    stated = np.where(np.arange(1000) < 300, np.nan, log_price)
    fits = [
        impute(homes, stated, simulated.ATTRIBUTES, rng, SAMPLE, replace(SHORT, draws=40, spatial=spatial))
        for spatial in (True, False)
    ]
    spatial, plain = (np.std(fit.response_means.mean(axis=0) - log_price[:300]) for fit in fits)
    assert spatial == pytest.approx(0.2, rel=0.12)
    assert spatial < 0.9 * plain
    low, high = np.quantile(fits[0].responses, [0.05, 0.95], axis=0, method="weibull")
    assert 0.84 < ((low < log_price[:300]) & (log_price[:300] < high)).mean() < 0.96


def test_local_growth_is_not_imputed_as_larger_homes(rng):
    complete, log_price, _ = simulated.simulate(1500, rng)
    times, missing = rng.uniform(-1, 1, 1500), np.arange(1500) < 500
    growth = 0.1 * (complete.locations[:, 0] - 5) * times
    homes = replace(complete, values=complete.values.assign(floor_m2=complete.values["floor_m2"].mask(missing)))

    def soaked_up(times):
        fit = impute(replace(homes, times=times), log_price + growth, simulated.ATTRIBUTES, rng, SAMPLE, SHORT)
        errors = np.log(draws_of(fit, "floor_m2")).mean(axis=0) - np.log(complete.values["floor_m2"][missing])
        return np.polyfit(growth[missing], errors, 1)[0]

    assert abs(soaked_up(times)) < 0.2 < soaked_up(None)


def test_a_mistyped_price_does_not_make_a_mansion(rng):
    homes, log_price, _ = simulated.simulate(600, rng)
    homes.values.loc[:4, "floor_m2"] = np.nan
    log_price[:5] += np.log(100)
    fit = impute(homes, log_price, simulated.ATTRIBUTES, rng, SAMPLE, replace(SHORT, student=True))
    assert np.median(draws_of(fit, "floor_m2")) < 125


def test_an_attribute_that_few_state_or_never_varies_does_no_harm(rng):
    homes, log_price, _ = simulated.simulate(200, rng)
    homes.values.loc[20:, "access"] = np.nan
    homes.values.loc[:, ["floor_m2", "structure"]] = 70.0, "wood"
    homes.values.loc[:9, ["floor_m2", "structure"]] = np.nan
    fit = impute(homes, log_price, simulated.ATTRIBUTES, rng, options=SHORT)
    assert list(fit.priors) == ["floor_m2", "structure"]
    assert draws_of(fit, "floor_m2") == pytest.approx(70)
    assert (draws_of(fit, "structure") == "wood").all()


def test_an_attribute_that_most_homes_lack_keeps_its_effect(rng):
    complete, log_price, site = simulated.simulate(1500, rng)
    lacking = rng.random(1500) < np.where(log_price > np.median(log_price), 0.9, 0.6)
    homes = replace(complete, values=complete.values.assign(floor_m2=complete.values["floor_m2"].mask(lacking)))
    fit = impute(homes, log_price, simulated.ATTRIBUTES, rng, SAMPLE, replace(SHORT, warmup=30))
    full, dropped = (simulated.least_squares(one.values, log_price, site)[0][0] for one in (complete, homes))
    assert abs(simulated.pooled_effects(fit, log_price, site).estimate[0] - full) < 0.5 * abs(dropped - full)


def test_the_draws_do_not_depend_on_the_number_of_cores(rng, monkeypatch):
    homes, log_price, _ = simulated.simulate(LEAST_ROWS_FOR_THREADS, rng)
    homes.values.loc[:99, "floor_m2"] = np.nan

    def drawn(cores):
        monkeypatch.setattr("os.cpu_count", lambda: cores)
        fit = impute(homes, log_price, simulated.ATTRIBUTES[:1], np.random.default_rng(1), options=Options(3, 2, 1))
        return draws_of(fit, "floor_m2")

    alone = drawn(1)
    np.testing.assert_array_equal(alone, drawn(3))
    assert len(np.unique(alone, axis=0)) == 3


def test_flat_is_chosen_only_when_clearly_best(rng):
    losses = rng.chisquare(1, 200)
    errors = {"sample": MaskedError(losses, 0), "kriging": MaskedError(1.1 * losses, 0)}
    assert best_prior(errors | {"flat": MaskedError(0.99 * losses[::-1], 0)}) == "sample"
    assert best_prior(errors | {"flat": MaskedError(0.8 * losses, 0)}) == "flat"


def test_bad_input_is_named(rng):
    homes, log_price, _ = simulated.simulate(50, rng)
    with pytest.raises(ImputationError, match="50 homes need 50 responses"):
        impute(homes, log_price[1:], simulated.ATTRIBUTES, rng)
    with pytest.raises(ImputationError, match="'krige' is not a prior"):
        impute(homes, log_price, simulated.ATTRIBUTES, rng, {"access": "krige"})
    homes.locations[7, 0] = np.nan
    with pytest.raises(ImputationError, match="row 7 has a location"):
        impute(homes, log_price, simulated.ATTRIBUTES, rng)
