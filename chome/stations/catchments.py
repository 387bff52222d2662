"""Reads a job's work folder into its stations, the prices of their catchments, and a standard home at each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chome.home import Home
from chome.index.defaults import with_the_rest
from chome.index.inputs import read_inputs
from chome.index.outputs import STANDARD
from chome.jobs import Job
from chome.market.outputs import AREA_RAIL, AREAS, RAIL
from chome.stations.attributes import attribute_columns, cardinal_spline
from chome.stations.model import Dwellings
from estimation.small_area import SmallAreaError
from geography import positions
from geography.metres import on_sphere

STATIONS_PER_KNOT = 50
MAX_KNOTS = 4


@dataclass(frozen=True)
class Catchments:
    """`stations` are those that a price names or that are an area's nearest. `standard` has one home for each."""

    stations: pd.DataFrame
    homes: Dwellings
    log_price: np.ndarray
    standard: Dwellings


def read_catchments(home: Home, job: Job) -> Catchments:
    folder = home.work_folder(job)
    inputs = read_inputs(folder, job, imputed=False)
    fixed = STANDARD.read(folder)
    standard = fixed["others"] | with_the_rest(fixed["home"])
    rail = RAIL.read(folder).set_index("record_key").dropna(subset="station_id")
    rows = inputs.prices.rows[inputs.prices.rows.index.isin(rail.index)]
    if rows.empty:
        raise SmallAreaError("no price is near a loaded station")
    served = pd.concat([rail, AREA_RAIL.read(folder)]).groupby("station_id")["centre_min"].min()
    stations = home.store.stations().sort_values(["station_id", "line"]).drop_duplicates("station_id")
    stations = stations.set_index("station_id").loc[served.index, ["station", "kana", "lon", "lat"]].reset_index()

    areas = AREAS.read(folder).drop(columns="geometry")
    spots = positions(inputs.records.loc[rows.index], areas)
    station = served.index.get_indexer(rail.loc[rows.index, "station_id"])
    middles = spots.groupby(station).mean().reindex(stations.index).fillna(stations[["lon", "lat"]])

    columns = attribute_columns(rows, standard)
    own = {name: values[:-1] for name, values in columns.items()}
    typical = {name: np.tile(values[-1], (len(stations), 1)) for name, values in columns.items()}
    if np.ptp((minutes := served.fillna(served.max()).to_numpy())[station]) > 0:
        n_knots = int(np.clip(len(stations) // STATIONS_PER_KNOT, 2, MAX_KNOTS))
        typical["centre_min"] = cardinal_spline(minutes, minutes[np.unique(station)], n_knots)
        own["centre_min"] = typical["centre_min"][station]

    year = np.array([int(period[:4]) for period in inputs.periods])[rows["period"]]
    last_year = np.full(len(stations), year.max())
    return Catchments(
        stations,
        Dwellings(station, year, on_sphere(spots["lon"], spots["lat"]), own),
        np.log(rows["price_yen"].to_numpy()),
        Dwellings(np.arange(len(stations)), last_year, on_sphere(middles["lon"], middles["lat"]), typical),
    )
