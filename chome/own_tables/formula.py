"""A formula's response and model matrix, with the terms named in the user's own column names."""

import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.transforms import TRANSFORMS

from chome.errors import InputError
from chome.own_tables.names import Aliased, alias_columns
from chome.user_table import UserTable, narrow
from crawlers.files.errors import quote
from crawlers.files.numbers import parse_number

MAX_COEFFICIENTS = 500
MAX_VALUES = 50_000_000
MAX_DEGREE = 6
MAX_CURVE_COLUMNS = 30
LARGEST_NUMBER = 1e100
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("log", "log1p", "log2", "log10", "exp", "sqrt", "abs")},
    **{name: TRANSFORMS[name] for name in ("I", "C", "center", "scale", "poly", "bs", "cr")},
    "factor": TRANSFORMS["C"],
}
_AS_CATEGORY = re.compile(r"\b(?:C|factor)\(\s*(\w+)\s*[,)]")
_POWER = re.compile(r"\*\*[\s(]*(\d+)")
_CURVE_COLUMNS = re.compile(r"(?:,|df ?=|degree ?=) ?(\d+)")


@dataclass(frozen=True)
class Design:
    """A formula's response and model matrix, for the rows that have every attribute. A blank response is NaN.

    `terms` gives the positions in `attributes` of each term's columns, and `factors` what the term multiplies.
    """

    response: pd.Series
    attributes: pd.DataFrame
    terms: dict[str, list[int]]
    factors: dict[str, frozenset[str]]
    _aliased: Aliased
    _spec: ModelSpec
    _levels: dict[str, list[str]]
    _functions: Mapping[str, Callable[..., Any]]

    def at(self, table: UserTable) -> pd.DataFrame:
        """The attributes of another table's rows. A column that is named after a coefficient gives it directly."""
        found = pd.DataFrame(np.nan, table.cells.index, self.attributes.columns)
        for term, positions in zip(self._spec.terms, self.terms.values(), strict=True):
            names = self.attributes.columns[positions]
            if all(table.find(name) is not None for name in names):
                found[names] = np.column_stack([_filled(table, name, table.numbers(name)) for name in names])
                continue
            columns = {alias: self._column(table, alias) for alias in _aliases(str(term), self._aliased)}
            frame = pd.DataFrame(columns, table.cells.index)
            found[names] = _evaluate(self._spec.subset([term]), frame, self._aliased, table, self._functions)
        return found

    def _column(self, table: UserTable, alias: str) -> pd.Series:
        name = self._aliased.columns[alias]
        if alias not in self._levels:
            return _filled(table, name, table.numbers(name))
        labels = _filled(table, name, table.labels(name)).map(narrow)
        table.refuse(
            ~labels.isin(self._levels[alias]), name, "is not among the categories that the model was fitted to"
        )
        return labels.astype(pd.CategoricalDtype(self._levels[alias]))


def _filled(table: UserTable, name: str, values: pd.Series) -> pd.Series:
    table.refuse(values.isna(), name, "is empty, and the formula needs it")
    return values


def _aliases(text: str, aliased: Aliased) -> list[str]:
    return [alias for alias in aliased.columns if alias in text]


