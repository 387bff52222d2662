"""One use's log land price at any place and date: level + pooled regression + the best local method, with intervals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.land.calibration import ROUNDING_VARIANCE, Calibration
from estimation.land.design import NEARBY_POINTS, Trend, filled, nearby_attributes
from estimation.land.level import NO_SERIES, Series, fit_level
from estimation.land.sample import Floats, Indices, Method, Places, Prediction, Sample
from estimation.land.tuning import MethodName, Tuned, tune
from estimation.threads import in_threads

# Added for each metre by which a place is farther from the points than they usually are from each other.
# Cross-validation never sees such places, so it cannot vouch for them.
_VARIANCE_PER_METRE = 2e-5
_PLACES_AT_ONCE = 10_000


@dataclass(frozen=True)
class Fit:
    """Everything about a surface that is costly to find. There is no calibration with too few points."""

    tuned: Tuned
    method_name: MethodName
    calibration: Calibration | None

    @property
    def method(self) -> Method:
        method: Method = getattr(self.tuned, self.method_name)
        return method


class Surface:
    """`sample` holds log prices, and attributes that may have gaps. `levelled` is what the methods are tuned on."""

    def __init__(self, sample: Sample, series: Series = NO_SERIES) -> None:
        self.sample = sample
        self.level = fit_level(sample, series)
        complete = filled(sample.places, *(part[sample.point] for part in nearby_attributes(sample, sample.points_m)))
        self.design = Trend.of(complete, series)
        columns = self.design.columns(complete.attributes, complete.year)
        self.levelled = sample.with_values(sample.values - self.level.at(complete.year), columns)

    def residuals(self, slopes: Floats | tuple[float, ...]) -> Sample:
        return self.levelled.with_values(self.levelled.values - self.levelled.places.attributes @ np.array(slopes))

    def fit(self, method_name: MethodName | None = None) -> Fit:
        """Tune every method, and calibrate the one named, or else the best."""
        tuned = tune(self.levelled)
        if not tuned.rmse:
            return Fit(tuned, tuned.best, None)
        name = method_name or tuned.best
        return Fit(tuned, name, Calibration.of(getattr(tuned, name), self.residuals(tuned.slopes)))

    def predict(self, fit: Fit, places: Places) -> Prediction:
        """Attributes that are NaN are taken from nearby points, and the variance allows for that."""
        residuals = self.residuals(fit.tuned.slopes)
        by_year = np.argsort(places.year, kind="stable")
        mean, variance = np.empty((2, len(places)))
        pieces = [by_year[start : start + _PLACES_AT_ONCE] for start in range(0, len(places), _PLACES_AT_ONCE)]
        # The same spot is usually asked about for many dates.
        spots, spot = np.unique(places.position_m, axis=0, return_inverse=True)
        values, weights = nearby_attributes(self.sample, spots)

        def predict_piece(rows: Indices) -> tuple[Floats, Floats]:
            return self._predict(fit, residuals, places.take(rows), values[spot[rows]], weights[spot[rows]])

        for rows, figures in zip(pieces, in_threads(predict_piece, pieces), strict=True):
            mean[rows], variance[rows] = figures
        return Prediction(mean, variance)

    @cached_property
    def spacing_m(self) -> float:
        """The distance within which 19 points in 20 have another."""
        points = self.sample.points_m
        return float(np.quantile(self.sample.tree.query(points, k=2)[0][:, 1], 0.95)) if len(points) > 1 else 0.0

    def _predict(
        self, fit: Fit, residuals: Sample, places: Places, values: Floats, weights: Floats
    ) -> tuple[Floats, Floats]:
        slopes, complete = np.array(fit.tuned.slopes), filled(places, values, weights)
        targets = Places(places.position_m, places.year, self.design.columns(complete.attributes, places.year))
        local, row = fit.method.predict(residuals, targets), residuals.row_at(places)
        # Kriging honours a known price by itself, but GWR smooths over it.
        local = Prediction(np.where(row >= 0, residuals.values[row], local.mean), local.variance * (row < 0))
        distance_m = self.sample.tree.query(places.position_m)[0]
        variance = (
            local.variance * (fit.calibration.factor(residuals, targets) if fit.calibration else 1)
            + self._variance_of_gaps(places, values, weights, slopes) * (distance_m > 0)
            + self.level.variance(places.year)
            + _VARIANCE_PER_METRE * np.maximum(distance_m - self.spacing_m, 0)
            + ROUNDING_VARIANCE
        )
        return local.mean + targets.attributes @ slopes + self.level.at(places.year), variance

    def _variance_of_gaps(self, places: Places, values: Floats, weights: Floats, slopes: Floats) -> Floats:
        """How much the price would vary, were the missing attributes those of each nearby point in turn."""
        stated = places.attributes[:, None]
        each = np.where(np.isnan(stated), values, stated).reshape(len(places) * NEARBY_POINTS, -1)
        effects = self.design.columns(each, np.repeat(places.year, NEARBY_POINTS)) @ slopes
        # The lot differs from its neighbours, and so does the weighted mean that stands in for it.
        return effects.reshape(len(places), -1).var(axis=1, ddof=1) * (1 + (weights**2).sum(axis=1).mean(axis=1))
