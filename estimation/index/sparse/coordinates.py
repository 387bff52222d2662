"""Coordinates in which one mass matrix suits the whole posterior of θ.

When prices say little about a scale σ, its posterior in x = log σ is the wide prior on the left and a wall on the right.
z = x + b·σ^a / a is x on the left and stretches the wall, with b set so that the curvature in z is about one in both.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.index.sparse.hamiltonian import Point

POWER = 1.5


@dataclass(frozen=True)
class Coordinates:
    """`log_knee` is log b, for each parameter."""

    log_knee: np.ndarray

    @classmethod
    def suiting(cls, positions: np.ndarray, curvatures: np.ndarray, is_scale: Sequence[bool]) -> "Coordinates":
        """From the energy's curvature (k, n, n) in x at each of k positions."""
        stretch = np.diagonal(np.linalg.inv(curvatures), axis1=1, axis2=2) ** -0.5
        log_knee = np.median(np.log(np.maximum(stretch - 1, 0.05)) - POWER * positions, axis=0)
        return cls(np.where(is_scale, log_knee, -50.0))

    def stretch(self, x: np.ndarray) -> np.ndarray:
        """dz/dx"""
        return 1 + np.exp(self.log_knee + POWER * x)

    def original(self, z: np.ndarray) -> np.ndarray:
        return z - special.wrightomega(POWER * z + self.log_knee).real / POWER

    def mass(self, positions: np.ndarray, curvatures: np.ndarray) -> np.ndarray:
        stretch = self.stretch(positions)
        return (curvatures / stretch[:, :, None] / stretch[:, None, :]).mean(axis=0)

    def point(self, point: Point) -> Point:
        """The same point of the same density, in z. The point in x is its by-product."""
        stretch = self.stretch(point.position)
        gradient = (point.gradient + POWER * (1 - 1 / stretch)) / stretch
        return Point(point.position + (stretch - 1) / POWER, point.energy + np.log(stretch).sum(), gradient, point)
