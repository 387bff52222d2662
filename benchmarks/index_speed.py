"""Effective draws of the variance parameters a second, beside NUTS and the dense engine on the same Gaussian model."""

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
from arviz_stats.base import array_stats
from scipy import linalg, special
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
    """The same model in the coordinates that suit NUTS best, of those tried.

    The fields are in the eigenvectors of W, so that a gradient needs products and no solve. The flat eigenvector
    cannot be told from the market, so the two are merged. Each coefficient is scaled by about its posterior sd, which
    leaves it non-centred where prices say little and centred where they pin it.
    """
    root = np.sqrt(problem.adjacency.sum(axis=1))
    eigenvalues, vectors = linalg.eigh(problem.adjacency.toarray() / np.outer(root, root))
    vectors, (basis, energies) = vectors / root[:, None], walk_basis(problem.period_shares, straight=False)
    n_areas, n_local = problem.n_areas, len(problem.local_names)
    flat, vectors[:, -1] = vectors[0, -1], 1
    # A level is one more column of the time basis.
    basis, energies = np.column_stack([np.ones(problem.n_periods), basis]), np.r_[1, energies]
    by_area = np.column_stack([np.bincount(problem.place, x**2, n_areas) for x in problem.local.T])
    information = ((vectors**2).T @ by_area)[:, :, None] * energies / priors.centres["noise_sd"] ** 2
    is_level, is_flat = np.arange(problem.n_periods) == 0, (np.arange(n_areas) == n_areas - 1)[:, None, None]
    with pm.Model() as model:
        names = list(priors.centres)
        theta = pm.Normal("theta", [priors.unbounded_centre(name) for name in names], 1)
        named = {name: (pt.sigmoid if name.endswith("rho") else pt.exp)(theta[k]) for k, name in enumerate(names)}

        def scales(kind: str) -> pt.TensorVariable:
            return pt.stack([named[f"{kind}[{name}]"] for name in problem.local_names])[:, None]

        level, step = (
            (scales(f"{kind}_sd") / (1 - named[f"{kind}_rho"] * eigenvalues)[:, None, None]) ** 2
            for kind in ("level", "step")
        )
        level = pt.where(is_flat, level * flat**2 + problem.fixed_sd[:n_local, None] ** 2, level)
        step = pt.where(is_flat, step * flat**2 + scales("market_sd") ** 2, step)
        prior_variance = pt.where(is_level, level, step)
        shrinking = 1 + prior_variance * information
        scaled = pm.Normal(
            "scaled", 0, pt.sqrt(shrinking), shape=information.shape, initval=np.zeros(information.shape)
        )
        in_areas = pt.dot(vectors, (scaled * pt.sqrt(prior_variance / shrinking)).reshape((n_areas, -1)))
        coefficients = pt.dot(in_areas.reshape((-1, problem.n_periods)), basis.T).ravel()
        cell = (problem.place[:, None] * n_local + np.arange(n_local)) * problem.n_periods + problem.period[:, None]
        mean = (coefficients[cell.ravel()].reshape(cell.shape) * problem.local).sum(axis=1)
        mean += pt.dot(problem.fixed[:, n_local:].astype(float), pm.Normal("fixed", 0, problem.fixed_sd[n_local:]))
        pm.Normal("log_price", mean, named["noise_sd"], observed=problem.log_price)
    return model


def _line(method: str, cost: Cost, theta: np.ndarray) -> tuple[dict[str, str], float]:
    """`theta` is (chains, draws, parameters)."""
    ess, rhat = np.transpose([(array_stats.ess(one), array_stats.rhat(one)) for one in np.moveaxis(theta, 2, 0)])
    print(method, "ESS", ess.round(), "means", theta.mean(axis=(0, 1)).round(4), flush=True)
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
    unbounded, is_rho = trace.posterior["theta"].to_numpy(), [name.endswith("rho") for name in priors.centres]
    peer, peer_rate = _line("NUTS (PyMC, nutpie)", cost, np.where(is_rho, special.expit(unbounded), np.exp(unbounded)))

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
