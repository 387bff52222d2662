"""Applies the approximate inverse that `preconditioner` makes, compiled."""

from typing import NamedTuple

import numpy as np

from estimation.compiling import kernel
from estimation.index.sparse.cholesky import Factor, solve_modes
from estimation.index.sparse.panels import PANEL, Panels, solve_panels
from estimation.index.sparse.precision import States
from estimation.index.sparse.products import Matrix, column_products, times, transposed_times
from estimation.index.sparse.registers import inner
from estimation.index.sparse.vectors import add_scaled, set_scaled, subtract_product

_PIECE = 1024


class Bordered(NamedTuple):
    """A sparse block with a dense border: the block's factor, the block's solve of the border, and 1 / what is left."""

    factor: Factor | Panels
    coupling: np.ndarray
    corner: np.ndarray


class Means(NamedTuple):
    """How the market meets the areas' mean in each mode: prices tie it to them by `pull`·`tie`.

    `tie` is (J, modes), and the rest have one number for each mode. `release` is the rank-one part of the areas'
    precision once the market follows them, and `market_variance` the market's own, given them.
    """

    tie: np.ndarray
    tie_square: np.ndarray
    pull: np.ndarray
    release: np.ndarray
    market_variance: np.ndarray


class Pinned(NamedTuple):
    """The areas' modes that are solved with the static states, in their own units: whitener·b / step_sd is white."""

    modes: np.ndarray
    step_sd: np.ndarray
    whitener: Matrix


class Origin(NamedTuple):
    """What the static part was made from, so that it can follow θ and the weights.

    `schur` is the inverse of its corner. `effect_precision` is the diagonal of P for the groups' effects.
    """

    schur: np.ndarray
    market_sd: np.ndarray
    effect_precision: np.ndarray


class Inverse(NamedTuple):
    """An approximation of P⁻¹. `preconditioner` explains it.

    Its static part has the `pinned` modes first, and the market's `slow_modes` last. The market's quick modes, if they
    are among the static states, have only their own variances.
    """

    static: Bordered
    slow_modes: np.ndarray
    slow_scale: np.ndarray
    modes: np.ndarray
    walk: Bordered
    whitener: Matrix
    means: Means
    pinned: Pinned
    quick_start: int
    quick_variance: np.ndarray
    effect_scale: np.ndarray
    origin: Origin


@kernel
def solve_in_modes(factor: Factor, whitener: Matrix, residual: np.ndarray) -> np.ndarray:
    dual = transposed_times(whitener, residual, len(residual))
    solve_modes(factor, dual)
    return times(whitener, dual)


@kernel
def _precondition_static(inverse: Bordered, residual: np.ndarray) -> np.ndarray:
    """The coupling is (border, block), and is read a piece at a time that stays in the cache for every side."""
    (width, split), (n_sides, size), coupling = inverse.coupling.shape, residual.shape, inverse.coupling
    result, tail, narrow = residual.astype(np.float32), residual[:, split:].copy(), np.empty((n_sides, width))
    for start in range(0, split, _PIECE):
        length = min(_PIECE, split - start)
        for k in range(width):
            for side in range(n_sides):
                tail[side, k] -= inner(result, side * size + start, coupling, k * split + start, length)
    for side in range(n_sides):
        for k in range(width):
            narrow[side, k] = result[side, split + k] = inner(tail, side * width, inverse.corner, k * width, width)
    for first in range(0, n_sides, PANEL):
        x, count = np.zeros((split + 1, PANEL), np.float32), min(PANEL, n_sides - first)
        for side in range(count):
            for row in range(split):
                x[row, side] = result[first + side, row]
        solve_panels(inverse.factor, x)
        for side in range(count):
            for row in range(split):
                result[first + side, row] = x[row, side]
    for start in range(0, split, _PIECE):
        length = min(_PIECE, split - start)
        for k in range(width):
            for side in range(n_sides):
                add_scaled(result, side * size + start, coupling, k * split + start, -narrow[side, k], length)
    return result.astype(np.float64)


