"""Fits a user's small-area problem, and gives all that `chome small-area` prints."""

from dataclasses import asdict
from typing import Any

import numpy as np
from formulaic.errors import FormulaicError
from formulaic.utils.constraints import LinearConstraints

from chome.errors import InputError
from chome.own_tables.formula import Design
from chome.own_tables.small_area import AreaProblem
from chome.user_table import narrow
from crawlers.files.errors import quote
from estimation import small_area
from estimation.small_area import Candidate, Fit, NoEffect, SmallAreaError, Term
from estimation.small_area.effects import MAX_CORRELATION

MODELS_SHOWN = 10
CONSTANT = "1"


def report(
    problem: AreaProblem, method: str, criterion: str | None, hypotheses: list[str], level: float
) -> dict[str, Any]:
    design, effect, loadings = problem.design, problem.effects[-1], problem.loadings
    names, columns, selection = design.attributes.columns, np.arange(design.attributes.shape[1]), {}
    if criterion:
        tried = small_area.search(problem.sample, _optional_terms(design), [NoEffect(), *problem.effects], criterion)
        if tried[0].effect is not effect:
            loadings = np.ones((len(loadings), 1))
        effect, columns = tried[0].effect, tried[0].columns
        best = [_described(candidate) for candidate in tried[:MODELS_SHOWN]]
        selection = {"selection": {"criterion": criterion, "n_models": len(tried), "models": best}}

    fitted = small_area.fit(problem.sample, effect, restricted=method == "reml", columns=columns)
    estimates = small_area.predict(fitted, problem.area, problem.attributes, loadings, level)
    collinear = np.setdiff1d(columns, fitted.kept)
    return {
        "model": _model_name(fitted),
        "method": method,
        "n_obs": len(problem.sample.response),
        "coefficients": dict(zip(names[fitted.kept], fitted.coefficients[fitted.kept].tolist(), strict=True)),
        "standard_errors": dict(zip(names[fitted.kept], fitted.standard_errors[fitted.kept].tolist(), strict=True)),
        "collinear": names[collinear].tolist(),
        **fitted.parameters,
        "error_variance": fitted.error_variance,
        "log_likelihood": fitted.log_likelihood,
        "reml_criterion": fitted.deviance if fitted.restricted else None,
        **small_area.criteria(fitted),
        "tests": _tests(design, fitted, hypotheses),
        **selection,
        "level": level,
        "notes": [*problem.notes, *_collinearity_notes(problem, fitted, collinear), *_variance_notes(fitted)],
        "areas": problem.targets.assign(**asdict(estimates)).to_dict("records"),
    }


def _optional_terms(design: Design) -> dict[str, Term]:
    """The terms that model selection may drop, each with the lower-order terms that it needs."""
    factors = {name: found for name, found in design.factors.items() if name != CONSTANT}
    return {
        name: Term(design.terms[name], frozenset(other for other in factors if factors[other] < found))
        for name, found in factors.items()
    }


def _described(candidate: Candidate) -> dict[str, Any]:
    return {"terms": list(candidate.terms), "random_effect": candidate.effect.name, **candidate.criteria}


def _model_name(fitted: Fit) -> str:
    plain = "fay_herriot" if fitted.blocks.known_errors else "nested_error"
    names = {"none": "regression", "area": plain, "area_and_period": "longitudinal", "area_and_slope": "random_slope"}
    return names[fitted.blocks.effect.name]


def _tests(design: Design, fitted: Fit, hypotheses: list[str]) -> list[dict[str, Any]]:
    """Test the hypotheses that were asked for, or else that each term is zero."""
    names = design.attributes.columns.tolist()
    asked = {text: _restrictions(text, design) for text in hypotheses}
    if not asked:
        kept = {name: np.intersect1d(at, fitted.kept) for name, at in design.terms.items() if name != CONSTANT}
        asked = {name: (np.eye(len(names))[at], np.zeros(len(at))) for name, at in kept.items() if len(at)}
    tests = []
    for text, (matrix, values) in asked.items():
        try:
            tests.append({"hypothesis": text, **asdict(small_area.linear_test(fitted, matrix, values))})
        except SmallAreaError as error:
            raise InputError(f"--test {quote(text)}: {error}.") from error
    return tests


def _restrictions(text: str, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """R and r in Rβ = r, from a term's name or equations such as `a = b, c = 0.5`. A bare coefficient is zero."""
    names = [narrow(name) for name in design.attributes.columns]
    for term, positions in design.terms.items():
        if narrow(term) == narrow(text):
            return np.eye(len(names))[positions], np.zeros(len(positions))
    # Letters only, so that no name is found again inside another's stand-in.
    aliases = ["".join(chr(0xA000 + int(digit)) for digit in str(number)) for number in range(len(names))]
    plain = narrow(text).replace("`", "")
    for name, alias in sorted(zip(names, aliases, strict=True), key=lambda pair: -len(pair[0])):
        plain = plain.replace(name, alias)
    try:
        found = LinearConstraints.from_spec(plain, aliases)
    except (FormulaicError, KeyError, ValueError, RuntimeError, ArithmeticError, TypeError) as error:
        raise InputError(
            f"--test {quote(text)} is not a term, or linear equations in the coefficients, "
            f"which are {', '.join(design.attributes.columns)}."
        ) from error
    return found.constraint_matrix, found.constraint_values


def _collinearity_notes(problem: AreaProblem, fitted: Fit, collinear: np.ndarray) -> list[str]:
    if not len(collinear):
        return []
    names, rows = ", ".join(problem.design.attributes.columns[collinear]), problem.sample.attributes
    notes = [f"Left out as collinear with the attributes before them: {names}."]
    axes = rows @ fitted.basis
    implied = problem.attributes @ fitted.basis @ np.linalg.lstsq(axes, rows[:, collinear])[0]
    scale = np.abs(rows[:, collinear]).max(axis=0)
    if (off := (np.abs(implied - problem.attributes[:, collinear]) > 1e-4 * scale + 1e-9).any(axis=1)).any():
        areas = ", ".join(problem.targets["area"][off].unique()[:MODELS_SHOWN])
        notes.append(
            f"The sample cannot tell what these attributes add in {areas}, so their estimates take it as zero."
        )
    return notes


def _variance_notes(fitted: Fit) -> list[str]:
    parameters, notes = fitted.parameters, []
    if len(fitted.point) and not parameters["area_variance"]:
        notes.append(
            "The area variance is estimated at zero: areas differ no more than the rest of the model explains. "
            "The errors and intervals allow for it being above zero."
        )
    if parameters.get("period_variance") == 0:
        notes.append("The area-by-period variance is estimated at zero, so its correlation is unknown and shown as 0.")
    if abs(parameters.get("period_correlation", 0)) >= MAX_CORRELATION:
        notes.append("The correlation between periods is at its limit, so the variances are hard to tell apart.")
    return notes
