"""Kawamatsu and Inoue's comparison of the three methods, and their grid of bandwidths beside our search."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks._harness import DATA, measure, table
from benchmarks._land import NAMES, tokyo
from chome.home import Home
from chome.land.points import sample_of
from chome.market.railway import market_railway
from estimation.land import GWR, Bandwidth, GWRKriging, Sample, Surface, held_out_errors, rmse, search_bandwidth
from estimation.land.sample import LeaveOut
from estimation.land.search import search_by_year
from estimation.land.tuning import krigings, lag_cutoff_m, pooled_slopes

GRID = [Bandwidth(metres, years) for metres in range(500, 1801, 100) for years in range(1, 11)]
BY_YEAR = "GWR-kriging, bandwidths by year"


def _with_rail(home: Home, rows: pd.DataFrame) -> Sample:
    spots = rows[["lon", "lat"]].assign(area_code="", households=1).reset_index(drop=True)
    railway = market_railway(home, spots)
    assert railway is not None
    sample = sample_of(rows)
    assert len(sample) == len(rows)
    minutes = railway.access.of_areas()["centre_min"].to_numpy(float)
    return sample.with_values(sample.values, np.column_stack([sample.places.attributes, minutes]))


def _residuals(sample: Sample) -> Sample:
    surface = Surface(sample)
    return surface.residuals(pooled_slopes(surface.levelled))


def _errors(sample: Sample, leave_out: LeaveOut) -> pd.DataFrame:
    """Each half of the points is scored with the variogram family and the bandwidths that suit the other half."""
    half = (np.random.default_rng(0).permutation(len(sample.points_m)) % 2 == 0)[sample.point]
    errors = pd.DataFrame(np.nan, sample.places.year.astype(int), [*NAMES.values(), BY_YEAR])
    for tuning, scored in [(half, ~half), (~half, half)]:
        rows = np.flatnonzero(tuning)
        some = rows[:: 1 + len(rows) // 1000]
        kriging = min(krigings(sample), key=lambda method: rmse(held_out_errors(method, sample, leave_out, some)))
        start = GWRKriging(Bandwidth(2500, 5), kriging.variogram, lag_cutoff_m(sample), kriging.ridge)
        both = search_bandwidth(start, sample, leave_out, some)
        gwr = search_bandwidth(GWR(Bandwidth(500, 1), ridge=2), sample, leave_out, some)
        parts = [(column, method, scored) for column, method in enumerate([gwr, kriging, both])]
        for year, method in search_by_year(both, sample, leave_out, rows).items():
            parts.append((3, method, scored & (errors.index == year)))
        for column, method, part in parts:
            errors.iloc[part, column] = held_out_errors(method, sample, leave_out, np.flatnonzero(part))
    return errors


def _report(title: str, errors: pd.DataFrame) -> str:
    by_year, overall = errors.groupby(level=0).agg(rmse), errors.agg(rmse)
    rows = [{title: year, **row.map("{:.4f}".format)} for year, row in [*by_year.iterrows(), ("All", overall)]]
    three = list(NAMES.values())
    wins = int((by_year[three].idxmin(axis=1) == NAMES["gwr_kriging"]).sum())
    verdict = "wins" if overall[three].idxmin() == NAMES["gwr_kriging"] else "does not win"
    gap = overall[NAMES["gwr_kriging"]] / overall[NAMES["kriging"]] - 1
    return (
        f"{table(rows)}\n\nGWR-kriging {verdict} overall ({gap:+.1%} against universal kriging), "
        f"and is the best of the three in {wins} of {len(by_year)} years."
    )


def _search_and_grid(sample: Sample) -> str:
    kriging = krigings(sample, ("exponential",))[0]
    method = GWRKriging(Bandwidth(lag_cutoff_m(sample) / 2, 5), kriging.variogram, lag_cutoff_m(sample), kriging.ridge)

    def score(width: Bandwidth) -> float:
        return rmse(held_out_errors(replace(method, bandwidth=width), sample, "price"))

    with measure() as grid_cost:
        best = min(GRID, key=score)
    with measure() as search_cost:
        found = search_bandwidth(method, sample, "price").bandwidth
    ways = [(f"The paper's grid of {len(GRID)}", best, grid_cost), ("Search", found, search_cost)]
    return table(
        [
            {
                "GWR-kriging's bandwidths": way,
                "Found": f"{width.metres:,.0f} m, {width.years:.1f} years",
                "RMSE, one price left out": f"{score(width):.5f}",
                "CPU s": f"{cost.cpu_s:.1f}",
            }
            for way, width, cost in ways
        ]
    )


def run() -> str:
    with tokyo(DATA / "rail" / "stations.csv") as (home, rows):
        rows = rows[rows["in_region"] & (rows["use"] == "residential") & rows["year"].between(2000, 2010)]
        sample, without = _residuals(_with_rail(home, rows)), _residuals(sample_of(rows))
    rail, no_rail = (rmse(held_out_errors(krigings(each)[0], each, "point")) for each in (sample, without))
    year_m = krigings(sample)[0].variogram.metres_per_year
    return "\n\n".join(
        [
            f"{len(sample):,} prices at {len(sample.points_m)} points. A year is worth {year_m:.0f} m.",
            _report("One price left out", _errors(sample, "price")),
            _report("Whole point left out", _errors(sample, "point")),
            _search_and_grid(sample),
            f"Exponential kriging's RMSE by whole point is {rail:.4f} with rail time and {no_rail:.4f} without.",
        ]
    )
