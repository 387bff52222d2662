"""The Kalman filter, its smoother and backward sampling, in information form so that a prior may be nearly flat.

The state is x_t = (γ, z_t), where γ never changes:

    y_t = X_t x_t + N(0, 1 / weights)        design, values, weights
    z_t+1 = F z_t + N(0, Q)                  transition, step_precision = Q⁻¹
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg


@dataclass(frozen=True)
class Observations:
    """One period's: design (n, S), values and weights (n,)."""

    design: np.ndarray
    values: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True)
class _Conditional:
    """Given y up to its period and the next state x, these states are L⁻ᵀ(centre − pull·x + unit normals)."""

    root: np.ndarray
    centre: np.ndarray
    pull: np.ndarray

    @classmethod
    def of(cls, precision: np.ndarray, shift: np.ndarray, cross: np.ndarray) -> "_Conditional":
        root = linalg.cholesky(precision, lower=True, check_finite=False)
        solved = linalg.solve_triangular(root, np.column_stack([shift, cross]), lower=True, check_finite=False)
        return cls(root, solved[:, 0], solved[:, 1:])

    def unwhiten(self, values: np.ndarray) -> np.ndarray:
        return linalg.solve_triangular(self.root, values, lower=True, trans="T", check_finite=False)


class Filter:
    """Runs forwards when made. The first state has mean zero."""

    def __init__(
        self,
        periods: Sequence[Observations],
        first_precision: np.ndarray,
        transition: np.ndarray,
        step_precision: np.ndarray,
    ) -> None:
        self._periods, self._first_precision, self._step_precision = periods, first_precision, step_precision
        self._n_static = split = len(first_precision) - len(transition)
        ahead = transition.T @ step_precision
        both = ahead @ transition
        precision, shift = first_precision.copy(), np.zeros(len(first_precision))
        self._steps: list[_Conditional] = []
        for number, period in enumerate(periods):
            if number:
                cross = np.hstack([precision[split:, :split], -ahead])
                self._steps.append(step := _Conditional.of(precision[split:, split:] + both, shift[split:], cross))
                precision[split:], precision[:, split:], shift[split:] = 0, 0, 0
                precision[split:, split:] = step_precision
                precision -= step.pull.T @ step.pull
                shift -= step.centre @ step.pull
            weighted = period.design.T * period.weights
            precision += weighted @ period.design
            shift += weighted @ period.values
        self._last = _Conditional.of(precision, shift, np.empty((len(shift), 0)))

    def log_likelihood(self) -> float:
        parts = [*self._steps, self._last]
        states = sum(part.centre @ part.centre - 2 * np.log(np.diag(part.root)).sum() for part in parts)
        prior = (
            np.linalg.slogdet(self._first_precision)[1] + len(self._steps) * np.linalg.slogdet(self._step_precision)[1]
        )
        rows = sum((np.log(one.weights / (2 * np.pi)) - one.weights * one.values**2).sum() for one in self._periods)
        return float(states + prior + rows) / 2

    def _backwards(self, noise: np.ndarray) -> np.ndarray:
        path, split = np.empty_like(noise), self._n_static
        path[:] = self._last.unwhiten(self._last.centre + noise[-1])
        for number, step in reversed(list(enumerate(self._steps))):
            path[number, split:] = step.unwhiten(step.centre - step.pull @ path[number + 1] + noise[number, split:])
        return path

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """One whole path (T, S) from the posterior."""
        return self._backwards(rng.standard_normal((len(self._periods), len(self._first_precision))))

    def smooth(self) -> tuple[np.ndarray, np.ndarray]:
        """Each period's posterior mean (T, S) and covariance (T, S, S)."""
        size, split = len(self._first_precision), self._n_static
        covariances = [linalg.cho_solve((self._last.root, True), np.eye(size))]
        for step in reversed(self._steps):
            gain = np.vstack([np.eye(split, size), -step.unwhiten(step.pull)])
            covariances.append(gain @ covariances[-1] @ gain.T)
            covariances[-1][split:, split:] += linalg.cho_solve((step.root, True), np.eye(size - split))
        return self._backwards(np.zeros((len(self._periods), size))), np.array(covariances[::-1])
