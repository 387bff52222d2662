"""The chart of an index that has gaps: no line or band is drawn across the months in which no rents were collected."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby

from publishing.graphics.charts import Chart, time_chart
from publishing.releases.places import Place
from publishing.releases.release import ReleaseView
from publishing.releases.tables import Row

_FIGURES = ("index", "lower", "upper")
_LEAST_BAND = 6
"""Half the width of a lone month's band, in thousandths of the chart."""


def _with_gaps(release: ReleaseView, place: Place) -> list[Row]:
    rows, nothing = release.about("index", place), dict.fromkeys(_FIGURES)
    return [
        row if shown else row._replace(**nothing)
        for row, shown in zip(rows, release.gaps.shown(place.code), strict=True)
    ]


def _points(path: str) -> list[tuple[int, int]]:
    numbers = list(map(int, path.replace("h0", "").replace("M", " ").split()))
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _runs(points: list[tuple[int, int]], step: float) -> list[list[tuple[int, int]]]:
    """Split points into runs of consecutive periods, which lie `step` apart."""
    numbered = groupby(enumerate(points), lambda pair: round(pair[1][0] / step) - pair[0])
    return [[point for _, point in run] for _, run in numbered]


def _path(points: list[tuple[int, int]]) -> str:
    return "M" + " ".join(f"{x} {y}" for x, y in points)


@lru_cache(maxsize=1)  # Each language asks in turn.
def trend_chart(release: ReleaseView, place: Place) -> Chart:
    """A place's index with its gaps. Only an area's municipality is drawn beside it, as others have other gaps."""
    wider = place.ancestors[-1:] if place.level == "area" else ()
    rows, *others = (_with_gaps(release, one) for one in (place, *wider))
    return index_chart(rows, others)


def index_chart(rows: Sequence[Row], others: Sequence[Sequence[Row]]) -> Chart:
    """An index and its interval, beside plain lines. Each series has a row for every period, with None in a gap."""
    chart, step = time_chart(rows, _FIGURES, others), 1000 / (len(rows) - 1)
    outline = _points(chart.band)
    half, bands = len(outline) // 2, []
    for upper, lower in zip(_runs(outline[:half], step), _runs(outline[half:][::-1], step), strict=True):
        if len(upper) == 1:
            upper, lower = ([(x - _LEAST_BAND, y), (x + _LEAST_BAND, y)] for ((x, y),) in (upper, lower))
        bands.append(_path(upper + lower[::-1]) + "z")
    shaded = []
    for is_gap, run in groupby(range(len(rows)), lambda at: rows[at].index is None):
        if is_gap:
            months = list(run)
            left, right = max(months[0] - 0.5, 0) * step / 10, (months[-1] + 0.5) * step / 10
            shaded.append(("gap", round(left, 1), round(right - left, 1)))
    lines = ["".join(_path(run) + "h0" for run in _runs(_points(line), step)) for line in chart.lines]
    return replace(chart, band="".join(bands), lines=lines, shaded=shaded)
