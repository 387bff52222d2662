from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from estimation.index import EstimationError, Kalman
from estimation.index.convergence import ess_and_rhat
from estimation.index.kalman.areas import AreaPrior
from estimation.index.kalman.filtering import Filter, Observations
from estimation.index.model import Priors
from estimation.index.simulate import simulated_design
from estimation.index.sparse.chain import SparseChain
from tests.estimation.index import dense

pytestmark = pytest.mark.xdist_group("index-engines")


def test_nile_likelihood_is_durbin_and_koopmans(real_data):
    flow = pd.read_csv(real_data / "reference" / "nile" / "nile.csv")["volume"].to_numpy(float)

    def log_likelihood(values, noise=15099, step=1469.1):
        periods = [Observations(np.ones((1, 1)), np.array([value]), np.array([1 / noise])) for value in values]
        return Filter(periods, np.array([[1e-14]]), np.eye(1), np.array([[1 / step]])).log_likelihood()

    assert log_likelihood(flow) - log_likelihood(flow[:1]) == pytest.approx(-632.5456, abs=1e-4)
    for noise, step in ((14950, 1469.1), (15250, 1469.1), (15099, 1440), (15099, 1500)):
        assert log_likelihood(flow, noise, step) < log_likelihood(flow)


@pytest.fixture(scope="module")
def both_filters():
    """Two constant and three moving states, with one period that has no observation."""
    rng = np.random.default_rng(0)
    design, values = rng.standard_normal((8, 4, 5)), rng.standard_normal((8, 4))
    values[3] = np.nan
    weights, transition, step = rng.gamma(2, size=4), rng.normal(0, 0.5, (3, 3)), np.cov(rng.standard_normal((3, 9)))
    seen = ~np.isnan(values)
    periods = [Observations(design[t][seen[t]], values[t][seen[t]], weights[seen[t]]) for t in range(8)]

    peer = KalmanSmoother(4, 5, 3)
    peer.bind(values.copy())
    peer["design"], peer["obs_cov"], peer["state_cov"] = design.transpose(1, 2, 0), np.diag(1 / weights), step
    peer["selection"] = np.eye(5, 3, -2)
    peer["transition"] = np.block([[np.eye(2, 5)], [np.zeros((3, 2)), transition]])
    peer.initialize_known(np.zeros(5), 4 * np.eye(5))
    return Filter(periods, np.eye(5) / 4, transition, np.linalg.inv(step)), peer.smooth()


def test_smoother_and_likelihood_are_statsmodels(both_filters):
    ours, peer = both_filters
    mean, covariance = ours.smooth()
    np.testing.assert_allclose(mean, peer.smoothed_state.T, atol=1e-9)
    np.testing.assert_allclose(covariance, peer.smoothed_state_cov.transpose(2, 0, 1), atol=1e-9)
    assert ours.log_likelihood() == pytest.approx(peer.llf_obs.sum())


def test_a_draw_is_a_whole_path_with_the_covariance_between_periods(both_filters):
    ours, peer = both_filters
    rng = np.random.default_rng(1)
    paths = np.array([ours.draw(rng) for _ in range(6000)])
    between = np.cov(paths[:, 3].T, paths[:, 2].T)[:5, 5:]
    sd = np.sqrt(np.diagonal(peer.smoothed_state_cov))
    expected = peer.smoothed_state_autocov[:, :, 2] / np.outer(sd[3], sd[2])
    assert np.abs(expected[2:, 2:]).max() > 0.2
    np.testing.assert_allclose(between / np.outer(sd[3], sd[2]), expected, atol=0.08)


def test_the_engines_agree_where_their_models_coincide():
    # With nearly flat levels, and a prior narrow enough that log-normal and inverse-gamma are alike.
    flat = {"level_sd[constant]": 5.0, "level_sd[x1]": 5.0, "level_rho": 0.01}
    priors = dense.priors_with(**flat)
    free = {"noise_sd": 1.0, "step_rho": 1.0, "step_sd[constant]": 0.15, "market_sd[x1]": 0.15, "group_sd[site]": 0.15}
    problem, priors = dense.small_market(n_prices=300), replace(priors, widths=priors.widths | free)
    found = []
    for engine in (SparseChain, Kalman()):
        draws = dense.draws_from(engine(problem, priors, np.random.default_rng(4)), 700)
        growth = [(draw.paths[..., -1] - draw.paths[..., 0]).ravel() for draw in draws]
        values = np.column_stack([[[draw.parameters[name] for name in free] for draw in draws], growth]).T
        found.append((values.mean(axis=1), values.std(axis=1), ess_and_rhat(values[:, None].copy())[0]))
    (mean, sd, ess), (other_mean, other_sd, other_ess) = found
    assert min(*ess, *other_ess) > 60
    assert np.all(np.abs(mean - other_mean) < 4 * np.sqrt(sd**2 / ess + other_sd**2 / other_ess))
    np.testing.assert_allclose(sd, other_sd, rtol=0.2)


@pytest.mark.parametrize("step_covariance", ["attribute", "area", "full"])
@pytest.mark.parametrize(("transition", "rho"), [("change", 0.6), ("level", -0.2)])
def test_each_form_recovers_rho_and_the_steps_size_from_a_known_path(transition, rho, step_covariance):
    rng, problem = np.random.default_rng(5), dense.small_market()
    counts = problem.adjacency.sum(axis=1)
    spread = np.linalg.inv(np.eye(9) - rho * problem.adjacency.toarray() / counts[:, None])
    path = [np.zeros((2, 9))]
    for _ in range(300 if transition == "change" else 60):
        shock = rng.standard_normal((2, 9)) * [[0.05], [0.02]] / np.sqrt(counts)
        path.append(path[-1] + shock @ spread.T if transition == "change" else (path[-1] + shock) @ spread.T)
    # A full Ω can stand in for the lag of the changes, so there ρ is held at the truth.
    free = set(dense.TRUTH) - ({"step_rho"} if step_covariance == "full" else set())
    prior, found = (
        AreaPrior(
            problem, dense.priors_with(*free, step_rho=0.6 if len(free) < 10 else 0.9), transition, step_covariance
        ),
        [],
    )
    for sweep in range(300):
        prior.update(np.array(path), rng, tune=sweep < 200)
        found.append({"step_rho": rho} | prior.parameters())
    mean = pd.DataFrame(found[200:]).mean()
    assert mean["step_rho"] == pytest.approx(rho, abs=0.05)
    assert [mean["step_sd[constant]"], mean["step_sd[x1]"]] == pytest.approx([0.05, 0.02], rel=0.15)


def test_a_large_market_is_refused_with_its_size_and_the_alternative():
    problem = simulated_design(400, 20, 500, 3, rng := np.random.default_rng(0))
    with pytest.raises(EstimationError, match=r'400 areas .* 1,209 states.*engine = "fast"'):
        Kalman()(problem, Priors.default(problem, 4), rng)
