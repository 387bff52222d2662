"""The prior of the areas' coefficients b (T, M, J), and the draws of its parameters given them.

    (I − ρ₀W) b_1 = N^−½ e,                 e ~ N(0, τ₀²)
    (I − ρW)(b_t+1 − b_t) = N^−½ η          the `change` transition
    (I − ρW) b_t+1 − b_t  = N^−½ η          the `level` transition

η ~ N(0, Ω). Ω has a variance for each `attribute`, for each `area` and attribute, or is `full` and inverse-Wishart.
"""

import numpy as np
from scipy import linalg, stats

from estimation.index.kalman.updates import Correlation, Scale
from estimation.index.model import Priors, Problem


class AreaPrior:
    def __init__(self, problem: Problem, priors: Priors, transition: str, step_covariance: str) -> None:
        self._names, self._lags_change = problem.local_names, transition == "change"
        adjacency = problem.adjacency.toarray()
        counts = np.maximum(adjacency.sum(axis=1), 1)
        self._weights, self._root = adjacency / counts[:, None], np.sqrt(counts)
        self._eigenvalues = linalg.eigvalsh(adjacency / np.outer(self._root, self._root))
        self._level_rho = Correlation.logit_normal(priors, "level_rho")
        self.step_rho = Correlation.logit_normal(priors, "step_rho") if self._lags_change else Correlation.uniform()
        self._level_sds = [Scale(priors, f"level_sd[{name}]") for name in self._names]
        size = len(counts) if step_covariance == "area" else 1
        self.step_sds = [Scale(priors, f"step_sd[{name}]", size) for name in self._names]
        self.is_full = step_covariance == "full"
        self._inverse_covariance = self._inverse_variances(self.step_sds)
        self._wishart_scale = np.diag(1 / np.diag(self._inverse_covariance))

    def _inverse_variances(self, scales: list[Scale]) -> np.ndarray:
        return np.diag(np.concatenate([np.broadcast_to(scale.sd**-2, len(self._root)) for scale in scales]))

    def _lag(self, rho: float) -> np.ndarray:
        return np.eye(len(self._root)) - rho * self._weights

    def _precision(self, rho: float, inverse_covariance: np.ndarray) -> np.ndarray:
        whitener = np.kron(np.eye(len(self._names)), self._root[:, None] * self._lag(rho))
        return whitener.T @ inverse_covariance @ whitener

    def _step_inverse(self) -> np.ndarray:
        return self._inverse_covariance if self.is_full else self._inverse_variances(self.step_sds)

    def _carry(self, rho: float) -> np.ndarray:
        return np.linalg.inv(self._lag(0.0 if self._lags_change else rho))

    def matrices(self, step_rho: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The first period's precision, the transition and the step's precision."""
        return (
            self._precision(self._level_rho.rho, self._inverse_variances(self._level_sds)),
            np.kron(np.eye(len(self._names)), self._carry(step_rho)),
            self._precision(step_rho, self._step_inverse()),
        )

    def undisturbed(self, areas: np.ndarray) -> np.ndarray:
        """Where the coefficients would have gone from their first values with no steps."""
        path, carry = [areas[0]], self._carry(self.step_rho.rho)
        while len(path) < len(areas):
            path.append(path[-1] @ carry.T)
        return np.array(path)

    def _first(self, areas: np.ndarray, rho: float) -> np.ndarray:
        return areas[:1] @ self._lag(rho).T * self._root

    def _steps(self, areas: np.ndarray, rho: float) -> np.ndarray:
        lagged = areas @ self._lag(rho).T
        return (lagged[1:] - (lagged if self._lags_change else areas)[:-1]) * self._root

    def _log_density(self, shocks: np.ndarray, rho: float, inverse_covariance: np.ndarray) -> float:
        flat = shocks.reshape(len(shocks), -1)
        log_determinant = len(shocks) * len(self._names) * np.log1p(-rho * self._eigenvalues).sum()
        return float(log_determinant - (flat @ inverse_covariance * flat).sum() / 2)

    def update(self, areas: np.ndarray, rng: np.random.Generator, tune: bool) -> None:
        first, steps = self._first(areas, self._level_rho.rho), self._steps(areas, self.step_rho.rho)
        for m, (level_sd, step_sd) in enumerate(zip(self._level_sds, self.step_sds, strict=True)):
            level_sd.draw(first[:, m], rng)
            step_sd.draw(steps[:, m], rng)
        if self.is_full:
            flat = steps.reshape(len(steps), -1)
            scale = np.linalg.inv(self._wishart_scale + flat.T @ flat)
            self._inverse_covariance = np.atleast_2d(stats.wishart.rvs(len(scale) + 2 + len(flat), scale, 1, rng))
        level, step = self._inverse_variances(self._level_sds), self._step_inverse()
        self._level_rho.move(lambda rho: self._log_density(self._first(areas, rho), rho, level), rng, tune)
        self.step_rho.move(lambda rho: self._log_density(self._steps(areas, rho), rho, step), rng, tune)

    def parameters(self) -> dict[str, float]:
        """Those that are drawn. Where each area has its own step_sd, it is their geometric mean."""
        rhos = {"level_rho": self._level_rho, "step_rho": self.step_rho}
        found = {name: one.rho for name, one in rhos.items() if one.free}
        log_variances = np.log(np.diag(np.linalg.inv(self._step_inverse()))).reshape(len(self._names), -1).mean(axis=1)
        for m, name in enumerate(self._names):
            if self._level_sds[m].free:
                found[f"level_sd[{name}]"] = self._level_sds[m].typical
            if self.step_sds[m].free:
                found[f"step_sd[{name}]"] = float(np.exp(log_variances[m] / 2))
        return found
