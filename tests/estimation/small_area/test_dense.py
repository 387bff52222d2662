"""The block solver against the textbook formulas on whole N × N matrices, and against statsmodels."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import linalg, optimize, stats

from estimation.small_area import AreaEffect, NoEffect, PeriodEffect, Sample, criteria, fit, linear_test, predict

TIMES = np.array([0, 1, 2, 4])
LAGS = np.abs(np.subtract.outer(TIMES, TIMES))
N_AREAS = 16


def effects_covariance(area, period, correlation):
    return np.kron(np.eye(N_AREAS), area + period * correlation**LAGS)


class Panel:
    """Unbalanced, with empty periods, an area of one row and one of none. Parameters are G's three, then σ²."""

    def __init__(self):
        random = np.random.default_rng(3)
        area = np.append(random.integers(N_AREAS - 2, size=110), N_AREAS - 2)
        period = random.integers(4, size=len(area))
        self.x = np.column_stack([np.ones(len(area)), random.normal(size=len(area)), random.normal(size=N_AREAS)[area]])
        self.z = np.eye(4 * N_AREAS)[4 * area + period]
        self.y = random.multivariate_normal(self.x @ [1, 2, 3], self.variance([1, 1, 0.5, 0.5]))
        self.sample, self.effect = Sample(self.y, self.x, area, N_AREAS), PeriodEffect(np.eye(4)[period], TIMES)

    def variance(self, parameters):
        return self.z @ effects_covariance(*parameters[:3]) @ self.z.T + parameters[3] * np.eye(len(self.z))

    def gls(self, parameters):
        precision = np.linalg.inv(self.variance(parameters))
        dispersion = np.linalg.inv(self.x.T @ precision @ self.x)
        return precision, dispersion, dispersion @ self.x.T @ precision @ self.y

    def deviance(self, parameters, restricted):
        precision, dispersion, slopes = self.gls(parameters)
        residual = self.y - self.x @ slopes
        value = len(self.y) * np.log(2 * np.pi) - np.linalg.slogdet(precision)[1] + residual @ precision @ residual
        return value - restricted * np.linalg.slogdet(2 * np.pi * dispersion)[1]


@pytest.fixture(scope="module")
def panel():
    return Panel()


def parameters_of(fitted):
    return np.array([*fitted.parameters.values(), fitted.error_variance])


def derivatives(function, at):
    return np.array([(function(at + step) - function(at - step)) / 2e-6 for step in 1e-6 * np.eye(len(at))])


@pytest.mark.parametrize("restricted", [True, False])
def test_longitudinal_fit_maximises_the_dense_likelihood(panel, restricted):
    fitted = fit(panel.sample, panel.effect, restricted=restricted)
    bounds = [(0, 9), (0, 9), (-0.98, 0.98), (0.01, 9)]
    best = optimize.minimize(panel.deviance, [1, 1, 0.5, 0.5], (restricted,), bounds=bounds, tol=1e-12)
    assert fitted.deviance == approx(best.fun, abs=1e-6)
    assert parameters_of(fitted) == approx(best.x, abs=1e-3)
    assert fitted.coefficients == approx(panel.gls(parameters_of(fitted))[2])
    assert -2 * fitted.log_likelihood == approx(panel.deviance(parameters_of(fitted), False))


@pytest.mark.parametrize("restricted", [True, False])
def test_longitudinal_eblup_and_mse_in_every_area_and_period(panel, restricted):
    fitted = fit(panel.sample, panel.effect, restricted=restricted)
    at, targets = parameters_of(fitted), np.tile([1, 0.5, -1], (4 * N_AREAS, 1))
    precision, dispersion, slopes = panel.gls(at)

    def weights(parameters):
        return effects_covariance(*parameters[:3]) @ panel.z.T @ panel.gls(parameters)[0]

    def g1(parameters):
        return np.diag((np.eye(len(targets)) - weights(parameters) @ panel.z) @ effects_covariance(*parameters[:3]))

    changes, moves = precision @ derivatives(panel.variance, at), derivatives(weights, at)
    covariance = np.linalg.inv(np.einsum("aij,bji->ab", changes, changes) / 2)
    gap = targets - weights(at) @ panel.x
    g3 = np.einsum("ab,ami,bmi->m", covariance, moves @ panel.variance(at), moves)
    mse = g1(at) + np.diag(gap @ dispersion @ gap.T) + 2 * g3
    if not restricted:
        traces = np.trace(dispersion @ panel.x.T @ changes @ precision @ panel.x, axis1=1, axis2=2)
        mse += covariance @ traces / 2 @ derivatives(g1, at)

    found = predict(fitted, np.repeat(np.arange(N_AREAS), 4), targets, np.tile(np.eye(4), (N_AREAS, 1)))
    assert found.estimate == approx(targets @ slopes + weights(at) @ (panel.y - panel.x @ slopes))
    assert found.mse == approx(mse, rel=1e-5)
    assert (found.upper - found.estimate > stats.norm.ppf(0.95) * np.sqrt(mse)).all()


