"""The compiled inner loop: the posterior precision, its preconditioner, and conjugate gradients.

A whole solve is one call that holds no interpreter lock, so two chains on two threads use two cores. Reading the design
and the factors from memory is much of its time, so it takes several right-hand sides, or sides, and reads them once.
"""

from typing import NamedTuple

import numpy as np

from estimation.index.sparse.cholesky import Factor, padded_zeros, solve_lanes, solve_padded, solve_vectors
from estimation.index.sparse.vectors import add_scaled, inner, kernel, set_scaled, subtract_product

MAX_ITERATIONS = 1000
SPENT = 1e-3
_FLUSH_ROWS = 32


class States(NamedTuple):
    """static: level (J, M), effects and γ end to end, in their own units.

    walk (J + 1, M·(T − 1)): the unit normals behind b and, in the last row, the market. Prices say little about most
    of them, so in these units their precision is near the identity, and single precision is enough.

    The solving kernels take stacks, in which both parts have the sides as their first axis.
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


class Means(NamedTuple):
    """How the market meets the areas' mean in each lane: prices tie it to them by `pull`·`tie`.

    `tie` is (J, lanes), and the rest have one number for each lane. `release` is the rank-one part of the areas'
    precision once the market follows them, and `market_variance` the market's own, given them.
    """

    tie: np.ndarray
    tie_square: np.ndarray
    pull: np.ndarray
    release: np.ndarray
    market_variance: np.ndarray


class Pinned(NamedTuple):
    """The areas' lanes that are solved with the static states, in their own units: whitener·b / step_sd is white."""

    lanes: np.ndarray
    step_sd: np.ndarray
    whitener: Matrix


class Inverse(NamedTuple):
    """An approximation of P⁻¹. `preconditioner` explains it.

    Its static part has the `pinned` lanes first, and the market's `slow_lanes` last.
    """

    static: Bordered
    slow_lanes: np.ndarray
    slow_scale: np.ndarray
    lanes: np.ndarray
    walk: Bordered
    whitener: Matrix
    means: Means
    pinned: Pinned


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
def dots(a: States, b: States) -> np.ndarray:
    """Of each side of two stacks."""
    n_sides, n_rows, width = a.walk.shape
    totals, size = np.empty(n_sides), a.static.shape[1]
    for side in range(n_sides):
        total = inner(a.static, side * size, b.static, side * size, size)
        for row in range(side * n_rows, (side + 1) * n_rows):
            total += inner(a.walk, row * width, b.walk, row * width, width)
        totals[side] = total
    return totals


@kernel
def _add_sides(target: np.ndarray, scales: np.ndarray, source: np.ndarray) -> None:
    size = source.size // len(scales)
    for side in range(len(scales)):
        add_scaled(target, side * size, source, side * size, scales[side], size)


@kernel
def _add_to(target: States, scales: np.ndarray, source: States) -> None:
    _add_sides(target.static, scales, source.static)
    _add_sides(target.walk, scales, source.walk)


@kernel
def _visit_rows(rows: Rows, targets: np.ndarray, n_levels: int, given: tuple, sums: tuple) -> np.ndarray:
    """Return Xu − target and add X'R⁻¹ of it to `sums`, in one pass, because the design is most of the memory read."""
    fixed, local, place, period, groups, weights = rows
    static, level, paths = given
    static_sum, level_sum, paths_sum = sums
    errors, size, n_fixed, n_sides = np.empty(targets.shape), static.shape[1], fixed.shape[1], len(targets)
    # The dense part is in single precision, twice as fast, and its sums pass to double before rounding can build up.
    gamma, gamma_sum = np.empty((n_sides, n_fixed), fixed.dtype), np.zeros((n_sides, n_fixed), fixed.dtype)
    for side in range(n_sides):
        set_scaled(gamma, side * n_fixed, static, (side + 1) * size - n_fixed, 1.0, n_fixed)
    for i in range(len(weights)):
        here, when = place[i], period[i]
        for side in range(n_sides):
            error = inner(gamma, side * n_fixed, fixed, i * n_fixed, n_fixed) - targets[side, i]
            for m in range(local.shape[1]):
                error += local[i, m] * (level[side, here, m] + paths[side, here, m, when])
            for g in range(groups.shape[1]):
                error += static[side, np.uint64(n_levels + groups[i, g])]
            errors[side, i] = error
        for side in range(n_sides):
            pull = errors[side, i] * weights[i]
            add_scaled(gamma_sum, side * n_fixed, fixed, i * n_fixed, pull, n_fixed)
            for m in range(local.shape[1]):
                level_sum[side, here, m] += local[i, m] * pull
                paths_sum[side, here, m, when] += local[i, m] * pull
            for g in range(groups.shape[1]):
                static_sum[side, np.uint64(n_levels + groups[i, g])] += pull
            if i % _FLUSH_ROWS == 0 or i == len(weights) - 1:
                add_scaled(static_sum, (side + 1) * size - n_fixed, gamma_sum, side * n_fixed, 1.0, n_fixed)
                set_scaled(gamma_sum, side * n_fixed, gamma, 0, 0.0, n_fixed)
    return errors


