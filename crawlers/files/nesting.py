"""Finds the rows in a JSON document, and lays each one flat."""

from collections.abc import Iterator
from typing import Any

from crawlers.files.errors import FileError, quote
from crawlers.values.headers import PRICE_PARTS, read_header

Record = dict[str, Any]

_DEEPEST = 6
_USUAL_KEYS = ("data", "features", "records", "items", "listings", "results")
# What a search, a page or a building says of itself, and not of each home in it.
_NOT_HANDED_DOWN = (None, "price_yen", *PRICE_PARTS, "kind", "source", "note", "area", "floor_m2", "land_m2", "storey")


def rows_in(document: Any, name: str) -> list[Any]:
    """The list under a usual key, the lists of priced homes, or else the only list of objects. Or the object itself."""
    if not isinstance(document, dict):
        return list(document)
    dates = {key: value for key, value in document.items() if read_header(key).field == "date" and _is_plain(value)}
    for key in _USUAL_KEYS:
        if isinstance(document.get(key), list):
            return [_with(dates, row) if dates and _is_priced(row) else row for row in document[key]]
    # A single row may have a list of its own, such as its stations.
    if any(read_header(key).field in ("price_yen", "address") for key in document):
        return [document]
    if homes := list(_homes_under(document)):
        return [_with(dates, home) for home in homes]
    lists = dict(_lists_of_objects(document))
    if len(lists) > 1:
        keys = ", ".join(quote(key, 30) for key in list(lists)[:5])
        raise FileError(f'{name}: the JSON has several lists of objects ({keys}). Put the rows under the key "data".')
    return next(iter(lists.values()), [document])


def flat_rows(record: Record) -> list[Record]:
    """The record as one row. A search or a building, with no price of its own, gives a row for each home in it."""
    if record.get("type") == "Feature" and isinstance(record.get("properties"), dict):
        match record.get("geometry"):
            case {"type": "Point", "coordinates": [lon, lat, *_]}:
                return [record["properties"] | {"lon": lon, "lat": lat}]
        return [dict(record["properties"])]
    if {dict, list}.isdisjoint(map(type, record.values())):
        return [record]
    flat = _flattened(record)
    homes = [] if _has_price(flat) else [_with(flat, home) for home in _homes_under(record)]
    return homes or [flat]


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _flattened(record: Record, path: str = "", depth: int = 0) -> Record:
    """`{"land": {"area": 90}}` as `land.area`. Of several stations, the first is the nearest."""
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, list) and value and read_header(key).field in ("station", "access"):
            value = value[0]
        if isinstance(value, dict) and depth < _DEEPEST:
            flat |= _flattened(value, f"{path}{key}.", depth + 1)
        else:
            flat[path + key] = value
    return flat


def _has_price(flat: Record) -> bool:
    return any((header := read_header(key)).field == "price_yen" and not header.end for key in flat)


def _is_priced(record: Any) -> bool:
    return isinstance(record, dict) and _has_price(_flattened(record))


def _homes_under(record: Record, depth: int = 0) -> Iterator[Record]:
    """The homes nested in a record, flattened. Where several lists hold homes, `list` names each one's."""
    found = {}
    if record and all(isinstance(one, dict) and _has_price(one) for one in record.values()):
        yield from (_with({"id": key}, _flattened(home), with_id=True) for key, home in record.items())
        return
    if depth >= _DEEPEST:
        return
    for key, value in record.items():
        if isinstance(value, dict):
            found[key] = list(_homes_under(value, depth + 1))
        elif isinstance(value, list):
            objects = [one for one in value if isinstance(one, dict)]
            rows = [row for one in objects for row in _rows_of(one, depth + 1)]
            found[key] = rows if any(map(_has_price, rows)) else []
    found = {key: homes for key, homes in found.items() if homes}
    for key, homes in found.items():
        yield from ({"list": key} | home if len(found) > 1 else home for home in homes)


def _rows_of(record: Record, depth: int) -> list[Record]:
    flat = _flattened(record)
    if _has_price(flat):
        return [flat]
    homes = [_with(flat, home) for home in _homes_under(record, depth)]
    # A search that found nothing is no row.
    return homes or ([] if [] in record.values() and len(flat) < 5 else [flat])


def _with(outer: Record, home: Record, *, with_id: bool = False) -> Record:
    """A home with what its container says of it. Dated prices are one listing's history, and get all of that."""
    own = {read_header(key).field for key in _flattened(home)}
    is_history = "date" in own and own <= {"date", "price_yen", "kind", None}
    withheld = {None} if is_history or with_id else {*_NOT_HANDED_DOWN, "source_id"}
    handed = {key: value for key, value in outer.items() if read_header(key).field not in own | withheld}
    return {key: value for key, value in handed.items() if _is_plain(value)} | home


def _lists_of_objects(document: Record, path: str = "", depth: int = 0) -> Iterator[tuple[str, list[Any]]]:
    for key, value in document.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield path + key, value
        elif isinstance(value, dict) and depth < _DEEPEST:
            yield from _lists_of_objects(value, f"{path}{key}.", depth + 1)
