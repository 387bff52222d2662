"""The sampler: in turn, the response's regression, and each attribute's prior and gaps."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from estimation.imputation.coding import NumberCoding
from estimation.imputation.field import Covariance, Sites
from estimation.imputation.gaps import CategoryGaps, NumberGaps
from estimation.imputation.homes import Homes, Prior
from estimation.imputation.layout import ColumnLayout
from estimation.imputation.response import Response
from estimation.imputation.table import ChainTable

# Priors of a stratum's shift, in units of the regression's noise.
STRATUM_SD_IN_RESPONSE, STRATUM_SD_IN_ATTRIBUTE = 3.0, 0.1

_SWEEPS_ON_STATED_VALUES = 3
_EARLY_PROPOSALS = 6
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


class GibbsChain:
    """The table's columns are the layout's, the strata, each number's normal score, and the response."""

    def __init__(
        self, homes: Homes, response: np.ndarray, layout: ColumnLayout, priors: Mapping[str, Prior], options: Options
    ) -> None:
        self.sites = Sites(homes.locations, options.covariance)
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
        for coding in layout.codings:
            span = layout.spans[coding.name]
            shared = priors[coding.name], homes, span, coefficient_sd(STRATUM_SD_IN_ATTRIBUTE, span), self.sites
            if isinstance(coding, NumberCoding):
                self.gaps.append(gaps := NumberGaps(coding, slice(score, score + 1), *shared))
                columns[:, score], columns[gaps.rows, span] = gaps.scores, coding.columns(gaps.states)
                score += 1
            else:
                self.gaps.append(CategoryGaps(coding, *shared))
        self.table = ChainTable(columns, self.sites)
        sd = coefficient_sd(STRATUM_SD_IN_RESPONSE)
        self.response = Response(centred, homes.times, sd, self.sites, options.spatial, options.student)
        self._sweeps = 0

    def sweep(self, rng: np.random.Generator, tune: bool = False) -> None:
        early = self._sweeps < _SWEEPS_ON_STATED_VALUES
        self._sweeps += 1
        response = self.response
        response.refit(self.table, rng, _EARLY_PROPOSALS if early else 2, tune)
        # A prior's variogram and its heaps' scores are most of its cost, and small steps in them change little.
        in_full = early or self._sweeps % (_FULL_EVERY_IN_WARMUP if tune else _FULL_EVERY) == 0
        for gaps in self.gaps:
            gaps.refit(self.table, rng, _EARLY_PROPOSALS if early else int(in_full), tune, stated_only=early)
            if in_full and isinstance(gaps, NumberGaps):
                gaps.redraw_heaps(self.table, rng)
            if len(rows := gaps.rows):
                effects = response.surface.coefficients[gaps.span, 0]
                response.residuals[rows] -= gaps.redraw(self.table, effects, partial(response.likelihood, rows), rng)