@kernel
def paths_in(places: Matrix, precision: Precision, walk: np.ndarray, paths: np.ndarray) -> None:
    """Write market + b into `paths`, (places, M, T)."""
    n_areas, width, basis = len(walk) - 1, walk.shape[1], precision.basis
    field, placed = padded_zeros(n_areas, width), np.empty((len(paths), width), walk.dtype)
    for area in range(n_areas):
        set_scaled(field, area * field.shape[1], walk, area * width, precision.root_counts[area], width)
    solve_padded(precision.step_factor, field)
    market, negated = np.zeros(width, walk.dtype), np.zeros(width, walk.dtype)
    subtract_product(market, 0, precision.market_sd, 0, walk, n_areas * width, width)
    for place in range(len(placed)):
        set_scaled(negated, 0, market, 0, 0.0, width)
        for entry in range(places.starts[place], places.starts[place + 1]):
            add_scaled(negated, 0, field, places.columns[entry] * field.shape[1], -places.values[entry], width)
        set_scaled(placed, place * width, market, 0, -1.0, width)
        subtract_product(placed, place * width, negated, 0, precision.step_sd, 0, width)
    np.dot(placed.reshape(-1, basis.shape[1]), basis.T, paths.reshape(-1, len(basis)))


@kernel
def _add_paths_adjoint(precision: Precision, paths: np.ndarray, walk: np.ndarray) -> None:
    """Add the adjoint of `paths_in` to `walk`."""
    n_areas, width, shares = len(walk) - 1, walk.shape[1], precision.shares
    placed = np.dot(paths.reshape(-1, paths.shape[2]), precision.basis)
    field, market, negated = padded_zeros(n_areas, width), np.zeros(width), np.zeros(width, walk.dtype)
    for place in range(len(paths)):
        add_scaled(market, 0, placed, place * width, -1.0, width)
        set_scaled(negated, 0, precision.step_sd, 0, 0.0, width)
        subtract_product(negated, 0, placed, place * width, precision.step_sd, 0, width)
        for entry in range(shares.starts[place], shares.starts[place + 1]):
            add_scaled(field, shares.columns[entry] * field.shape[1], negated, 0, -shares.values[entry], width)
    solve_padded(precision.step_factor, field)
    for area in range(n_areas):
        add_scaled(walk, area * width, field, area * field.shape[1], precision.root_counts[area], width)
    subtract_product(walk, n_areas * width, market, 0, precision.market_sd, 0, width)


@kernel
def _visit(precision: Precision, states: States, targets: np.ndarray) -> tuple[np.ndarray, tuple]:
    """Xu − target, and X'R⁻¹ of it: for the effects and γ, and for each place's level and path."""
    n_sides, n_areas, n_local = len(targets), len(precision.root_counts), len(precision.level_sd)
    n_places, end = len(precision.shares.starts) - 1, n_areas * n_local
    level = np.empty((n_sides, n_places, n_local))
    paths = np.empty((n_sides, n_places, n_local, len(precision.basis)), states.walk.dtype)
    for side in range(n_sides):
        placed = times(precision.shares, states.static[side, :end].reshape(n_areas, n_local))
        set_scaled(level, side * placed.size, placed, 0, 1.0, placed.size)
        paths_in(precision.shares, precision, states.walk[side], paths[side])
    sums = np.zeros(states.static.shape), np.zeros(level.shape), np.zeros(paths.shape, paths.dtype)
    return _visit_rows(precision.rows, targets, end, (states.static, level, paths), sums), sums


