from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse, special, stats

from estimation.index.convergence import ess_and_rhat
from estimation.index.fast.chain import FastChain
from estimation.index.hamiltonian import Point
from estimation.index.model import Priors
from estimation.index.noise import Noise
from estimation.index.simulate import simulated_design, simulated_map, simulated_prices
from estimation.index.sparse import preconditioner
from estimation.index.sparse.chain import SparseChain
from estimation.index.sparse.cholesky import Pattern, mode_block, solve_block, solve_mode_block, solve_modes
from estimation.index.sparse.coordinates import Coordinates
from estimation.index.sparse.dense import DenseSolver
from estimation.index.sparse.panels import PanelPattern, solved
from estimation.index.sparse.preconditioner import approximate_inverse, informed_columns
from estimation.index.sparse.solver import Solver
from estimation.index.sparse.system import Layout, System
from estimation.index.sparse.variances import Auxiliary, Variances
from tests.estimation.index import dense

pytestmark = pytest.mark.xdist_group("index-engines")


def as_vector(system, states):
    level, effects, fixed = system.layout.split(states.static)
    coefficients = level[:, :, None] + system.paths(states.walk)
    return np.concatenate([coefficients.transpose(1, 0, 2).ravel(), effects, fixed])


@pytest.fixture(scope="module", params=[dense.TRUTH, dense.TRENDED], ids=["plain", "trended"])
def weighted(request):
    problem = dense.small_market()
    weights = np.random.default_rng(1).gamma(3, 1 / 3, len(problem.place))
    system = System(problem, Layout(problem, request.param is dense.TRENDED), request.param, weights)
    return system, Solver(approximate_inverse(system), 1e-7), *dense.posterior(problem, request.param, weights)


@pytest.mark.parametrize("width", [1, 3, 16, 31, 47])
def test_cholesky_solves_agree_with_dense_ones_at_any_vector_width(width):
    rng = np.random.default_rng(width)
    links = simulated_map(60, rng)[1]
    matrix = sparse.csr_array(sparse.diags_array(links.sum(axis=1) + 1) - links)
    pattern, right = Pattern(matrix), rng.standard_normal((60, width))
    expected = np.linalg.solve(matrix.toarray(), right)

    some = np.resize(np.arange(width), 32)
    block, modes, sixteen = right.copy(), np.kron([1, -1], right[:, some]).astype("f4", order="C"), mode_block(60)
    sixteen[:] = right[:, some[:16]]
    solve_block(pattern.factor(matrix.data), block)
    solve_mode_block(pattern.factor(matrix.data, np.float32), sixteen)
    solve_modes(pattern.factor(np.outer(some + 1, matrix.data), np.float32), modes)

    np.testing.assert_allclose(block, expected, atol=1e-12)
    np.testing.assert_allclose(sixteen, expected[:, some[:16]], atol=1e-5)
    np.testing.assert_allclose(modes, np.kron([1, -1], expected[:, some] / (some + 1)), atol=1e-5)


@pytest.mark.parametrize("fields", [1, 3, 5])
def test_panels_solve_as_dense_algebra_does_however_many_columns_share_their_rows(fields):
    rng = np.random.default_rng(fields)
    links = simulated_map(60, rng)[1]
    between = np.cov(rng.standard_normal((fields, 20))).reshape(fields, fields)
    matrix = sparse.csr_array(sparse.kron(sparse.diags_array(links.sum(axis=1) + 1) - links, between))
    pattern, right = PanelPattern(matrix), rng.standard_normal((7, 60 * fields))
    expected = np.linalg.solve(matrix.toarray(), right.T).T
    np.testing.assert_allclose(solved(pattern.factor(2 * matrix.data), right), expected / 2, atol=1e-12)
    assert pattern.fits(3 * matrix) and not pattern.fits(matrix @ matrix)


def test_state_mean_matches_dense_algebra(weighted):
    system, solver, mean, _ = weighted
    solution = solver.solve(system, system.problem.log_price, system.layout.zeros())
    np.testing.assert_allclose(as_vector(system, solution.states), mean, atol=1e-4)


class UnitVectors:
    """Stands in for a generator, and gives one unit vector cut into the pieces asked for."""

    def __init__(self, position):
        self.position = position

    def standard_normal(self, shape, dtype=float):
        values = (np.arange(np.prod(shape)) == self.position).astype(dtype).reshape(shape)
        self.position -= values.size
        return values


