"""One step of Hamiltonian Monte Carlo for a handful of parameters, with its step size tuned during warm-up."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

TARGET_ACCEPTANCE = 0.75
MAX_LEAPS = 12
DIVERGED = 50.0


@dataclass(frozen=True)
class Point:
    """A position with its energy (minus log density), its gradient, and whatever else computing them gave."""

    position: np.ndarray
    energy: float
    gradient: np.ndarray
    by_product: Any = None


@dataclass
class Hamiltonian:
    """`mass` should be the energy's curvature. An oscillation then takes 2π, in the units of `duration`."""

    mass: np.ndarray
    duration: tuple[float, float]
    step: float = 0.6
    tuned: int = 0

    def move(
        self, start: Point, evaluate: Callable[[np.ndarray], Point], rng: np.random.Generator, tune: bool
    ) -> Point:
        inverse_mass = np.linalg.inv(self.mass)
        momentum = np.linalg.cholesky(self.mass) @ rng.standard_normal(len(start.position))
        duration = rng.uniform(*self.duration)
        leaps = min(int(np.ceil(duration / self.step)), MAX_LEAPS)
        step = min(duration / leaps, self.step)
        before = start.energy + momentum @ inverse_mass @ momentum / 2
        point, gain = start, 0.0
        try:
            for _ in range(leaps):
                momentum = momentum - step / 2 * point.gradient
                point = evaluate(point.position + step * inverse_mass @ momentum)
                momentum = momentum - step / 2 * point.gradient
                gain = point.energy + momentum @ inverse_mass @ momentum / 2 - before
                if not gain < DIVERGED:
                    raise ArithmeticError
            acceptance = float(np.exp(min(0.0, -gain)))
        except ArithmeticError:
            acceptance = 0.0
        if tune:
            self.tuned += 1
            self.step = min(1.0, self.step * np.exp((acceptance - TARGET_ACCEPTANCE) / np.sqrt(self.tuned + 4)))
        return point if rng.random() < acceptance else start
