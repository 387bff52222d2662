"""Langevin dynamics on a noisy gradient, with no accept step.

In coordinates where the energy's curvature is about the identity, with gradient g and unit normals η:

    velocity ← a·velocity − ε(1 − a)·g + √(2ε)·(1 − a)·R (η + η_before) / 2,        position ← position + velocity

a is `MEMORY` and ε the `step`. Averaging two normals (Grønbech-Jensen and Farago's scheme) makes the position's
distribution exact for any quadratic energy on which the steps are stable. The gradient's own noise, of covariance N,
adds to that distribution's spread, so R R' = I − N·ε / (2 − ε(1 − a)/(1 + a)) takes as much out of the injected noise.
"""

import numpy as np

MEMORY = 0.7
MAX_MOVE = 2.5
"""In standard deviations, along any axis. An ordinary move is about 0.6, so this binds only on a wild gradient."""

MAX_TEMPERATURE, LEAST_CHECKED = 2.0, 30


class Langevin:
    """`curvature` is the energy's, and `gradient_noise` the covariance of the gradient's error."""

    def __init__(self, curvature: np.ndarray, gradient_noise: np.ndarray, step: float) -> None:
        self._root, self._step, size = symmetric_root(curvature), step, len(curvature)
        heating = step / (2 - step * (1 - MEMORY) / (1 + MEMORY)) * self._root.T @ gradient_noise @ self._root
        self._injection = np.sqrt(2 * step) * (1 - MEMORY) * _power(np.eye(size) - heating, 0.5)
        self._velocity, self._normal = np.zeros(size), np.zeros(size)
        self.curvature, self._checked, self._sums = curvature, 0, np.zeros((3, size))

    def move(self, gradient: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The change in position."""
        before, self._normal = self._normal, rng.standard_normal(len(gradient))
        pull = self._step * (1 - MEMORY) * self._root.T @ gradient
        move = MEMORY * self._velocity - pull + self._injection @ (before + self._normal) / 2
        self._velocity = np.where(np.abs(move) > MAX_MOVE, 0, move)
        return self._root @ np.clip(move, -MAX_MOVE, MAX_MOVE)

    def check(self, position: np.ndarray, gradient: np.ndarray) -> None:
        """Raise ArithmeticError once the draws so far show that the steps are too long.

        Under the right distribution, whatever its shape, a coordinate and its gradient have a covariance of one: the
        temperature. Steps that overshoot raise it. The second term allows for the estimate's own error.
        """
        position, gradient = np.linalg.solve(self._root, position), self._root.T @ gradient
        self._checked += 1
        self._sums += [position, gradient, position * gradient]
        mean_position, mean_gradient, mean_product = self._sums / self._checked
        temperature = (mean_product - mean_position * mean_gradient).max()
        if self._checked >= LEAST_CHECKED and not temperature <= MAX_TEMPERATURE + 15 / np.sqrt(self._checked):
            raise ArithmeticError(f"the variances spread {temperature:.1f} times as widely as they should")


def symmetric_root(curvature: np.ndarray) -> np.ndarray:
    """R with RR' = curvature⁻¹. Each of its axes is near one parameter, so that a cap on an axis touches only that."""
    scale = np.diag(curvature) ** -0.5
    return scale[:, None] * _power(curvature * np.outer(scale, scale), -0.5)


def _power(symmetric: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(symmetric)
    return (vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T
