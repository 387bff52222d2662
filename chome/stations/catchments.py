"""A job's stations, the areas around each, and the prices that belong to each."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial.distance import cdist

from chome.home import Home
from chome.index.inputs import Inputs
from chome.market.outputs import AREA_RAIL, AREAS, RAIL
from estimation.index import Predictor
from geography.metres import on_sphere

NEAR_M = 1_000


@dataclass(frozen=True)
class Catchments:
    """`stations` are those that a price names or that are an area's nearest. `links` pairs them with areas.

    `shares` (stations, areas) is each area's weight in a station's price. `station` and `year` are each price's, with
    −1 for no station.
    """

    stations: pd.DataFrame
    links: pd.DataFrame
    shares: sparse.csr_array
    station: np.ndarray
    year: np.ndarray


def read_catchments(workspace: Home, folder: Path, inputs: Inputs) -> Catchments:
    rows = inputs.prices.rows
    named = RAIL.read(folder).set_index("record_key")["station_id"].reindex(rows.index)
    served = pd.Index(pd.concat([named, AREA_RAIL.read(folder)["station_id"]]).dropna().unique()).sort_values()
    stations = workspace.store.stations().sort_values(["station_id", "line"]).drop_duplicates("station_id")
    stations = stations.set_index("station_id").loc[served, ["station", "kana", "lon", "lat"]]
    stations = stations.rename_axis("station_id").reset_index()

    areas, households = AREAS.read(folder, ["area_code", "lon", "lat"]), inputs.market.households
    metres = cdist(on_sphere(stations["lon"], stations["lat"]), on_sphere(areas["lon"], areas["lat"]))
    # The pairs within a walk, and in any case each area's nearest station and each station's nearest inhabited area.
    to_inhabited = np.where(households > 0, metres, np.inf)
    near = (metres <= NEAR_M) | (metres == metres.min(axis=0)) | (metres == to_inhabited.min(axis=1, keepdims=True))
    station, area = np.nonzero(near)
    pairs = {"station_id": stations["station_id"].array[station], "area_code": areas["area_code"].array[area]}
    links = pd.DataFrame(pairs).assign(distance_m=metres[near].round().astype("int64"))
    weights = near * households / (1 + (metres / NEAR_M) ** 2)
    return Catchments(
        stations,
        links.sort_values(["station_id", "distance_m", "area_code"], ignore_index=True),
        sparse.csr_array(weights / weights.sum(axis=1, keepdims=True)),
        served.get_indexer(named),
        np.array([int(period[:4]) for period in inputs.periods])[rows["period"]],
    )


def residuals(predictor: Predictor, rows: pd.DataFrame, imputed: list[pd.DataFrame]) -> np.ndarray:
    """Each log price less the index's for such a home in its place, by the place's usual mix of stations."""
    rows = rows.copy()
    if imputed:
        rows.loc[imputed[0].index] = imputed[0]
    expected, _ = predictor.centres(rows.assign(station=np.nan, line=np.nan, centre_min=np.nan))
    return np.log(rows["price_yen"].to_numpy(float)) - expected
