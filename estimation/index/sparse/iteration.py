"""Conjugate gradients, compiled. A whole solve holds no interpreter lock, so chains on two threads use two cores."""

import numpy as np

from estimation.compiling import kernel
from estimation.index.sparse.inverse import Inverse, precondition
from estimation.index.sparse.precision import Precision, States, gradient
from estimation.index.sparse.registers import inner
from estimation.index.sparse.vectors import add_scaled

MAX_ITERATIONS = 1000
SPENT = 1e-3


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
        preconditioned = precondition(inverse, slope)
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
