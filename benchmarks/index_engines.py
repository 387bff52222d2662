"""The index's effective draws a CPU second on Tokyo's house sales, and whether the engines publish the same."""

from benchmarks._engines import agreement, draws, runs
from benchmarks._harness import table
from benchmarks._markets import HOUSES, SALES, STATIONS, WARDS, fit_inputs

EXACT_DRAWS = 400


def run() -> str:
    inputs = fit_inputs(HOUSES, [WARDS, SALES, STATIONS])
    found = runs(inputs, EXACT_DRAWS)
    lines = [
        {
            "Engine": name,
            "Draws": draws(one),
            "CPU s": f"{one.cost.cpu_s:.0f}",
            "Index ESS": f"{one.ess:,.0f}",
            "ESS a second": f"{one.ess / one.cost.cpu_s:.2f}",
            **({} if name == "sparse" else agreement(one, found["sparse"])),
        }
        for name, one in found.items()
    ]
    share = found["fast, warm"].cost.cpu_s / found["fast"].cost.cpu_s
    return f"{table(lines)}\n\n{len(inputs[0].rows):,} sales. The warm fit costs {share:.2f} of the cold one."
