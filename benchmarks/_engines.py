"""Fits a real market with each engine, and compares what they would publish."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks._harness import Cost, measure
from chome.index.evaluation import without
from estimation.index import Market, Options, Prices, Specification, fit_index, index_table
from estimation.index.sparse.chain import SparseChain

SDS_IN_INTERVAL = 2 * stats.norm.ppf(0.95)


@dataclass(frozen=True)
class Run:
    cost: Cost
    n_draws: int
    ess: float
    failures: list[str]
    index: pd.DataFrame


def runs(
    prices: Prices, market: Market, specification: Specification, options: Options, exact_draws: int
) -> dict[str, Run]:
    """The warm fit starts from a fit of all periods but the last. That one goes first, and pays for compiling."""
    earlier = without(prices, prices.rows["period"] == prices.rows["period"].max())
    starts = fit_index(earlier, market, specification, options, seed=3).posterior.starts
    ways = {"fast": {}, "fast, warm": {"starts": starts}, "sparse": {"engine": SparseChain, "min_draws": exact_draws}}
    found = {}
    for seed, (name, way) in enumerate(ways.items()):
        with measure() as cost:
            fit = fit_index(prices, market, specification, replace(options, **way), seed)
        diagnostics = fit.posterior.diagnostics
        failures = [*fit.fallbacks, *diagnostics.failures]
        found[name] = Run(cost, fit.posterior.n_draws, diagnostics.index_ess_median, failures, index_table(fit))
        print(name, cost, fit.posterior.n_draws, diagnostics.index_ess_median, failures, flush=True)
    return found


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
    }


def draws(run: Run) -> str:
    return f"2 × {run.n_draws:,}" + "".join(f"; {failure}" for failure in run.failures)
