"""Gives each price and each area its station, its line and the minutes by train to the market's centre."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from chome.console import say
from chome.errors import InputError
from chome.files import write_json
from chome.home import Home
from chome.jobs import Job
from crawlers.files import FileError, parse_number, read_table
from geography import Network, RailAccess, Speeds, StationMatcher, market_position

# Stations this far outside a market's areas still carry its commuters, and may be its centre.
MARGIN_DEGREES = 0.7
LONGEST_RIDE_MIN = 1_440
NAMES_SHOWN = 5
_HEADERS = {"駅": "station", "駅名": "station", "路線": "line", "路線名": "line", "所要時間": "centre_min"}


@dataclass(frozen=True)
class Railway:
    """`centres` names the central stations, and is empty where the minutes are the operator's own."""

    access: RailAccess
    centres: list[str]


def rail(home: Home, job: Job) -> None:
    """Write rail.parquet, area_rail.parquet and rail.json, or nothing if no loaded station is near the market."""
    folder = home.work_folder(job)
    areas = pd.read_parquet(folder / "areas.parquet").drop(columns="geometry")
    railway = market_railway(home, areas)
    if railway is None:
        return
    prices = pd.read_parquet(folder / "prices.parquet")
    found = railway.access.of_rows(prices)
    pd.concat([prices["record_key"], found], axis=1).to_parquet(folder / "rail.parquet", index=False)
    railway.access.of_areas().to_parquet(folder / "area_rail.parquet", index=False)

    named = found["station_from"] == "name"
    unknown = prices.loc[~named, "station"].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    timed = int(found["centre_min"].notna().sum())
    report = {"centres": railway.centres, "n_named": int(named.sum()), "n_timed": timed}
    write_json(folder / "rail.json", report | {"unknown_stations": unknown.to_dict()})
    source = f"to {', '.join(railway.centres)}" if railway.centres else f"from {home.settings.rail.minutes_file}"
    say(f"{job.index}: rail minutes {source} for {timed:,} of {len(prices):,} prices.")
    if len(unknown):
        shown = ", ".join(unknown.index[:NAMES_SHOWN]) + (", and others in rail.json" * (len(unknown) > NAMES_SHOWN))
        say(f"{job.index}: {unknown.sum():,} prices name no loaded station and take the nearest: {shown}.")


def rail_attributes(home: Home, records: pd.DataFrame) -> pd.DataFrame | None:
    """What the stage would give placed records of any markets, on their index. Nothing if none has a station near."""
    found = []
    for prefecture_code, rows in records.groupby(records["area_code"].str[:2]):
        areas = home.store.areas(str(prefecture_code))
        if len(areas) and (railway := market_railway(home, areas)):
            found.append(railway.access.of_rows(rows))
    return pd.concat(found).reindex(records.index) if found else None


def market_railway(home: Home, areas: pd.DataFrame) -> Railway | None:
    settings, loaded = home.settings.rail, home.store.stations().dropna(subset=["lon", "lat"])
    stops = loaded[~loaded["line"].map(lambda line: any(word in line for word in settings.skip_lines)).astype(bool)]
    for axis in ("lon", "lat"):
        stops = stops[stops[axis].between(areas[axis].min() - MARGIN_DEGREES, areas[axis].max() + MARGIN_DEGREES)]
    if stops.empty:
        return None
    network = Network(stops, Speeds(settings.speed_kmh, settings.stop_min, settings.transfer_min))
    lon, lat = market_position(areas)
    identify = partial(_identify, loaded=loaded, stops=stops, lon=lon, lat=lat)
    named = identify(pd.DataFrame({"station": settings.centres}, dtype="str"), lambda _: "rail.centres")
    centres = named.dropna().unique().tolist() or network.busiest(lon, lat)
    times = network.minutes_to(centres)
    if settings.minutes_file:
        table = _own_minutes(path := home.path / settings.minutes_file)
        # A station that is listed for several lines takes its quickest.
        times["centre_min"] = table["centre_min"].groupby(identify(table, lambda row: f"{path}, row {row}")).min()
        centres = []
    names = stops.groupby("station_id")["station"].min()
    return Railway(RailAccess(stops, times, areas), names[centres].tolist())


def _identify(
    rows: pd.DataFrame, where: Callable[[int], str], loaded: pd.DataFrame, stops: pd.DataFrame, lon: float, lat: float
) -> pd.Series:
    """Which of the market's `stops` an operator names, by id or by name. Stations of other markets are left empty."""
    is_id = rows["station"].isin(loaded["station_id"])
    found = rows["station"].where(is_id)
    if not is_id.all():
        found = found.fillna(StationMatcher(loaded).match(rows.assign(lon=lon, lat=lat), anywhere=True))
    for row in rows.index[found.isna()]:
        raise InputError(f'{where(row)}: no loaded station is called "{rows.at[row, "station"]}".')
    return found.where(found.isin(stops["station_id"]))


def _own_minutes(path: Path) -> pd.DataFrame:
    if not path.is_file():
        raise InputError(f"rail.minutes_file names {path}, and there is no such file.")
    try:
        table = read_table(path).rename(columns=lambda name: _HEADERS.get(name, name.lower()))
    except FileError as error:
        raise InputError(str(error)) from error
    if "station_id" in table:
        table["station"] = table["station_id"]
    if not {"station", "centre_min"} <= set(table.columns) or table.columns.has_duplicates:
        raise InputError(f"{path} needs one column station (or station_id) and one column centre_min.")
    table = table[table["centre_min"] != ""]
    minutes = pd.Series(
        [parse_number(cell.removesuffix("分")) for cell in table["centre_min"]], table.index, np.float64
    )
    for row in table.index[~minutes.between(0, LONGEST_RIDE_MIN)]:
        raise InputError(f'{path}, row {row}: centre_min "{table.at[row, "centre_min"]}" is not a number of minutes.')
    return table.assign(centre_min=minutes)
