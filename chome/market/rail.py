"""Gives each price and each area its station, its line and the minutes by train to the market's centre."""

import pandas as pd

from chome.console import say
from chome.home import Home
from chome.jobs import Job
from chome.market.outputs import AREA_RAIL, AREAS, PRICES, RAIL, RAIL_REPORT
from chome.stage import stage

NAMES_SHOWN = 5


@stage(reads=[AREAS, PRICES], writes=[RAIL, AREA_RAIL, RAIL_REPORT], store=["stations"], settings=["rail"])
def rail(workspace: Home, job: Job) -> None:
    """Writes nothing if no loaded station is near the market."""
    from chome.market.railway import market_railway

    folder = workspace.work_folder(job)
    areas = AREAS.read(folder).drop(columns="geometry")
    railway = market_railway(workspace, areas)
    if railway is None:
        return
    prices = PRICES.read(folder)
    found = railway.access.of_rows(prices)
    RAIL.write(folder, pd.concat([prices["record_key"], found], axis=1))
    AREA_RAIL.write(folder, railway.access.of_areas())

    named = found["station_from"] == "name"
    unknown = prices.loc[~named, "station"].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    timed = int(found["centre_min"].notna().sum())
    report = {"centres": railway.centres, "n_named": int(named.sum()), "n_timed": timed}
    RAIL_REPORT.write(folder, report | {"unknown_stations": unknown.to_dict()})
    source = f"to {', '.join(railway.centres)}" if railway.centres else f"from {workspace.settings.rail.minutes_file}"
    say(f"{job.index}: rail minutes {source} for {timed:,} of {len(prices):,} prices.")
    if len(unknown):
        shown = ", ".join(unknown.index[:NAMES_SHOWN])
        if len(unknown) > NAMES_SHOWN:
            shown += ", and others in rail.json"
        say(f"{job.index}: {unknown.sum():,} prices name no loaded station and take the nearest: {shown}.")
