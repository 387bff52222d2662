"""What the fast engine publishes for a rural market and a market of listings, against long exact runs."""

from benchmarks._engines import agreement, draws, runs
from benchmarks._harness import table
from benchmarks._markets import FUKUOKA, fit_inputs, prefecture
from chome.jobs import Job

MARKETS = {
    "Fukuoka's flats, asking": (Job("40-condo-asking"), FUKUOKA, 1500),
    "Tottori's houses": (Job("31-house-transaction"), prefecture("31"), 600),
}


def run() -> str:
    lines = []
    for market, (job, files, exact_draws) in MARKETS.items():
        found = runs(*fit_inputs(job, files), exact_draws)
        exact = found.pop("sparse")
        for name, one in found.items():
            lengths = {"Draws": draws(one), "Exact draws": draws(exact)}
            lines.append({"Market": market, "Engine": name, **lengths, **agreement(one, exact)})
            print(lines[-1], flush=True)
    return table(lines)
