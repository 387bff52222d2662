"""Lays out charts over time. Positions are percentages, so a chart stretches while its labels keep their size."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, pairwise
from operator import attrgetter

from publishing.releases.places import Place
from publishing.releases.release import ReleaseView
from publishing.releases.tables import Row

_MOST_TICKS = 6
_MOST_TABLE_ROWS = 40
LAND_YEARS = 30
RECENT_MONTHS = 24


@dataclass(frozen=True)
class Chart:
    """The layout of a time chart.

    Paths are in a box of 1000 by 1000. `lines` starts with the subject, whose interval is `band`.

    `shaded` has the stretches that may be revised, each as its mark, left edge and width. `forecast` goes on from
    the subject's end, and `fan` is its interval.
    """

    band: str
    lines: list[str]
    adjusted: str
    end: tuple[float, float]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, float]]
    shaded: list[tuple[str, float, float]]
    yearly_ticks: bool
    forecast: str = ""
    fan: str = ""


def round_ticks(low: float, high: float) -> list[float]:
    """Round numbers that enclose the range."""
    span = max(high - low, abs(high) / 50, 1e-9)
    magnitude = 10 ** math.floor(math.log10(span / 5))
    step = next(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor * 5 >= span)
    first = math.floor(low / step)
    return [round(count * step, 10) for count in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _tick_positions(periods: Sequence[str]) -> tuple[Sequence[int], bool]:
    starts = [at for at, period in enumerate(periods) if period[4:] in ("", "Q1", "-01")]
    if len(starts) < 3 and len(periods[0]) > 4:
        return range(0, len(periods), math.ceil(len(periods) / 4)), False
    step = next((step for step in (1, 2, 5, 10) if len(starts) <= step * _MOST_TICKS), 20)
    return [at for at in starts if int(periods[at][:4]) % step == 0], True


def period_of(row: Row) -> str:
    """A row's period, or its year in a table that is by year."""
    return getattr(row, "period", None) or str(row.year)


def _shaded(marks: Sequence[str], last: int) -> list[tuple[str, float, float]]:
    """Each run of marked periods as (mark, left, width) in per cent. `last` is the position at the right edge."""
    starts = {mark: marks.index(mark) for mark in marks if mark}
    edges = [round(max(100 * (at - 0.5) / max(last, 1), 0), 1) for at in starts.values()]
    edges.append(round(100 * (len(marks) - 1) / last, 1) if last else 100)
    return [(mark, left, round(right - left, 1)) for mark, (left, right) in zip(starts, pairwise(edges), strict=True)]


def time_chart(
    rows: Sequence[Row],
    columns: Sequence[str],
    others: Sequence[Sequence[Row]] = (),
    unsettled: Mapping[str, str] | None = None,
    adjusted: str = "",
    ahead: Sequence[Row] = (),
) -> Chart:
    """Lay out a series over time, with its interval.

    `columns` names the value and any bounds. Each of `others` is a plain line, over the periods that it shares.

    `unsettled` marks periods as provisional or nowcast. `adjusted` names the column of a seasonally adjusted value.
    `ahead` is a forecast, with the same columns.
    """
    periods = [period_of(row) for row in (*rows, *ahead)]
    last = len(periods) - 1
    x = {period: round(1000 * at / last) if last else 500 for at, period in enumerate(periods)}

    def points(series: Sequence[Row], column: str) -> list[tuple[int, float]]:
        at = map(x.get, periods[: len(rows)] if series is rows else map(period_of, series))
        pairs = zip(at, map(attrgetter(column), series), strict=True)
        return [(left, value) for left, value in pairs if left is not None and value is not None]

    middle, *bounds = (points(rows, column) for column in columns)
    lower, upper = bounds or ([], [])
    lines = [middle, *(points(series, columns[0]) for series in others)]
    smooth = points(rows, adjusted) if adjusted else []
    forecast, low, high = (points([rows[-1], *ahead], column) for column in columns) if ahead else ([], [], [])
    values = [value for line in (*lines, smooth, lower, upper, low, high) for _, value in line]
    # With no band to show how much of it is noise, a line is drawn from zero.
    ticks = round_ticks(min(values) if bounds else 0, max(values))
    top, unit = ticks[-1], 1000 / (ticks[-1] - ticks[0])

    def y(value: float) -> float:
        return (top - value) * unit

    def path(line: Sequence[tuple[int, float]]) -> str:
        return "M" + " ".join([f"{left} {round((top - value) * unit)}" for left, value in line]) if line else ""

    paths = [path(line) for line in lines]
    if len(middle) < len(rows):
        # No line is drawn across a gap. A point between two gaps is a dot.
        stated = dict(middle)
        runs = [list(run) for found, run in groupby(x.values(), stated.__contains__) if found]
        paths[0] = "".join(path([(left, stated[left]) for left in run]) + "h0" for run in runs)
    if not last:
        lower, upper = (
            [(left + shift, value) for left, value in edge for shift in (-20, 20)] for edge in (lower, upper)
        )
    positions, yearly = _tick_positions(periods)
    return Chart(
        band=path([*upper, *reversed(lower)]),
        lines=paths,
        adjusted=path(smooth),
        end=(round(middle[-1][0] / 10, 1), round(y(middle[-1][1]) / 10, 1)),
        x_ticks=[(round(x[periods[at]] / 10, 1), periods[at]) for at in positions],
        y_ticks=[(round(y(tick) / 10, 1), tick) for tick in ticks],
        shaded=_shaded([(unsettled or {}).get(period, "") for period in periods[: len(rows)]], last),
        yearly_ticks=yearly,
        forecast=path(forecast),
        fan=path([*high, *reversed(low)]),
    )


