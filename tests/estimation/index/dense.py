"""The model written out as dense matrices, straight from its definition and with none of the engines' code."""

from dataclasses import replace

import numpy as np
from scipy import linalg, sparse, stats

from estimation.index.model import Priors
from estimation.index.simulate import simulated_design, simulated_prices

TRUTH = {
    "noise_sd": 0.15,
    "level_rho": 0.8,
    "step_rho": 0.7,
    "level_sd[constant]": 0.2,
    "level_sd[x1]": 0.08,
    "step_sd[constant]": 0.06,
    "step_sd[x1]": 0.03,
    "market_sd[constant]": 0.04,
    "market_sd[x1]": 0.02,
    "group_sd[site]": 0.1,
}
TRENDED = TRUTH | {"trend_sd[constant]": 0.04}


def small_market(seed=0, n_prices=150, n_periods=5, truth=TRUTH):
    """Nine simulated areas, with sites, and a fifth of the prices placed only in a town."""
    rng = np.random.default_rng(seed)
    design = simulated_design(9, n_periods, n_prices, 2, rng)
    town = sparse.csr_array([[0.5, 0.3, 0.2, 0, 0, 0, 0, 0, 0]])
    design = replace(
        design,
        shares=sparse.csr_array(sparse.vstack([design.shares, town])),
        place=np.where(rng.random(n_prices) < 0.2, 9, design.place),
        groups=rng.integers(20, size=(n_prices, 1)),
        group_sizes={"site": 20},
    )
    return simulated_prices(design, truth, rng)[0]


def priors_with(*free, **centres):
    return Priors(TRUTH | centres, {name: float(name in free) for name in TRUTH | centres}, student=False)


def coefficient_covariance(problem, parameters):
    """Of β[m, j, t]."""
    adjacency = problem.adjacency.toarray()
    counts, size = adjacency.sum(axis=1), problem.n_periods

    def field(rho):
        spread = np.linalg.inv(np.eye(len(counts)) - rho * adjacency / counts[:, None])
        return spread @ np.diag(1 / counts) @ spread.T

    centring = np.eye(size) - problem.period_shares
    walk = centring @ np.minimum.outer(np.arange(size), np.arange(size)) @ centring.T
    line = centring @ np.arange(size)
    if "trend_sd[constant]" in parameters:
        fitted = np.outer(line, problem.period_shares * line) / (problem.period_shares @ line**2)
        walk = fitted @ walk @ fitted.T + (np.eye(size) - fitted) @ walk @ (np.eye(size) - fitted).T
    return linalg.block_diag(
        *(
            np.kron(parameters[f"level_sd[{name}]"] ** 2 * field(parameters["level_rho"]), np.ones((size, size)))
            + np.kron(parameters[f"step_sd[{name}]"] ** 2 * field(parameters["step_rho"]), walk)
            + np.kron(np.full(adjacency.shape, parameters[f"market_sd[{name}]"] ** 2), walk)
            + np.kron(parameters.get(f"trend_sd[{name}]", 0) ** 2 * field(parameters["step_rho"]), np.outer(line, line))
            for name in problem.local_names
        )
    )


def prior_and_design(problem, parameters):
    """Of the states (β, effects, γ)."""
    when = np.eye(problem.n_periods)[problem.period]
    by_cell = np.einsum("im,ij,it->imjt", problem.local, problem.shares[problem.place].toarray(), when)
    design = np.hstack([by_cell.reshape(len(when), -1), np.eye(20)[problem.groups[:, 0]], problem.fixed])
    effects = parameters["group_sd[site]"] ** 2 * np.eye(20)
    return linalg.block_diag(coefficient_covariance(problem, parameters), effects, np.diag(problem.fixed_sd**2)), design


def posterior(problem, parameters, weights):
    prior, design = prior_and_design(problem, parameters)
    gain = np.linalg.solve(design @ prior @ design.T + np.diag(parameters["noise_sd"] ** 2 / weights), design @ prior).T
    return gain @ problem.log_price, prior - gain @ design @ prior


def log_likelihood(problem, parameters):
    prior, design = prior_and_design(problem, parameters)
    covariance = design @ prior @ design.T + parameters["noise_sd"] ** 2 * np.eye(len(design))
    root = linalg.cholesky(covariance, lower=True)
    return (
        stats.norm.logpdf(linalg.solve_triangular(root, problem.log_price, lower=True)).sum()
        - np.log(root.diagonal()).sum()
    )


def draws_from(chain, count):
    for sweep in range(chain.warmup_sweeps):
        chain.warm_up(sweep)
    return [chain.draw() for _ in range(count)]