def errors_of(precision: Precision, states: States, targets: np.ndarray) -> np.ndarray:
    """Xu − target, for a stack."""
    return _visit(precision, states, targets)[0]


@kernel
def gradient(precision: Precision, states: States, targets: np.ndarray) -> tuple[States, np.ndarray]:
    """Pu − X'R⁻¹·target, and Xu − target, for a stack."""
    n_areas, n_local = len(precision.root_counts), len(precision.level_sd)
    end, walk = n_areas * n_local, states.walk.copy()
    errors, (static, level_sum, paths_sum) = _visit(precision, states, targets)
    for side in range(len(targets)):
        level = states.static[side, :end].reshape(n_areas, n_local)
        from_rows = transposed_times(precision.shares, level_sum[side], n_areas)
        prior = transposed_times(precision.level_whitener, times(precision.level_whitener, level), n_areas)
        for area in range(n_areas):
            for m in range(n_local):
                static[side, area * n_local + m] = from_rows[area, m] + prior[area, m] / precision.level_sd[m] ** 2
        for k in range(end, static.shape[1]):
            static[side, k] += states.static[side, k] / precision.independent_sd[k - end] ** 2
        _add_paths_adjoint(precision, paths_sum[side], walk[side])
    return States(static, walk), errors


@kernel
def solve_in_lanes(factor: Factor, whitener: Matrix, residual: np.ndarray) -> np.ndarray:
    dual = transposed_times(whitener, residual, len(residual))
    solve_lanes(factor, dual)
    return times(whitener, dual)


@kernel
def _precondition_static(inverse: Bordered, residual: np.ndarray) -> np.ndarray:
    (split, width), n_sides = inverse.coupling.shape, len(residual)
    result, narrow = residual.copy(), np.zeros((n_sides, width), inverse.coupling.dtype)
    for row in range(split):
        for side in range(n_sides):
            add_scaled(narrow, side * width, inverse.coupling, row * width, residual[side, row], width)
    for side in range(n_sides):
        tail = residual[side, split:].copy()
        add_scaled(tail, 0, narrow, side * width, -1.0, width)
        for k in range(width):
            narrow[side, k] = result[side, split + k] = inner(tail, 0, inverse.corner, k * width, width)
    solve_vectors(inverse.factor, result)
    for row in range(split):
        for side in range(n_sides):
            result[side, row] -= inner(inverse.coupling, row * width, narrow, side * width, width)
    return result


@kernel
def _precondition_walk(inverse: Inverse, residual: np.ndarray) -> np.ndarray:
    """The areas' step, and the step by which the market cancels its mean."""
    n_sides, n_areas, width = residual.shape[0], residual.shape[1] - 1, residual.shape[2]
    tie, tie_square, pull, release, market_variance = inverse.means
    lanes, (factor, coupling, corner), result = inverse.lanes, inverse.walk, residual.copy()
    n_lanes, removed = len(lanes), np.empty(width, residual.dtype)
    areas = np.empty((n_areas, n_sides, n_lanes), residual.dtype)
    coupled = np.zeros((n_sides, n_lanes), residual.dtype)
    for side in range(n_sides):
        along = column_products(tie, residual[side])
        for k in range(width):
            taken = pull[k] * market_variance[k] * residual[side, n_areas, k]
            removed[k] = taken + release[k] * (along[k] - taken * tie_square[k]) / (1 + release[k] * tie_square[k])
            result[side, n_areas, k] = -pull[k] * market_variance[k] * (along[k] - removed[k] * tie_square[k])
        for k in lanes:
            removed[k] = pull[k] * market_variance[k] * residual[side, n_areas, k]
        for area in range(n_areas):
            subtract_product(result, (side * (n_areas + 1) + area) * width, tie, area * width, removed, 0, width)
            for k in range(n_lanes):
                areas[area, side, k] = result[side, area, lanes[k]]
            at = (area * n_sides + side) * n_lanes
            subtract_product(coupled, side * n_lanes, coupling, area * n_lanes, areas, at, n_lanes)
        for k in range(n_lanes):
            coupled[side, k] *= corner[k]

    solved = solve_in_lanes(factor, inverse.whitener, areas.reshape(n_areas, -1)).reshape(areas.shape)
    for side in range(n_sides):
        along = np.zeros(n_lanes)
        for area in range(n_areas):
            at = (area * n_sides + side) * n_lanes
            subtract_product(solved, at, coupling, area * n_lanes, coupled, side * n_lanes, n_lanes)
            for k in range(n_lanes):
                result[side, area, lanes[k]] = solved[area, side, k]
                along[k] += solved[area, side, k] * tie[area, lanes[k]]
        for k in range(n_lanes):
            result[side, n_areas, lanes[k]] = -pull[lanes[k]] * market_variance[lanes[k]] * along[k]
    return result


