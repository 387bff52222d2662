"""The price level that the prices of other stations suggest for a place, by kriging.

As an attribute it lets a station with few prices lean on its neighbours and not only on the whole market. A station's
own prices are left out of it, since they enter through its random effect. So this is one exact system with blocks left
out, where `estimation.land` solves a local one for each place.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

RANGE_M = 15_000
_NOISE_SHARES = np.geomspace(1e-3, 1e2, 26)


@dataclass(frozen=True)
class Surroundings:
    """Sources of station (m,) at position (m, 3), the inverse of their covariance, and that times their levels."""

    station: np.ndarray
    position: np.ndarray
    precision: np.ndarray
    weights: np.ndarray

    @classmethod
    def fit(cls, station: np.ndarray, position: np.ndarray, level: np.ndarray, count: np.ndarray) -> "Surroundings":
        """Each level is a mean of `count` prices. The covariance is exponential, and the noise's share is ML's."""
        root, level = np.sqrt(count), level - level.mean()
        values, axes = np.linalg.eigh(np.exp(-cdist(position, position) / RANGE_M) * np.outer(root, root))
        spectra = values + _NOISE_SHARES[:, None]
        squares = ((axes.T @ (level * root)) ** 2 / spectra).sum(axis=1)
        best = np.argmin(len(level) * np.log(squares + np.finfo(float).tiny) + np.log(spectra).sum(axis=1))
        axes *= root[:, None]
        precision = axes / spectra[best] @ axes.T
        return cls(station, position, precision, precision @ level)

    def at(self, station: np.ndarray, position: np.ndarray) -> np.ndarray:
        found = np.empty(len(station))
        for number, rows in pd.Series(station).groupby(station).indices.items():
            own = np.flatnonzero(self.station == number)
            share = np.linalg.solve(self.precision[np.ix_(own, own)], self.weights[own])
            weights = self.weights - self.precision[:, own] @ share
            found[rows] = np.exp(-cdist(position[rows], self.position) / RANGE_M) @ weights
        return found
