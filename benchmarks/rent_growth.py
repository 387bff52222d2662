"""The growth of Chiyoda's and Shinjuku's rents between scrapes, beside the published index of the 23 wards."""

import numpy as np
import pandas as pd

import chome
from benchmarks._harness import DATA, table
from benchmarks._rents import released

SPANS = [
    ("Chiyoda", "13101", "2019-06", "2020-06"),
    ("Chiyoda", "13101", "2019-06", "2026-04"),
    ("Shinjuku", "13104", "2019-03", "2023-05"),
    ("Shinjuku", "13104", "2019-03", "2026-02"),
]


def run() -> str:
    series = pd.read_csv(DATA / "more" / "series" / "mansion_rent_index.csv").query("region == '東京23区'")
    published = series.pivot(index="period", columns="type", values="index")
    with released() as release:
        draws = chome.read_draws(release, "municipality")
    rows = []
    for name, code, first, last in SPANS:
        own = draws.sel(place=f"municipality:{code}")
        change = (own.sel(period=last) - own.sel(period=first)).to_numpy()
        middle, lower, upper = np.expm1([change.mean(), *np.quantile(change, [0.05, 0.95])])
        start, end = (min(str(pd.Period(month).asfreq("Q")), published.index.max()) for month in (first, last))
        theirs = published.loc[end] / published.loc[start] - 1
        rows.append(
            {
                "Ward": name,
                "Months": f"{first} to {last}",
                "This index": f"{middle:+.1%}",
                "90% interval": f"{lower:+.1%} to {upper:+.1%}",
                "Published, all sizes": f"{theirs['total']:+.1%} (to {end})",
                "18–30 m²": f"{theirs['single']:+.1%}",
                "30–60 m²": f"{theirs['compact']:+.1%}",
            }
        )
    return table(rows)