@kernel
def _precondition_walk(inverse: Inverse, residual: np.ndarray) -> np.ndarray:
    """The areas' step, and the step by which the market cancels its mean."""
    n_sides, n_areas, width = residual.shape[0], residual.shape[1] - 1, residual.shape[2]
    tie, tie_square, pull, release, market_variance = inverse.means
    modes, (factor, coupling, corner), result = inverse.modes, inverse.walk, residual.copy()
    n_modes, removed = len(modes), np.empty(width, residual.dtype)
    areas = np.empty((n_areas, n_sides, n_modes), residual.dtype)
    coupled = np.zeros((n_sides, n_modes), residual.dtype)
    for side in range(n_sides):
        along = column_products(tie, residual[side])
        for k in range(width):
            taken = pull[k] * market_variance[k] * residual[side, n_areas, k]
            removed[k] = taken + release[k] * (along[k] - taken * tie_square[k]) / (1 + release[k] * tie_square[k])
            result[side, n_areas, k] = -pull[k] * market_variance[k] * (along[k] - removed[k] * tie_square[k])
        for k in modes:
            removed[k] = pull[k] * market_variance[k] * residual[side, n_areas, k]
        for area in range(n_areas):
            subtract_product(result, (side * (n_areas + 1) + area) * width, tie, area * width, removed, 0, width)
            for k in range(n_modes):
                areas[area, side, k] = result[side, area, modes[k]]
            at = (area * n_sides + side) * n_modes
            subtract_product(coupled, side * n_modes, coupling, area * n_modes, areas, at, n_modes)
        for k in range(n_modes):
            coupled[side, k] *= corner[k]

    if not n_modes:
        return result
    solved = solve_in_modes(factor, inverse.whitener, areas.reshape(n_areas, -1)).reshape(areas.shape)
    for side in range(n_sides):
        along = np.zeros(n_modes)
        for area in range(n_areas):
            at = (area * n_sides + side) * n_modes
            subtract_product(solved, at, coupling, area * n_modes, coupled, side * n_modes, n_modes)
            for k in range(n_modes):
                result[side, area, modes[k]] = solved[area, side, k]
                along[k] += solved[area, side, k] * tie[area, modes[k]]
        for k in range(n_modes):
            result[side, n_areas, modes[k]] = -pull[modes[k]] * market_variance[modes[k]] * along[k]
    return result


@kernel
def precondition(inverse: Inverse, residual: States) -> States:
    (n_sides, total), slow, scale = residual.static.shape, inverse.slow_modes, inverse.slow_scale
    head, n_quick = inverse.quick_start, len(inverse.quick_variance)
    size, effect_scale = total - n_quick, inverse.effect_scale
    first_effect = head - len(effect_scale)
    n_areas, (pinned, step_sd, whitener) = residual.walk.shape[1] - 1, inverse.pinned
    first, block = n_areas * len(pinned), np.empty((n_areas, len(pinned)))
    widened = np.empty((n_sides, first + size + len(slow)))
    for side in range(n_sides):
        for k in range(len(pinned)):
            for area in range(n_areas):
                block[area, k] = residual.walk[side, area, pinned[k]] / step_sd[k]
        if first:
            set_scaled(widened, side * widened.shape[1], transposed_times(whitener, block, n_areas), 0, 1.0, first)
        at = side * widened.shape[1] + first
        set_scaled(widened, at, residual.static, side * total, 1.0, head)
        set_scaled(widened, at + head, residual.static, side * total + head + n_quick, 1.0, size - head)
        for k in range(len(effect_scale)):
            widened[side, first + first_effect + k] *= effect_scale[k]
        for k in range(len(slow)):
            widened[side, first + size + k] = scale[k] * residual.walk[side, -1, slow[k]]

    solved, walk = _precondition_static(inverse.static, widened), _precondition_walk(inverse, residual.walk)
    static = np.empty((n_sides, total))
    for side in range(n_sides):
        white = times(whitener, solved[side, :first].reshape(block.shape)) if first else block
        for k in range(len(pinned)):
            walk[side, n_areas, pinned[k]] = 0
            for area in range(n_areas):
                walk[side, area, pinned[k]] = white[area, k] / step_sd[k]
        at = side * solved.shape[1] + first
        set_scaled(static, side * total, solved, at, 1.0, head)
        set_scaled(static, side * total + head + n_quick, solved, at + head, 1.0, size - head)
        for k in range(len(effect_scale)):
            static[side, first_effect + k] *= effect_scale[k]
        for k in range(n_quick):
            static[side, head + k] = residual.static[side, head + k] * inverse.quick_variance[k]
        market = residual.walk[side, -1] * inverse.means.market_variance
        for k in range(len(slow)):
            market[slow[k]] = scale[k] * solved[side, first + size + k]
        add_scaled(walk, (side + 1) * walk[side].size - len(market), market, 0, 1.0, len(market))
    return States(static, walk)
