"""Universal kriging and GWR-kriging, in space and time. `systems` has their equations."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from estimation.land.gwr import LEAST_LOG_WEIGHT, Bandwidth, steadied
from estimation.land.loops import bin_pairs
from estimation.land.neighbours import Neighbourhood
from estimation.land.sample import Floats, LeaveOut, Places, Prediction, Sample
from estimation.land.systems import Systems, predicted, systems_of, whitened
from estimation.land.variogram import BINS, Variogram, correlation, fit_sills

# A local variogram rests on few pairs, so each of its bins starts with this many from the whole sample's.
_BORROWED_PAIRS = 30.0
_RANGE_FACTORS = np.array([0.25, 0.5, 1, 2, 4])


@dataclass(frozen=True)
class UniversalKriging:
    """The drift is linear in the attributes. `ridge` is the prior precision of each of its slopes about zero."""

    variogram: Variogram
    ridge: float = 0.0
    neighbourhood: Neighbourhood = field(default_factory=Neighbourhood)

    def predict(self, sample: Sample, places: Places, leave_out: LeaveOut = None) -> Prediction:
        return predicted(self._whitened(sample, places, leave_out), sample, self.ridge)

    def pooled_slopes(self, sample: Sample, places: Places) -> Floats:
        """One set of slopes for the whole sample: GLS in the neighbourhoods of `places`, each with its own mean."""
        products = np.concatenate([batch[0][:, :-1, :-1] for batch in self._whitened(sample, places, None)])
        within = (products[:, 1:, 1:] - products[:, 1:, :1] * products[:, :1, 1:] / products[:, :1, :1]).mean(axis=0)
        return np.linalg.solve(within[:-1, :-1] + (self.ridge + 1e-9) * np.eye(len(within) - 1), within[:-1, -1])

    def _whitened(self, sample: Sample, places: Places, leave_out: LeaveOut) -> Iterator[tuple]:
        rows = self.neighbourhood.find(sample, places, self.variogram.metres_per_year, leave_out)
        for systems in systems_of(sample, places, rows, self.variogram.metres_per_year):
            yield whitened(systems, systems.columns * systems.present[..., None], self.variogram)


@dataclass(frozen=True)
class GWRKriging:
    """One weighted GLS and kriging system at each place, whose variogram is refitted there out to `cutoff_m`.

    Without a cutoff, every place uses `variogram` as it stands.
    """

    bandwidth: Bandwidth
    variogram: Variogram
    cutoff_m: float | None = None
    ridge: float = 0.0
    neighbourhood: Neighbourhood = field(default_factory=Neighbourhood)

    def predict(self, sample: Sample, places: Places, leave_out: LeaveOut = None) -> Prediction:
        return predicted(self._whitened(sample, places, leave_out), sample, self.ridge)

    def _whitened(self, sample: Sample, places: Places, leave_out: LeaveOut) -> Iterator[tuple]:
        rows = self.neighbourhood.find(sample, places, self.variogram.metres_per_year, leave_out)
        for systems in systems_of(sample, places, rows, self.variogram.metres_per_year):
            distance = systems.squared_m / self.bandwidth.metres**2 + (systems.years / self.bandwidth.years) ** 2
            log_weight = np.where(systems.present, -distance, -np.inf)
            log_weight = np.maximum(log_weight - log_weight.max(axis=1, keepdims=True), LEAST_LOG_WEIGHT)
            weight = np.exp(log_weight) * systems.present
            weighted = systems.columns * np.sqrt(weight)[..., None]
            local = self._local_variograms(sample, systems, weight, weighted, self.cutoff_m) if self.cutoff_m else None
            yield whitened(systems, weighted, self.variogram, local)

    def _local_variograms(
        self, sample: Sample, systems: Systems, weight: Floats, weighted: Floats, cutoff_m: float
    ) -> Floats:
        """(3, n): the nugget, partial sill and range of W^½e, for e the residuals of each system's weighted fit."""
        moments = weighted.transpose(0, 2, 1) @ weighted
        ridge = self.ridge * float(self.variogram.semivariance(np.array(cutoff_m / 2)))
        fitted = np.linalg.solve(steadied(moments[:, :-1, :-1], ridge, sample), moments[:, :-1, -1:])
        residual = weighted[..., -1] - (weighted[..., :-1] @ fitted)[..., 0]

        count, size = residual.shape
        # A pair of little weight has small weighted residuals whatever the prices, and counts as that much of a pair.
        totals = np.zeros((count, BINS + 1, 3))
        bin_pairs(systems.where, systems.point, weight, residual, cutoff_m / BINS, np.empty(size), totals)
        pairs, lags, sums = totals[:, :BINS].transpose(2, 0, 1)

        mean_lag = (lags + 1e-6 * (np.arange(BINS) + 0.5) * cutoff_m / BINS) / (pairs + 1e-6)
        pairs = np.add(pairs, _BORROWED_PAIRS)
        semivariance = (sums / 2 + _BORROWED_PAIRS * self.variogram.semivariance(mean_lag)) / pairs
        ranges = self.variogram.range_m * _RANGE_FACTORS
        rise = 1 - correlation(self.variogram.family, mean_lag / ranges[:, None, None])
        nugget, partial_sill, misfit = fit_sills(rise, semivariance, pairs / np.maximum(mean_lag, 1) ** 2)
        best = misfit.argmin(axis=0), np.arange(count)
        return np.array([nugget[best], partial_sill[best], ranges[best[0]]])