def test_criteria_follow_their_definitions(panel):
    fitted = fit(panel.sample, panel.effect, restricted=False)
    at, n = parameters_of(fitted), len(panel.y)
    (precision, dispersion, slopes), relative = panel.gls(at), panel.variance(at) / at[3]
    hat = np.eye(n) - at[3] * (precision - precision @ panel.x @ dispersion @ panel.x.T @ precision)
    within, between = linalg.null_space(panel.z.T), linalg.orth(panel.z)
    m, residual = between.shape[1], between.T @ (panel.y - panel.x @ slopes)
    variance = np.linalg.lstsq(within.T @ panel.x[:, 1:2], within.T @ panel.y)[1][0] / (n - m)
    misfit = residual @ np.linalg.solve(between.T @ relative @ between, residual) / variance
    misfit += n * (np.log(2 * np.pi * variance) + 1) + np.linalg.slogdet(relative)[1] - m
    assert criteria(fitted) == approx(
        {
            "aic": panel.deviance(at, False) + 2 * 7,
            "conditional_aic": -2 * stats.norm.logpdf(panel.y, hat @ panel.y, at[3] ** 0.5).sum()
            + 2 * (hat.trace() + 1),
            "bic": panel.deviance(at, False) + 7 * np.log(n),
            "modified_bic": misfit + 1 * np.log(n - m) + (3 + 3) * np.log(m),
        }
    )


def test_nested_error_fit_agrees_with_statsmodels(panel):
    from statsmodels.regression.mixed_linear_model import MixedLM

    ours, theirs = fit(panel.sample, AreaEffect()), MixedLM(panel.y, panel.x, panel.sample.area).fit(gtol=1e-8)
    assert ours.coefficients == approx(theirs.fe_params, rel=1e-5)
    assert parameters_of(ours) == approx([theirs.cov_re[0, 0], theirs.scale], rel=1e-4)


def test_without_an_effect_the_test_is_the_regression_f_test(panel):
    squares = [np.linalg.lstsq(panel.x[:, :size], panel.y)[1][0] for size in (1, 3)]
    result = linear_test(fit(panel.sample, NoEffect(), restricted=False), np.eye(3)[1:])
    assert result.denominator_df == approx(108)
    assert result.wald / 2 / result.bartlett_factor == approx((squares[0] - squares[1]) / 2 / (squares[1] / 108))


def test_in_a_balanced_design_the_test_is_the_analysis_of_area_means():
    random, area = np.random.default_rng(0), np.repeat(np.arange(9), 4)
    response = random.normal(0, 2, 9)[area] + random.normal(size=36) + area // 3
    result = linear_test(fit(Sample(response, np.eye(3)[area // 3], area, 9), AreaEffect()), np.diff(np.eye(3), axis=0))
    assert result.p_value == approx(stats.f_oneway(*response.reshape(3, 3, 4).mean(axis=2)).pvalue, rel=1e-5)
    assert result.uncorrected_p_value < result.p_value


def test_units_offsets_and_row_order_change_nothing(panel):
    order = np.random.default_rng(0).permutation(len(panel.y))
    attributes = panel.x * [1, 1e9, 1e-6] + [0, 1e12, 0]
    moved = replace(panel.sample, response=1e8 * (panel.y[order] + 1e4), attributes=attributes[order])
    found = fit(replace(moved, area=panel.sample.area[order]), AreaEffect())
    assert parameters_of(found) / 1e16 == approx(parameters_of(fit(panel.sample, AreaEffect())), rel=1e-5)