def assert_draws_have(covariance, system, solver):
    # A draw is linear in its unit normals, so the draws from unit vectors are the columns of a root of the covariance.
    size = np.prod(system.layout.walk_shape) + system.layout.n_static + len(system.weights)
    root = np.array([as_vector(system, solver.perturb(system, UnitVectors(k)).deviation) for k in range(size)])
    sd = np.sqrt(covariance.diagonal())
    np.testing.assert_allclose(root.T @ root / np.outer(sd, sd), covariance / np.outer(sd, sd), atol=2e-3)


def test_state_covariance_matches_dense_algebra(weighted):
    system, solver, _, covariance = weighted
    assert_draws_have(covariance, system, solver)


def long_market(step_sd):
    truth = dense.TRUTH | {"step_sd[constant]": step_sd, "step_sd[x1]": step_sd / 2}
    problem = dense.small_market(n_periods=30, truth=truth)
    return System(problem, Layout(problem, trended=False), truth, np.ones(len(problem.place)))


def test_leaving_out_the_modes_that_prices_do_not_inform_hardly_changes_the_posterior():
    system = long_market(step_sd=0.01)
    assert informed_columns(system) == 8
    solver = Solver(approximate_inverse(system, n_columns=8), 1e-7)
    mean, covariance = dense.posterior(system.problem, system.parameters, np.ones(len(system.weights)))
    solution = solver.solve(system, system.problem.log_price, system.layout.zeros())
    assert not solution.states.walk[:-1, 8:29].any() and solution.states.walk[-1].all()
    assert (np.abs(as_vector(system, solution.states) - mean) / np.sqrt(covariance.diagonal())).max() < 0.04
    assert_draws_have(covariance, system, solver)


def test_no_mode_is_left_out_where_prices_inform_them_all():
    assert informed_columns(long_market(step_sd=0.1)) == 29


def test_gradient_averages_to_that_of_the_exact_marginal_likelihood():
    problem, priors = dense.small_market(), dense.priors_with(*dense.TRENDED, **dense.TRENDED)
    variances = Variances(priors, layout := Layout(problem, trended=True))
    system = variances.system(problem, variances.centre, np.ones(len(problem.place)))
    solver = Solver(approximate_inverse(system), 1e-7)
    mean = solver.solve(system, problem.log_price, layout.zeros())

    def gradient(position):
        auxiliary = Auxiliary.from_solution(system, solver.perturb(system, UnitVectors(position)).solution)
        return variances.point(variances.centre, system, mean, auxiliary).gradient

    def exact(position):
        return -dense.log_likelihood(problem, variances.system(problem, position, np.ones(1)).parameters)

    size, without_phi = np.prod(layout.walk_shape) + layout.n_static + len(system.weights), gradient(-1)
    averaged = without_phi + sum(gradient(k) - without_phi for k in range(size))
    steps = 1e-4 * np.eye(len(variances.names))
    expected = [(exact(variances.centre + step) - exact(variances.centre - step)) / 2e-4 for step in steps]
    np.testing.assert_allclose(averaged, expected, atol=0.02)


def assert_same_distribution(draws, grid, density):
    """The mean and the variance, each within four Monte Carlo errors."""
    mean = grid @ density
    for values, expected in ((draws, mean), ((draws - mean) ** 2, (grid - mean) ** 2 @ density)):
        ess = ess_and_rhat(np.ascontiguousarray(values[None, None]))[0][0]
        assert ess > 150
        assert abs(values.mean() - expected) < 4 * values.std() / np.sqrt(ess)


@pytest.mark.parametrize("engine", [SparseChain, FastChain])
def test_posterior_of_theta_matches_the_exact_marginal_likelihoods(engine):
    free = {
        "noise_sd": np.linspace(-0.5, 0.5, 15),
        "step_rho": np.linspace(-4, 4, 11),
        "step_sd[x1]": np.linspace(-4, 2, 19),
    }
    problem, priors = dense.small_market(n_prices=100), replace(dense.priors_with(*free), floors={"step_rho": 0.3})
    draws = dense.draws_from(engine(problem, priors, np.random.default_rng(2)), 1200)

    def bounded(name, offset):
        position = priors.unbounded_centre(name) + offset
        return 0.3 + 0.7 * special.expit(position) if name.endswith("rho") else np.exp(position)

    cells = np.stack(np.meshgrid(*free.values(), indexing="ij"), axis=-1)
    log_density = np.apply_along_axis(
        lambda at: dense.log_likelihood(problem, dense.TRUTH | dict(zip(free, map(bounded, free, at), strict=True))),
        -1,
        cells,
    )
    density = special.softmax(log_density - (cells**2).sum(axis=-1) / 2)
    for axis, (name, offsets) in enumerate(free.items()):
        values = np.array([draw.parameters[name] for draw in draws])
        sampled = special.logit((values - 0.3) / 0.7) if name.endswith("rho") else np.log(values)
        marginal = np.moveaxis(density, axis, 0).sum(axis=(1, 2))
        assert_same_distribution(sampled - priors.unbounded_centre(name), offsets, marginal)


