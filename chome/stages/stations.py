"""Prices the standard home in each station's catchment and year."""

import pandas as pd

from chome.console import say
from chome.files import write_json
from chome.home import Home
from chome.jobs import Job
from chome.stations.catchments import read_catchments
from chome.stations.tables import area_table, fit_models, line_table, price_table
from estimation.small_area import SmallAreaError


def stations(home: Home, job: Job) -> None:
    """Write the three station tables and stations.json, or nothing where too few prices have a station.

    stations.json describes the model, and is not released: its variances would help to undo the shrinkage.
    """
    folder = home.work_folder(job)
    if not (folder / "rail.parquet").exists():
        return
    try:
        catchments = read_catchments(home, job)
        models = fit_models(catchments, appraised=job.kind == "appraisal")
    except SmallAreaError as error:
        say(f"{job.index}: no prices by station: {error}.")
        return
    areas = pd.read_parquet(folder / "areas.parquet", columns=["area_code", "lon", "lat"])
    tables = {
        "stations": price_table(catchments, models),
        "station_lines": line_table(catchments.stations, home.store.stations(), home.settings.rail.skip_lines),
        "station_areas": area_table(catchments.stations, areas),
    }
    for name, table in tables.items():
        table.to_parquet(folder / f"{name}.parquet", index=False)
    newest = models[0]
    facts = {"format": 1, "attributes": newest.terms, "random_effect": newest.fit.blocks.effect.name}
    spread = {"error_variance": newest.fit.error_variance, "smearing": newest.smearing}
    write_json(folder / "stations.json", facts | newest.fit.parameters | spread)
    years = tables["stations"]["year"]
    say(f"{job.index}: prices at {len(catchments.stations):,} stations from {years.min()} to {years.max()}.")
