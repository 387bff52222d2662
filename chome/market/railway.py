"""A market's railway, from the loaded stations and the [rail] settings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from chome.errors import InputError
from chome.home import Home
from chome.user_table import UserTable
from crawlers.files import parse_number
from geography import Locator, Network, RailAccess, Speeds, StationMatcher, market_position

# Stations this far outside a market's areas still carry its commuters, and may be its centre.
MARGIN_DEGREES = 0.7
LONGEST_RIDE_MIN = 1_440
LEAST_SHARE = 0.01
_HEADERS = {"駅": "station", "駅名": "station", "路線": "line", "路線名": "line", "所要時間": "centre_min"}


@dataclass(frozen=True)
class Railway:
    """`centres` names the central stations, and is empty where the minutes are the operator's own."""

    access: RailAccess
    centres: list[str]
    areas: pd.DataFrame | None = None
    stops: pd.DataFrame | None = None

    def probabilities(self, rows: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
        """As `Locator` gives them. `found` is what `access` says of the rows. The areas must have their shapes."""
        named = found["station_id"].where(found["station_from"] == "name")
        return Locator(self.areas, self.stops).probabilities(rows.assign(station_id=named))


def area_shares(probabilities: pd.DataFrame) -> pd.Series:
    """Each row's as one text, with the likeliest area first: "13112001002:0.7 13112001001:0.3"."""
    kept = probabilities[probabilities["probability"] >= LEAST_SHARE]
    kept = kept.sort_values("probability", ascending=False, kind="stable")
    parts = kept["area_code"] + ":" + kept["probability"].round(3).astype("str") + " "
    return parts.astype(object).groupby(level=0).sum().astype("str").str.rstrip().rename("area_shares")


def rail_attributes(home: Home, records: pd.DataFrame) -> pd.DataFrame | None:
    """What the stages would give placed records of any markets, on their index. Nothing if none has a station near."""
    found = []
    for prefecture_code, rows in records.groupby(records["area_code"].str[:2]):
        areas = home.store.areas(str(prefecture_code))
        if len(areas) and (railway := market_railway(home, areas)):
            access = railway.access.of_rows(rows)
            found.append(access.join(area_shares(railway.probabilities(rows, access))))
    return pd.concat(found).reindex(records.index) if found else None


def lines_apart(stops: pd.DataFrame) -> pd.DataFrame:
    """Where these stops have two lines of one name, each gets its first and last station added to the name."""
    names = stops.groupby(["line", "namesake"])["station"]
    longer = stops["line"] + " (" + names.transform("first") + "–" + names.transform("last") + ")"
    return stops.assign(line=longer.where(stops.groupby("line")["namesake"].transform("nunique") > 1, stops["line"]))


def market_railway(home: Home, areas: pd.DataFrame) -> Railway | None:
    settings, loaded = home.settings.rail, home.store.stations().dropna(subset=["lon", "lat"])
    stops = loaded[~loaded["line"].map(lambda line: any(word in line for word in settings.skip_lines)).astype(bool)]
    for axis in ("lon", "lat"):
        stops = stops[stops[axis].between(areas[axis].min() - MARGIN_DEGREES, areas[axis].max() + MARGIN_DEGREES)]
    if stops.empty:
        return None
    stops = lines_apart(stops)
    network = Network(stops, Speeds(settings.speed_kmh, settings.stop_min, settings.transfer_min))
    lon, lat = market_position(areas)
    identify = partial(_identify, loaded=loaded, stops=stops, lon=lon, lat=lat)
    named = identify(pd.DataFrame({"station": settings.centres}, dtype="str"), lambda _: "rail.centres")
    centres = named.dropna().unique().tolist() or network.busiest(lon, lat, areas)
    times = network.minutes_to(centres)
    if settings.minutes_file:
        table = _own_minutes(path := home.path / settings.minutes_file)
        # A station that is listed for several lines takes its quickest.
        own = table["centre_min"].groupby(identify(table, lambda row: f"{path}, row {row}")).min()
        # The one file serves every market, and one that it says nothing of keeps the network's minutes.
        if len(own):
            times["centre_min"], centres = own, []
    names = stops.groupby("station_id")["station"].min()
    return Railway(RailAccess(stops, times, areas), names[centres].tolist(), areas, stops)


def _identify(
    rows: pd.DataFrame, where: Callable[[int], str], loaded: pd.DataFrame, stops: pd.DataFrame, lon: float, lat: float
) -> pd.Series:
    """Which of the market's `stops` an operator names, by id or by name. Stations of other markets are left empty."""
    is_id = rows["station"].isin(loaded["station_id"])
    found = rows["station"].where(is_id)
    if not is_id.all():
        found = found.fillna(StationMatcher(loaded).match(rows.assign(lon=lon, lat=lat), anywhere=True))
    if found.isna().any():
        row = found.isna().idxmax()
        raise InputError(f'{where(row)}: no loaded station is called "{rows.at[row, "station"]}".')
    return found.where(found.isin(stops["station_id"]))


def _own_minutes(path: Path) -> pd.DataFrame:
    given = UserTable.read(path, "rail.minutes_file")
    table = given.cells.rename(columns=lambda name: _HEADERS.get(name, name.lower()))
    if "station_id" in table:
        table["station"] = table["station_id"]
    if not {"station", "centre_min"} <= set(table.columns) or table.columns.has_duplicates:
        raise InputError(f"{path} needs one column station (or station_id) and one column centre_min.")
    table = table[table["centre_min"] != ""]
    minutes = table["centre_min"].map(lambda cell: parse_number(cell.removesuffix("分"))).astype(float)
    UserTable(given.name, table).refuse(
        ~minutes.between(0, LONGEST_RIDE_MIN), "centre_min", "is not a number of minutes"
    )
    return table.assign(centre_min=minutes)
