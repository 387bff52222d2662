"""Gives each area its standard land price by year, where official land prices are loaded."""

import pandas as pd

from chome.console import say
from chome.home import Home
from chome.jobs import Job
from chome.land import area_prices


def land_prices(home: Home, job: Job) -> None:
    """Write land_prices.parquet. The fit and the table are cached, so a market's other indexes only copy them."""
    folder = home.work_folder(job)
    areas = pd.read_parquet(folder / "areas.parquet", columns=["area_code", "lon", "lat"])
    table = area_prices(home, job.prefecture_code, areas, job.cutoff)
    if table is None:
        return
    table.to_parquet(folder / "land_prices.parquet", index=False)
    years = f"{table['year'].min()} to {table['year'].max()}"
    say(f"{job.index}: land prices for {table['area_code'].nunique():,} areas, {years}.")
