"""Finds the batches of new prices that are incredible, and says which of them later evidence has confirmed.

A batch is one source's prices: all of them, those of one place, or those in one band of an attribute. Periods are
taken in turn, outwards from those that the model has seen. The market's level is carried along from one to the next,
so a long gap between releases does not make ordinary growth look like a jump.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from chome.screening.surprise import FEWEST_PRICES, chance, concentration, worth_testing

PLACES = ("municipality", "town", "area")
ATTRIBUTES = ("floor_m2", "land_m2", "age_years", "walk_min")
SIZES = ("floor_m2", "land_m2")
SCOPES = {"source": "source", **{name: name for name in PLACES}, **{name: f"{name}_band" for name in ATTRIBUTES}}
"""The column that groups a source's prices, in the order in which equally good explanations are preferred."""

INCREDIBLE, CLEAR = 1e-3, 0.01
"""The p-values at which a batch begins to wait, and at which further evidence counts."""

FURTHER_PERIODS = 2
LARGEST_REAL_RATIO, LARGEST_LASTING_SOURCE_RATIO = 2.0, 1.4
"""Units differ by more: a 坪 is 3.3 m², and a 畳 1.6."""

UNIT_SIZE_RATIO = 2.0
FEWEST_FOR_USUAL_SIZE = 10
_NEARLY_AS_GOOD = 0.8
_MEDIAN_VARIANCE = np.pi / 2


@dataclass
class Batch:
    """`shift` is in log price. `resized` names a size that has changed as a unit would, with its ratio."""

    source: str
    by: str
    value: str
    rows: pd.Index
    id: str | None = None
    shift: float = 0.0
    resized: tuple[str, float] | None = None
    confirmed_by: str | None = None
    periods: list[int] = field(default_factory=list)
    has_ended: bool = False

    def covers(self, rows: pd.DataFrame) -> pd.Series:
        """Whatever their source."""
        return rows[SCOPES[self.by]].eq(self.value) | (self.by == "source")

    def is_echoed_by(self, rows: pd.DataFrame) -> bool:
        """They stand nearer to its level than to the model's, and not far beyond it."""
        level = np.sign(self.shift) * rows["residual"].median()
        return bool(abs(self.shift) / 2 < level < abs(self.shift) + np.log(LARGEST_REAL_RATIO) / 2)


@dataclass(frozen=True)
class Limits:
    """In log price. `step_sd` is of the market's move in one period, and `dof` of the prices' errors."""

    tolerance: float
    step_sd: float
    dof: float


