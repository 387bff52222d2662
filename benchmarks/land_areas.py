"""The time that the land_prices stage takes for the 23 wards' chōme, fits included."""

from datetime import date

from benchmarks._harness import DATA, measure, table
from benchmarks._land import tokyo
from chome.land.areas import area_prices


def run() -> str:
    rows = []
    with tokyo(DATA / "boundaries" / "tokyo23.geojson") as (home, appraisals):
        areas = home.store.areas("13")
        for label in ("First index: both fits and every price", "Each further index"):
            with measure() as cost:
                prices = area_prices(home, "13", areas, date.max)
            figures = {"CPU s": f"{cost.cpu_s:.1f}", "Wall s": f"{cost.wall_s:.1f}", "Peak MB": f"{cost.peak_mb:,.0f}"}
            rows.append({"Run": label, **figures})
    assert prices is not None
    size = f"{prices['area_code'].nunique():,} areas and {prices['year'].nunique()} years"
    return f"{len(prices):,} prices for {size}, from {len(appraisals):,} appraisals.\n\n{table(rows)}"
