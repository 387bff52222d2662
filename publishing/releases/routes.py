"""A line's stations in the order of its track, with its branches and the stations that have no price."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Literal

import numpy as np

from geography.metres import on_sphere
from geography.rail.network import track
from publishing.releases.places import Place


@dataclass(frozen=True)
class Stop:
    """A station on a line. `unnamed_before` counts the unknown stations between it and the previous stop."""

    station: Place
    lon: float
    lat: float
    is_priced: bool
    is_inside: bool = True
    unnamed_before: int = 0


@dataclass(frozen=True)
class Step:
    """A row of a line's table: a priced station, a run of others, or the start of a branch near a station."""

    kind: Literal["priced", "unpriced", "unnamed", "branch"]
    stations: Sequence[Place] = ()
    count: int = 1


def _steps(stops: Sequence[Stop]) -> Iterator[Step]:
    for is_priced, group in groupby(stops, lambda stop: stop.is_priced):
        if not is_priced:
            stations = [stop.station for stop in group]
            yield Step("unpriced", stations, len(stations))
            continue
        for stop in group:
            if stop.unnamed_before and stop is not stops[0]:
                yield Step("unnamed", count=stop.unnamed_before)
            yield Step("priced", [stop.station])


def runs(stops: Sequence[Stop]) -> list[list[Step]]:
    """The trunk, and then each branch, if it has a priced station. Their ends beyond the market are left off."""
    points = on_sphere(np.array([stop.lon for stop in stops]), np.array([stop.lat for stop in stops]))
    # The pair that closes a ring comes last, and is no branch.
    junctions = {stop: before for before, stop in list(track(points))[: len(stops) - 1] if before != stop - 1}
    found = []
    for start, end in pairwise([0, *junctions, len(stops)]):
        if any(stop.is_priced for stop in stops[start:end]):
            shown = [at for at in range(start, end) if stops[at].is_priced or stops[at].is_inside]
            heading = [Step("branch", [stops[junctions[start]].station])] if start else []
            found.append([*heading, *_steps(stops[shown[0] : shown[-1] + 1])])
    return found
