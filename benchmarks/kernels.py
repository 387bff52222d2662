"""The sampler's hand-written vector operations beside plain numba, in the loops that use them, on Tokyo's houses.

The plain versions have unsigned indices and loops of fixed length, so that LLVM can vectorise them.
"""

import time
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np
from numba import njit
from threadpoolctl import threadpool_limits

from benchmarks._harness import table
from benchmarks._markets import HOUSES, SALES, STATIONS, WARDS, fit_inputs
from estimation.index.fast.chain import FastChain
from estimation.index.fit import encode, priors_for
from estimation.index.sparse import cholesky, inverse, iteration, panels, precision
from estimation.index.sparse.cholesky import MODE_BLOCK
from estimation.index.sparse.panels import PANEL
from estimation.index.sparse.system import stacked

REPEATS, SIDES = 30, 3
_plain = njit(fastmath=True, error_model="numpy", nogil=True)
U = np.uint64


def _inner(a, a_start, b, b_start, length):
    total = a.dtype.type(0)
    for k in range(U(length)):
        total += a.flat[U(a_start) + k] * a.dtype.type(b.flat[U(b_start) + k])
    return total


@_plain
def solve_mode_block(factor, x):
    order, starts, rows, _, values, inverse_diagonal = factor
    own = np.empty(MODE_BLOCK, np.float32)
    for step in range(len(order)):
        for k in range(MODE_BLOCK):
            own[k] = x[order[step], k]
        for entry in range(starts[step], starts[step + 1]):
            row, value = rows[entry], values[entry]
            for k in range(MODE_BLOCK):
                x[row, k] -= value * own[k]
    for step in range(len(order) - 1, -1, -1):
        for k in range(MODE_BLOCK):
            own[k] = inverse_diagonal[order[step]] * x[order[step], k]
        for entry in range(starts[step], starts[step + 1]):
            row, value = rows[entry], values[entry]
            for k in range(MODE_BLOCK):
                own[k] -= value * x[row, k]
        for k in range(MODE_BLOCK):
            x[order[step], k] = own[k]


@_plain
def solve_panels(factor, x):
    starts, rows, values = factor
    own = np.empty((PANEL, PANEL), np.float32)
    for panel in range(len(starts) - 1):
        start = U(starts[panel])
        for j in range(PANEL):
            for k in range(PANEL):
                own[j, k] = x[rows[start + U(j)], k]
        for entry in range(start + U(PANEL), U(starts[panel + 1])):
            row, a, b, c, d = rows[entry], values[entry, 0], values[entry, 1], values[entry, 2], values[entry, 3]
            for k in range(PANEL):
                x[row, k] -= a * own[0, k] + b * own[1, k] + c * own[2, k] + d * own[3, k]
    for panel in range(len(starts) - 2, -1, -1):
        start = U(starts[panel])
        own[:] = 0
        for entry in range(start, U(starts[panel + 1])):
            for j in range(PANEL):
                row, value = rows[entry], values[entry, j]
                for k in range(PANEL):
                    own[j, k] -= value * x[row, k]
        for j in range(PANEL):
            for k in range(PANEL):
                x[rows[start + U(j)], k] = own[j, k]


def _with_plain(kernel: Any, operation: Any, made: dict[Any, Any]) -> Any:
    """The kernel compiled again, with `operation` in place of `inner`, also in the kernels that it calls."""
    if kernel not in made:
        source = kernel.py_func
        names = {name: source.__globals__[name] for name in source.__code__.co_names if name in source.__globals__}
        called = {name: _with_plain(one, operation, made) for name, one in names.items() if hasattr(one, "py_func")}
        scope = source.__globals__ | called | {"inner": operation}
        made[kernel] = njit(error_model="numpy", nogil=True)(FunctionType(source.__code__, scope))
    return made[kernel]


def _milliseconds(loop: Callable[..., Any], arguments: tuple) -> float:
    """The least of several, after one that compiles. Arrays that are solved in place start afresh each time."""
    times = []
    for _ in range(REPEATS):
        given = [one.copy() if isinstance(one, np.ndarray) else one for one in arguments]
        started = time.perf_counter()
        loop(*given)
        times.append(time.perf_counter() - started)
    return 1000 * min(times)


@threadpool_limits.wrap(1)
def run() -> str:
    prices, market, specification, options = fit_inputs(HOUSES, [WARDS, SALES, STATIONS])
    problem, rng = encode(prices, market, specification)[0], np.random.default_rng(0)
    chain = FastChain(problem, priors_for(problem, prices, specification, options), rng)
    for sweep in range(8):
        chain.warm_up(sweep)
    system, made = chain._system(), chain.solver.inverse
    states, targets = stacked([system.prior_draw(rng)] * SIDES), np.zeros((SIDES, len(system.weights)))
    n_levels, n_places = problem.n_areas * system.layout.n_varying, system.layout.shares.shape[0]
    level = np.zeros((SIDES, n_places, system.layout.n_varying))
    paths = np.zeros((*level.shape, problem.n_periods), np.float32)
    given, sums = (states.static, level, paths), (states.static.copy(), level.copy(), paths.copy())
    rows = precision._visit_rows, (system.precision.rows, targets, n_levels, given, sums)
    static = inverse._precondition_static, (made.static, rng.standard_normal((SIDES, sum(made.static.coupling.shape))))
    loops, timings = [rows, static, (iteration.dots, (states, states))], {}
    ours = sum(_milliseconds(*loop) for loop in loops)
    for order, reorders in (("in a fixed order", False), ("in any order", True)):
        plain = njit(fastmath=reorders, forceinline=True)(_inner)
        theirs = sum(_milliseconds(_with_plain(loop, plain, {}), arguments) for loop, arguments in loops)
        timings[f"Inner products, which plain numba adds {order}"] = ours, theirs
    block = rng.standard_normal((problem.n_areas, MODE_BLOCK), np.float32)
    sides = np.vstack([rng.standard_normal((made.static.coupling.shape[1], PANEL), np.float32), np.zeros(PANEL, "f4")])
    for name, ours, plain, factor, x in (
        (
            "Registers, solving for 16 temporal modes",
            cholesky.solve_mode_block,
            solve_mode_block,
            system.step_field.factor,
            block,
        ),
        ("Registers, solving for the levels", panels.solve_panels, solve_panels, made.static.factor, sides),
    ):
        ours(factor, one := x.copy())
        plain(factor, other := x.copy())
        np.testing.assert_allclose(one, other, atol=1e-3 * np.abs(one).max())
        timings[name] = _milliseconds(ours, (factor, x)), _milliseconds(plain, (factor, x))
    return table(
        [
            {
                "Operation": name,
                "Ours, ms": f"{ours:.2f}",
                "Plain, ms": f"{plain:.2f}",
                "Saved": f"{1 - ours / plain:.0%}",
            }
            for name, (ours, plain) in timings.items()
        ]
    )
