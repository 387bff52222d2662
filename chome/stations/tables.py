"""The published tables: prices by station and year, the stations of each line, and the areas near each station."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from chome.market.railway import lines_apart
from chome.stations.catchments import Catchments
from chome.stations.model import StationModel, fit_stations
from estimation.small_area import SmallAreaError
from estimation.threads import in_threads
from geography.metres import on_sphere

NEAR_M = 1_000
SIGNIFICANT_DIGITS = 3


def fit_models(catchments: Catchments, appraised: bool) -> list[StationModel]:
    """One model for all years, or for appraisals one a year, with the attributes that the newest year chooses.

    The same points are appraised every year, and one model would take a point's forty prices for forty points.
    """
    homes, log_price, n_stations = catchments.homes, catchments.log_price, len(catchments.stations)
    if not appraised:
        return [fit_stations(homes, log_price, n_stations, public=False)]

    def of_year(year: int, terms: tuple[str, ...] | None) -> StationModel | None:
        rows = homes.year == year
        try:
            return fit_stations(homes.take(rows), log_price[rows], n_stations, public=True, terms=terms)
        except SmallAreaError:
            return None

    years = iter(np.unique(homes.year)[::-1])
    newest = next(filter(None, (of_year(year, None) for year in years)), None)
    if newest is None:
        raise SmallAreaError("no year has enough points at enough stations")
    return [newest, *filter(None, in_threads(lambda year: of_year(year, newest.terms), years))]


def price_table(catchments: Catchments, models: list[StationModel]) -> pd.DataFrame:
    parts = []
    for model in models:
        station, year = (axis.ravel() for axis in np.meshgrid(catchments.standard.station, model.years))
        prices = model.prices(replace(catchments.standard.take(station), year=year))
        unit = 10 ** (np.floor(np.log10(prices)) + 1 - SIGNIFICANT_DIGITS)
        parts.append(((prices / unit).round() * unit).round().astype("int64").set_index([station, year]))
    table = pd.concat(parts).sort_index().rename_axis(["number", "year"])
    counts = pd.MultiIndex.from_arrays([catchments.homes.station, catchments.homes.year]).value_counts()
    table = table.assign(n_obs=counts.reindex(table.index, fill_value=0)).reset_index("year")
    return catchments.stations.join(table, how="right").reset_index(drop=True)


def line_table(stations: pd.DataFrame, stops: pd.DataFrame, skipped: list[str]) -> pd.DataFrame:
    ridden = [line for line in stops["line"].dropna().unique() if not any(word in line for word in skipped)]
    stops = stops[stops["station_id"].isin(stations["station_id"]) & stops["line"].isin(ridden)]
    table = lines_apart(stops)[["line", "position", "station_id"]].astype({"position": "int64"})
    return table.sort_values(["line", "position"], ignore_index=True)


def area_table(stations: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    """The pairs within a walk, and in any case each area's nearest station and each station's nearest area."""
    metres = cdist(on_sphere(stations["lon"], stations["lat"]), on_sphere(areas["lon"], areas["lat"]))
    near = (metres <= NEAR_M) | (metres == metres.min(axis=0)) | (metres == metres.min(axis=1, keepdims=True))
    station, area = np.nonzero(near)
    pairs = {"station_id": stations["station_id"].array[station], "area_code": areas["area_code"].array[area]}
    table = pd.DataFrame(pairs).assign(distance_m=metres[near].round().astype("int64"))
    return table.sort_values(["station_id", "distance_m", "area_code"], ignore_index=True)
