"""What the fast engine publishes for a rural market and a market of listings, against long exact runs."""

from benchmarks._engines import agreement, draws, runs
from benchmarks._harness import table
from benchmarks._markets import FUKUOKA, fit_inputs, prefecture
from chome.index.evaluation import without
from chome.jobs import Job
from estimation.index import Prices

FIRST_RURAL_PERIOD = 52
"""2020Q1. The exact engine would take most of an hour over all of Tottori's years."""

MARKETS = {
    "Fukuoka's flats, asking": (Job("40-condo-asking"), FUKUOKA, 0, 600),
    "Tottori's houses from 2020": (Job("31-house-transaction"), prefecture("31"), FIRST_RURAL_PERIOD, 500),
}


def _since(prices: Prices, first: int) -> Prices:
    kept = without(prices, prices.rows["period"] < first)
    rows, *imputed = (table.assign(period=table["period"] - first) for table in (kept.rows, *kept.imputed))
    return Prices(rows, kept.n_periods - first, kept.periods_per_year, imputed)


def run() -> str:
    lines = []
    for market, (job, files, first, exact_draws) in MARKETS.items():
        prices, *rest = fit_inputs(job, files)
        found = runs((_since(prices, first), *rest), exact_draws)
        exact = found.pop("sparse")
        for name, one in found.items():
            lengths = {"Draws": draws(one), "CPU s": f"{one.cost.cpu_s:.0f}", "Exact draws": draws(exact)}
            lines.append({"Market": market, "Engine": name, **lengths, **agreement(one, exact)})
            print(lines[-1], flush=True)
    return table(lines)