def test_degrees_of_freedom_match_the_exact_student_likelihood():
    rng = np.random.default_rng(3)
    residuals, noise = (
        0.15 * rng.standard_t(4, 300),
        Noise(np.empty((300, 0)), Priors({"noise_sd": 0.15}, {"noise_sd": 0})),
    )
    draws = []
    for sweep in range(1500):
        noise.move(residuals, rng, tune=sweep < 50)
        draws.append(np.log(noise.dof - 2))
    grid = np.linspace(-4, 5, 200)
    log_density = stats.t.logpdf(residuals / 0.15, 2 + np.exp(grid[:, None])).sum(axis=1)
    density = special.softmax(log_density + stats.gamma.logpdf(np.exp(grid), 2, scale=10) + grid)
    assert_same_distribution(np.array(draws[50:]), grid, density)


def test_weights_that_swing_leave_a_student_mean_with_its_exact_posterior():
    rng, values = np.random.default_rng(4), np.array([-0.3, 0.0, 0.1, 0.2, 2.5])
    noise, draws = Noise(np.empty((5, 0)), Priors({"noise_sd": 0.3}, {"noise_sd": 0})), []
    for _ in range(6000):
        total = noise.weights.sum()
        draws.append(rng.normal(noise.weights @ values / total, 0.3 / np.sqrt(total)))
        noise.hold_scores(values - draws[-1])
        noise.draw_weights(values - draws[-1], rng)
    grid = np.linspace(-2, 3, 500)
    density = special.softmax(stats.t.logpdf((values - grid[:, None]) / 0.3, noise.dof).sum(axis=1))
    assert_same_distribution(np.array(draws), grid, density)


def test_solving_the_slowest_modes_exactly_saves_iterations_and_changes_nothing(weighted, monkeypatch):
    system, solver, mean, _ = weighted
    monkeypatch.setattr(preconditioner, "PINNED", 0.0)
    monkeypatch.setattr(preconditioner, "MOST_EXACT_FIELDS", 7)
    solvers = Solver(solver.inverse, 1e-7), Solver(approximate_inverse(system), 1e-7)
    solutions = [one.solve(system, system.problem.log_price, system.layout.zeros()) for one in solvers]
    np.testing.assert_allclose(as_vector(system, solutions[1].states), mean, atol=1e-4)
    assert solvers[1].iterations < solvers[0].iterations


def test_several_sides_solved_at_once_are_each_what_they_would_be_alone(weighted):
    system, solver, mean, _ = weighted
    prices, nothing = system.problem.log_price, system.layout.zeros()
    solutions = solver.solve_all(system, [prices, 0 * prices, -2 * prices], [nothing] * 3)
    np.testing.assert_allclose(
        [as_vector(system, one.states) for one in solutions], np.outer([1, 0, -2], mean), atol=2e-4
    )


def test_stretched_coordinates_can_be_undone():
    coordinates, x = (
        Coordinates(np.eye(3) + 0.7 * np.eye(3, k=-1), np.array([-50.0, 0.0, 9.0])),
        np.array([1.0, -3.0, -2.5]),
    )
    np.testing.assert_allclose(coordinates.original(coordinates.point(Point(x, 0, x)).position), x, atol=1e-9)


def test_few_prices_are_solved_for_through_their_covariance_to_the_same_states():
    rng = np.random.default_rng(0)
    design = simulated_design(200, 6, 50, 2, rng)
    design = replace(design, groups=rng.integers(20, size=(50, 1)), group_sizes={"site": 20})
    priors = Priors.default(design, 4)
    problem = simulated_prices(design, priors.centres, rng)[0]
    system = System(problem, Layout(problem, trended=True), priors.centres, rng.uniform(0.2, 2, 50))
    solvers = SparseChain(problem, priors, rng).solver, Solver(approximate_inverse(system), 1e-8)
    direct, iterated = (one.solve(system, problem.log_price, system.layout.zeros()) for one in solvers)
    assert isinstance(solvers[0], DenseSolver)
    for ours, theirs in zip((*direct.states, direct.errors), (*iterated.states, iterated.errors), strict=True):
        assert ours == pytest.approx(theirs, abs=1e-3 * float(np.abs(theirs).max()))
