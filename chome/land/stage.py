"""Gives each area its standard land price by year, where official land prices are loaded."""

from chome.console import say
from chome.home import Home
from chome.jobs import Job
from chome.land.outputs import LAND_PRICES
from chome.market.known import last_dates
from chome.market.outputs import AREAS
from chome.stage import stage


@stage(reads=[AREAS], writes=[LAND_PRICES], store=["observations", "placements"], settings=["land"], also=last_dates)
def land_prices(workspace: Home, job: Job) -> None:
    """The fit and the table are cached, so a market's other indexes only copy them."""
    from chome.land.areas import area_prices

    folder = workspace.work_folder(job)
    areas = AREAS.read(folder, ["area_code", "lon", "lat"])
    table = area_prices(workspace, job.prefecture_code, areas, last_dates(workspace, job)["appraisal"])
    if table is None:
        return
    LAND_PRICES.write(folder, table)
    years = f"{table['year'].min()} to {table['year'].max()}"
    say(f"{job.index}: land prices for {table['area_code'].nunique():,} areas, {years}.")
