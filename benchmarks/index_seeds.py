"""Whether small markets converge whatever the seed, and how far the seed moves what they publish."""

from benchmarks._engines import agreement, draws, one_run
from benchmarks._harness import table
from benchmarks._markets import FUKUOKA, fit_inputs, prefecture
from chome.jobs import Job

SEEDS = 5
MARKETS = {
    "Fukuoka's flats, asking": (Job("40-condo-asking"), FUKUOKA),
    "Tottori's flats": (Job("31-condo-transaction"), prefecture("31")),
}


def run() -> str:
    lines = []
    for market, (job, files) in MARKETS.items():
        inputs = fit_inputs(job, files)
        found = [one_run(inputs, seed) for seed in range(SEEDS)]
        for seed, one in enumerate(found):
            beside_first = agreement(one, found[0]) if seed else dict.fromkeys(agreement(one, one), "")
            lines.append({"Market": market, "Seed": seed, "Draws": draws(one), **beside_first})
    return table(lines)
