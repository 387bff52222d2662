"""Coordinates in which one mass matrix suits the whole posterior of θ.

Prices speak of a field's amplitude, which grows with both its scale σ and its ρ, so x = log σ is first sheared to
u = x + κ·logit ρ. Where they say little, the posterior of u is the prior on the left and a wall on the right.
z = u + b·exp(a·u) / a is u on the left and stretches the wall, with b set so that the curvature is about one in both.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.index.hamiltonian import Point

POWER = 1.5
_NO_KNEE = -50.0


@dataclass(frozen=True)
class Coordinates:
    """u = shear·x, and `log_knee` is log b."""

    shear: np.ndarray
    log_knee: np.ndarray

    @classmethod
    def suiting(
        cls, names: Sequence[str], positions: np.ndarray, informations: np.ndarray, prior: np.ndarray
    ) -> tuple["Coordinates", np.ndarray, np.ndarray]:
        """From the curvatures in x that prices give at k positions (k, n, n), and the prior's.

        Also returns the mean curvature in z, and the prices' part of it.
        """
        shear, total = np.eye(len(names)), informations.sum(axis=0)
        for name, scales in (("level_rho", "level_sd"), ("step_rho", ("step_sd", "trend_sd"))):
            if name in names:
                rho, own = names.index(name), np.array([other.startswith(scales) for other in names])
                # All the field's scales move together along the ridge, so they share one κ.
                shear[own, rho] = total[own, rho].sum() / max(total[np.ix_(own, own)].sum(), 1e-12)
        back = np.linalg.inv(shear)
        informations, sheared = back.T @ informations @ back, positions @ shear.T
        variances = np.diagonal(np.linalg.inv(informations + prior), axis1=1, axis2=2)
        log_root = np.log(np.maximum(1 / variances - np.diag(prior), 1e-12)) / 2
        # Left of the knee the information falls as σ⁴, which says how far away the knee is.
        log_knee = np.median(np.where(log_root > 0, 1, POWER / 2) * log_root - POWER * sheared, axis=0)
        coordinates = cls(shear, np.where(["_sd[" in name for name in names], log_knee, _NO_KNEE))
        stretch = coordinates.stretch(sheared)
        squared = stretch[:, :, None] * stretch[:, None, :]
        information = (informations / squared).mean(axis=0)
        return coordinates, information + (back.T @ prior @ back / squared).mean(axis=0), information

    def stretch(self, u: np.ndarray) -> np.ndarray:
        """dz/du"""
        return 1 + np.exp(self.log_knee + POWER * u)

    def stretched(self, x: np.ndarray) -> np.ndarray:
        """z"""
        u = self.shear @ x
        return u + (self.stretch(u) - 1) / POWER

    def original(self, z: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self.shear, z - special.wrightomega(POWER * z + self.log_knee).real / POWER)

    def point(self, point: Point) -> Point:
        """The same point of the same density, in z. The point in x is its by-product."""
        stretch = self.stretch(self.shear @ point.position)
        gradient = (np.linalg.solve(self.shear.T, point.gradient) + POWER * (1 - 1 / stretch)) / stretch
        return Point(self.stretched(point.position), point.energy + np.log(stretch).sum(), gradient, point)
