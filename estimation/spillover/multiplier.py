"""(I − P)⁻¹, which carries a shock round the system, applied without ever being formed."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from estimation.spillover.model import SpilloverError

FACTORED_UP_TO = 3000
"""Flows link far-off zones, so the factor of a larger matrix may be dense. Those are solved by iteration."""

EXACT_TRACES_UP_TO = 1000
_PROBED_VALUES, _LEAST_PROBES = 400_000, 4
_POWER_STEPS, _MAX_ROUNDS = 40, 5000


class Unstable(SpilloverError):
    def __init__(self, radius: float) -> None:
        super().__init__(
            f"the estimated system is unstable: each round of spillovers is {radius:.3g} times the last, so they never "
            "die out. Check the instruments' strength, and whether the flows should be standardised"
        )


def spectral_radius(matrix: sparse.csr_array) -> float:
    """By the growth of a positive vector, which is near the leading eigenvector of any matrix of flows."""
    vector, growth = 1 + 0.01 * np.cos(np.arange(matrix.shape[0])), []
    for _ in range(2 * _POWER_STEPS):
        vector = matrix @ vector
        growth.append(np.linalg.norm(vector))
        if not growth[-1]:
            return 0.0
        vector /= growth[-1]
    return float(np.exp(np.log(growth[_POWER_STEPS:]).mean()))


def probes(size: int) -> np.ndarray:
    """V such that the sum of V ∘ AV is the trace of A: exactly for a small matrix, and closely for a large one."""
    if size <= EXACT_TRACES_UP_TO:
        return np.eye(size)
    count = max(_LEAST_PROBES, _PROBED_VALUES // size)
    return np.random.default_rng(0).choice([-1.0, 1.0], (size, count)) / np.sqrt(count)


class Multiplier:
    def __init__(self, feedback: sparse.csr_array) -> None:
        self.feedback, self.radius = feedback, spectral_radius(feedback)
        if self.radius >= 1:
            raise Unstable(self.radius)
        size = feedback.shape[0]
        self._factor = splu(sparse.csc_array(sparse.eye_array(size) - feedback)) if size <= FACTORED_UP_TO else None

    def __call__(self, shocks: np.ndarray) -> np.ndarray:
        if self._factor is not None:
            return self._factor.solve(shocks)
        total, enough = shocks.copy(), 1e-10 * np.linalg.norm(shocks)
        for _ in range(_MAX_ROUNDS):
            shocks = self.feedback @ shocks
            total += shocks
            if np.linalg.norm(shocks) <= enough:
                return total
        raise Unstable(self.radius)
