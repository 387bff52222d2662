"""Estimators for one equation at a time: OLS, GLS and 2SLS, with the strength of the instruments."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize, sparse

from estimation.spillover.model import Model, SpilloverError

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Estimate:
    """`extras` are figures that only some methods have."""

    coefficients: np.ndarray
    covariance: np.ndarray
    residuals: np.ndarray
    extras: dict[str, float]

    @property
    def variance(self) -> float:
        return float(self.residuals @ self.residuals / (len(self.residuals) - len(self.coefficients)))


def span(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An orthonormal basis of the columns, and the positions of those that add nothing to it."""
    scaled = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    basis, triangle, order = linalg.qr(scaled, mode="economic", pivoting=True)
    rank = int((np.abs(np.diag(triangle)) > _NEGLIGIBLE).sum())
    return basis[:, :rank], order[rank:]


def regress(y: np.ndarray, z: np.ndarray, projected: np.ndarray | None = None) -> Estimate:
    """OLS, or 2SLS given the regressors' projection on the instruments."""
    basis, triangle = linalg.qr(z if projected is None else projected, mode="economic")
    inverse = linalg.inv(triangle)
    coefficients = inverse @ (y @ basis)
    residuals = y - z @ coefficients
    return Estimate(coefficients, residuals @ residuals / (len(y) - z.shape[1]) * inverse @ inverse.T, residuals, {})


def ols(model: Model) -> list[Estimate]:
    return [regress(equation.y, equation.z) for equation in model.equations]


def _error_correlation(residuals: np.ndarray, weights: sparse.csr_array) -> float:
    """λ in u = λWu + ε, by Kelejian and Prucha's three moment conditions."""
    errors = residuals / residuals.std()
    lag, second = weights @ errors, weights @ (weights @ errors)
    expected = np.array([len(errors), weights.power(2).sum(), weights.trace()])

    def misfit(correlation: float) -> float:
        own, lagged = errors - correlation * lag, lag - correlation * second
        moments = np.array([own @ own, lagged @ lagged, own @ lagged])
        return float(moments @ moments - (moments @ expected) ** 2 / (expected @ expected))

    limit = 0.99 / min(weights.sum(axis=0).max(), weights.sum(axis=1).max())
    return float(optimize.minimize_scalar(misfit, bounds=(-limit, limit), method="bounded").x)


def gls(model: Model) -> list[Estimate]:
    """With the model's variances where it has them, and otherwise with spatially autoregressive errors."""
    estimates = []
    for number, equation in enumerate(model.equations):
        weights, extras = model.tie(number), {}
        if model.variances is not None:
            whitener = sparse.diags_array(model.variances**-0.5)
        elif weights is None:
            raise SpilloverError("GLS needs the errors' variances, or flows along which they are correlated")
        else:
            extras["error_correlation"] = _error_correlation(regress(equation.y, equation.z).residuals, weights)
            whitener = model.identity - extras["error_correlation"] * weights
        estimates.append(replace(regress(whitener @ equation.y, whitener @ equation.z), extras=extras))
    return estimates


def _instruments(model: Model) -> np.ndarray:
    """Every exogenous column X, and its lags along one and two links: WX and WW'X."""
    given = [] if model.instruments is None else [model.instruments.to_numpy(float)]
    own = [equation.z[:, ~model.is_endogenous(number)] for number, equation in enumerate(model.equations)]
    exogenous = span(np.hstack([np.ones((model.n_zones, 1)), *own, *given]))[0]
    columns = [exogenous]
    for link in (link for links in model.links for link in links):
        columns.append(link.weights @ exogenous)
        columns += [link.weights @ (onward.weights @ exogenous) for onward in model.links[link.source]]
    return span(np.hstack(columns))[0]


def _cragg_donald(z: np.ndarray, endogenous: np.ndarray, instruments: np.ndarray) -> float:
    """The first stage's F for the combination of endogenous regressors that is explained worst."""
    included = span(z[:, ~endogenous])[0] if not endogenous.all() else z[:, :0]
    remaining = z[:, endogenous] - included @ (included.T @ z[:, endogenous])
    share = linalg.svdvals(instruments.T @ span(remaining)[0]).min() ** 2
    ratio = (len(z) - instruments.shape[1]) / (instruments.shape[1] - included.shape[1])
    return float(ratio * share / max(1 - share, 1e-12))


def two_stage(model: Model) -> list[Estimate]:
    instruments, estimates = _instruments(model), []
    for number, equation in enumerate(model.equations):
        endogenous = model.is_endogenous(number)
        if not endogenous.any():
            estimates.append(regress(equation.y, equation.z))
            continue
        if instruments.shape[1] >= model.n_zones:
            raise SpilloverError(f"{model.n_zones} zones are too few for {instruments.shape[1]} instruments")
        projected = instruments @ (instruments.T @ equation.z)
        if len(span(projected)[1]):
            raise SpilloverError(
                f"the equation for {equation.name} is not identified: nothing outside it explains "
                f"{', '.join(equation.regressors.columns[endogenous])}. Add an exogenous term to another equation, "
                "or an instrument"
            )
        strength = {"first_stage_f": _cragg_donald(equation.z, endogenous, instruments)}
        estimates.append(replace(regress(equation.y, equation.z, projected), extras=strength))
    return estimates
