"""Simulation-based calibration: where the truth ranks among posterior draws, for markets drawn from the prior."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special, stats

from benchmarks._harness import table
from estimation.index.model import DOF_RATE, DOF_SHAPE, LEAST_DOF, Draw, Priors
from estimation.index.simulate import simulated_design, simulated_prices
from estimation.index.sparse.chain import SparseChain

MARKETS, DRAWS, THINNING, BINS = 200, 9, 6, 5


def _quantities(draw: Draw) -> dict[str, float]:
    growth = draw.paths[3, 0, -1] - draw.paths[3, 0, 0]
    return draw.parameters | {
        "an area's growth": growth,
        "an area's level": draw.level[3, 0],
        "an effect": draw.fixed[-1],
    }


def _ranks(seed: int) -> pd.Series:
    rng = np.random.default_rng(seed)
    design = simulated_design(16, 8, 240, 2, rng)
    design = replace(design, groups=rng.integers(30, size=(240, 1)), group_sizes={"site": 30})
    priors = Priors.default(design, 4)
    parameters = {
        name: float((special.expit if name.endswith("rho") else np.exp)(rng.normal(priors.unbounded_centre(name))))
        for name in priors.centres
    }
    problem, truth = simulated_prices(design, parameters | {"dof": LEAST_DOF + rng.gamma(DOF_SHAPE, 1 / DOF_RATE)}, rng)
    chain = SparseChain(problem, priors, rng)
    for sweep in range(chain.warmup_sweeps):
        chain.warm_up(sweep)
    draws = pd.DataFrame([_quantities(chain.draw()) for _ in range(DRAWS * THINNING)][THINNING - 1 :: THINNING])
    return (draws < pd.Series(_quantities(truth))[draws.columns]).sum()


def run() -> str:
    ranks = pd.DataFrame(map(_ranks, range(MARKETS)))
    counts = {name: np.bincount(column * BINS // (DRAWS + 1), minlength=BINS) for name, column in ranks.items()}
    p_values = {name: stats.chisquare(found).pvalue for name, found in counts.items()}
    rows = [
        {"Quantity": f"`{name}`", "Ranks, by fifths": " ".join(map(str, found)), "p": f"{p_values[name]:.2f}"}
        for name, found in counts.items()
    ]
    verdict = min(1.0, len(counts) * min(p_values.values()))
    return f"{table(rows)}\n\n{MARKETS} simulated markets. The least p, times {len(counts)} tests, is {verdict:.2f}."
