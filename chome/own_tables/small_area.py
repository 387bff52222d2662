"""A user's table as a small-area problem: the rows to fit, the random effect, and the targets to estimate."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from chome.errors import InputError
from chome.own_tables.formula import Design, read_formula
from chome.own_tables.periods import moments, steps
from chome.user_table import UserTable, narrow
from estimation.small_area import AreaEffect, Effect, PeriodEffect, Sample, SlopeEffect

MAX_PERIODS = 120
MAX_BLOCK_VALUES = 20_000_000
ROWS_SHOWN = 5


@dataclass(frozen=True)
class Roles:
    """The columns that the options name."""

    area: str
    sampling_variance: str | None = None
    time: str | None = None
    slope: str | None = None


@dataclass(frozen=True)
class AreaProblem:
    """What to fit and estimate. `targets` has `area`, `n_obs` and perhaps `time`; the arrays are for `predict`."""

    design: Design
    sample: Sample
    effects: list[Effect]
    targets: pd.DataFrame
    area: np.ndarray
    attributes: np.ndarray
    loadings: np.ndarray
    notes: list[str]


def _keys(table: UserTable, roles: Roles) -> pd.DataFrame:
    """Each row's area, and its time and slope where the model has them."""
    labels = table.labels(roles.area)
    keys = pd.DataFrame({"area": labels.map({label: narrow(label) for label in labels.dropna().unique()})})
    if roles.time:
        keys["time"] = moments(table, roles.time)
    if roles.slope:
        keys["slope"] = table.numbers(roles.slope)
    return keys


def _sampling_variance(table: UserTable, column: str) -> np.ndarray:
    variance = table.numbers(column)
    table.refuse(~(variance > 0), column, "is not a sampling variance, which must be above zero")
    return variance.to_numpy()


def read_problem(path: Path, formula: str, roles: Roles, means_path: Path | None) -> AreaProblem:
    """Read a user's table. A row with no response is not fitted, and gives the attributes of an unsampled area."""
    table = UserTable.read(path)
    keys = _keys(table, roles).dropna()
    if keys.empty:
        raise InputError(f"{path}: no row has a value in every column that the options name.")
    design = read_formula(formula, table.take(keys.index))
    keys, fitted = keys.loc[design.response.index], design.response.notna()
    notes = []
    if len(unused := table.cells.index.difference(keys.index[fitted])):
        shown = ", ".join(map(str, unused[:ROWS_SHOWN])) + (", …" if len(unused) > ROWS_SHOWN else "")
        notes.append(f"{len(unused):,} of {len(table.cells):,} rows have an empty cell and were not fitted: {shown}.")

    by = [name for name in ("area", "time") if name in keys]
    values = design.attributes.set_axis(range(design.attributes.shape[1]), axis=1).join(keys.drop(columns=by))
    groups = [keys[name] for name in by]
    counted = fitted | ~fitted.groupby(groups).transform("any")
    means = values[counted].groupby([group[counted] for group in groups], sort=False).mean()
    written = [(table, keys)]
    if means_path:
        given_table = UserTable.read(means_path)
        given_keys, given = _read_means(given_table, design, roles, means.index)
        if lacking := len(means.index.difference(given.index)):
            notes.append(
                f"{lacking:,} of {len(means):,} estimates have no row in {means_path}, and are at sample means."
            )
        means = given.combine_first(means).reindex(means.index.append(given.index).unique())[means.columns]
        written.append((given_table, given_keys))

    targets = means.index.to_frame(index=False)
    areas = pd.Index(targets["area"].unique())
    rows, attributes, response = keys[fitted], design.attributes[fitted].to_numpy(), design.response[fitted].to_numpy()
    variance = _sampling_variance(table.take(rows.index), roles.sampling_variance) if roles.sampling_variance else None
    sample = Sample(response, attributes, areas.get_indexer(rows["area"]), len(areas), variance)
    effect, loadings = _effect(rows, means.reset_index(), len(areas), table.name)

    numbers = areas.get_indexer(targets["area"])
    targets["n_obs"] = fitted.groupby(groups).sum().reindex(means.index, fill_value=0).to_numpy()
    order = np.lexsort([targets["time"], numbers]) if roles.time else np.arange(len(targets))
    for key in by:
        spellings = [source.labels(getattr(roles, key))[found.index].set_axis(found[key]) for source, found in written]
        targets[key] = targets[key].map(pd.concat(spellings).groupby(level=0).first())
    at = means[values.columns[: attributes.shape[1]]].to_numpy()
    effects: list[Effect] = [AreaEffect()] if effect is None else [AreaEffect(), effect]
    return AreaProblem(design, sample, effects, targets.iloc[order], numbers[order], at[order], loadings[order], notes)


def _read_means(table: UserTable, design: Design, roles: Roles, sampled: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
    keys, by = _keys(table, roles), list(sampled.names)
    for key, column in keys.items():
        table.refuse(column.isna(), getattr(roles, str(key)), "is empty")
    table.refuse(keys.duplicated(by), roles.area, "has its means on an earlier row too")
    if not keys["area"].isin(sampled.get_level_values("area")).any():
        raise table.fault(keys.index[0], roles.area, "is not an area of the sample, and nor is any other row's")
    if roles.time and (keys["time"].dtype.kind == "M") != (sampled.get_level_values("time").dtype.kind == "M"):
        raise table.fault(keys.index[0], roles.time, "is not written like the sample's times")
    attributes = design.at(table)
    return keys, attributes.set_axis(range(attributes.shape[1]), axis=1).join(keys).set_index(by)


def _effect(rows: pd.DataFrame, targets: pd.DataFrame, n_areas: int, name: str) -> tuple[Effect | None, np.ndarray]:
    """The effect that goes beyond an intercept, if any, and the targets' loadings."""
    if "slope" in rows:
        if rows["slope"].nunique() < 2:
            raise InputError(f"{name}: the column that --slope names is the same in every row.")
        effect = SlopeEffect(rows["slope"].to_numpy())
        return effect, effect.at(targets["slope"].to_numpy())
    if "time" not in rows:
        return None, np.ones((len(targets), 1))
    times = pd.Index(targets["time"].unique()).sort_values()
    limit = min(MAX_PERIODS, int(np.sqrt(MAX_BLOCK_VALUES / n_areas)))
    if rows["time"].nunique() < 2 or len(times) > limit:
        raise InputError(
            f"{name}: --time takes 2 to {limit} distinct periods with this many areas, and there are "
            f"{rows['time'].nunique():,}. Give each row its year, quarter or month, or leave the option out."
        )
    marks = np.eye(len(times))
    return PeriodEffect(marks[times.get_indexer(rows["time"])], steps(times)), marks[times.get_indexer(targets["time"])]
