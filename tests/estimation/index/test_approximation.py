"""The variational approximation and the draw of the market's scale, against quadrature."""

import numpy as np
import pytest
from scipy import stats

from estimation.index.fast.approximation import Approximation
from estimation.index.fast.market_scale import draw_log_scale
from estimation.index.sparse.field import walk_basis

SHARES = [0.05, 0.5, 0.95]


def learnt(gradient, centre, covariance, seed, n_draws=188):
    """The later draws, from gradients with as much noise as a chain's."""
    rng, draws = np.random.default_rng(seed), []
    approximation = Approximation(list("ab")[: len(centre)], np.array(centre), np.array(covariance), rng)
    for _ in range(n_draws):
        draws.append(approximation.draw())
        approximation.learn(gradient(draws[-1]) + rng.normal(0, 0.7, len(centre)))
    approximation.check()
    return draws[60:]


def test_a_skewed_posterior_is_found_from_a_first_guess_that_is_off_and_too_narrow():
    truth = stats.loggamma(1.5)
    draws = [learnt(lambda x: np.exp(x) - 1.5, [0.6], [[0.5]], seed) for seed in range(20)]
    assert np.quantile(draws, SHARES) == pytest.approx(truth.ppf(SHARES), abs=0.15 * truth.std())


def test_correlations_of_the_first_guess_are_kept():
    covariance = np.array([[1.0, 0.8], [0.8, 1.0]])
    draws = [learnt(lambda x: np.linalg.solve(covariance, x), [0.5, 0.5], covariance / 1.5, seed) for seed in range(10)]
    assert np.cov(np.concatenate(draws).T) == pytest.approx(covariance, abs=0.1)


def test_a_spread_that_was_badly_misjudged_is_noticed():
    with pytest.raises(ArithmeticError, match="the spread of a was misjudged"):
        learnt(lambda x: 100 * x, [0.0], [[1.0]], 0)


def test_the_markets_scale_is_drawn_from_its_posterior_by_dense_algebra():
    rng, centre = np.random.default_rng(0), np.log(0.02)
    period, weights = rng.integers(8, size=60), rng.uniform(20, 80, 60)
    basis = walk_basis(np.bincount(period) / 60, straight=False)[0]
    residuals = (0.08 * basis @ rng.standard_normal(7))[period] + rng.standard_normal(60) / np.sqrt(weights)
    grid, rows = np.linspace(-9, 0, 400), basis[period]
    covariances = (np.exp(2 * x) * rows @ rows.T + np.diag(1 / weights) for x in grid)
    density = np.exp([stats.multivariate_normal(cov=one).logpdf(residuals) for one in covariances])
    density *= stats.norm(centre).pdf(grid)
    expected = np.interp(SHARES, (density.cumsum() - density / 2) / density.sum(), grid)

    sums = np.bincount(period, weights), np.bincount(period, weights * residuals)
    draws = [draw_log_scale(basis, *sums, centre, 1.0, rng) for _ in range(4000)]
    assert np.quantile(draws, SHARES) == pytest.approx(expected, abs=0.08)
