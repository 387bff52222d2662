"""Time and memory to convergence, as a simulated market grows."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from benchmarks._harness import measure, table
from benchmarks._markets import simulated
from estimation.index import Options
from estimation.index.fast.chain import FastChain
from estimation.index.model import Draw
from estimation.index.sampling import sample
from estimation.index.sparse.marginal import CLIMBS

PERIODS = 80
SIZES = ((315, 15_000), (3150, 150_000))
TIMED_ONLY, TIMED_SWEEPS = (3150, 1_500_000), 3


def _observe(draw: Draw) -> dict[str, np.ndarray]:
    return {"log_price": (draw.level[:, :1] + draw.paths[:, 0]).astype(np.float32)}


def _one(n_areas: int, n_prices: int) -> dict[str, str]:
    problem, priors = simulated(n_areas, PERIODS, n_prices, student=True)
    with measure() as cost:
        posterior = sample(partial(FastChain, problem, priors), _observe, slice(0, 4), 0, Options.max_draws)
    line = {
        "Areas": f"{n_areas:,}",
        "Prices": f"{n_prices:,}",
        "Draws a chain": f"{posterior.n_draws}",
        "Converged": "no" if posterior.diagnostics.failures else "yes",
        "Minutes": f"{cost.wall_s / 60:.1f}",
        "CPU minutes": f"{cost.cpu_s / 60:.1f}",
        "CPU s a sweep": f"{cost.cpu_s / 2 / (FastChain.warmup_sweeps + posterior.n_draws):.2f}",
        "GB": f"{cost.peak_mb / 1024:.1f}",
    }
    print(line, flush=True)
    return line


def _timed(n_areas: int, n_prices: int) -> dict[str, str]:
    chain = FastChain(*simulated(n_areas, PERIODS, n_prices, student=True), np.random.default_rng(0))
    # The prices come from the prior's centre, so two steps to the mode and one to set the mass will do.
    for sweep in (0, 1, CLIMBS):
        chain.warm_up(sweep)
    with measure() as cost:
        for _ in range(TIMED_SWEEPS):
            chain.draw()
    figures = {"CPU s a sweep": f"{cost.cpu_s / TIMED_SWEEPS:.2f}", "GB": f"{cost.peak_mb / 1024:.1f} (one chain)"}
    return {"Areas": f"{n_areas:,}", "Prices": f"{n_prices:,}", "Converged": "only timed", **figures}


def run() -> str:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        lines = [*pool.map(_one, *zip(*SIZES, strict=True)), pool.submit(_timed, *TIMED_ONLY).result()]
    return f"{table(lines)}\n\nSimulated: {PERIODS} periods, three varying attributes, Student-t errors, two chains."