def read_formula(
    formula: str,
    table: UserTable,
    functions: Mapping[str, Callable[..., Any]] | None = None,
    words: Mapping[str, Any] | None = None,
) -> Design:
    """Evaluate a formula on a table. `functions` and `words` are what it may name beyond the usual ones and columns."""
    known = _FUNCTIONS | dict(functions or {})
    aliased = alias_columns(formula, table, known, [*(words or ()), "True", "False"])
    known |= words or {}
    left, right = _sides(formula, aliased)
    categories, responses = set(_AS_CATEGORY.findall(aliased.text)), _aliases(str(left), aliased)
    frame = pd.DataFrame(index=table.cells.index)
    for alias, name in aliased.columns.items():
        read = table.labels if alias in categories else table.numbers if alias in responses else table.values
        frame[alias] = read(name)
        if frame[alias].isna().all():
            raise InputError(f"{table.name}: the column {quote(name)} is empty.")
    frame = frame.dropna(subset=_aliases(str(right), aliased))
    answered = frame[responses].notna().all(axis=1)
    if not answered.any():
        raise InputError(f"{table.name}: no row has a value in every column of the formula.")

    levels = {}
    for alias in frame.select_dtypes(exclude="number"):
        labels = frame[alias].map({label: narrow(label) for label in frame[alias].unique()})
        levels[alias] = sorted(labels.unique(), key=lambda label: (parse_number(label) or 0, label))
        frame[alias] = labels.astype(pd.CategoricalDtype(levels[alias]))
    _check_size(right, levels, len(frame), aliased)

    response = _evaluate(ModelSpec(left), frame[answered], aliased, table, known)
    if response.shape[1] != 1:
        raise InputError(f"The formula {quote(formula)} needs one number to the left of ~.")
    matrix = _evaluate(ModelSpec(right), frame, aliased, table, known)
    spec = matrix.model_spec
    attributes = pd.DataFrame(matrix.to_numpy(float), frame.index, [aliased.restore(name) for name in matrix.columns])
    answers = pd.Series(response.to_numpy(float)[:, 0], frame.index[answered], name=aliased.restore(str(left)))
    terms = {aliased.restore(str(term)): list(positions) for term, positions in spec.term_indices.items()}
    factors = {aliased.restore(str(term)): frozenset(map(str, term.factors)) for term in spec.terms}
    return Design(answers.reindex(frame.index), attributes, terms, factors, aliased, spec, levels, known)


def _sides(formula: str, aliased: Aliased) -> tuple[SimpleFormula, SimpleFormula]:
    if any(int(power) > MAX_DEGREE for power in _POWER.findall(aliased.text)):
        raise InputError(f"The formula {quote(formula)} has a power above the limit of {MAX_DEGREE}.")
    if any(int(count) > MAX_CURVE_COLUMNS for count in _CURVE_COLUMNS.findall(aliased.text)):
        raise InputError(f"The formula {quote(formula)} has a curve above the limit of {MAX_CURVE_COLUMNS} columns.")
    try:
        parsed = Formula(aliased.text)
    except (FormulaicError, SyntaxError, RecursionError) as error:
        raise InputError(f"The formula {quote(formula)} cannot be read: {_cause(error, aliased)}.") from error
    sides = getattr(parsed, "lhs", None), getattr(parsed, "rhs", None)
    if not isinstance(sides[0], SimpleFormula) or not isinstance(sides[1], SimpleFormula) or not all(sides):
        raise InputError(f"The formula {quote(formula)} needs a response and attributes, as in 価格 ~ 面積 + 築年数.")
    return sides[0], sides[1]


def _cause(error: Exception, aliased: Aliased) -> str:
    return aliased.restore(str(error).partition("\n")[0]).rstrip(".")


def _check_size(right: SimpleFormula, levels: dict[str, list[str]], n_rows: int, aliased: Aliased) -> None:
    widths = {
        str(term): np.prod([float(len(found)) for alias, found in levels.items() if alias in str(term)])
        for term in right
    }
    limit = min(MAX_COEFFICIENTS, MAX_VALUES // n_rows)
    if sum(widths.values()) > limit:
        widest = aliased.restore(max(widths, key=widths.__getitem__))
        raise InputError(
            f"The formula has about {sum(widths.values()):,.0f} coefficients, most of them in {widest}, "
            f"and the limit for {n_rows:,} rows is {limit}."
        )


def _evaluate(
    spec: ModelSpec, frame: pd.DataFrame, aliased: Aliased, table: UserTable, functions: Mapping[str, Any]
) -> Any:
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            matrix = spec.update(na_action="ignore").get_model_matrix(frame, context=functions)
        broken = np.argwhere(~(np.abs(matrix.to_numpy(float)) < LARGEST_NUMBER))
    except (FormulaicError, ValueError, TypeError) as error:
        raise InputError(f"{table.name}: the formula cannot be computed: {_cause(error, aliased)}.") from error
    if len(broken):
        row, column = broken[0]
        name = aliased.restore(matrix.columns[column])
        raise InputError(
            f"{table.name}, row {frame.index[row]}: {name} is not a finite number, as with the log of zero, or is vast."
        )
    return matrix
