import numpy as np
import pandas as pd
import pytest
from scipy import spatial, stats

from estimation.imputation import Homes, Options, impute
from estimation.imputation.field import MAX_EXACT_SITES, Neighbourhoods, Sites, correlation
from estimation.imputation.table import ChainTable
from tests.estimation.imputation import dense, simulated


@pytest.mark.parametrize("covariance", ["exponential", "spherical"])
def test_posterior_on_meuse_is_that_of_a_dense_fit(real_data, covariance):
    locations, root_distance, log_zinc = dense.read_meuse(real_data)
    homes = Homes(pd.DataFrame(index=range(len(log_zinc))), locations, covariates=pd.DataFrame({"x": root_distance}))
    options = Options(draws=1500, warmup=300, thinning=1, covariance=covariance)
    fit = impute(homes, log_zinc, [], np.random.default_rng(0), options=options)
    expected = dense.posterior(locations, root_distance, log_zinc, covariance)
    found = dense.comparable(fit.posterior)
    assert ((found.mean() - expected["mean"]).abs() < 0.25 * expected["sd"]).all()
    assert found.std().to_numpy() == pytest.approx(expected["sd"].to_numpy(), rel=0.25)
    assert 0.33 < fit.acceptance < 0.57


def test_kriging_weights_give_the_published_predictions(real_data):
    locations, _, log_zinc = dense.read_meuse(real_data)
    published = pd.read_csv(real_data / "reference/meuse/expected_ordinary_kriging.csv")
    nugget, sill, reach = 0.05066243, 0.59060780, 897.0209
    points, size = published[["x", "y"]].to_numpy(float), len(log_zinc)
    sites = Sites(locations, "spherical")
    solve, _ = sites.root(reach).condition(sill / nugget, np.ones(size))
    response = sites.total(log_zinc, np.arange(size))
    whiten = 1 - solve(np.ones(size))
    mean = whiten @ response / whiten.sum()
    weights, _ = Neighbourhoods(points, sites.locations, np.tile(np.arange(size), (len(points), 1))).krige(
        "spherical", reach
    )
    assert mean + weights @ solve(response - mean) == pytest.approx(published["pred"], abs=1e-4)


@pytest.mark.parametrize("covariance", ["exponential", "spherical"])
def test_nearest_neighbour_factors_are_close_to_the_dense_covariance(covariance):
    rng = np.random.default_rng(0)
    sites = Sites(rng.uniform(0, 10, (2 * MAX_EXACT_SITES, 2)), covariance)
    exact = 2 * correlation(covariance, spatial.distance_matrix(sites.locations, sites.locations) / 2) + np.eye(400) / 5
    means = stats.multivariate_normal(cov=exact).rvs(random_state=rng)
    solve, log_determinant = sites.root(2).condition(2, np.full(400, 5.0))
    assert log_determinant - 400 * np.log(5) == pytest.approx(np.linalg.slogdet(exact)[1], abs=0.05 * 400)
    assert np.std(solve(5 * means) - (means - np.linalg.solve(exact, means) / 5)) < 0.05 * means.std()


def test_the_sparse_factor_solves_as_the_dense_matrix_does():
    rng = np.random.default_rng(0)
    island = rng.uniform(500, 501, (90, 2))
    sites = Sites(np.vstack([rng.uniform(0, 10, (MAX_EXACT_SITES, 2)), island]), "exponential")
    root, counts, right = sites.root(3), rng.integers(3, size=len(sites)), rng.normal(size=(len(sites), 3))
    matrix = (root.matrix.T @ root.matrix).toarray() / 2 + np.diag(counts)
    solve, log_determinant = root.condition(2, counts)
    np.testing.assert_allclose(solve(right), np.linalg.solve(matrix, right), atol=1e-9)
    np.testing.assert_allclose(solve(right[:, 0]), solve(right)[:, 0])
    assert log_determinant == pytest.approx(root.log_determinant + np.linalg.slogdet(2 * matrix)[1])


def test_many_sites_recover_the_variogram():
    rng = np.random.default_rng(1)
    sites = rng.uniform(0, 20, (400, 2))
    site = rng.integers(400, size=3000)
    response = simulated.field(sites, 1.5, rng)[site] + rng.normal(0, 0.5, 3000)
    homes = Homes(pd.DataFrame(index=range(3000)), sites[site])
    posterior = impute(homes, response, [], rng, options=Options(draws=60, warmup=40, thinning=1)).posterior.median()
    assert posterior["nugget"] == pytest.approx(0.25, rel=0.1)
    assert posterior["partial_sill"] / posterior["range"] == pytest.approx(1 / 1.5, rel=0.25)


def test_corrected_moments_are_those_of_the_changed_table():
    rng = np.random.default_rng(0)
    sites = Sites(rng.integers(3, size=(50, 2)).astype(float), "exponential")
    table = ChainTable(np.column_stack([np.ones(50), rng.normal(size=(50, 4))]), sites)
    table.set(np.array([3, 7, 8]), slice(1, 3), rng.normal(size=(3, 2)))
    table.set(slice(None), slice(4, 5), rng.normal(size=(50, 1)))
    moments, rest = table.moments_without(np.arange(5)), table.columns[5:]
    assert moments.gram == pytest.approx(rest.T @ rest)
    assert moments.sums == pytest.approx((sites.of_row[5:] == np.arange(len(sites))[:, None]) @ rest)
