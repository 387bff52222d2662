"""Tables of stations: a row for each stop on each line, in running order."""

import re

import numpy as np
import pandas as pd

from crawlers.files import FileError, Table
from crawlers.readers import cells, listings
from crawlers.readers.cells import Columns
from crawlers.readers.draft import Draft, Reading
from crawlers.records import STATION_COLUMNS
from crawlers.values.text import squeeze

# In lower case and without punctuation. Where a table has several labels for a field, the first listed wins.
_LABELS = {
    "line": "line linename 路線名 路線 沿線名 沿線 linecd 路線コード",
    "position": "order position sequence seq esort 順 順番 順序 駅順 並び順",
    "station_id": "stationgcd 駅グループコード stationid 駅id stationcode 駅コード",
    "station": "station stationname 駅名 駅 name",
    "kana": "kana stationnamek namekana かな カナ よみ 読み よみがな ふりがな フリガナ 駅名かな 駅名カナ",
    "lon": "lon lng long longitude 経度 x",
    "lat": "lat latitude 緯度 y",
    "status": "estatus",
}
_KNOWN = {label for labels in _LABELS.values() for label in labels.split()}
_OF_A_HOME = {"price_yen", "property_type", "land_m2", "floor_m2", "area"}
# The platforms of one large station lie this far apart, and stations that merely share a name much further.
_ONE_STATION_DEGREES = 0.01


def _plain(label: str) -> str:
    return re.sub(r"[\W_]", "", squeeze(label).lower())


def is_station_label(label: str) -> bool:
    return _plain(label) in _KNOWN


def find_columns(table: Table) -> dict[str, str]:
    spelt = {_plain(label): label for label in table.cells}
    found = {field: [spelt[label] for label in known.split() if label in spelt] for field, known in _LABELS.items()}
    return {field: labels[0] for field, labels in found.items() if labels}


def is_stations(table: Table) -> bool:
    fields = find_columns(table).keys()
    is_like = {"line", "station"} <= fields and len(fields) >= 4
    return is_like and _OF_A_HOME.isdisjoint(map(listings.field_for, table.cells.columns))


def read_stations(table: Table) -> Reading:
    labels = find_columns(table)
    if not {"lon", "lat"} <= labels.keys():
        raise FileError(f"{table.name}: these are stations, but there are no columns lon and lat (or 経度 and 緯度).")
    draft = Draft(table, STATION_COLUMNS)
    if "status" in labels:
        draft.set_aside(table.cells[labels["status"]].isin(["1", "2"]), "out_of_scope", "the station is not open")
    needed = {name: cells.text(name) for name in ("line", "station")}
    for field, parser in (needed | {name: cells.number(name) for name in ("position", "lon", "lat")}).items():
        if field in labels:
            draft.read(labels[field], parser, needed=True)
            draft.require(field, labels[field])
    for field, parser in {"station_id": _station_id, "kana": cells.text("kana")}.items():
        if field in labels:
            draft.read(labels[field], parser)
    if draft["station_id"].isna().any():
        draft.fill("station_id", _made_up_ids(draft))
    if "position" not in labels:
        draft["position"] = draft["line"].groupby(draft["line"]).cumcount() + 1
        draft.notices.append(f"{table.name}: there is no order column, so each line runs in the order of its rows.")
    stops = pd.DataFrame({name: draft[name] for name in ("line", "position", "station_id")})[draft.usable]
    clashes = stops.duplicated(["line", "position"]) & ~stops.duplicated()
    reason = "an earlier row has another station at this place on the line; give each line a name of its own"
    draft.set_aside(clashes.reindex(draft.index, fill_value=False), "conflict", reason)
    return draft.finish("stations", {label: field for field, label in labels.items()})


def _station_id(cell: str) -> Columns:
    return {"station_id": squeeze(cell).removesuffix(".0")}


def _made_up_ids(draft: Draft) -> pd.Series:
    """Ids for a table without any. Stops with one name and place are one station, named for its western stop."""
    stops = pd.DataFrame({name: draft[name] for name in ("station", "lon", "lat")})[draft.usable]
    ids = {}
    firsts: dict[str, list[tuple[float, float]]] = {}
    for row, name, lon, lat in stops.sort_values(["lon", "lat"]).itertuples():
        namesakes = firsts.setdefault(name, [])
        near = [place for place in namesakes if np.hypot(place[0] - lon, place[1] - lat) < _ONE_STATION_DEGREES]
        if not near:
            namesakes.append((lon, lat))
        ids[row] = "{}-{:.2f}-{:.2f}".format(name, *(near or namesakes[-1:])[0])
    return pd.Series(ids, draft.index, object)
