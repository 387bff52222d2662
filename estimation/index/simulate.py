"""Simulated markets drawn from the model's own prior, for checks against known truth."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import sparse, spatial

from estimation.index.model import TREND, Draw, Problem
from estimation.index.sparse.system import Layout, System


def simulated_map(n_areas: int, rng: np.random.Generator) -> tuple[np.ndarray, sparse.csr_array]:
    """Area centres in kilometres, five to a square kilometre as in Tokyo, and their adjacency."""
    side = int(np.ceil(np.sqrt(n_areas)))
    centres = (np.column_stack(np.divmod(np.arange(n_areas), side)) + rng.uniform(-0.4, 0.4, (n_areas, 2))) / np.sqrt(5)
    starts, neighbours = spatial.Delaunay(centres).vertex_neighbor_vertices
    links = sparse.csr_array((np.ones(len(neighbours)), neighbours, starts), shape=(n_areas, n_areas)).tocoo()
    near = np.linalg.norm(centres[links.row] - centres[links.col], axis=1) < 1.0
    return centres, sparse.csr_array((links.data[near], (links.row[near], links.col[near])), shape=links.shape)


def simulated_design(n_areas: int, n_periods: int, n_prices: int, n_varying: int, rng: np.random.Generator) -> Problem:
    """Homes in unevenly busy areas, with no prices yet."""
    _, adjacency = simulated_map(n_areas, rng)
    busy = rng.gamma(2, size=n_areas)
    place = np.sort(rng.choice(n_areas, n_prices, p=busy / busy.sum()))
    local = np.column_stack([np.ones(n_prices), rng.standard_normal((n_prices, n_varying - 1))])
    fixed = np.column_stack([local, rng.standard_normal((n_prices, 3))]).astype(np.float32)
    return Problem(
        log_price=np.zeros(n_prices),
        period=rng.integers(n_periods, size=n_prices),
        place=place,
        fixed=fixed,
        fixed_sd=np.r_[2.0, np.ones(fixed.shape[1] - 1)],
        local=local,
        local_names=("constant", *(f"x{m}" for m in range(1, n_varying))),
        n_periods=n_periods,
        shares=sparse.eye_array(n_areas, format="csr"),
        adjacency=adjacency,
        groups=np.empty((n_prices, 0), int),
        group_sizes={},
        spread=np.empty((n_prices, 0)),
    )


def simulated_prices(
    design: Problem, parameters: Mapping[str, float], rng: np.random.Generator
) -> tuple[Problem, Draw]:
    """Prices from the model, with Student-t errors if `parameters` has "dof", and the truth behind them."""
    size = len(design.place)
    system = System(design, Layout(design, TREND in parameters), parameters, np.ones(size))
    states = system.prior_draw(rng)
    noise = rng.standard_t(parameters["dof"], size) if "dof" in parameters else rng.standard_normal(size)
    log_price = system.errors(states, -parameters["noise_sd"] * noise)
    level, effects, fixed = system.layout.split(states.static)
    truth = Draw(dict(parameters), fixed, effects, level, system.paths(states.walk), np.zeros(design.spread.shape[1]))
    return replace(design, log_price=log_price), truth
