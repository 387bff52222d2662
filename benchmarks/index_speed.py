"""Effective draws of the variance parameters a second, beside NUTS and the dense engine on the same Gaussian model."""

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
from arviz_stats.base import array_stats
from scipy import linalg
from threadpoolctl import threadpool_limits

from benchmarks._harness import Cost, measure, table
from benchmarks._markets import simulated
from estimation.index.fast.chain import FastChain
from estimation.index.kalman.chain import Kalman, KalmanChain
from estimation.index.model import Chain, Priors, Problem
from estimation.index.sparse.chain import SparseChain
from estimation.index.sparse.field import walk_basis

CHAINS, NUTS_WARMUP, NUTS_DRAWS, OUR_DRAWS, KALMAN_SWEEPS = 2, 300, 600, 600, 2


def _pymc_model(problem: Problem, priors: Priors) -> pm.Model:
    """The fields are in the eigenvectors of W, so that a gradient needs products and no solve.

    What prices pin down is centred: the constant's level, which also carries the intercept, and its market walk.
    The rest is non-centred.
    """
    root = np.sqrt(problem.adjacency.sum(axis=1))
    eigenvalues, vectors = linalg.eigh(problem.adjacency.toarray() / np.outer(root, root))
    vectors, basis = vectors / root[:, None], walk_basis(problem.period_shares, straight=False)[0]
    n_areas, n_local, n_steps = problem.n_areas, len(problem.local_names), problem.n_periods - 1
    with pm.Model() as model:
        theta = pm.Normal("theta", [priors.unbounded_centre(name) for name in priors.centres], 1)
        named = {
            name: (pt.sigmoid if name.endswith("rho") else pt.exp)(theta[k]) for k, name in enumerate(priors.centres)
        }

        def scales(kind: str) -> pt.TensorVariable:
            return pt.stack([named[f"{kind}[{name}]"] for name in problem.local_names])

        def field(kind: str, width: int) -> pt.TensorVariable:
            white = pm.Normal(kind, shape=(n_areas, width))
            return pt.dot(vectors, white / (1 - named[f"{kind}_rho"] * eigenvalues)[:, None])

        gamma = pm.Normal("fixed", 0, problem.fixed_sd)
        # The last eigenvector is flat.
        intercept = gamma[0] / vectors[0, -1] * (np.arange(n_areas) == n_areas - 1)
        pinned = pm.Normal("pinned", intercept, named["level_sd[constant]"] / (1 - named["level_rho"] * eigenvalues))
        slopes = field("level", n_local - 1) * scales("level_sd")[1:]
        level = pt.concatenate([pt.dot(vectors, pinned)[:, None], slopes], axis=1)
        walk = field("step", n_local * n_steps).reshape((n_areas, n_local, n_steps)) * scales("step_sd")[:, None]
        market = pm.Normal("market", shape=(n_local - 1, n_steps)) * scales("market_sd")[1:, None]
        walk += pt.concatenate([pm.Normal("prices", 0, named["market_sd[constant]"], shape=(1, n_steps)), market])
        coefficients = (pt.dot(walk.reshape((-1, n_steps)), basis.T) + level.reshape((-1, 1))).ravel()
        cell = (problem.place[:, None] * n_local + np.arange(n_local)) * problem.n_periods + problem.period[:, None]
        mean = (coefficients[cell.ravel()].reshape(cell.shape) * problem.local).sum(axis=1)
        mean += pt.dot(problem.fixed[:, 1:].astype(float), gamma[1:])
        pm.Normal("log_price", mean, named["noise_sd"], observed=problem.log_price)
    return model


def _line(method: str, cost: Cost, theta: np.ndarray) -> tuple[dict[str, str], float]:
    """`theta` is (chains, draws, parameters)."""
    ess, rhat = np.transpose([(array_stats.ess(one), array_stats.rhat(one)) for one in np.moveaxis(theta, 2, 0)])
    rate = np.median(ess) / cost.cpu_s
    figures = {
        "Draws": f"{len(theta)} × {theta.shape[1]:,}",
        "CPU s": f"{cost.cpu_s:.0f}",
        "ESS, median (least)": f"{np.median(ess):.0f} ({ess.min():.0f})",
        "Worst R-hat": f"{rhat.max():.3f}",
    }
    print(line := {"Sampler": method, **figures, "ESS a second": f"{rate:.3g}"}, flush=True)
    return line, rate


def _theta(chain: Chain, n_draws: int) -> list[list[float]]:
    for sweep in range(chain.warmup_sweeps):
        chain.warm_up(sweep)
    return [list(chain.draw().parameters.values()) for _ in range(n_draws)]


@threadpool_limits.wrap(1)
def run() -> str:
    _theta(FastChain(*simulated(9, 4, 100, student=False), rng := np.random.default_rng(0)), 1)
    problem, priors = simulated(300, 40, 10_000, student=False)
    lines, rates = [], []
    for name, engine in (("fast engine", FastChain), ("sparse engine", SparseChain)):
        with measure() as cost:
            theta = np.array([_theta(engine(problem, priors, rng), OUR_DRAWS) for _ in range(CHAINS)])
        line, rate = _line(name, cost, theta)
        lines, rates = [*lines, line], [*rates, rate]

    compiled = nutpie.compile_pymc_model(_pymc_model(problem, priors), var_names=["theta"])
    with measure() as cost:
        trace = nutpie.sample(compiled, draws=NUTS_DRAWS, tune=NUTS_WARMUP, chains=CHAINS, seed=0, progress_bar=False)
    peer, peer_rate = _line("NUTS (PyMC, nutpie)", cost, trace.posterior["theta"].to_numpy())

    dense = KalmanChain(problem, priors, rng, Kalman())
    with measure() as cost:
        for _ in range(KALMAN_SWEEPS):
            dense.sweep()
    sweep_s = cost.cpu_s / KALMAN_SWEEPS
    kalman = {
        "Sampler": "kalman engine",
        "Draws": "1",
        "CPU s": f"{sweep_s:.1f}",
        "ESS a second": f"under {1 / sweep_s:.2g}",
    }
    return (
        f"{table([*lines, peer, kalman])}\n\nThe fast engine gives {rates[0] / peer_rate:.0f} times as many as NUTS, "
        f"and the sparse one {rates[1] / peer_rate:.0f} times. Warm-up is included and compiling left out. "
        "The kalman engine's figure is an upper bound."
    )
