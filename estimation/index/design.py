"""From a table of attributes to the model's columns, by formula.

A design is rebuilt from a small template of quantiles and levels, so it is stored as JSON and holds no home.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.utils.variables import get_required_variables

from estimation.index.model import EstimationError
from estimation.index.splines import LINE_SD, spline

DUMMY_SD = 0.3
WAVES, WAVE_SD = 8, 0.06
MIN_ROWS = 5
"""A level, or a departure from a constant, that fewer rows have is not estimated."""

MAX_LEVELS = 200
MAX_STANDARD_SCORE = 4.0
_TEMPLATE_ROWS = 201
_FUNCTIONS = {"spline": spline, "sqrt": np.sqrt, "log1p": np.log1p}
UNKNOWN = "(unknown)"
FRACTION = "{}_fraction"
"""The column, where there is one, that says how far an attribute in whole units is expected to be from the truth."""


@dataclass(frozen=True)
class Specification:
    """What enters the model. Terms whose attributes the prices lack, or never vary in, are left out.

    `formula` gives the market-wide effects. The effects of `varying` terms also vary by area and period,
    and those of `drifting` ones slowly by period alone.
    `spread` gives the errors' log scale. Each of `groups` is a column with a random effect.
    `locational` attributes and groups describe the place, not the home, so a standard home takes each area's own.
    With `noise_sd`, errors are normal and their scale is given, not estimated.
    With `step_rho`, how much of its neighbours' movement an area shares is given too.
    """

    formula: str
    varying: Sequence[str] = ()
    spread: str = ""
    groups: Sequence[str] = ()
    locational: Sequence[str] = ()
    drifting: Sequence[str] = ()
    noise_sd: float | None = None
    step_rho: float | None = None


def _terms(formula: str) -> list[Any]:
    try:
        parsed = Formula(formula or "0")
        if not isinstance(parsed, SimpleFormula):
            raise EstimationError(f"the formula {formula!r} should list the attributes only, with no ~ or |")
        return [term for term in parsed if term.degree]
    except (FormulaicError, SyntaxError) as error:
        raise EstimationError(f"the formula {formula!r} cannot be read: {str(error).splitlines()[0]}") from error


def _attributes(term: Any, known: Sequence[str]) -> set[str]:
    names = set()
    for factor in term.factors:
        found = [factor.expr] if factor.eval_method.value == "lookup" else get_required_variables(factor.expr, {})
        names |= {str(name) for name in found if "callable" not in {role.value for role in getattr(name, "roles", ())}}
    if unknown := names - set(known) - {"np"}:
        raise EstimationError(f"{term} names {min(unknown)}, which is not an attribute. These are: {', '.join(known)}")
    return names & set(known)


def _template(values: pd.Series) -> list[Any] | None:
    """Quantiles of a number, or the levels of a category from the commonest down. None if it hardly varies."""
    if pd.api.types.is_numeric_dtype(values):
        known = values.dropna()
        if len(known) < MIN_ROWS or (known != known.median()).sum() < MIN_ROWS:
            return None
        return np.quantile(known, np.linspace(0, 1, _TEMPLATE_ROWS), method="nearest").tolist()
    counts = values.fillna(UNKNOWN).value_counts().sort_index().sort_values(ascending=False, kind="stable")
    levels = counts.index[counts >= MIN_ROWS][:MAX_LEVELS].tolist()
    return levels if len(levels) > 1 else None


def _fractions(rows: pd.DataFrame, name: str) -> np.ndarray:
    return np.nan_to_num(np.asarray(rows.get(FRACTION.format(name), 0), float))


@dataclass(frozen=True)
class Columns:
    """fixed (n, p) and local (n, M) both start with the constant; spread is (n, q) and drifting (n, d)."""

    fixed: np.ndarray
    local: np.ndarray
    spread: np.ndarray
    drifting: np.ndarray

    def in_periods(self, period: np.ndarray, n_periods: int) -> np.ndarray:
        """The fixed columns, then each drifting one times each wave."""
        waves = slow_waves(n_periods)[period]
        return np.hstack([self.fixed, (self.drifting[:, :, None] * waves[:, None]).reshape(len(waves), -1)])


def slow_waves(n_periods: int) -> np.ndarray:
    """(T, WAVES): the slowest parts of a random walk, scaled to suit a unit normal prior."""
    orders = np.arange(1, WAVES + 1)
    return WAVE_SD * np.cos(np.pi * np.outer(np.arange(n_periods) + 0.5, orders) / n_periods) / orders


@dataclass(frozen=True)
class Design:
    """`terms` and `scaling` are keyed by part, as in `Columns`. `flagged` attributes get a dummy for missing.

    Those that are `rounded` have their `FRACTION` added, as they had in the fit. A row without one is taken as exact.
    """

    templates: Mapping[str, list[Any]]
    terms: Mapping[str, list[str]]
    flagged: list[str]
    scaling: dict[str, dict[str, list[float]]] = field(default_factory=dict)
    rounded: list[str] = field(default_factory=list)

    @classmethod
    def fit(cls, specification: Specification, rows: pd.DataFrame) -> "Design":
        templates: dict[str, Any] = {}

        def usable(*formulas: str) -> list[str]:
            kept = []
            for term in (term for formula in formulas for term in _terms(formula)):
                names = sorted(_attributes(term, list(rows)))
                found = {name: templates.get(name) or _template(rows[name]) for name in names}
                if all(found.values()):
                    templates.update(found)
                    kept.append(":".join(factor.expr for factor in term.factors))
            return list(dict.fromkeys(kept))

        terms = {
            "fixed": usable(specification.formula),
            "local": usable(*specification.varying),
            "spread": usable(specification.spread),
            "drifting": usable(*specification.drifting),
        }
        numbers = [name for name, template in templates.items() if not isinstance(template[0], str)]
        flagged = [name for name in numbers if rows[name].isna().sum() >= MIN_ROWS]
        design = cls(templates, terms, flagged, rounded=[name for name in numbers if _fractions(rows, name).any()])
        for part, table in design._raw(rows).items():
            if part == "local" and table.shape[1] != len(terms["local"]):
                raise EstimationError(f"each of {', '.join(terms['local'])} must be one number, to vary by area")
            design.scaling[part] = {
                name: [float(column.mean()), _scale(part, name, column)]
                for name, column in table.items()
                if part == "local" or column.std() > 1e-9
            }
        return design

    @property
    def local_names(self) -> tuple[str, ...]:
        return ("constant", *self.terms["local"])

    @property
    def fixed_names(self) -> list[str]:
        waves = [f"{name}:wave {order + 1}" for name in self.scaling["drifting"] for order in range(WAVES)]
        return [*self.local_names, *(f"[{name}]" for name in self.scaling["fixed"]), *waves]

    def typical(self, name: str) -> Any:
        template = self.templates[name]
        return template[0] if isinstance(template[0], str) else template[len(template) // 2]

    def _filled(self, rows: pd.DataFrame) -> pd.DataFrame:
        filled = {}
        for name, template in self.templates.items():
            if isinstance(template[0], str):
                codes, levels = rows[name].factorize()
                otherwise = template.index(UNKNOWN) if UNKNOWN in template else 0
                known = [template.index(level) if level in template else otherwise for level in levels]
                filled[name] = pd.Categorical.from_codes(np.array([*known, otherwise])[codes], template)
            else:
                values = rows[name].astype(float)
                if name in self.rounded:
                    values = (values + _fractions(rows, name)).clip(lower=0)
                filled[name] = values.fillna(self.typical(name)).to_numpy()
        return pd.DataFrame(filled, index=range(len(rows)))

    @cached_property
    def _specs(self) -> dict[str, ModelSpec]:
        template = pd.DataFrame({name: np.resize(values, _TEMPLATE_ROWS) for name, values in self.templates.items()})
        return {
            part: _evaluate(
                ModelSpec(Formula(terms, _ordering="none"), ensure_full_rank=False, na_action="ignore"),
                self._filled(template),
            ).model_spec
            for part, terms in self.terms.items()
            if terms
        }

    def _raw(self, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
        filled = self._filled(rows)
        tables = {part: pd.DataFrame(index=filled.index) for part in self.terms}
        tables |= {part: pd.DataFrame(_evaluate(spec, filled)).astype(float) for part, spec in self._specs.items()}
        missing = pd.DataFrame({f"missing({name})": rows[name].isna().to_numpy(float) for name in self.flagged})
        return tables | {"fixed": tables["fixed"].join(missing)}

    def columns(self, rows: pd.DataFrame) -> Columns:
        """A missing number counts as the median, and an unseen level as a missing one or else the commonest."""
        parts = {}
        for part, table in self._raw(rows).items():
            centres, scales = np.reshape(list(self.scaling[part].values()), (-1, 2)).T
            parts[part] = (table[list(self.scaling[part])].to_numpy(float) - centres) * scales
        # One mansion must not set its area's slope, nor have an error scale of its own.
        local, spread = (np.clip(parts[part], -MAX_STANDARD_SCORE, MAX_STANDARD_SCORE) for part in ("local", "spread"))
        local = np.column_stack([np.ones(len(rows)), local])
        return Columns(
            np.ascontiguousarray(np.hstack([local, parts["fixed"]]), np.float32), local, spread, parts["drifting"]
        )


def _evaluate(spec: ModelSpec, rows: pd.DataFrame) -> Any:
    try:
        with np.errstate(all="ignore"):
            table = spec.get_model_matrix(rows, context=_FUNCTIONS)
    except (FormulaicError, ValueError, TypeError) as error:
        raise EstimationError(f"the formula cannot be computed: {str(error).splitlines()[0]}") from error
    if broken := [name for name, column in table.items() if not np.isfinite(column.to_numpy(float)).all()]:
        raise EstimationError(f"{broken[0]} is not a finite number for every home, as with the log of zero")
    return table


def _scale(part: str, name: str, column: pd.Series) -> float:
    """Every fixed effect's prior is a unit normal, so a column's scale says how large its effect is expected to be."""
    if part != "local" and "spline(" in name:
        return 1.0
    if part != "local" and column.isin([0, 1]).all():
        return DUMMY_SD if part == "fixed" else 1.0
    return float((1.0 if part == "local" else LINE_SD) / (column.std() or 1.0))
