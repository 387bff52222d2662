"""A spillover model from a user's zone table, formulas and flows, and its fit as text for reading."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from chome.errors import InputError
from chome.index.neighbours import between_zones
from chome.own_tables.formula import Design, read_formula
from chome.spillovers.flows import read_flows, some_of, zone_labels
from chome.user_table import UserTable, narrow
from estimation.spillover import Equation, Model, Result, standardised

MAX_EQUATIONS = 10
_COLUMNS = {"coefficients": "coefficient", "standard_errors": "standard error", "ols_bias": "bias of OLS"}
_FIGURES = {"first_stage_f": "First-stage F", "error_correlation": "λ", "log_likelihood": "Log likelihood"}


@dataclass(frozen=True)
class FlowOptions:
    """How to read the flows between zones. Each of `files` is FILE or NAME=FILE."""

    files: Sequence[str]
    standardise: str = "origin"
    drop_own: bool = False
    allow_empty: bool = False


def _zones(table: UserTable, column: str) -> pd.Index:
    labels = zone_labels(table, column)
    table.refuse(labels.duplicated(), column, "is repeated. The table needs one row for each zone")
    return pd.Index(labels)


def _weights(options: FlowOptions, zones: pd.Index) -> dict[str, sparse.csr_array]:
    weights = {}
    for given in options.files:
        named = None if Path(given).exists() else re.fullmatch(r"([^\W\d]\w*)=(.+)", given)
        name, path = (narrow(named[1]), named[2]) if named else ("", given)
        if name in weights:
            raise InputError("Give each of several flows a name of its own, as in --flows work=work.csv.")
        flows = read_flows(Path(path), zones)
        if options.drop_own:
            flows = between_zones(flows)
        leaving, arriving = flows.sum(axis=1) > 0, flows.sum(axis=0) > 0
        for empty, fault in ((~leaving & ~arriving, "are missing from it"), (~leaving, "have no trips from them")):
            if empty.any() and not options.allow_empty:
                raise InputError(
                    f"{path}: some zones {fault}: {some_of(zones[empty])}. Add their flows, merge or remove them, "
                    "or give them a lag of zero with --allow-empty."
                )
        weights[name] = standardised(flows, options.standardise)
    return weights


def _as_typed(term: str, formula: str) -> str:
    """A term as the user typed it, since the parser spaces it in its own way."""
    found = re.search(r"\s*".join(map(re.escape, term.replace(" ", ""))), formula)
    return found[0] if found else term


def _design(formula: str, table: UserTable, weights: dict[str, sparse.csr_array]) -> Design:
    def lag(values: pd.Series, name: object = None) -> np.ndarray:
        if not weights:
            raise InputError(f"{formula!r} has a lag, which needs --flows.")
        if name is None and (len(weights) == 1 or "" in weights):
            name = "" if "" in weights else next(iter(weights))
        if not isinstance(name, str) or name not in weights:
            raise InputError(
                f"In {formula!r}, a lag must name one of the flows, which no column may share: {', '.join(weights)}."
            )
        if len(values) < len(table.cells):
            # Rows with a gap have been dropped. The caller names the first.
            return np.zeros(len(values))
        return weights[name] @ np.asarray(values, float)

    design = read_formula(formula, table, {"lag": lag}, {name: name for name in weights if name})
    if weights and len(gaps := table.cells.index.difference(design.response.dropna().index)):
        raise InputError(
            f"{table.name}, row {gaps[0]}: a value that {formula!r} needs is empty. Every zone needs them all."
        )
    return design


def read_model(
    path: Path,
    zone: str | None,
    formulas: Sequence[str],
    flows: FlowOptions,
    endogenous: Sequence[str],
    instruments: Sequence[str],
    variance: str | None,
) -> Model:
    """Read the zone table, the flows and the formulas. Without flows, rows with a gap are left out."""
    if len(formulas) > MAX_EQUATIONS:
        raise InputError(f"{len(formulas)} equations are more than the limit of {MAX_EQUATIONS}.")
    if flows.files and zone is None:
        raise InputError("--flows needs --zone, the column that names each row's zone.")
    table = UserTable.read(path)
    weights = _weights(flows, _zones(table, zone)) if zone else {}
    designs = [_design(formula, table, weights) for formula in formulas]
    left = re.split("[~〜～]", formulas[0])[0]
    outside = [_design(f"{left} ~ 0 + {' + '.join(instruments)}", table, weights)] if instruments else []
    rows = pd.concat([design.response for design in designs + outside], axis=1).dropna().index

    names = [*(str(design.response.name) for design in designs), *map(table.column, endogenous)]
    mentions = re.compile("|".join(rf"(?<!\w){re.escape(name)}(?!\w)" for name in names))
    equations = []
    for formula, design in zip(formulas, designs, strict=True):
        terms = pd.Index([_as_typed(term, formula) for term in design.attributes])
        dependent = frozenset(terms[design.attributes.columns.str.contains(mentions)])
        regressors = design.attributes.loc[rows].set_axis(terms, axis=1)
        equations.append(Equation(design.response[rows], regressors, dependent))

    variances = None
    if variance is not None:
        given = table.numbers(variance)[rows]
        table.refuse(~(given > 0), variance, "is not a positive variance")
        variances = given.to_numpy()
    return Model(equations, weights, outside[0].attributes.loc[rows] if outside else None, variances)


def as_text(result: Result) -> str:
    blocks = [f"{result.method.upper()} on {result.n:,} zones"]
    for equation in result.equations:
        terms = pd.DataFrame({label: equation[key] for key, label in _COLUMNS.items() if key in equation})
        lines = [equation["response"], terms.to_string(float_format="{:.5g}".format)]
        lines += [f"{label}: {equation[key]:.5g}" for key, label in _FIGURES.items() if key in equation]
        if test := equation["moran"]:
            lines.append(f"Moran's I of the residuals: {test['i']:.3f} (p = {test['p_value']:.2g})")
        if equation.get("effects"):
            lines += ["Effects", pd.DataFrame(equation["effects"]).T.to_string(float_format="{:.5g}".format)]
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)
