"""The compiled inner loop of the sparse engine: the posterior precision, its preconditioner, and conjugate gradients.

A whole solve is one call that holds no interpreter lock, so two chains on two threads use two cores.
"""

from typing import NamedTuple

import numpy as np

from estimation.index.sparse.cholesky import Factor, solve_block, solve_lanes, solve_vector
from estimation.index.sparse.vectors import add_scaled, inner, kernel, subtract_product

MAX_ITERATIONS = 1000


class States(NamedTuple):
    """static: level (J, M), effects and γ end to end, in their own units.

    walk (J + 1, M·(T − 1)): the unit normals behind b and, in the last row, the market. Prices say little about most
    of them, so in these units their precision is near the identity, and single precision is enough.
    """

    static: np.ndarray
    walk: np.ndarray


class Matrix(NamedTuple):
    """Compressed sparse rows."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray


class Rows(NamedTuple):
    """The prices' design, as in `Problem`, and their noise precisions."""

    fixed: np.ndarray
    local: np.ndarray
    place: np.ndarray
    period: np.ndarray
    groups: np.ndarray
    weights: np.ndarray


class Precision(NamedTuple):
    """P = Q + X'R⁻¹X. A field's `whitener` is S⁻¹, and `step_factor` is that of its B."""

    rows: Rows
    shares: Matrix
    basis: np.ndarray
    root_counts: np.ndarray
    step_factor: Factor
    step_sd: np.ndarray
    market_sd: np.ndarray
    level_whitener: Matrix
    level_sd: np.ndarray
    independent_sd: np.ndarray


class Bordered(NamedTuple):
    """A sparse block with a dense border: the block's factor, the block's solve of the border, and 1 / what is left."""

    factor: Factor
    coupling: np.ndarray
    corner: np.ndarray


class Inverse(NamedTuple):
    """An approximation of P⁻¹. `preconditioner` explains it."""

    static: Bordered
    direction: np.ndarray
    shrink: np.ndarray
    lanes: np.ndarray
    walk: Bordered
    whitener: Matrix


@kernel
def times(matrix: Matrix, block: np.ndarray) -> np.ndarray:
    width = block.shape[1]
    product = np.zeros((len(matrix.starts) - 1, width), block.dtype)
    for row in range(len(product)):
        for entry in range(matrix.starts[row], matrix.starts[row + 1]):
            add_scaled(product, row * width, block, matrix.columns[entry] * width, matrix.values[entry], width)
    return product


@kernel
def transposed_times(matrix: Matrix, block: np.ndarray, size: int) -> np.ndarray:
    width = block.shape[1]
    product = np.zeros((size, width), block.dtype)
    for row in range(len(block)):
        for entry in range(matrix.starts[row], matrix.starts[row + 1]):
            add_scaled(product, matrix.columns[entry] * width, block, row * width, matrix.values[entry], width)
    return product


@kernel
def column_products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Over the rows of `a`. Both must be in C order."""
    totals, width = np.zeros(a.shape[1]), a.shape[1]
    for row in range(len(a)):
        subtract_product(totals, 0, a, row * width, b, row * width, width)
    for k in range(width):
        totals[k] = -totals[k]
    return totals


@kernel
def dot(a: States, b: States) -> float:
    total, width = inner(a.static, 0, b.static, 0, len(a.static)), a.walk.shape[1]
    for row in range(len(a.walk)):
        total += inner(a.walk, row * width, b.walk, row * width, width)
    return total


@kernel
def add_to(target: States, scale: float, source: States) -> None:
    add_scaled(target.static, 0, source.static, 0, scale, len(source.static))
    add_scaled(target.walk, 0, source.walk, 0, scale, source.walk.size)


@kernel
def _visit_rows(rows: Rows, target: np.ndarray, given: tuple, sums: tuple) -> np.ndarray:
    """Return Xu − target and add X'R⁻¹ of it to `sums`, in one pass, because the design is most of the memory read."""
    fixed, local, place, period, groups, weights = rows
    gamma, level, effects, paths = given
    gamma_sum, level_sum, effects_sum, paths_sum = sums
    errors = np.empty(len(target))
    for i in range(len(target)):
        here, when = place[i], period[i]
        error = inner(gamma, 0, fixed, i * len(gamma), len(gamma)) - target[i]
        for m in range(local.shape[1]):
            error += local[i, m] * (level[here, m] + paths[here, m, when])
        for g in range(groups.shape[1]):
            error += effects[groups[i, g]]
        errors[i] = error
        pull = error * weights[i]
        add_scaled(gamma_sum, 0, fixed, i * len(gamma), pull, len(gamma))
        for m in range(local.shape[1]):
            level_sum[here, m] += local[i, m] * pull
            paths_sum[here, m, when] += local[i, m] * pull
        for g in range(groups.shape[1]):
            effects_sum[groups[i, g]] += pull
    return errors


@kernel
def paths_in(places: Matrix, precision: Precision, walk: np.ndarray) -> np.ndarray:
    """market + b, as (places, M, T)."""
    width, basis = walk.shape[1], precision.basis
    field = np.zeros((len(walk) - 1, width), walk.dtype)
    for area in range(len(field)):
        add_scaled(field, area * width, walk, area * width, precision.root_counts[area], width)
    solve_block(precision.step_factor, field)
    placed, step_sd, market = times(places, field), precision.step_sd, precision.market_sd * walk[-1]
    for place in range(len(placed)):
        for k in range(width):
            placed[place, k] = placed[place, k] * step_sd[k] + market[k]
    return np.dot(placed.reshape(-1, basis.shape[1]), basis.T).reshape(len(placed), -1, len(basis))


