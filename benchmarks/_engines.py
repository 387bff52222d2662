"""Fits a real market with each engine, and compares what they would publish."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks._harness import Cost, measure
from benchmarks._markets import FitInputs
from chome.index.evaluation import without
from estimation.index import changes_table, fit_index, index_table
from estimation.index.sparse.chain import SparseChain

SDS_IN_INTERVAL = 2 * stats.norm.ppf(0.95)


@dataclass(frozen=True)
class Run:
    cost: Cost
    n_draws: int
    ess: float
    failures: list[str]
    index: pd.DataFrame
    prob_rise: pd.Series


def one_run(inputs: FitInputs, seed: int, **way: Any) -> Run:
    *data, options = inputs
    with measure() as cost:
        fit = fit_index(*data, replace(options, **way), seed)
    diagnostics = fit.posterior.diagnostics
    failures = [*(one for one in fit.fallbacks if not one.startswith("step_rho")), *diagnostics.failures]
    print(cost, fit.posterior.n_draws, diagnostics.index_ess_median, failures, flush=True)
    index = index_table(fit).set_index(["level", "code", "period"])
    prob_rise = changes_table(fit).set_index(["level", "code", "years", "period"])["prob_rise"].sort_index()
    return Run(cost, fit.posterior.n_draws, diagnostics.index_ess_median, failures, index, prob_rise)


def runs(inputs: FitInputs, exact_draws: int) -> dict[str, Run]:
    """The warm fit starts from a fit of all periods but the last. That one goes first, and pays for compiling."""
    prices, *rest = inputs
    earlier = without(prices, prices.rows["period"] == prices.rows["period"].max())
    starts = fit_index(earlier, *rest, seed=3).posterior.starts
    ways = {
        "fast": {},
        "fast, warm": {"starts": starts},
        "sparse": {"engine": SparseChain, "min_draws": exact_draws, "max_draws": exact_draws},
    }
    return {name: one_run(inputs, seed, **way) for seed, (name, way) in enumerate(ways.items())}


def agreement(run: Run, reference: Run) -> dict[str, str]:
    """Over every published place and period. A posterior sd is taken from the reference's interval."""
    ours, theirs = run.index, reference.index
    gaps, ratios = [], []
    for centre, lower, upper in (("index", "lower", "upper"), ("price_yen", "price_lower_yen", "price_upper_yen")):
        width = theirs[upper] - theirs[lower]
        gaps.append(np.sqrt((((ours[centre] - theirs[centre]) / width * SDS_IN_INTERVAL) ** 2).mean()))
        ratios.append(((ours[upper] - ours[lower]) / width).median())
    return {
        "Centres differ by, in sd": f"{gaps[0]:.3f} ({gaps[1]:.3f})",
        "Ratio of widths": f"{ratios[0]:.3f} ({ratios[1]:.3f})",
        "Chances of a rise differ by": f"{np.sqrt(((run.prob_rise - reference.prob_rise) ** 2).mean()):.3f}",
    }


def draws(run: Run) -> str:
    return f"2 × {run.n_draws:,}" + "".join(f"; {failure}" for failure in run.failures)
