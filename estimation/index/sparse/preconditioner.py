"""An approximate inverse of the posterior precision, built during warm-up and then kept.

It pretends that every period's prices are spread over the areas alike. The static states then part from the walk, and
the walk falls into one J × J system for each attribute and column of the time basis: a lane. A lane is
[[I + κS'DS, c], [c', 1 + d]] over areas and the market, where D is what prices say of each area. Strong lanes get a
sparse factor. Weak ones keep only the rank-one part that ties the areas' mean to the market.
"""

import numpy as np
from scipy import linalg, sparse

from estimation.index.sparse.cholesky import Pattern, solve_block
from estimation.index.sparse.kernels import Bordered, Inverse, column_products, solve_in_lanes
from estimation.index.sparse.system import System

INFORMED = 0.3
"""A lane is strong when prices add this share of the prior's precision to some pattern other than the mean."""

POWER_STEPS = 8
LANE_BLOCK = 16
"""Strong lanes come in whole vector registers, since a part of one costs more than all of it."""


def _static(system: System, order: np.ndarray | None) -> Bordered:
    """The exact precision of level, effects and γ, with the dense γ eliminated last."""
    problem, layout = system.problem, system.layout
    n_rows, n_local = problem.local.shape
    n_placed = layout.shares.shape[0] * n_local
    columns = np.hstack([layout.place[:, None] * n_local + np.arange(n_local), n_placed + problem.groups])
    values = np.hstack([problem.local, np.ones(problem.groups.shape)])
    by_place = sparse.csr_array(
        (values.ravel(), columns.ravel(), np.arange(n_rows + 1) * columns.shape[1]),
        shape=(n_rows, n_placed + problem.n_effects),
    )
    weighted = sparse.csr_array(by_place.T * system.weights)
    to_areas = sparse.block_diag(
        [sparse.kron(layout.shares.T, sparse.eye_array(n_local)), sparse.eye_array(problem.n_effects)], "csr"
    )
    effect_sd = system.independent_sd[: problem.n_effects]
    level = sparse.kron(system.level_field.precision(), sparse.diags_array(system.level_sd**-2), "csr")
    prior = sparse.block_diag([level, sparse.diags_array(effect_sd**-2)])
    precision = sparse.csr_array(to_areas @ (weighted @ by_place) @ to_areas.T + prior)
    factor = Pattern(precision, order).factor(precision.data)

    fixed = problem.fixed.astype(np.float64)
    border = to_areas @ (weighted @ fixed)
    coupling = border.copy()
    solve_block(factor, coupling)
    fixed *= np.sqrt(system.weights)[:, None]
    corner = linalg.pinvh(fixed.T @ fixed + np.diag(problem.fixed_sd**-2) - border.T @ coupling)
    single = factor._replace(values=factor.values.astype(np.float32))
    return Bordered(single, coupling.astype(np.float32), np.ascontiguousarray(corner))


def _largest_remainder(system: System, by_place: np.ndarray) -> np.ndarray:
    """For each attribute, the largest eigenvalue of S'DS less its rank-one part, by power iteration."""
    layout, field = system.layout, system.step_field
    vector = np.cos(np.arange(layout.n_areas * layout.n_varying), dtype=np.float32).reshape(layout.n_areas, -1)
    for _ in range(POWER_STEPS):
        vector /= np.linalg.norm(vector, axis=0) + 1e-30
        placed = layout.shares @ field.colour(vector)
        placed -= (by_place * placed).sum(axis=0) / np.maximum(by_place.sum(axis=0), 1e-12)
        vector = field.colour_adjoint((layout.shares.T @ (by_place * placed)).astype(np.float32))
    return np.linalg.norm(vector, axis=0)


def approximate_inverse(system: System, earlier: Inverse | None = None) -> Inverse:
    """`earlier` lends its elimination order, which depends only on where the prices are."""
    layout, field = system.layout, system.step_field
    energies = np.tile(layout.energies, layout.n_varying)
    attribute = np.repeat(np.arange(layout.n_varying), len(layout.energies))
    by_place = np.column_stack([np.bincount(layout.place, system.weights * x**2) for x in system.problem.local.T])
    totals = np.maximum(by_place.sum(axis=0), 1e-12)[attribute]
    tie = field.colour_adjoint((layout.shares.T @ by_place).astype(np.float32))[:, attribute]
    rank_one = np.vstack([tie * system.step_sd / totals, system.market_sd]) * np.sqrt(energies * totals)

    strength = energies * system.step_sd**2
    informed = strength * _largest_remainder(system, by_place)[attribute]
    blocks = max(1, int(np.ceil((informed > INFORMED).sum() / LANE_BLOCK)))
    lanes = np.sort(np.argsort(-informed)[: blocks * LANE_BLOCK])
    prior = field.precision()
    links = sparse.csr_array(abs(prior) + layout.shares.T @ layout.shares)
    at = links.nonzero()
    information = np.array([sparse.csr_array((layout.shares.T * x) @ layout.shares)[at] for x in by_place.T])
    factor = Pattern(links).factor(prior[at] + strength[lanes, None] * information[attribute[lanes]], np.float32)
    border = np.ascontiguousarray((tie * energies * system.step_sd * system.market_sd)[:, lanes], np.float32)
    coupling = solve_in_lanes(factor, field.whitener, border)
    corner = (energies * totals * system.market_sd**2)[lanes] - column_products(border, coupling)
    return Inverse(
        _static(system, earlier.static.factor.order if earlier else None),
        np.ascontiguousarray(rank_one, np.float32),
        1 / (1 + (rank_one**2).sum(axis=0)),
        lanes.astype(np.uint32),
        Bordered(factor, coupling, 1 / (1 + np.maximum(corner, 0))),
        field.whitener,
    )
