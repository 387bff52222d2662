"""How a home is reached: line, station, and the walk or bus ride from it."""

import math
import re
from dataclasses import dataclass, replace

from crawlers.values.text import NOT_GIVEN, fold

METRES_PER_MINUTE = 80
"""The pace at which the advertising rules turn a distance into a walk."""

_MINUTES = r"(?:(?P<hours>[0-9])時間)?(?P<minutes>[0-9]{1,3})(?:分? ?~ ?(?P<most>[0-9]{1,3}))? ?分"
_DISTANCE = r"(?P<length>[0-9][0-9,]{0,6}(?:\.[0-9]{1,3})?) ?(?P<unit>km|m|キロ)"
_WALK = re.compile(rf"(?:徒歩|歩)[ :で約(]*(?:{_MINUTES}|{_DISTANCE})", re.IGNORECASE)
_RIDE = re.compile(r"バス(?:乗車|利用|便|所要|時間|[ :で約(】\]])*([0-9]{1,3}) ?分|乗車 ?([0-9]{1,3}) ?分")
_FAR = re.compile(_DISTANCE, re.IGNORECASE)
_ROUTE_END = re.compile(
    r"(?:歩|車で?|まで)[ :で約(]*(?:[0-9]時間)?[0-9]{1,3}(?:分? ?~ ?[0-9]{1,3})? ?分(?<!乗車[0-9]分)(?<!乗車[0-9]{2}分)"
    r"|[0-9] ?(?:km|m|キロ)(?! ?\(?徒?歩)",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"[「『【\"] ?(?P<station>[^「」『』【】\"]{1,30}?) ?[」』】\"] ?(?P<marked>駅)?")
_MARKED = re.compile(r"(?P<station>[^ /:「」『』【】、,()]{1,30}(?:\([^()]{1,10}\))?) ?(?P<marked>駅)(?![前入口通])")
_AFTER_LINE = re.compile(r"(?:線|ライン|ライナー|レール)[ /]+(?P<station>[^ /]{1,20}?)(?=[ /]|徒歩|バス|$)")
_LINE_THEN_STATION = re.compile(r"(.+(?:線|ライン|ライナー|モノレール|エクスプレス))(.+)")
_BUS = re.compile(r"バス|停|BRT")


@dataclass(frozen=True)
class Access:
    """`walk_min` is the walk from the station, so it is empty where the way is by bus or car."""

    line: str | None = None
    station: str | None = None
    walk_min: float | None = None
    bus_min: float | None = None
    station_m: float | None = None
    note: str = ""


def parse_access(text: str) -> Access:
    """The first route that names a station, which is the one a portal's result list shows."""
    text = fold(text)
    if not text:
        return Access(note=NOT_GIVEN)
    ends = [match.end() for match in _ROUTE_END.finditer(text)]
    routes = [_read_route(text[start:end]) for start, end in zip([0, *ends], [*ends, len(text)], strict=True)]
    return next((route for route in routes if route.station), routes[0])


def _read_route(text: str) -> Access:
    line, station, way = _split_at_station(text)
    access = Access(line=line, station=station)
    if ride := _RIDE.search(way):
        return replace(access, bus_min=float(ride[1] or ride[2]))
    # "倉敷駅 堀貫下車" leaves a bus at 堀貫, while "倉敷駅下車" leaves the train.
    if _BUS.search(way) or re.search(r"[^ で] ?下車", way):
        return replace(access, note="by bus, with no time for the ride" if station else "a bus stop, not a station")
    walk = _WALK.search(way)
    if station is None and not (
        walk and re.fullmatch(r"(?:最寄り?)?駅?(?:から|より|まで)?", way[: walk.start()].strip())
    ):
        return Access(note="names no station")
    if walk and walk["minutes"]:
        if walk["most"] and int(walk["most"]) != int(walk["minutes"]):
            return replace(access, note="a range of walks")
        return replace(access, walk_min=60.0 * int(walk["hours"] or 0) + int(walk["minutes"]))
    if far := _FAR.search(way):
        metres = round(float(far["length"].replace(",", "")) * (1 if far["unit"].lower() == "m" else 1000))
        minutes = float(math.ceil(metres / METRES_PER_MINUTE)) if walk else None
        return replace(access, station_m=float(metres), walk_min=minutes, note="" if walk else "a distance, not a walk")
    if bare := re.fullmatch(r" ?(?:まで|から|より)? ?([0-9]{1,2}) ?分", way):
        return replace(access, walk_min=float(bare[1]))
    return replace(access, note="gives no walk")


def _split_at_station(text: str) -> tuple[str | None, str | None, str]:
    """Line, station and the rest. With no station, the rest is everything."""
    named = [match for pattern in (_BRACKETED, _MARKED) if (match := pattern.search(text))]
    found = min(named, key=lambda match: match.start("station")) if named else _AFTER_LINE.search(text)
    if found is None:
        return None, None, text
    line = re.sub(r"^.*\]|^[ /、,)・]+|[ /:「『【\"]+$", "", text[: found.start("station")]).strip()
    station, way = found["station"].removesuffix("駅"), text[found.end() :]
    if not line and found.re is _MARKED and (joined := _LINE_THEN_STATION.fullmatch(station)):
        line, station = joined.groups()
    is_stop = "バス" in line or (re.search("バス|停$", station) and "線" not in line) or re.match(" ?(?:バス)?停", way)
    if is_stop or station in ("", "最寄", "最寄り"):
        return None, None, text
    return line or None, station, way
