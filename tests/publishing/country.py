"""Writes simulated releases of several markets that lie side by side, with their draws."""

import numpy as np
import pandas as pd
import xarray as xr

from tests.publishing.extras import add_extras
from tests.publishing.simulated import QUARTERS, STEP, grid_areas, write_release

NAMES = {"31": "西県", "32": "中県", "33": "東県"}
STEP_SD = 0.02
"""Of each quarter's step in every place's draws."""


def market_areas(code, households=1):
    """Each market touches the next on its east, and has `households` in proportion to its last digit."""
    areas, east = grid_areas(), 3 * STEP * (int(code) - 31)
    for column in ("area_code", "town_code", "municipality_code"):
        areas[column] = code + areas[column].str[2:]
    if code == "32":
        areas[["area_name", "municipality"]] = areas[["area_name", "municipality"]].replace(
            {"本町一丁目": "奥沢七丁目", "港南区": "海辺市"}
        )
        areas.loc[areas["area_name"] == "奥沢七丁目", "kana"] = "オクサワ"
    areas = areas.assign(prefecture=NAMES[code], lon=areas["lon"] + east)
    areas["households"] = areas["households"] * int(code[1]) * households
    return areas.set_geometry(areas.translate(east))


def add_draws(folder, n_draws=1000):
    """Random walks around the published prices. Every market has the same random numbers, as from one seed."""
    index = pd.read_parquet(folder / "index.parquet").query("level in ('market', 'municipality')")
    logs = np.log(index.pivot(index="code", columns="period", values="price_yen"))
    noise = np.random.default_rng(0).normal(0, STEP_SD, (2, n_draws // 2, *logs.shape)).cumsum(axis=-1)
    draws = xr.Dataset(
        {"log_price": (("chain", "draw", "code", "period"), logs.to_numpy() + noise)},
        {"code": list(logs.index), "period": list(logs.columns)},
    )
    draws.to_netcdf(folder / "posterior.nc", group="posterior_market", engine="h5netcdf")
    return folder


def write_market(root, code, periods=QUARTERS[-6:], rail=False, households=1, **fields):
    fields = {"seed": int(code), "market_code": code} | fields
    folder = write_release(root, market_areas(code, households), periods, **fields)
    return add_draws(add_extras(folder) if rail else folder)
