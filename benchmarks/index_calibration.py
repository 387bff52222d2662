"""Simulation-based calibration: where the truth ranks among posterior draws, for markets drawn from the prior."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks._harness import table
from estimation.index.engines import Attempt, Engine, attempts, first_to_succeed
from estimation.index.fast.chain import FastChain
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


def _ranks(engine: Engine, seed: int) -> pd.Series:
    rng = np.random.default_rng(seed)
    design = simulated_design(16, 8, 240, 2, rng)
    design = replace(design, groups=rng.integers(30, size=(240, 1)), group_sizes={"site": 30})
    priors = Priors.default(design, 4)
    parameters = {name: priors.bounded(name, rng.normal(priors.unbounded_centre(name))) for name in priors.centres}
    problem, truth = simulated_prices(design, parameters | {"dof": LEAST_DOF + rng.gamma(DOF_SHAPE, 1 / DOF_RATE)}, rng)

    def sampled(attempt: Attempt) -> pd.DataFrame:
        chain = attempt.engines[seed % 2](problem, priors, rng)
        for sweep in range(chain.warmup_sweeps):
            chain.warm_up(sweep)
        return pd.DataFrame([_quantities(chain.draw()) for _ in range(DRAWS * THINNING)][THINNING - 1 :: THINNING])

    draws = first_to_succeed(attempts(engine), sampled)[0]
    return (draws < pd.Series(_quantities(truth))[draws.columns]).sum()


def run() -> str:
    rows: dict[str, dict[str, str]] = {}
    verdicts = []
    for label, engine in (("sparse", SparseChain), ("fast", FastChain)):
        ranks = pd.DataFrame(_ranks(engine, seed) for seed in range(MARKETS))
        p_values = []
        for name, column in ranks.items():
            counts = np.bincount(column * BINS // (DRAWS + 1), minlength=BINS)
            p_values.append(stats.chisquare(counts).pvalue)
            cell = f"{' '.join(map(str, counts))} ({p_values[-1]:.2f})"
            rows.setdefault(name, {"Quantity": f"`{name}`"})[f"{label}: ranks by fifths (p)"] = cell
        verdicts.append(f"{min(1.0, len(p_values) * min(p_values)):.2f} for {label}")
    least = f"The least p, times {len(rows)} tests, is {' and '.join(verdicts)}"
    return f"{table(list(rows.values()))}\n\n{MARKETS} simulated markets. {least}."