@kernel
def _paths_adjoint(precision: Precision, paths: np.ndarray, walk: np.ndarray) -> np.ndarray:
    """The adjoint of `paths_in`, plus `walk`."""
    n_areas, width = len(walk) - 1, walk.shape[1]
    placed = np.dot(paths.reshape(-1, paths.shape[2]), precision.basis).reshape(len(paths), width)
    market, result = np.zeros(width), walk.copy()
    for place in range(len(placed)):
        add_scaled(market, 0, placed, place * width, 1.0, width)
    field, step_sd = transposed_times(precision.shares, placed, n_areas), precision.step_sd
    solve_block(precision.step_factor, field)
    for area in range(n_areas):
        root = precision.root_counts[area]
        for k in range(width):
            result[area, k] += field[area, k] * root * step_sd[k]
    for k in range(width):
        result[n_areas, k] += market[k] * precision.market_sd[k]
    return result


@kernel
def gradient(precision: Precision, states: States, target: np.ndarray) -> tuple[States, np.ndarray]:
    """Pu − X'R⁻¹·target, and Xu − target."""
    n_areas, n_local = len(precision.root_counts), len(precision.level_sd)
    end, split = n_areas * n_local, len(states.static) - precision.rows.fixed.shape[1]
    level, static = states.static[:end].reshape(n_areas, n_local), np.zeros(len(states.static))
    placed, paths = times(precision.shares, level), paths_in(precision.shares, precision, states.walk)
    level_sum, paths_sum = np.zeros(placed.shape), np.zeros(paths.shape, paths.dtype)
    given = (states.static[split:], placed, states.static[end:split], paths)
    errors = _visit_rows(precision.rows, target, given, (static[split:], level_sum, static[end:split], paths_sum))

    from_rows = transposed_times(precision.shares, level_sum, n_areas)
    prior = transposed_times(precision.level_whitener, times(precision.level_whitener, level), n_areas)
    for area in range(n_areas):
        for m in range(n_local):
            static[area * n_local + m] = from_rows[area, m] + prior[area, m] / precision.level_sd[m] ** 2
    for k in range(end, len(static)):
        static[k] += states.static[k] / precision.independent_sd[k - end] ** 2
    return States(static, _paths_adjoint(precision, paths_sum, states.walk)), errors


@kernel
def solve_in_lanes(factor: Factor, whitener: Matrix, residual: np.ndarray) -> np.ndarray:
    dual = transposed_times(whitener, residual, len(residual))
    solve_lanes(factor, dual)
    return times(whitener, dual)


@kernel
def _precondition_static(inverse: Bordered, residual: np.ndarray) -> np.ndarray:
    split, width = inverse.coupling.shape
    result, through_sparse = residual.copy(), np.zeros(width, inverse.coupling.dtype)
    for row in range(split):
        add_scaled(through_sparse, 0, inverse.coupling, row * width, residual[row], width)
    tail = residual[split:].copy()
    add_scaled(tail, 0, through_sparse, 0, -1.0, width)
    for k in range(width):
        result[split + k] = inner(tail, 0, inverse.corner, k * width, width)
    solve_vector(inverse.factor, result[:split])
    for row in range(split):
        result[row] -= inner(inverse.coupling, row * width, result, split, width)
    return result


@kernel
def _precondition_walk(inverse: Inverse, residual: np.ndarray) -> np.ndarray:
    n_areas, width = len(residual) - 1, residual.shape[1]
    along, result = column_products(inverse.direction, residual), residual.copy()
    along = (along * inverse.shrink).astype(residual.dtype)
    for row in range(len(residual)):
        subtract_product(result, row * width, inverse.direction, row * width, along, 0, width)

    lanes, (factor, coupling, corner) = inverse.lanes, inverse.walk
    areas = np.empty((n_areas, len(lanes)), residual.dtype)
    for area in range(n_areas):
        for k in range(len(lanes)):
            areas[area, k] = residual[area, lanes[k]]
    market, solved = column_products(coupling, areas), solve_in_lanes(factor, inverse.whitener, areas)
    for k in range(len(lanes)):
        result[n_areas, lanes[k]] = market[k] = corner[k] * (residual[n_areas, lanes[k]] - market[k])
    for area in range(n_areas):
        for k in range(len(lanes)):
            result[area, lanes[k]] = solved[area, k] - coupling[area, k] * market[k]
    return result


@kernel
def conjugate_gradients(
    precision: Precision, inverse: Inverse, target: np.ndarray, states: States, tolerance: float
) -> tuple[np.ndarray, int]:
    """Move `states` to P⁻¹X'R⁻¹·target. Returns Xu − target and the iterations taken, which are −1 for a breakdown."""
    slope, errors = gradient(precision, states, target)
    nothing, direction, previous = np.zeros(len(target)), slope, 1.0
    for iteration in range(MAX_ITERATIONS):
        static = _precondition_static(inverse.static, slope.static)
        preconditioned = States(static, _precondition_walk(inverse, slope.walk))
        remaining = dot(slope, preconditioned)
        if iteration:
            add_to(preconditioned, remaining / previous, direction)
        if abs(remaining) <= tolerance:
            return errors, iteration
        direction, previous = preconditioned, remaining
        curved, fitted = gradient(precision, direction, nothing)
        curvature = dot(direction, curved)
        if not 0 < curvature < 1e30:
            break
        add_to(states, -remaining / curvature, direction)
        add_to(slope, -remaining / curvature, curved)
        add_scaled(errors, 0, fitted, 0, -remaining / curvature, len(errors))
    return errors, -1
