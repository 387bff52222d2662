import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.sandbox.regression.gmm import IV2SLS

from estimation.spillover import Equation, Model, SpilloverError, fit, iterated, likelihood, moran, multiplier
from estimation.spillover.simulate import simulated_flows, simulated_system


def system(n_zones, seed=0, rhos=(2, 0.2)):
    rng = np.random.default_rng(seed + 1)
    # One seed gives both flows one map, so that a zone's shock comes back to it.
    flows = (simulated_flows(n_zones, links, np.random.default_rng(seed)) for links in (4, 3))
    return simulated_system(*flows, rhos, 1.5, rng)


def one_equation(n_zones, rho=0.5, error_rho=0.0, lags=("lag(y)",)):
    rng = np.random.default_rng(1)
    weights, (x, noise) = simulated_flows(n_zones, 5, rng), rng.standard_normal((2, n_zones))
    y = multiplier.Multiplier(rho * weights)(1 + 2 * x + multiplier.Multiplier(error_rho * weights)(noise))
    regressors = pd.DataFrame({"Intercept": 1.0, "x": x, "lag(y)": weights @ y, "lag(x)": weights @ x})
    return Model([Equation(pd.Series(y, name="y"), regressors[["Intercept", "x", *lags]])], {"W": weights})


def values(found):
    return np.array(list(found.values()))


def test_two_stage_is_statsmodels_with_the_lags_of_x_as_instruments():
    model = system(120)
    (first, second), x = model.weights.values(), np.column_stack([one.z[:, 1] for one in model.equations])
    instruments = np.column_stack([np.ones(120), x, first @ x, second @ x, first @ second @ x, second @ first @ x])
    for equation, found in zip(model.equations, fit(model).equations, strict=True):
        peer = IV2SLS(equation.y, equation.z, instruments).fit()
        np.testing.assert_allclose(values(found["coefficients"]), peer.params, rtol=1e-8)
        np.testing.assert_allclose(values(found["standard_errors"]), peer.bse, rtol=1e-8)
        full, short = (sm.OLS(equation.z[:, 0], some).fit() for some in (instruments, equation.z[:, 1:]))
        assert found["first_stage_f"] == pytest.approx(full.compare_f_test(short)[0])


def test_2sgls_is_a_fixed_point_of_dense_gls_on_the_reduced_form():
    model = system(80)
    found = fit(model, "2sgls").equations
    (first, second), zero = (one.toarray() for one in model.weights.values()), np.zeros((80, 80))
    b1, b2 = (values(one["coefficients"]) for one in found)
    z1, z2 = (one.z.copy() for one in model.equations)
    spread = np.linalg.inv(np.eye(160) - np.block([[zero, b1[0] * first], [b2[0] * second, zero]]))
    reduced = spread @ np.r_[z1[:, 1:] @ b1[1:], z2[:, 1:] @ b2[1:]]
    z1[:, 0], z2[:, 0] = first @ reduced[80:], second @ reduced[:80]
    omega = spread * np.repeat([one["error_variance"] for one in found], 80) @ spread.T
    y = np.concatenate([one.y for one in model.equations])
    peer = sm.GLS(y, np.block([[z1, 0 * z2], [0 * z1, z2]]), omega).fit()
    np.testing.assert_allclose(np.r_[b1, b2], peer.params, atol=1e-5)


def test_ols_misses_by_the_stated_bias_and_the_others_do_not_miss():
    model = system(20_000, rhos=(0.9, 0.7))
    plain = fit(model, "ols")
    assert "biased" in plain.notes[0]
    for method in ("2sls", "2sgls"):
        for found, biased, (term, truth) in zip(
            fit(model, method).equations, plain.equations, {"lag(y2)": 0.9, "lag(y1)": 0.7}.items(), strict=True
        ):
            margin = 3 * found["standard_errors"][term]
            assert abs(found["coefficients"][term] - truth) < margin < biased["coefficients"][term] - truth
            assert biased["coefficients"][term] - truth == pytest.approx(biased["ols_bias"][term], abs=margin)


