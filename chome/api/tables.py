"""A release's tables as frames, and its draws as an array."""

from pathlib import PurePath

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from chome.api.places import Places, keys
from chome.errors import InputError
from chome.index.outputs import INDEX, POSTERIOR
from chome.integrity import verified
from chome.release_catalogue import UNLINKED, Release
from chome.releases.exports import released_table
from estimation.index.market import LEVELS


def read_places(release: Release) -> pd.DataFrame:
    """The places that a release has figures for.

    Args:
        release: As `chome.find_release` gives it.

    Returns:
        A frame indexed by `place`, a key such as `area:13112001007`, with `level`, the census `code`, `name`,
        `municipality`, the key of the `parent` and `households`.

    Example:
        chome.read_places(release).query("name == '奥沢'")
    """
    return Places(release).table.drop(columns="row")


def read_table(release: Release, name: str = "index") -> pd.DataFrame:
    """One of a release's tables, checked against the hash in its manifest.

    Args:
        release: As `chome.find_release` gives it.
        name: The file's name without `.parquet`: index, changes, summary, areas, stations and so on.

    Returns:
        The frame that `chome export` prints, with the key `place` where that has `code`. `areas` is a GeoDataFrame.

    Example:
        chome.read_table(release, "changes").query("place == 'municipality:13112' and years == 1")
    """
    held = [PurePath(file).stem for file in release.manifest["files"] if file.endswith(".parquet") and file != UNLINKED]
    if name not in held:
        raise InputError(f"Release {release.id} of {release.index} has no table {name!r}. It has {', '.join(held)}.")
    if name == "areas":
        table = gpd.read_parquet(verified(release.path, "areas.parquet"))
        table.insert(0, "place", keys("area", table["area_code"]))
        return table
    table = released_table(release, name)
    if {"level", "code"} <= set(table):
        table["code"] = keys(table["level"].astype(str), table["code"].astype(str))
        return table.rename(columns={"code": "place"})
    return table


def read_draws(release: Release, level: str = "area") -> xr.DataArray:
    """Joint posterior draws of the standard home's log price, centred on the published prices.

    Args:
        release: As `chome.find_release` gives it.
        level: area or town, which have about 100 draws; municipality or market, which have all that were kept.

    Returns:
        An array over chain, draw, place and period. Areas and towns share their draws, and so do the two wider levels.

    Example:
        draws = chome.read_draws(release, "municipality")
        chance = (draws.sel(place="municipality:13112") > draws.sel(place="municipality:13115")).mean(["chain", "draw"])
    """
    if level not in LEVELS:
        raise InputError(f"level must be one of {', '.join(LEVELS)}, not {level!r}.")
    places = Places(release)
    chosen = places.table[places.table["level"] == level]
    if level in LEVELS[2:]:
        draws = stored_draws(release, "posterior_market", chosen["code"])
    else:
        areas = stored_draws(release, "posterior_areas", places.market.areas["area_code"])
        means = places.market.shares[chosen["row"].to_numpy()] @ areas.reshape(len(areas), -1)
        draws = means.reshape(-1, *areas.shape[1:])
    centre = published_logs(release, level, chosen["code"], "price_yen")
    draws += (centre - draws.mean(axis=(2, 3)))[..., None, None]
    labels = {"place": list(chosen.index), "period": release.manifest["periods"]}
    labels |= {"chain": range(draws.shape[2]), "draw": range(draws.shape[3])}
    return xr.DataArray(draws, labels, list(labels), "log_price").transpose("chain", "draw", ...)


def stored_draws(release: Release, group: str, codes: pd.Series) -> np.ndarray:
    """(codes, periods, chains, draws)"""
    with xr.open_dataset(POSTERIOR.path(release.path), group=group, engine="h5netcdf", decode_cf=False) as stored:
        # Whole and still packed: HDF5 is slow to pick scattered rows, and unpacking all takes four times the memory.
        chosen = xr.decode_cf(stored[["log_price"]].load().sel(code=list(codes)))
    return chosen["log_price"].transpose("code", "period", ...).to_numpy().astype(float)


def published_logs(release: Release, level: str, codes: pd.Series, column: str) -> np.ndarray:
    """(codes, periods)"""
    wanted = [("level", "==", level), ("code", "in", list(codes))]
    table = INDEX.read(release.path, ["code", "period", column], filters=wanted)
    by_code = table.pivot(index="code", columns="period", values=column)
    return np.log(by_code.loc[list(codes), release.manifest["periods"]].to_numpy(float))