class Scan:
    """`scored` has what `chance` takes, the `SCOPES`, the `SIZES`, `period` and `is_new`. Its other rows are evidence.

    `fitted` has the `SCOPES`, `SIZES` and `period` of the prices that the model has seen.
    """

    def __init__(self, scored: pd.DataFrame, fitted: pd.DataFrame, limits: Limits) -> None:
        # Rows are picked out very often, which is several times slower with Arrow's strings.
        self._rows, self._fitted = (
            table.astype(dict.fromkeys(table.select_dtypes("str"), object)).copy() for table in (scored, fitted)
        )
        self._limits = limits
        self._is_taken = pd.Series(False, scored.index)
        self._batches: list[Batch] = []

    def batches(self, carried: Sequence[Batch] = ()) -> list[Batch]:
        """Those that wait, and those that are confirmed. A `carried` one goes on waiting unless it is now credible."""
        for batch in carried:
            rows = self._rows.loc[batch.rows]
            sign = 1 if rows["residual"].mean() > 0 else -1
            if self._chance(rows, sign, batch.by) < CLEAR:
                self._add(batch, rows, sign)
        periods = np.unique(self._rows["period"])
        first, last = self._fitted["period"].min(), self._fitted["period"].max()
        self._sweep(periods[periods >= first], last, 1)
        self._sweep(periods[periods < first][::-1], first, -1)
        return self._batches

    def _sweep(self, periods: np.ndarray, edge: int, direction: int) -> None:
        """A local level filter follows the market beyond the `edge` of what the model has seen."""
        level = variance = 0.0
        for period in periods:
            is_now, steps = self._rows["period"] == period, max(direction * (period - edge), 0)
            variance += steps * self._limits.step_sd**2
            self._rows.loc[is_now, "residual"] -= level
            self._rows.loc[is_now, "common_sd"] = np.hypot(self._rows.loc[is_now, "common_sd"], np.sqrt(variance))
            rows = self._rows[is_now]
            for batch in self._batches:
                self._extend(batch, rows, period)
            for batch in self._incredible(rows):
                batch.periods.append(period)
            self._confirm(period, direction)
            if steps:
                edge, usual = period, rows[~self._is_taken[rows.index]]
                if len(usual) >= FEWEST_PRICES:
                    noise = _MEDIAN_VARIANCE * (usual["noise"] ** 2 + usual["town_sd"] ** 2).mean() / len(usual)
                    gain = variance / (variance + noise)
                    level, variance = level + gain * usual["residual"].median(), (1 - gain) * variance
        for batch in self._batches:
            batch.has_ended |= bool(batch.periods)

    def _chance(self, rows: pd.DataFrame, sign: float, by: str, tolerance: float = 0.0) -> float:
        # Homes of one size or age share the error in what the model makes of it.
        return chance(rows, sign, tolerance, self._limits.dof, as_one_place=by in ATTRIBUTES)

    def _add(self, batch: Batch, rows: pd.DataFrame, sign: float) -> Batch:
        apart = sign * rows["residual"] > min(self._limits.tolerance, (sign * rows["residual"]).median())
        batch.shift = float(rows["residual"][apart if apart.any() else rows.index].median())
        batch.resized = self._resized(batch, rows["period"].unique())
        self._is_taken[rows.index] = True
        self._batches.append(batch)
        return batch

    def _resized(self, batch: Batch, periods: np.ndarray) -> tuple[str, float] | None:
        now = self._rows[(self._rows["source"] == batch.source) & self._rows["period"].isin(periods)]
        there = self._fitted
        if batch.by in PLACES:
            now, there = now[batch.covers(now)], there[batch.covers(there)]
        for size in SIZES:
            choices = (there[size][there["source"] == batch.source], there[size])
            usual = next((one for one in choices if one.count() >= FEWEST_FOR_USUAL_SIZE), self._fitted[size])
            if usual.count() and now[size].count() >= FEWEST_PRICES:
                ratio = float(now[size].median() / usual.median())
                if max(ratio, 1 / ratio) > UNIT_SIZE_RATIO:
                    return size, ratio
        return None

    def _extend(self, batch: Batch, rows: pd.DataFrame, period: int) -> None:
        """A batch takes in each further period that echoes it, and ends at the first that does not."""
        has_members = rows.index.isin(batch.rows).any()
        if batch.has_ended or not (batch.periods or has_members):
            return
        own = rows[(rows["source"] == batch.source) & batch.covers(rows) & ~self._is_taken[rows.index]]
        if has_members or (len(own) and batch.is_echoed_by(own)):
            batch.rows = batch.rows.union(own.index[own["is_new"]])
            batch.periods.append(period)
            self._is_taken[batch.rows] = True
        elif len(own):
            batch.has_ended = True

    def _incredible(self, rows: pd.DataFrame) -> Iterator[Batch]:
        """The best explanation is taken first, and the others are tested again without its prices."""
        suspects = list(self._suspects(rows[rows["is_new"] & ~self._is_taken[rows.index]]))
        while suspects := [one for one in suspects if self._is_incredible(*one)]:
            scores = [concentration(self._rows.loc[batch.rows], sign) for batch, sign, _ in suspects]
            batch, sign, _ = suspects.pop(int(np.argmax(np.array(scores) >= _NEARLY_AS_GOOD * max(scores))))
            if any(self._explains(other, batch, sign) for other, side, _ in suspects if side == sign):
                continue
            yield self._add(batch, self._rows.loc[batch.rows], sign)
            for other, _, _ in suspects:
                other.rows = other.rows.difference(batch.rows)

    def _explains(self, other: Batch, batch: Batch, sign: int) -> bool:
        """Whether the rest of `batch` is ordinary, as the rest of a source is when one of its towns is wrong."""
        is_shared = batch.rows.isin(other.rows)
        if not is_shared.any() or (~is_shared).sum() < FEWEST_PRICES:
            return False
        gaps = sign * self._rows["residual"][batch.rows].to_numpy()
        return bool(
            np.median(gaps[~is_shared]) < np.median(gaps[is_shared]) / 2
            and self._chance(self._rows.loc[batch.rows[~is_shared]], sign, batch.by, self._limits.tolerance) >= CLEAR
        )

    def _is_incredible(self, batch: Batch, sign: int, tolerance: float) -> bool:
        return self._chance(self._rows.loc[batch.rows], sign, batch.by, tolerance) < INCREDIBLE

    def _suspects(self, rows: pd.DataFrame) -> Iterator[tuple[Batch, int, float]]:
        """The groups that have enough prices out on one side to be worth a test, with that side and their tolerance."""
        sources, residual, noise = rows["source"].factorize()[0], rows["residual"].to_numpy(), rows["noise"].to_numpy()
        for by, column in SCOPES.items():
            values, names = rows[column].factorize()
            groups = np.where(values < 0, -1, sources * len(names) + values)
            for sign in (1, -1):
                scores = (sign * residual - (0 if by == "source" else self._limits.tolerance)) / noise
                for group in worth_testing(groups, scores):
                    members = rows.iloc[np.flatnonzero(groups == group)]
                    batch = Batch(members["source"].iloc[0], by, members[column].iloc[0], members.index)
                    # Where all sizes have changed at once, any clear gap in price tells against them.
                    is_resized = by == "source" and self._resized(batch, members["period"].unique())
                    yield batch, sign, 0.0 if is_resized else self._limits.tolerance

    def _confirm(self, period: int, direction: int) -> None:
        """From then on, the prices that a confirmed batch covers are expected at its level."""
        open_ones = [batch for batch in self._batches if batch.periods and not batch.has_ended]
        for batch in open_ones:
            batch.confirmed_by = self._confirmation(batch, period)
        is_later = direction * (self._rows["period"] - period) > 0
        for batch in (batch for batch in open_ones if batch.confirmed_by):
            batch.has_ended = True
            is_moved = is_later & batch.covers(self._rows) & (self._rows["source"] == batch.source)
            self._rows.loc[is_moved, "residual"] -= batch.shift

    def _confirmation(self, batch: Batch, period: int) -> str | None:
        if batch.resized or abs(batch.shift) > np.log(LARGEST_REAL_RATIO):
            return None
        rows, sign = self._rows, np.sign(batch.shift)
        rows = rows[batch.covers(rows) & rows["period"].between(*sorted((batch.periods[0], period)))]
        is_own = rows["source"] == batch.source
        others = rows[~is_own & rows["town"].isin(rows["town"][is_own])]
        others = others.drop(index=[row for one in self._batches if one.resized for row in one.rows], errors="ignore")
        if len(others) and batch.is_echoed_by(others):
            if self._chance(others, sign, batch.by) < CLEAR:
                return "other sources"
        elif self._contradict(others, batch):
            return None
        if batch.by == "source" and abs(batch.shift) > np.log(LARGEST_LASTING_SOURCE_RATIO):
            return None
        further = rows[is_own & rows["period"].isin(batch.periods[1:])]
        has_lasted = len(batch.periods) > FURTHER_PERIODS and self._chance(further, sign, batch.by) < CLEAR
        return "further periods" if has_lasted else None

    def _contradict(self, others: pd.DataFrame, batch: Batch) -> bool:
        """Both sources price the same places, so the uncertainty about those places drops out."""
        gaps = others.assign(residual=others["residual"] - batch.shift, town_sd=0.0, common_sd=0.0)
        return self._chance(gaps, -np.sign(batch.shift), batch.by) < CLEAR