def test_effects_are_those_of_the_dense_inverse():
    model = one_equation(60, lags=("lag(y)", "lag(x)"))
    found, weights = fit(model, "ml").equations[0], model.weights["W"].toarray()
    _, beta, rho, theta = found["coefficients"].values()
    effect = np.linalg.solve(np.eye(60) - rho * weights, beta * np.eye(60) + theta * weights)
    direct, total = effect.trace() / 60, effect.sum() / 60
    assert found["effects"] == {"x": pytest.approx({"direct": direct, "indirect": total - direct, "total": total})}


def test_the_route_for_large_systems_agrees_with_the_exact_one(monkeypatch):
    model = one_equation(900)
    exact = fit(model, "ml").equations[0]
    for module, name in (
        (multiplier, "FACTORED_UP_TO"),
        (likelihood, "FACTORED_UP_TO"),
        (multiplier, "EXACT_TRACES_UP_TO"),
    ):
        monkeypatch.setattr(module, name, 0)
    close = fit(model, "ml").equations[0]
    for part in ("coefficients", "standard_errors"):
        assert close[part] == pytest.approx(exact[part], rel=0.01)
    assert close["effects"]["x"] == pytest.approx(exact["effects"]["x"], rel=0.01)


def test_gls_finds_correlated_errors_and_is_dense_gls():
    model = one_equation(800, rho=0, error_rho=0.6, lags=())
    found, equation = fit(model, "gls").equations[0], model.equations[0]
    assert found["error_correlation"] == pytest.approx(0.6, abs=0.08)
    assert fit(model, "ols").equations[0]["moran"]["p_value"] < 1e-6 < 0.05 < found["moran"]["p_value"]
    whitener = np.eye(800) - found["error_correlation"] * model.weights["W"].toarray()
    peer = sm.GLS(equation.y, equation.z, np.linalg.inv(whitener.T @ whitener)).fit()
    np.testing.assert_allclose(values(found["standard_errors"]), peer.bse, rtol=1e-6)


def test_morans_moments_are_those_of_simulated_residuals():
    rng = np.random.default_rng(2)
    weights, x = simulated_flows(30, 4, rng), np.column_stack([np.ones(30), np.arange(30)])
    residuals = (np.eye(30) - x @ np.linalg.pinv(x)) @ rng.standard_normal((30, 40_000))
    simulated = (residuals * (weights @ residuals)).sum(axis=0) / (residuals**2).sum(axis=0)
    found = moran(residuals[:, 0], weights, x)
    assert [found.i, found.expected, found.variance] == pytest.approx(
        [simulated[0], simulated.mean(), simulated.var()], rel=0.04
    )


def test_an_equation_with_no_instrument_is_not_identified():
    model = one_equation(50)
    equation = Equation(model.equations[0].response, model.equations[0].regressors.drop(columns="x"))
    with pytest.raises(SpilloverError, match=r"y is not identified.*lag\(y\)"):
        fit(Model([equation], model.weights))


def test_an_unstable_system_is_named_and_has_no_effects():
    model = one_equation(200)
    weights, x = model.weights["W"], model.equations[0].z[:, 1]
    y = np.linalg.solve(np.eye(200) - 1.6 * weights.toarray(), x + 0.01 * np.cos(np.arange(200)))
    model = Model([Equation(pd.Series(y, name="y"), pd.DataFrame({"x": x, "lag(y)": weights @ y}))], model.weights)
    result = fit(model)
    assert "unstable" in result.notes[-1] and "effects" not in result.equations[0]
    with pytest.raises(SpilloverError, match="unstable"):
        fit(model, "2sgls")


def test_a_failure_to_converge_is_said(monkeypatch):
    monkeypatch.setattr(iterated, "MAX_ITERATIONS", 1)
    with pytest.raises(SpilloverError, match="did not converge"):
        fit(system(80), "2sgls")
