"""How often the intervals of gross yields hold the truth, in simulated cities."""

import numpy as np
import pandas as pd

from benchmarks._harness import table
from benchmarks._known_yields import loaded, simulate
from benchmarks._rents import kept
from chome import pipeline
from chome.home import Home
from chome.jobs import Job
from chome.release_catalogue import current_releases
from chome.releases.yields import market_yields

CITIES, AREAS, PER_MONTH = 8, 80, 40
DESIGNS = {
    "Rents each month, and sales up to the same date": (range(36), range(12, 36)),
    "Three scrapes a year apart, and sales that end six months before the last": (range(30), range(11, 36, 12)),
}


def _city(seed: int, sold: range, let: range) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    known = simulate(rng, AREAS)
    with kept(f"known-yields/{seed}") as folder:
        if len(current_releases(home := Home(folder))) < 2:
            pipeline.geocode(home := loaded(folder, known, rng, sold, let, PER_MONTH))
            for kind in ("transaction", "rent"):
                pipeline.build_and_release(home, Job(f"99-condo-{kind}"))
        (found,) = market_yields(list(current_releases(home).values()))
    areas = found.table[found.table["level"] == "area"]
    truth = areas["code"].map(known.yield_pct(dict(found.home), found.period))
    return pd.DataFrame(
        {
            "city": seed,
            "holds": truth.between(areas["yield_lower_pct"], areas["yield_upper_pct"]),
            "error": (areas["yield_pct"] - truth).abs(),
            "width": areas["yield_upper_pct"] - areas["yield_lower_pct"],
        }
    )


def run() -> str:
    found = {
        name: pd.concat(_city(100 * number + seed, *months) for seed in range(CITIES))
        for number, (name, months) in enumerate(DESIGNS.items())
    }
    rows = []
    for name, areas in (found | {"Both": pd.concat(found.values())}).items():
        by_city = areas.groupby("city")["holds"].mean()
        rows.append(
            {
                "Simulated data": name,
                "Cities": len(by_city),
                "90% intervals hold": f"{areas['holds'].mean():.1%} ± {100 * by_city.sem():.1f}",
                "Median error, points": f"{areas['error'].median():.2f}",
                "Median width, points": f"{areas['width'].median():.2f}",
            }
        )
    return table(rows) + f"\n\nEach city has {AREAS} areas. ± is one standard error, between cities."
