"""The spatial lag model y = ρWy + Xβ + ε, by maximum likelihood."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import splu

from estimation.spillover.least_squares import Estimate, regress
from estimation.spillover.model import Model, SpilloverError
from estimation.spillover.multiplier import FACTORED_UP_TO, Multiplier, Unstable, probes, spectral_radius

_SERIES_TERMS = 150
_EDGE = 0.9999


def _log_determinant(weights: sparse.csr_array) -> Callable[[float], float]:
    """log |I − ρW|: by factoring a small matrix, and for a large one as −Σ ρᵏ tr(Wᵏ) / k with estimated traces."""
    size = weights.shape[0]
    if size <= FACTORED_UP_TO:
        identity = sparse.eye_array(size)
        return lambda rho: np.log(np.abs(splu(sparse.csc_array(identity - rho * weights)).U.diagonal())).sum()
    vectors = powered = probes(size)
    traces = np.array([np.vdot(vectors, powered := weights @ powered) for _ in range(_SERIES_TERMS)])
    traces[:2] = weights.trace(), (weights * weights.T).sum()
    orders = np.arange(1, _SERIES_TERMS + 1)
    return lambda rho: -(traces * rho**orders / orders).sum()


def maximum_likelihood(model: Model) -> list[Estimate]:
    equation, size = model.equations[0], model.n_zones
    if len(model.equations) > 1 or len(model.links[0]) != 1 or not model.is_complete:
        raise SpilloverError("maximum likelihood fits one equation with one lag of its own response. Use 2sls")
    link = model.links[0][0]
    radius = spectral_radius(link.weights) or 1.0
    others, log_determinant = np.delete(equation.z, link.column, axis=1), _log_determinant(link.weights / radius)
    plain, lagged = regress(equation.y, others), regress(equation.z[:, link.column], others)

    def deviance(rho: float) -> float:
        squares = np.square(plain.residuals - rho * lagged.residuals).mean()
        return size * (np.log(2 * np.pi * squares) + 1) - 2 * log_determinant(rho * radius)

    best = optimize.minimize_scalar(
        deviance, bounds=(-1 / radius, 1 / radius), method="bounded", options={"xatol": 1e-8}
    )
    rho = best.x
    if abs(rho * radius) > _EDGE:
        raise Unstable(1.0)
    slopes, residuals = plain.coefficients - rho * lagged.coefficients, plain.residuals - rho * lagged.residuals

    multiplier, vectors = Multiplier(rho * link.weights), probes(size)
    spread = link.weights @ multiplier(vectors)
    expected = np.insert(others, link.column, link.weights @ multiplier(others @ slopes), axis=1)
    information = expected.T @ expected / residuals.var()
    traces = np.vdot(vectors, link.weights @ multiplier(spread)) + np.vdot(spread, spread)
    # The last term is what not knowing σ² costs.
    information[link.column, link.column] += traces - 2 * np.vdot(vectors, spread) ** 2 / size
    extras = {"log_likelihood": float(-best.fun / 2)}
    return [Estimate(np.insert(slopes, link.column, rho), np.linalg.inv(information), residuals, extras)]
