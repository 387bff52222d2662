"""What an estimated system implies: the effects of each exogenous variable, and the bias that OLS would have."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from estimation.spillover.least_squares import Estimate
from estimation.spillover.model import Model
from estimation.spillover.multiplier import Multiplier, probes


class Implications:
    """M = (I − P)⁻¹ has a block M[r, e] for the response of r to a shock in equation e."""

    def __init__(self, model: Model, estimates: Sequence[Estimate]) -> None:
        self._model, self._estimates = model, estimates
        self.multiplier = Multiplier(model.feedback([estimate.coefficients for estimate in estimates]))
        self._probes = probes(model.n_zones)
        self._probed = [self._responses(number, self._probes) for number in range(len(estimates))]

    def _responses(self, equation: int, shocks: np.ndarray) -> np.ndarray:
        stacked = np.zeros((len(self._estimates), *shocks.shape))
        stacked[equation] = shocks
        return self.multiplier(stacked.reshape(-1, shocks.shape[1])).reshape(stacked.shape)

    def _trace(self, weights: sparse.csr_array, response: int, equation: int) -> float:
        """Of W·M[response, equation]."""
        return float(np.vdot(self._probes, weights @ self._probed[equation][response]))

    def ols_bias(self, number: int) -> np.ndarray:
        """(Z'Z)⁻¹ E[Z'ε] for one equation, with the equations' errors independent."""
        z, pull = self._model.equations[number].z, np.zeros(len(self._estimates[number].coefficients))
        for link in self._model.links[number]:
            pull[link.column] = self._estimates[number].variance * self._trace(link.weights, link.source, number)
        return np.linalg.solve(z.T @ z, pull)

    def _variables(self) -> dict[str, np.ndarray]:
        """The exogenous columns that vary and are not the lag of another."""
        model = self._model
        found: dict[str, np.ndarray] = {}
        for number, equation in enumerate(model.equations):
            usable = ~model.is_endogenous(number) & (np.ptp(equation.z, axis=0) > 0)
            found |= dict(zip(equation.regressors.columns[usable], equation.z.T[usable], strict=True))
        lags = {
            equation.regressors.columns[column]
            for values in found.values()
            for equation in model.equations
            for column, weights in model.lags_of(values, equation).items()
            if weights is not model.identity
        }
        return {name: values for name, values in found.items() if name not in lags}

    def effects(self) -> list[dict[str, dict[str, float]]]:
        """For each response and variable, the mean effect of one unit more in the zone itself, and in the others."""
        model, size = self._model, len(self._estimates)
        effects: list[dict[str, dict[str, float]]] = [{} for _ in range(size)]
        for name, values in self._variables().items():
            direct, total = np.zeros((2, size))
            for number, equation in enumerate(model.equations):
                for column, weights in model.lags_of(values, equation).items():
                    slope = self._estimates[number].coefficients[column]
                    direct += [
                        slope * self._trace(weights, response, number) / model.n_zones for response in range(size)
                    ]
                    total += slope * self._responses(number, weights.sum(axis=1)[:, None]).mean(axis=(1, 2))
            for found, own, whole in zip(effects, direct.tolist(), total.tolist(), strict=True):
                found[name] = {"direct": own, "indirect": whole - own, "total": whole}
        return effects