def _is_long(release: ReleaseView) -> bool:
    return len(release.periods) > 2 * RECENT_MONTHS


@lru_cache(maxsize=1)  # Each language asks in turn.
def trend_chart(release: ReleaseView, place: Place) -> Chart:
    rows, *others = (release.about("index", one) for one in (place, *reversed(place.ancestors)))
    adjusted = "index_sa" if release.is_adjusted and not _is_long(release) else ""
    return time_chart(
        rows, ("index", "lower", "upper"), others, release.unsettled, adjusted, release.about("forecast", place)
    )


@lru_cache(maxsize=1)
def recent_chart(release: ReleaseView, place: Place) -> Chart | None:
    """The last two years of a long series, on whose full chart neither a nowcast nor the seasons can be seen."""
    if not (_is_long(release) and (release.is_adjusted or release.status == "nowcast")):
        return None
    rows = release.about("index", place)[-RECENT_MONTHS:]
    adjusted, ahead = "index_sa" if release.is_adjusted else "", release.about("forecast", place)
    return time_chart(rows, ("index", "lower", "upper"), (), release.unsettled, adjusted, ahead)


@lru_cache(maxsize=1)
def land_chart(release: ReleaseView, area: Place) -> Chart:
    """An area's land price: residential, or commercial if it has no other."""
    rows = release.land_prices(area)[0][1][-LAND_YEARS:]
    return time_chart(rows, ("price_yen_m2", "lower_yen_m2", "upper_yen_m2"))


def land_positions(rows: Sequence[Row]) -> list[int]:
    """The rows to list, newest first: the last five years, and every fifth before them."""
    return [len(rows) - 1 - back for back in range(min(len(rows), LAND_YEARS)) if back < 5 or back % 5 == 0]


def table_positions(rows: Sequence[Row]) -> list[int]:
    """The rows to list under a chart, newest first. A long series shows its last twelve, and then one a year."""
    positions = range(len(rows) - 1, -1, -1)
    if len(rows) <= _MOST_TABLE_ROWS:
        return list(positions)
    season = period_of(rows[-1])[4:]
    return [at for at in positions if len(rows) - at <= 12 or period_of(rows[at])[4:] == season]


def strips(rows: Sequence[Row], columns: Sequence[str]) -> list[tuple[float, float, float]]:
    """Place each row's lower bound, value and upper bound on one axis of 0 to 100, as (left, dot, width)."""
    intervals = [[getattr(row, column) for column in columns] for row in rows]
    low, high = min(interval[0] for interval in intervals), max(interval[2] for interval in intervals)
    unit = 100 / (high - low or 1)
    return [
        (round((lower - low) * unit, 1), round((value - low) * unit, 1), round((upper - lower) * unit, 1))
        for lower, value, upper in intervals
    ]
