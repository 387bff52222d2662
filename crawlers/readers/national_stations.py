"""The stations of 国土数値情報's railway layer (N02): a row for each platform, in no order and with no readings."""

from collections.abc import Iterable
from hashlib import sha256

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crawlers.files import FileError, Table
from crawlers.readers import cells
from crawlers.readers.draft import Draft, Reading
from crawlers.readers.line_names import passengers_name
from crawlers.readers.running_order import running_order
from crawlers.readers.stations import find_columns
from crawlers.records import NATIONAL_ID_PREFIX, STATION_COLUMNS

_FIELDS = {"N02_003": "line", "N02_004": "operator", "N02_005": "station"}
# 東京's 京葉線 is within this of its other platforms. 早稲田's tram stop is not, and has a walk of its own.
_ONE_STATION_M = 500
_METRES_PER_DEGREE = 111_195


def is_railway_layer(labels: Iterable[str]) -> bool:
    return "N02_003" in map(str.upper, labels)


def read_national_stations(table: Table) -> Reading:
    """Read N02's platforms as stops. Its own codes are not used, since they are serial numbers within one edition."""
    labels = {_FIELDS[label.upper()]: label for label in table.cells if label.upper() in _FIELDS}
    if missing := [label for label, field in _FIELDS.items() if field not in labels]:
        raise FileError(
            f"{table.name}: this is N02, but it has no {' or '.join(missing)}. Load its Station layer whole."
        )
    labels |= {field: label for field, label in find_columns(table).items() if field in ("lon", "lat")}
    if not {"lon", "lat"} <= labels.keys():
        raise FileError(f"{table.name}: these are N02's stations, but there are no columns lon and lat. Load its zip.")
    draft = Draft(table, STATION_COLUMNS)
    for field, label in labels.items():
        draft.read(label, (cells.number if field in ("lon", "lat") else cells.text)(field), needed=True)
        draft.require(field, label)
    platforms = pd.DataFrame({field: draft[field] for field in labels})[draft.usable]
    if len(platforms):
        for name, column in _stops(platforms.sort_values(["lon", "lat", "station"])).items():
            draft[name] = column
    return draft.finish("stations", {label: field for field, label in labels.items()})


def _stops(platforms: pd.DataFrame) -> pd.DataFrame:
    """A line's platforms at one station all become the same stop."""
    rows = platforms.assign(
        line=list(map(passengers_name, platforms["line"], platforms["operator"])), station_id=_station_ids(platforms)
    )
    key = ["line", "station_id"]
    stops = rows.groupby(key, sort=False)[["lon", "lat"]].mean().round(6)
    points, position = _metres(stops), np.zeros(len(stops))
    for on_line in stops.groupby("line").indices.values():
        position[on_line[running_order(points[on_line])]] = np.arange(1, len(on_line) + 1)
    return rows[key].join(stops.assign(position=position), on=key)


def _station_ids(platforms: pd.DataFrame) -> pd.Series:
    """An id from the name and spot of each station's first platform. It is also the address of the station's page."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    near = KDTree(_metres(platforms)).query_pairs(_ONE_STATION_M, output_type="ndarray")
    names = platforms["station"].to_numpy()
    one, other = near[names[near[:, 0]] == names[near[:, 1]]].T
    links = coo_array((np.ones(len(one)), (one, other)), shape=(len(names),) * 2)
    first = platforms[["station", "lon", "lat"]].groupby(connected_components(links)[1]).transform("first")
    keys = (f"{name} {lon:.3f} {lat:.3f}" for name, lon, lat in first.itertuples(index=False))
    return pd.Series([NATIONAL_ID_PREFIX + sha256(key.encode()).hexdigest()[:10] for key in keys], platforms.index)


def _metres(places: pd.DataFrame) -> NDArray[np.float64]:
    """East of 138°E and north of the equator, which is true enough between neighbours anywhere in Japan."""
    lon, lat = places["lon"].to_numpy(), places["lat"].to_numpy()
    return np.column_stack([(lon - 138) * np.cos(np.radians(lat)), lat]) * _METRES_PER_DEGREE
