"""Applies the states' posterior precision, compiled.

Reading the design from memory is much of the time, so several right-hand sides, or sides, go through it together.
"""

from typing import NamedTuple

import numpy as np

from estimation.compiling import kernel
from estimation.index.sparse.cholesky import MODE_BLOCK, Factor, mode_block, solve_mode_block
from estimation.index.sparse.products import Matrix, times, transposed_times
from estimation.index.sparse.registers import inner, less_product, load, store
from estimation.index.sparse.vectors import add_scaled, set_scaled, subtract_product

_FLUSH_ROWS = 32


class States(NamedTuple):
    """static: level (J, M), effects and γ end to end, in their own units.

    walk (J + 1, M·(T − 1)): the unit normals behind b and, in the last row, the market. Prices say little about most
    of them, so in these units their precision is near the identity, and single precision is enough.

    The solving kernels take stacks, in which both parts have the sides as their first axis.
    """

    static: np.ndarray
    walk: np.ndarray


class Rows(NamedTuple):
    """The prices' design, as in `Problem`, and their noise precisions."""

    fixed: np.ndarray
    local: np.ndarray
    place: np.ndarray
    period: np.ndarray
    groups: np.ndarray
    weights: np.ndarray


class Precision(NamedTuple):
    """P = Q + X'R⁻¹X. A field's `whitener` is S⁻¹, and `step_factor` is that of its B.

    Where `basis` is only the first columns, the market's modes in the others are static states from `quick_start` on,
    and `quick_paths` (M, modes, T) is what each adds to its attribute's path.
    """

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
    quick_start: int
    quick_paths: np.ndarray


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
    field, placed = mode_block(n_areas), np.empty((len(paths), width), walk.dtype)
    market, negated = np.zeros(width, walk.dtype), np.zeros(MODE_BLOCK, walk.dtype)
    subtract_product(market, 0, precision.market_sd, 0, walk, n_areas * width, width)
    zero = load(negated, 0, MODE_BLOCK)
    # A block of modes at a time stays in the processor's cache.
    for first in range(0, width, MODE_BLOCK):
        count = min(MODE_BLOCK, width - first)
        for area in range(n_areas):
            set_scaled(field, area * MODE_BLOCK, walk, area * width + first, precision.root_counts[area], count)
        solve_mode_block(precision.step_factor, field)
        for place in range(len(placed)):
            total = zero
            for entry in range(places.starts[place], places.starts[place + 1]):
                area_row = load(field, places.columns[entry] * MODE_BLOCK, MODE_BLOCK)
                total = less_product(total, places.values[entry], area_row)
            store(negated, 0, total)
            set_scaled(placed, place * width + first, market, first, -1.0, count)
            subtract_product(placed, place * width + first, negated, 0, precision.step_sd, first, count)
    np.dot(placed.reshape(-1, basis.shape[1]), basis.T, paths.reshape(-1, len(basis)))


@kernel
def _add_paths_adjoint(precision: Precision, paths: np.ndarray, walk: np.ndarray) -> None:
    """Add the adjoint of `paths_in` to `walk`."""
    n_areas, width, shares = len(walk) - 1, walk.shape[1], precision.shares
    placed = np.dot(paths.reshape(-1, paths.shape[2]), precision.basis)
    field, market, negated = mode_block(n_areas), np.zeros(width), np.zeros(MODE_BLOCK, walk.dtype)
    for first in range(0, width, MODE_BLOCK):
        count = min(MODE_BLOCK, width - first)
        field[:] = 0
        for place in range(len(paths)):
            add_scaled(market, first, placed, place * width + first, -1.0, count)
            set_scaled(negated, 0, precision.step_sd, first, 0.0, count)
            subtract_product(negated, 0, placed, place * width + first, precision.step_sd, first, count)
            for entry in range(shares.starts[place], shares.starts[place + 1]):
                add_scaled(field, shares.columns[entry] * MODE_BLOCK, negated, 0, -shares.values[entry], MODE_BLOCK)
        solve_mode_block(precision.step_factor, field)
        for area in range(n_areas):
            add_scaled(walk, area * width + first, field, area * MODE_BLOCK, precision.root_counts[area], count)
    subtract_product(walk, n_areas * width, market, 0, precision.market_sd, 0, width)


@kernel
def _add_quick_paths(quick_paths: np.ndarray, static: np.ndarray, start: int, paths: np.ndarray) -> None:
    n_local, n_modes, n_periods = quick_paths.shape
    market = np.zeros(n_local * n_periods, paths.dtype)
    for mode in range(n_local * n_modes):
        add_scaled(market, mode // n_modes * n_periods, quick_paths, mode * n_periods, static[start + mode], n_periods)
    for place in range(len(paths) if n_modes else 0):
        add_scaled(paths, place * len(market), market, 0, 1.0, len(market))


@kernel
def _add_quick_adjoint(quick_paths: np.ndarray, paths: np.ndarray, static: np.ndarray, start: int) -> None:
    n_local, n_modes, n_periods = quick_paths.shape
    market = np.zeros(n_local * n_periods)
    for place in range(len(paths) if n_modes else 0):
        add_scaled(market, 0, paths, place * len(market), 1.0, len(market))
    total = market.astype(quick_paths.dtype)
    for mode in range(n_local * n_modes):
        static[start + mode] += inner(total, mode // n_modes * n_periods, quick_paths, mode * n_periods, n_periods)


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
        _add_quick_paths(precision.quick_paths, states.static[side], precision.quick_start, paths[side])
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
        _add_quick_adjoint(precision.quick_paths, paths_sum[side], static[side], precision.quick_start)
    return States(static, walk), errors
