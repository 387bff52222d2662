"""Prices the standard home around each station in each year."""

from chome.console import say
from chome.home import Home
from chome.index.outputs import INDEX, INPUTS, MODEL, POSTERIOR
from chome.jobs import Job
from chome.market.outputs import AREA_RAIL, RAIL
from chome.stage import Document, Table, stage

STATIONS = Table(
    "stations.parquet", "station_id station kana lon lat year price_yen lower_yen upper_yen n_obs", release="figures"
)
STATION_LINES = Table("station_lines.parquet", "line position station_id", release="figures")
STATION_AREAS = Table("station_areas.parquet", "station_id area_code distance_m", release="figures")
# Not released: its variances would help to undo the shrinkage.
STATION_MODEL = Document("stations.json", dict)


@stage(
    reads=[*INPUTS, AREA_RAIL, INDEX, MODEL, POSTERIOR],
    writes=[STATIONS, STATION_LINES, STATION_AREAS, STATION_MODEL],
    store=["stations"],
    settings=["rail.skip_lines"],
)
def stations(workspace: Home, job: Job) -> None:
    """Writes nothing where too few prices have a station."""
    from threadpoolctl import threadpool_limits

    from chome.index.inputs import read_inputs
    from chome.index.stored_model import read_model
    from chome.stations.catchments import read_catchments, residuals
    from chome.stations.model import fit_stations
    from chome.stations.tables import line_table, price_table
    from estimation.small_area import SmallAreaError

    folder = workspace.work_folder(job)
    if not RAIL.exists(folder):
        return
    inputs = read_inputs(folder, job)
    catchments, model = read_catchments(workspace, folder, inputs), None
    # The matrices are so small that BLAS's threads take longer to meet than to multiply.
    with threadpool_limits(1):
        # An appraised point has an effect of its own in the index, which leaves nothing for its station.
        if job.kind != "appraisal":
            errors = residuals(read_model(MODEL.path(folder), inputs.market), inputs.prices.rows, inputs.prices.imputed)
            try:
                model = fit_stations(catchments.station, catchments.year, errors, len(catchments.stations))
            except SmallAreaError as error:
                say(f"{job.index}: no prices by station: {error}.")
                return
            facts = {"format": 2, "random_effect": model.fit.blocks.effect.name, **model.fit.parameters}
            STATION_MODEL.write(folder, facts | {"error_variance": model.fit.error_variance})
        prices = price_table(folder, catchments, model)
    STATIONS.write(folder, prices)
    STATION_LINES.write(
        folder, line_table(catchments.stations, workspace.store.stations(), workspace.settings.rail.skip_lines)
    )
    STATION_AREAS.write(folder, catchments.links)
    years = prices["year"]
    say(f"{job.index}: prices at {len(catchments.stations):,} stations from {years.min()} to {years.max()}.")
