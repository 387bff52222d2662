"""Joins a line's stations into track for the maps. A release knows their order, and not the railway's true course."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from heapq import heappop, heappush
from statistics import median

from publishing.geometry.shapes import Box

Point = tuple[int, int]
Link = tuple[Point, Point]

# A step this many times the line's usual one is suspect, and one this many times another way there is no track.
_LONG_STEP, _DETOUR = 2.0, 1.5
_EXPRESS_DETOUR = 1.2
_FEWEST_IN_A_LOOP = 8


def line_track(stops: Sequence[tuple[int, Point]]) -> list[Link]:
    """The straight links between a line's stations.

    `stops` has each station's position and point, in order. A branch is listed after the main line's end.
    """
    points = [point for _, point in stops]
    steps = list(map(math.dist, points, points[1:]))
    if not steps:
        return []
    usual, links = median(steps), []
    for at, step in enumerate(steps, 1):
        nearest = min(points[:at], key=lambda earlier: math.dist(earlier, points[at]))
        if step > _LONG_STEP * usual and step > _DETOUR * math.dist(nearest, points[at]):
            links.append((nearest, points[at]))
        # Stations that have no price are missing, and across many of them the line may have left the market.
        elif stops[at][0] - stops[at - 1][0] <= 2 or step <= 2 * _LONG_STEP * usual:
            links.append((points[at - 1], points[at]))
    if len(points) >= _FEWEST_IN_A_LOOP and math.dist(points[0], points[-1]) <= _LONG_STEP * usual:
        links.append((points[-1], points[0]))
    return links


def _reaches(ways: Mapping[Point, list[Point]], start: Point, end: Point, limit: float) -> bool:
    waiting, seen = [(0.0, start)], set()
    while waiting:
        gone, point = heappop(waiting)
        if point == end:
            return True
        if point not in seen:
            seen.add(point)
            for other in ways[point]:
                if (further := gone + math.dist(point, other)) + math.dist(other, end) <= limit:
                    heappush(waiting, (further, other))
    return False


def shared_track(lines: Mapping[str, Sequence[Link]]) -> dict[str, list[Link]]:
    """Give each stretch of track to the line with the most stops. An express's skips past stations are dropped."""
    ways: dict[Point, list[Point]] = defaultdict(list)
    kept: dict[str, list[Link]] = {name: [] for name in lines}
    links = sorted((math.dist(*link), -len(track), name, link) for name, track in lines.items() for link in track)
    for length, _, name, (start, end) in links:
        if not _reaches(ways, start, end, _EXPRESS_DETOUR * length):
            ways[start].append(end)
            ways[end].append(start)
            kept[name].append((start, end))
    return kept


def cut(link: Link, box: Box) -> Link | None:
    """The part of a link that lies inside a box, if any."""
    (start, end), enters, leaves = link, 0.0, 1.0
    for origin, goal, low, size in zip(start, end, box[:2], box[2:], strict=True):
        if origin != goal:
            first, second = sorted(((low - origin) / (goal - origin), (low + size - origin) / (goal - origin)))
            enters, leaves = max(enters, first), min(leaves, second)
        elif not low <= origin <= low + size:
            return None

    def at(share: float) -> Point:
        return round(start[0] + share * (end[0] - start[0])), round(start[1] + share * (end[1] - start[1]))

    return (at(enters), at(leaves)) if enters < leaves and at(enters) != at(leaves) else None


def track_path(links: Sequence[Link]) -> str:
    return "".join(f"M{x} {y}l{to_x - x} {to_y - y}" for (x, y), (to_x, to_y) in links).replace(" -", "-")
