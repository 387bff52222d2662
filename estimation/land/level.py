"""The market's level by date: year effects, from the changes at points that are priced more than once."""

from dataclasses import dataclass

import numpy as np

from estimation.land.sample import Floats, Sample

# Log change a year: assumed where there is no history, and the least that a quiet history may suggest.
USUAL_CHANGE = 0.05
LEAST_CHANGE = 0.02
_RECENT_DATES = 20
_RUN_YEARS = 4


@dataclass(frozen=True)
class Series:
    """Economy-wide series: `values` is (years, q). Straight between the years, and flat beyond them."""

    years: Floats
    values: Floats

    def at(self, year: Floats) -> Floats:
        return np.array([np.interp(year, self.years, column) for column in self.values.T]).reshape(-1, len(year)).T


NO_SERIES = Series(np.zeros(1), np.zeros((1, 0)))


@dataclass(frozen=True)
class Level:
    """The log level on each date is series · `slopes` + `rest`. Beyond the dates, only the series move it."""

    dates: Floats
    rest: Floats
    series: Series
    slopes: Floats

    def at(self, year: Floats) -> Floats:
        return np.interp(year, self.dates, self.rest) + self.series.at(year) @ self.slopes

    def variance(self, year: Floats) -> Floats:
        """Zero on the dates. Prices move in runs, so the error grows with the time to them, and later with its root."""
        edges = np.concatenate([[-np.inf], self.dates, [np.inf]])
        after = np.searchsorted(edges, year)
        with np.errstate(divide="ignore"):
            horizon = 1 / (1 / (year - edges[after - 1]) + 1 / (edges[after] - year))
        rates = np.diff(self.at(self.dates)) / np.diff(self.dates)
        early, late = (
            max(np.sqrt(np.mean(part**2)), LEAST_CHANGE) if len(part) > 2 else USUAL_CHANGE
            for part in (rates[:_RECENT_DATES], rates[-_RECENT_DATES:])
        )
        return np.where(year < self.dates[0], early, late) ** 2 * horizon * np.minimum(horizon, _RUN_YEARS)


def fit_level(sample: Sample, series: Series = NO_SERIES) -> Level:
    """Least squares on each point's change from one of its dates to the next.

    A faint penalty on movement ties together surveys that share no point, such as January's and July's.
    """
    rows = sample.row_of[sample.row_of >= 0]
    repeated = np.diff(sample.point[rows]) == 0
    earlier, later = rows[:-1][repeated], rows[1:][repeated]
    count = len(sample.dates)
    start = np.concatenate([sample.date[earlier], np.arange(count - 1)])
    end = np.concatenate([sample.date[later], np.arange(1, count)])
    weight = np.repeat([1, 1e-3], [len(later), count - 1]) / (sample.dates[end] - sample.dates[start])
    change = np.concatenate([sample.values[later] - sample.values[earlier], np.zeros(count - 1)])
    links = np.zeros((count, count))
    np.add.at(links, (start, end), weight)
    links += links.T
    total = np.bincount(end, weight * change, count) - np.bincount(start, weight * change, count)
    level = np.append(np.linalg.solve((np.diag(links.sum(axis=1)) - links)[:-1, :-1], total[:-1]), 0)

    # Levels of any two series trend together, so the slopes come from changes, with a ridge worth two of them.
    values = series.at(sample.dates)
    steps = np.diff(values, axis=0)
    ridge = np.diag(2 * (steps**2).sum(axis=0) / max(count - 1, 1) + 1e-12)
    slopes = np.linalg.solve(steps.T @ steps + ridge, steps.T @ np.diff(level))
    return Level(sample.dates, level - values @ slopes, series, slopes)
