"""An approximation to θ's posterior, improved by stochastic variational inference while it is drawn from.

A draw is centre + root·T(η), with η unit normal. T bends each axis by itself, since a scale of which prices say little
has a long tail on one side: log T′(η) = shape · (1, η, η² − 1). With g the energy's gradient at the draw, let

    r = T′ ⊙ root'g − η − T″/T′.

Where the approximation is nearest to the posterior, by Kullback and Leibler, r is uncorrelated with the first four
Hermite polynomials of η. Robbins and Monro's method moves the centre and the shape until it is.

η runs through a scrambled Sobol sequence, which covers θ far more evenly than a Markov chain of the same length.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy import special, stats
from scipy.integrate import cumulative_trapezoid

from estimation.index.fast.langevin import symmetric_root

FIRST_GAINS, FIRST_GUESS_DRAWS = np.array([0.75, 0.2, 0.2, 0.1]), np.array([1.5, 10, 10, 15])
"""Of the centre, and of the three terms of the shape."""

DECAY = 0.75
"""At 1, a scale whose posterior is flatter than first guessed stops short of its centre. At a half, centres wander."""

MAX_SHIFT, MAX_SCALE = 4.0, 3.0
"""In standard deviations, and as a ratio of them. Beyond either, the first guess's correlations are not trusted."""

_GRID = np.linspace(-3.5, 3.5, 71)
_DENSITY = stats.norm.pdf(_GRID) / stats.norm.pdf(_GRID).sum()
_NEWTON = np.array([1, 1 / 2, 2 / 6, 3 / 24])
"""The k-th polynomial's coefficient has the curvature (k + 1)!, and changes log T′ by k times the one before."""

_BLOCK = 8
_MAX_STEPS = np.array([0.5, 0.15, 0.08, 0.04])


def _uniforms(size: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Shuffled within blocks, since every second point of the sequence lies in the same half of some axes."""
    sequence = stats.qmc.Sobol(size, rng=rng)
    while True:
        yield from rng.permutation(sequence.random(_BLOCK))


class Approximation:
    """`names` has one for each coordinate. It starts as the normal with this `centre` and `covariance`."""

    def __init__(self, names: list[str], centre: np.ndarray, covariance: np.ndarray, rng: np.random.Generator) -> None:
        self._names, self.first_centre, self._first_sd = names, centre.copy(), np.sqrt(np.diag(covariance))
        self._root, self._sequence = symmetric_root(np.linalg.inv(covariance)), _uniforms(len(names), rng)
        self.centre, self._shape, self._normal = centre.copy(), np.zeros((len(names), 3)), np.zeros(len(names))
        self._learnt = 0

    def _bent(self) -> np.ndarray:
        """(axes, grid): T, with a mean of zero."""
        bent = cumulative_trapezoid(np.exp(self._shape @ hermevander(_GRID, 2).T), _GRID, initial=0)
        return bent - (bent @ _DENSITY)[:, None]

    @property
    def covariance(self) -> np.ndarray:
        return (self._root * (self._bent() ** 2 @ _DENSITY)) @ self._root.T

    def draw(self) -> np.ndarray:
        self._normal = special.ndtri(next(self._sequence)).clip(_GRID[0], _GRID[-1])
        bent = [np.interp(normal, _GRID, axis) for normal, axis in zip(self._normal, self._bent(), strict=True)]
        return self.centre + self._root @ bent

    def learn(self, gradient: np.ndarray) -> None:
        """From an unbiased estimate of the energy's gradient at the last draw."""
        polynomials, (_, skew, tails) = hermevander(self._normal, 3), self._shape.T
        slope = np.exp((self._shape * polynomials[:, :3]).sum(axis=1))
        residual = slope * (self._root.T @ gradient) - self._normal - skew - 2 * tails * self._normal
        gains = FIRST_GAINS * _NEWTON / (1 + self._learnt / FIRST_GUESS_DRAWS) ** DECAY
        steps = (gains * residual[:, None] * polynomials).clip(-_MAX_STEPS, _MAX_STEPS)
        self.centre -= self._root @ (slope * steps[:, 0])
        self._shape -= steps[:, 1:]
        self._learnt += 1

    def check(self) -> None:
        """Raise ArithmeticError if the posterior has turned out to be far from the first guess."""
        sd = np.maximum(self._first_sd, np.sqrt(np.diag(self.covariance)))
        if (moved := np.abs(self.centre - self.first_centre) / sd).max() > MAX_SHIFT:
            raise ArithmeticError(f"{self._names[moved.argmax()]} has moved too far")
        if (misjudged := np.abs(self._shape[:, 0])).max() > np.log(MAX_SCALE):
            raise ArithmeticError(f"the spread of {self._names[misjudged.argmax()]} was misjudged")
