"""Gibbs and Metropolis steps for one variance or one ρ."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, special

from estimation.index.model import Priors

TARGET_ACCEPTANCE = 0.44


class Scale:
    """One or several standard deviations whose squares are inverse-gamma, with the log's mean and width in `priors`."""

    def __init__(self, priors: Priors, name: str, size: int = 1) -> None:
        centre, width = priors.centres[name], priors.width(name)
        self.sd, self.free = np.full(size, centre), width > 0
        self._shape = optimize.brentq(lambda shape: special.polygamma(1, shape) - 4 * (width or 1) ** 2, 1e-3, 1e9)
        self._rate = centre**2 * np.exp(special.digamma(self._shape))

    @property
    def typical(self) -> float:
        return float(np.exp(np.log(self.sd).mean()))

    def draw(self, values: np.ndarray, rng: np.random.Generator) -> None:
        """Given normal values around zero, with a column for each standard deviation or all for the one."""
        if self.free:
            values = values.reshape(-1, len(self.sd))
            gammas = rng.standard_gamma(self._shape + len(values) / 2, len(self.sd))
            self.sd = np.sqrt((self._rate + (values**2).sum(axis=0) / 2) / gammas)

    def stretch(
        self, fitted: np.ndarray, residuals: np.ndarray, weights: np.ndarray, rng: np.random.Generator
    ) -> float:
        """Multiply the deviations and their states, whose part in each price is `fitted`, by a factor and return it.

        `draw` alone would crawl, since hundreds of states pin their variance however little the prices say of them.
        """
        if not self.free:
            return 1.0
        curvature, pull = weights @ fitted**2, weights @ (fitted * residuals)
        barrier = (self._rate / self.sd**2).sum()
        log_factor = rng.normal(0, 2 / np.sqrt(curvature + len(self.sd)))
        factor = np.exp(log_factor)
        prior = -2 * self._shape * len(self.sd) * log_factor - barrier * (factor**-2 - 1)
        likelihood = (factor - 1) * pull - (factor - 1) ** 2 * curvature / 2
        if np.log(rng.random()) > prior + likelihood + self._asymmetry(log_factor, curvature):
            return 1.0
        self.sd = self.sd * factor
        residuals -= (factor - 1) * fitted
        return float(factor)

    def _asymmetry(self, log_factor: float, curvature: float) -> float:
        """The way back is proposed with another width, as the fitted values have changed."""
        there, back = curvature + len(self.sd), curvature * np.exp(2 * log_factor) + len(self.sd)
        return float(np.log(back / there) / 2 - log_factor**2 * (back - there) / 8)


@dataclass
class Correlation:
    """A ρ between `lowest` and one, moved by a random walk on the logit of its place in that range."""

    position: float
    log_prior: Callable[[float], float]
    free: bool = True
    lowest: float = 0.0
    first_step: float = 0.5
    steps: dict[str, float] = field(default_factory=dict)

    @classmethod
    def logit_normal(cls, priors: Priors, name: str) -> "Correlation":
        centre, width = priors.unbounded_centre(name), priors.width(name)
        return cls(centre, lambda at: -(((at - centre) / width) ** 2) / 2, free=width > 0, lowest=priors.floor(name))

    @classmethod
    def uniform(cls) -> "Correlation":
        return cls(0.0, lambda at: special.log_expit(at) + special.log_expit(-at), lowest=-1.0, first_step=0.01)

    def _rho(self, position: float) -> float:
        return float(self.lowest + (1 - self.lowest) * special.expit(position))

    @property
    def rho(self) -> float:
        return self._rho(self.position)

    def move(
        self, log_likelihood: Callable[[float], float], rng: np.random.Generator, tune: bool, given: str = "states"
    ) -> None:
        """The step is tuned apart for each thing that the likelihood may be `given`."""
        if not self.free:
            return
        proposal = self.position + self.steps.setdefault(given, self.first_step) * rng.standard_normal()
        there, here = (log_likelihood(self._rho(at)) + self.log_prior(at) for at in (proposal, self.position))
        acceptance = np.exp(min(0.0, there - here))
        if tune:
            self.steps[given] *= np.exp(0.2 * (acceptance - TARGET_ACCEPTANCE))
        if rng.random() < acceptance:
            self.position = proposal
