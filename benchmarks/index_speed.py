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
from estimation.index.kalman.chain import Kalman, KalmanChain
from estimation.index.model import Priors, Problem
from estimation.index.sparse.chain import SparseChain
from estimation.index.sparse.field import walk_basis

NUTS_WARMUP, NUTS_DRAWS, SPARSE_DRAWS, KALMAN_SWEEPS = 200, 150, 1000, 2


def _pymc_model(problem: Problem, priors: Priors) -> pm.Model:
    """Non-centred, with the fields in the eigenvectors of W so that a gradient needs products and no solve."""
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

        level = field("level", n_local) * scales("level_sd")
        walk = field("step", n_local * n_steps).reshape((n_areas, n_local, n_steps)) * scales("step_sd")[:, None]
        walk += pm.Normal("market", shape=(n_local, n_steps)) * scales("market_sd")[:, None]
        coefficients = (pt.dot(walk.reshape((-1, n_steps)), basis.T) + level.reshape((-1, 1))).ravel()
        cell = (problem.place[:, None] * n_local + np.arange(n_local)) * problem.n_periods + problem.period[:, None]
        mean = (coefficients[cell.ravel()].reshape(cell.shape) * problem.local).sum(axis=1)
        mean += pt.dot(problem.fixed.astype(float), pm.Normal("fixed", 0, problem.fixed_sd))
        pm.Normal("log_price", mean, named["noise_sd"], observed=problem.log_price)
    return model


def _line(method: str, cost: Cost, theta: np.ndarray) -> tuple[dict[str, str], float]:
    ess = np.array([array_stats.ess(column[None]) for column in theta.T])
    rate = np.median(ess) / cost.cpu_s
    figures = {
        "Draws": f"{len(theta):,}",
        "CPU s": f"{cost.cpu_s:.0f}",
        "ESS, median (least)": f"{np.median(ess):.0f} ({ess.min():.0f})",
    }
    return {"Sampler": method, **figures, "ESS a second": f"{rate:.3g}"}, rate


@threadpool_limits.wrap(1)
def run() -> str:
    small, priors = simulated(9, 4, 100, student=False)
    SparseChain(small, priors, rng := np.random.default_rng(0)).warm_up(0)
    problem, priors = simulated(300, 40, 10_000, student=False)
    with measure() as cost:
        chain = SparseChain(problem, priors, rng)
        for sweep in range(chain.warmup_sweeps):
            chain.warm_up(sweep)
        theta = np.array([list(chain.draw().parameters.values()) for _ in range(SPARSE_DRAWS)])
    ours, our_rate = _line("sparse engine", cost, theta)

    compiled = nutpie.compile_pymc_model(_pymc_model(problem, priors), var_names=["theta"])
    with measure() as cost:
        trace = nutpie.sample(compiled, draws=NUTS_DRAWS, tune=NUTS_WARMUP, chains=1, seed=0, progress_bar=False)
    peer, peer_rate = _line("NUTS (PyMC, nutpie)", cost, trace.posterior["theta"].to_numpy()[0])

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
        f"{table([ours, peer, kalman])}\n\nThe sparse engine gives {our_rate / peer_rate:.0f} times as many as NUTS. "
        "One chain each, warm-up included and compiling left out. The kalman engine's figure is an upper bound."
    )