@kernel
def _precondition(inverse: Inverse, residual: States) -> States:
    (n_sides, size), slow, scale = residual.static.shape, inverse.slow_lanes, inverse.slow_scale
    n_areas, (pinned, step_sd, whitener) = residual.walk.shape[1] - 1, inverse.pinned
    first, block = n_areas * len(pinned), np.empty((n_areas, len(pinned)))
    widened = np.empty((n_sides, first + size + len(slow)))
    for side in range(n_sides):
        for k in range(len(pinned)):
            for area in range(n_areas):
                block[area, k] = residual.walk[side, area, pinned[k]] / step_sd[k]
        if first:
            set_scaled(widened, side * widened.shape[1], transposed_times(whitener, block, n_areas), 0, 1.0, first)
        set_scaled(widened, side * widened.shape[1] + first, residual.static, side * size, 1.0, size)
        for k in range(len(slow)):
            widened[side, first + size + k] = scale[k] * residual.walk[side, -1, slow[k]]

    solved, walk = _precondition_static(inverse.static, widened), _precondition_walk(inverse, residual.walk)
    static = np.empty((n_sides, size))
    for side in range(n_sides):
        white = times(whitener, solved[side, :first].reshape(block.shape)) if first else block
        for k in range(len(pinned)):
            walk[side, n_areas, pinned[k]] = 0
            for area in range(n_areas):
                walk[side, area, pinned[k]] = white[area, k] / step_sd[k]
        set_scaled(static, side * size, solved, side * solved.shape[1] + first, 1.0, size)
        market = residual.walk[side, -1] * inverse.means.market_variance
        for k in range(len(slow)):
            market[slow[k]] = scale[k] * solved[side, first + size + k]
        add_scaled(walk, (side + 1) * walk[side].size - len(market), market, 0, 1.0, len(market))
    return States(static, walk)


@kernel
def conjugate_gradients(
    precision: Precision, inverse: Inverse, targets: np.ndarray, states: States, tolerance: float, share: float
) -> tuple[np.ndarray, int]:
    """Move each side of `states` to P⁻¹X'R⁻¹·target, until its squared error is `tolerance` or `share` of the first.

    Returns Xu − target and the iterations taken, which are −1 for a breakdown.
    """
    slope, errors = gradient(precision, states, targets)
    nothing, direction, n_sides = np.zeros(targets.shape), slope, len(targets)
    previous, enough, scales = np.ones(n_sides), np.empty(n_sides), np.zeros(n_sides)
    for iteration in range(MAX_ITERATIONS):
        preconditioned = _precondition(inverse, slope)
        remaining, finished = dots(slope, preconditioned), True
        for side in range(n_sides):
            if not iteration:
                enough[side] = max(tolerance, share * remaining[side])
            finished &= abs(remaining[side]) <= enough[side]
            scales[side] = remaining[side] / previous[side] if scales[side] else 0.0
        if finished:
            return errors, iteration
        _add_to(preconditioned, scales, direction)
        direction, previous = preconditioned, remaining
        curved, fitted = gradient(precision, direction, nothing)
        curvature = dots(direction, curved)
        for side in range(n_sides):
            # A side that is done goes on with the others, at no cost, until only rounding error is left of it.
            if abs(remaining[side]) <= SPENT * enough[side]:
                scales[side] = 0.0
            elif 0 < curvature[side] < 1e30:
                scales[side] = -remaining[side] / curvature[side]
            else:
                return errors, -1
        _add_to(states, scales, direction)
        _add_to(slope, scales, curved)
        _add_sides(errors, scales, fitted)
    return errors, -1
