"""The published tables: prices by station and year, and the stations of each line."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from chome.index.outputs import INDEX, POSTERIOR
from chome.market.railway import lines_apart
from chome.stations.catchments import Catchments
from chome.stations.model import StationModel
from estimation.index.convergence import TAIL

SIGNIFICANT_DIGITS = 3


def _around(folder: Path, catchments: Catchments, years: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(stations, years): the mean log price of each station's areas, and half the width of its 90% interval."""
    with xr.open_dataset(POSTERIOR.path(folder), group="posterior_areas", engine="h5netcdf") as stored:
        logs = stored["log_price"].load().transpose("code", "period", ...)
    codes, periods = logs["code"].to_numpy(), logs["period"].to_numpy()
    in_year = np.array([int(period[:4]) for period in periods])[:, None] == years
    averaging = in_year / in_year.sum(axis=0)
    published = INDEX.read(folder, ["code", "period", "price_yen"], filters=[("level", "==", "area")])
    # An area that has no households has no published price, and no weight.
    centres = np.log(published.pivot(index="code", columns="period", values="price_yen").reindex(codes, fill_value=1))
    draws = catchments.shares @ logs.to_numpy().reshape(len(codes), -1)
    draws = np.einsum("spd,py->syd", draws.reshape(len(draws), len(periods), -1), averaging)
    return catchments.shares @ centres[periods].to_numpy() @ averaging, -special.ndtri(TAIL) * draws.std(axis=-1)


def price_table(folder: Path, catchments: Catchments, model: StationModel | None) -> pd.DataFrame:
    """With no model, no station has a premium."""
    years = model.years if model else np.unique(catchments.year)
    station, year = (axis.ravel() for axis in np.meshgrid(catchments.stations.index, years, indexing="ij"))
    centre, half_width = (part.ravel() for part in _around(folder, catchments, years))
    if model:
        premium = model.premiums(station, year)
        centre, half_width = centre + premium.estimate, np.hypot(half_width, premium.upper - premium.estimate)
    prices = np.exp(centre[:, None] + np.outer(half_width, [0, -1, 1]))
    unit = 10 ** (np.floor(np.log10(prices)) + 1 - SIGNIFICANT_DIGITS)
    table = catchments.stations.iloc[station].assign(year=year).reset_index(drop=True)
    table[["price_yen", "lower_yen", "upper_yen"]] = ((prices / unit).round() * unit).round().astype("int64")
    counts = pd.MultiIndex.from_arrays([catchments.station, catchments.year]).value_counts()
    return table.assign(n_obs=counts.reindex(pd.MultiIndex.from_arrays([station, year]), fill_value=0).to_numpy())


def line_table(stations: pd.DataFrame, stops: pd.DataFrame, skipped: list[str]) -> pd.DataFrame:
    ridden = [line for line in stops["line"].dropna().unique() if not any(word in line for word in skipped)]
    stops = stops[stops["station_id"].isin(stations["station_id"]) & stops["line"].isin(ridden)]
    table = lines_apart(stops)[["line", "position", "station_id"]].astype({"position": "int64"})
    return table.sort_values(["line", "position"], ignore_index=True)
