"""The sampler: in turn, the response's regression, and each attribute's prior and gaps."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from estimation.imputation.coding import NumberCoding
from estimation.imputation.field import Covariance, Sites
from estimation.imputation.gaps import CategoryGaps, NumberGaps
from estimation.imputation.homes import Homes, Prior
from estimation.imputation.layout import ColumnLayout
from estimation.imputation.response import Response
from estimation.imputation.table import ChainTable
from estimation.threads import in_threads

Task = TypeVar("Task")
Result = TypeVar("Result")

LEAST_ROWS_FOR_THREADS = 5_000
"""With fewer, chains would spend their time waiting for the interpreter's lock."""

# Priors of a stratum's shift, in units of the regression's noise.
STRATUM_SD_IN_RESPONSE, STRATUM_SD_IN_ATTRIBUTE = 3.0, 0.1

_SWEEPS_ON_STATED_VALUES = 3
_EARLY_PROPOSALS = 6
_FEW_GAPS = 0.02
_FULL_EVERY_IN_WARMUP, _FULL_EVERY = 2, 5


@dataclass(frozen=True)
class Options:
    """Without `spatial` the response has no field. `thinning` is the least number of sweeps between two draws."""

    draws: int = 20
    warmup: int = 30
    thinning: int = 3
    covariance: Covariance = "exponential"
    spatial: bool = True
    student: bool = False


def run_chains(
    run: Callable[[Task, np.random.Generator], Result], tasks: Sequence[Task], rng: np.random.Generator, n_rows: int
) -> list[Result]:
    """Each task has its own random numbers, so the results are the same side by side as one after another."""
    pairs = list(zip(tasks, rng.spawn(len(tasks)), strict=True))
    if n_rows < LEAST_ROWS_FOR_THREADS:
        return [run(*pair) for pair in pairs]
    return in_threads(lambda pair: run(*pair), pairs)


class GibbsChain:
    """The table's columns are the layout's, the strata, each number's normal score, and the response.

    A flat prior has a regression only to complete new homes with, which a chain that is a `trial` never does.
    """

    def __init__(
        self,
        homes: Homes,
        sites: Sites,
        response: np.ndarray,
        layout: ColumnLayout,
        priors: Mapping[str, Prior],
        options: Options,
        trial: bool = False,
    ) -> None:
        strata = homes.strata.to_numpy(float).reshape(len(response), homes.strata.shape[1])
        n_scores = sum(isinstance(coding, NumberCoding) for coding in layout.codings)
        self.centre = np.nanmean(response)
        centred = response - self.centre
        parts = [layout.columns(homes), strata - strata.mean(axis=0), np.zeros((len(response), n_scores))]
        columns = np.column_stack([*parts, np.nan_to_num(centred)])

        def coefficient_sd(stratum_sd: float, without: slice = slice(0)) -> np.ndarray:
            sd = np.r_[layout.coefficient_sd, np.full(strata.shape[1], stratum_sd), np.zeros(n_scores + 1)]
            sd[without] = 0
            return sd

        self.gaps: list[NumberGaps | CategoryGaps] = []
        score = columns.shape[1] - 1 - n_scores
        self._scores = slice(score, score + n_scores)
        for coding in layout.codings:
            span = layout.spans[coding.name]
            shared = priors[coding.name], homes, span, coefficient_sd(STRATUM_SD_IN_ATTRIBUTE, span), sites
            if isinstance(coding, NumberCoding):
                self.gaps.append(gaps := NumberGaps(coding, slice(score, score + 1), *shared))
                columns[:, score], columns[gaps.rows, span] = gaps.scores, coding.columns(gaps.states)
                score += 1
            else:
                self.gaps.append(CategoryGaps(coding, *shared))
        self.table = ChainTable(columns, sites)
        sd = coefficient_sd(STRATUM_SD_IN_RESPONSE)
        self.response = Response(centred, homes.times, sd, sites, options.spatial, options.student)
        self._trial, self._sweeps = trial, 0
        self._refits = dict.fromkeys(self.gaps, 0)

    def sweep(
        self, rng: np.random.Generator, tune: bool = False, only: Collection[str] | None = None, is_kept: bool = True
    ) -> None:
        """With `only`, it is a short one: of those attributes, and of the response less its variogram and trend.

        Unless its result `is_kept`, it seldom refits a prior that has few gaps, since those hardly change the prior.
        """
        response = self.response
        if only is None:
            self._sweeps += 1
            response.refit(self.table, rng, _EARLY_PROPOSALS if self._sweeps <= _SWEEPS_ON_STATED_VALUES else 2, tune)
        else:
            response.refit(self.table, rng, 0, tune)
        heaped = []
        for gaps in self.gaps:
            if only is not None and gaps.name not in only:
                continue
            if (
                not (self._trial and gaps.prior == "flat")
                and self._refit(gaps, rng, tune, is_kept)
                and isinstance(gaps, NumberGaps)
            ):
                heaped.append(gaps)
            if len(rows := gaps.rows):
                effects = response.surface.coefficients[gaps.span, 0]
                response.residuals[rows] -= gaps.redraw(self.table, effects, partial(response.likelihood, rows), rng)
        if heaped:
            self._redraw_heaps(heaped, rng)

    def _refit(self, gaps: NumberGaps | CategoryGaps, rng: np.random.Generator, tune: bool, is_kept: bool) -> bool:
        """Whether it was in full. A prior's variogram and heaps are most of its cost, and small steps change little."""
        self._refits[gaps] += 1
        early = self._refits[gaps] <= _SWEEPS_ON_STATED_VALUES
        in_full = early or self._refits[gaps] % (_FULL_EVERY_IN_WARMUP if tune else _FULL_EVERY) == 0
        if in_full or is_kept or len(gaps.rows) > _FEW_GAPS * len(self.table.columns):
            gaps.refit(self.table, rng, _EARLY_PROPOSALS if early else int(in_full), tune, stated_only=early)
        return in_full

    def _redraw_heaps(self, numbers: list[NumberGaps], rng: np.random.Generator) -> None:
        """Together, so that the table is read twice in all and not twice for each. No score explains another."""
        explained = np.hstack([gaps.surface.coefficients for gaps in numbers]).T @ self.table.columns.T
        for gaps, own in zip(numbers, explained, strict=True):
            gaps.redraw_heaps(own, rng)
        scores = [gaps.scores for gaps in self.gaps if isinstance(gaps, NumberGaps)]
        self.table.set(slice(None), self._scores, np.column_stack(scores))
