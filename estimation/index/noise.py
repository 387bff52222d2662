"""The error distribution given the residuals: its scale σ exp(spread·δ), its degrees of freedom ν, and the weights.

σ, δ and ν move with the weights integrated out. Given the weights they would be pinned, and would crawl.

Fresh weights shake every estimate a little, and that is most of the Monte Carlo error of a centre. So each weight keeps
its normal score in its gamma distribution, which is independent of all else, and the score swings to the other side.
"""

import numpy as np
from scipy import special

from estimation.index.hamiltonian import Hamiltonian, Point
from estimation.index.model import DOF_RATE, DOF_SHAPE, LEAST_DOF, NOISE_SLOPE_SD, Priors

_QUARTER_TURN = (1.3, 2.0)
SWING = -0.7
_FORGETTING = 0.2
_SCORES = np.linspace(-6, 6, 121)


class Noise:
    """The position is log σ, δ and log(ν − 2)."""

    def __init__(self, spread: np.ndarray, priors: Priors) -> None:
        self._design = np.column_stack([np.ones(len(spread)), spread])
        self.student = priors.student
        self._centre = np.r_[priors.unbounded_centre("noise_sd"), np.zeros(spread.shape[1])]
        self._width = np.r_[priors.width("noise_sd") or 1.0, np.full(spread.shape[1], NOISE_SLOPE_SD)]
        self._free = np.r_[priors.width("noise_sd") > 0, np.ones(spread.shape[1], bool), priors.student]
        self.position = np.r_[self._centre, np.log(4.0)]
        self._mover = Hamiltonian(np.eye(self._free.sum()), _QUARTER_TURN)
        self.weights = self.usual_weights = np.ones(len(spread))
        self._scores: np.ndarray | None = None
        self._n_drawn = 0

    @property
    def is_constant(self) -> bool:
        """Whether errors are plain Gaussian, so that the weights never change."""
        return not self._free[1:].any()

    @property
    def dof(self) -> float:
        return float(LEAST_DOF + np.exp(self.position[-1]))

    @property
    def slope(self) -> np.ndarray:
        return self.position[1:-1].copy()

    def _terms(self, position: np.ndarray, residuals: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Minus the log likelihood, and each row's derivative of it in its log scale and in log(ν − 2)."""
        log_scale = self._design @ position[:-1]
        squares = residuals**2 * np.exp(-2 * log_scale)
        if not self.student:
            return log_scale.sum() + squares.sum() / 2, 1 - squares, np.zeros(len(squares))
        dof = LEAST_DOF + np.exp(position[-1])
        logs, pull = np.log1p(squares / dof), (dof + 1) * squares / (dof + squares)
        constant = special.gammaln(dof / 2) - special.gammaln((dof + 1) / 2) + np.log(dof) / 2
        digammas = special.digamma(dof / 2) - special.digamma((dof + 1) / 2)
        energy = log_scale.sum() + (dof + 1) / 2 * logs.sum() + len(logs) * constant
        return energy, 1 - pull, (dof - LEAST_DOF) / 2 * (digammas + logs + (1 - pull) / dof)

    def _point(self, free: np.ndarray, residuals: np.ndarray) -> Point:
        position = self.position.copy()
        position[self._free] = free
        if np.abs(position).max() > 30:
            raise ArithmeticError
        energy, by_scale, by_dof = self._terms(position, residuals)
        standard, excess = (position[:-1] - self._centre) / self._width, np.exp(position[-1])
        energy += standard @ standard / 2 + DOF_RATE * excess - DOF_SHAPE * position[-1]
        gradient = np.r_[by_scale @ self._design + standard / self._width, by_dof.sum() + DOF_RATE * excess - DOF_SHAPE]
        return Point(free, energy, gradient[self._free])

    def _information(self, residuals: np.ndarray) -> np.ndarray:
        _, by_scale, by_dof = self._terms(self.position, residuals)
        scores = np.column_stack([self._design * by_scale[:, None], by_dof])
        return (scores.T @ scores + np.diag(np.r_[self._width**-2, DOF_SHAPE]))[np.ix_(self._free, self._free)]

    def find_mode(self, residuals: np.ndarray) -> None:
        """Go to about the mode, to start from."""
        for _ in range(4):
            gradient = self._point(self.position[self._free], residuals).gradient
            step = np.linalg.solve(self._information(residuals), gradient)
            self.position[self._free] -= step / max(1.0, 2 * np.abs(step).max())

    def move(self, residuals: np.ndarray, rng: np.random.Generator, tune: bool) -> None:
        if tune:
            self._mover.mass = self._information(residuals)
        start = self._point(self.position[self._free], residuals)
        self.position[self._free] = self._mover.move(start, lambda at: self._point(at, residuals), rng, tune).position

    def _expected_weights(self, residuals: np.ndarray) -> np.ndarray:
        weights = np.exp(-2 * self._design[:, 1:] @ self.slope)
        if not self.student:
            return weights
        return weights * (self.dof + 1) / (self.dof + residuals**2 * weights * np.exp(-2 * self.position[0]))

    def _cube_roots(self) -> np.ndarray:
        """Of a weight over its mean, at each of `_SCORES`. They are nearly linear in the score, so they interpolate."""
        shape = (self.dof + 1) / 2
        return np.cbrt(special.gammaincinv(shape, special.ndtr(_SCORES)) / shape)

    def hold_scores(self, residuals: np.ndarray) -> None:
        """For the next `draw_weights`. The residuals must be of states that were drawn given the present weights."""
        if self.student:
            roots = np.cbrt(self.weights / self._expected_weights(residuals))
            self._scores = np.interp(roots, self._cube_roots(), _SCORES)

    def draw_weights(self, residuals: np.ndarray, rng: np.random.Generator) -> None:
        """Each row's precision times σ². `usual_weights` is a running mean of what those are expected to be."""
        self.weights = expected = self._expected_weights(residuals)
        self._n_drawn += 1
        self.usual_weights = self.usual_weights + max(1 / self._n_drawn, _FORGETTING) * (expected - self.usual_weights)
        if self.student:
            scores = rng.standard_normal(len(residuals))
            if self._scores is not None:
                scores, self._scores = SWING * self._scores + np.sqrt(1 - SWING**2) * scores, None
            self.weights = expected * np.interp(scores, _SCORES, self._cube_roots()) ** 3
