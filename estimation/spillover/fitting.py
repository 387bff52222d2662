"""Fits a system by the chosen method, and gathers its tests, implications and warnings."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from estimation.spillover.effects import Implications
from estimation.spillover.iterated import two_stage_gls
from estimation.spillover.least_squares import Estimate, gls, ols, span, two_stage
from estimation.spillover.likelihood import maximum_likelihood
from estimation.spillover.model import Model, SpilloverError
from estimation.spillover.moran import moran, moran_after_fit
from estimation.spillover.multiplier import Unstable

METHODS: dict[str, Callable[[Model], list[Estimate]]] = {
    "ols": ols,
    "gls": gls,
    "2sls": two_stage,
    "2sgls": two_stage_gls,
    "ml": maximum_likelihood,
}
WEAK_F = 10.0


@dataclass(frozen=True)
class Result:
    """Plain numbers and text throughout, so that `asdict` gives JSON."""

    method: str
    n: int
    equations: list[dict[str, Any]]
    spectral_radius: float | None
    weak_instruments: bool
    notes: list[str]


def _check(model: Model) -> None:
    for number, equation in enumerate(model.equations):
        name, terms = equation.name, equation.regressors.columns
        if model.n_zones <= len(terms) + 1:
            raise SpilloverError(f"{model.n_zones} zones are too few for the {len(terms)} coefficients of {name}")
        if len(spare := span(equation.z)[1]):
            raise SpilloverError(f"in the equation for {name}, {terms[spare[0]]} is a combination of the other terms")
        if any(link.source == number and link.weights is model.identity for link in model.links[number]):
            raise SpilloverError(f"{name} is on both sides of its own equation")
        if len(span(np.column_stack([equation.z, equation.y]))[1]):
            raise SpilloverError(f"the equation for {name} fits exactly, so it has no errors to estimate")


def _described(model: Model, number: int, estimate: Estimate, method: str) -> dict[str, Any]:
    equation, weights = model.equations[number], model.tie(number)
    if weights is None:
        test = None
    elif method == "gls":
        test = asdict(moran(estimate.residuals, weights))
    elif method == "ols" or not model.is_endogenous(number).any():
        test = asdict(moran(equation.y, weights, equation.z))
    else:
        test = asdict(moran_after_fit(estimate, equation.z, weights, efficient=method == "ml"))
    return {
        "response": equation.name,
        "coefficients": _by_term(model, number, estimate.coefficients),
        "standard_errors": _by_term(model, number, np.sqrt(estimate.covariance.diagonal())),
        "moran": test,
        "endogenous": list(equation.regressors.columns[model.is_endogenous(number)]),
        "error_variance": estimate.variance,
        **estimate.extras,
    }


def _by_term(model: Model, number: int, values: np.ndarray) -> dict[str, float]:
    return dict(zip(model.equations[number].regressors.columns, values.tolist(), strict=True))


def fit(model: Model, method: str = "2sls") -> Result:
    _check(model)
    estimates = METHODS[method](model)
    equations = [_described(model, number, estimate, method) for number, estimate in enumerate(estimates)]
    weak = [one for one in equations if one.get("first_stage_f", np.inf) < WEAK_F]
    notes = [
        f"The instruments for {one['response']} are weak (F = {one['first_stage_f']:.1f}, under {WEAK_F:.0f}), "
        "so its estimates and standard errors are unreliable."
        for one in weak
    ]
    biased = method in ("ols", "gls") and any(one["endogenous"] for one in equations)
    if biased:
        notes.append(f"{method.upper()} is biased, as some regressors are endogenous. Prefer 2sls.")
    radius = None
    if model.is_complete:
        try:
            implied = Implications(model, estimates)
            radius = implied.multiplier.radius
            for one, effects in zip(equations, implied.effects(), strict=True):
                one["effects"] = effects
            # The bias is a function of the true parameters, so it needs consistent estimates of them.
            with suppress(SpilloverError):
                consistent = Implications(model, two_stage(model)) if biased else implied
                for number, one in enumerate(equations):
                    one["ols_bias"] = _by_term(model, number, consistent.ols_bias(number))
        except Unstable as error:
            notes.append(f"No effects are given, as {error}.")
    return Result(method, model.n_zones, equations, radius, bool(weak), notes)
