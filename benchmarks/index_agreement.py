"""What the fast engine publishes for two small markets, from five seeds and a warm start, against long exact runs."""

from benchmarks._engines import agreement, draws, one_run, runs
from benchmarks._harness import table
from benchmarks._markets import FUKUOKA, fit_inputs, prefecture
from chome.index.evaluation import without
from chome.jobs import Job
from estimation.index import Prices

SEEDS = 5
FIRST_RURAL_PERIOD = 52
"""2020Q1. The exact engine would take most of an hour over all of Tottori's years."""

MARKETS = {
    "Fukuoka's flats, asking": (Job("40-condo-asking"), FUKUOKA, 0, 600),
    "Tottori's houses from 2020": (Job("31-house-transaction"), prefecture("31"), FIRST_RURAL_PERIOD, 1200),
}


def _since(prices: Prices, first: int) -> Prices:
    kept = without(prices, prices.rows["period"] < first)
    rows, *imputed = (table.assign(period=table["period"] - first) for table in (kept.rows, *kept.imputed))
    return Prices(rows, kept.n_periods - first, kept.periods_per_year, imputed)


def of_market(market: str) -> str:
    job, files, first, exact_draws = MARKETS[market]
    prices, *rest = fit_inputs(job, files)
    found = runs(inputs := (_since(prices, first), *rest), exact_draws)
    seeds = [found["fast"], *(one_run(inputs, seed) for seed in range(1, SEEDS))]
    fits = {f"Seed {seed}": one for seed, one in enumerate(seeds)} | {"Warm": found["fast, warm"]}
    lines = [
        {"Fit": name, "Draws": draws(one), "CPU s": f"{one.cost.cpu_s:.0f}", **agreement(one, found["sparse"])}
        for name, one in fits.items()
    ]
    print(text := f"{market}, against {draws(found['sparse'])} exact draws:\n\n{table(lines)}", flush=True)
    return text


def run() -> str:
    return "\n\n".join(map(of_market, MARKETS))
