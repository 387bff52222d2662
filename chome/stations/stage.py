"""Prices the standard home in each station's catchment and year."""

from chome.console import say
from chome.home import Home
from chome.index.outputs import INPUTS, STANDARD
from chome.jobs import Job
from chome.market.outputs import AREA_RAIL, AREAS, RAIL
from chome.stage import Document, Table, stage

STATIONS = Table(
    "stations.parquet", "station_id station kana lon lat year price_yen lower_yen upper_yen n_obs", release="figures"
)
STATION_LINES = Table("station_lines.parquet", "line position station_id", release="figures")
STATION_AREAS = Table("station_areas.parquet", "station_id area_code distance_m", release="figures")
# Not released: its variances would help to undo the shrinkage.
STATION_MODEL = Document("stations.json", dict)


@stage(
    reads=[*INPUTS, AREA_RAIL, STANDARD],
    writes=[STATIONS, STATION_LINES, STATION_AREAS, STATION_MODEL],
    store=["stations"],
    settings=["rail.skip_lines"],
)
def stations(home: Home, job: Job) -> None:
    """Writes nothing where too few prices have a station."""
    from threadpoolctl import threadpool_limits

    from chome.stations.catchments import read_catchments
    from chome.stations.tables import area_table, fit_models, line_table, price_table
    from estimation.small_area import SmallAreaError

    folder = home.work_folder(job)
    if not RAIL.exists(folder):
        return
    try:
        catchments = read_catchments(home, job)
        # The matrices are so small that BLAS's threads take longer to meet than to multiply.
        with threadpool_limits(1):
            models = fit_models(catchments, appraised=job.kind == "appraisal")
            prices = price_table(catchments, models)
    except SmallAreaError as error:
        say(f"{job.index}: no prices by station: {error}.")
        return
    areas = AREAS.read(folder, ["area_code", "lon", "lat"])
    STATIONS.write(folder, prices)
    STATION_LINES.write(folder, line_table(catchments.stations, home.store.stations(), home.settings.rail.skip_lines))
    STATION_AREAS.write(folder, area_table(catchments.stations, areas))
    newest = models[0]
    facts = {"format": 1, "attributes": newest.terms, "random_effect": newest.fit.blocks.effect.name}
    spread = {"error_variance": newest.fit.error_variance, "median_error": newest.median_error}
    STATION_MODEL.write(folder, facts | newest.fit.parameters | spread)
    years = prices["year"]
    say(f"{job.index}: prices at {len(catchments.stations):,} stations from {years.min()} to {years.max()}.")
