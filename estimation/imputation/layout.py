"""The order of the table's columns: constant, covariates, flags for what does not apply, attributes, then strata."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.imputation.coding import LEVEL_SD, LINE_SD, Coding, fit_coding
from estimation.imputation.homes import Attribute, Homes

CONSTANT_SD = 100.0


@dataclass(frozen=True)
class ColumnLayout:
    """It describes a home, so it stops before the strata. `covariates` has each one's mean and standard deviation."""

    covariates: dict[str, list[float]]
    flagged: list[str]
    codings: list[Coding]

    @classmethod
    def fit(cls, homes: Homes, attributes: Sequence[Attribute]) -> "ColumnLayout":
        codings = [coding for attribute in attributes if (coding := fit_coding(attribute, homes))]
        covariates = {
            str(name): [float(column.mean()), float(column.std(ddof=0))]
            for name, column in homes.covariates.items()
            if column.nunique() > 1
        }
        return cls(covariates, [coding.name for coding in codings if not homes.applies(coding.name).all()], codings)

    @cached_property
    def coefficient_sd(self) -> np.ndarray:
        context = [CONSTANT_SD] + [LINE_SD] * len(self.covariates) + [LEVEL_SD] * len(self.flagged)
        return np.concatenate([context, *(coding.coefficient_sd for coding in self.codings)])

    @cached_property
    def spans(self) -> dict[str, slice]:
        spans, start = {}, 1 + len(self.covariates) + len(self.flagged)
        for coding in self.codings:
            spans[coding.name] = slice(start, start := start + len(coding.coefficient_sd))
        return spans

    def columns(self, homes: Homes) -> np.ndarray:
        """An attribute that is missing, or does not apply, is at its mean."""
        return np.column_stack(
            [
                np.ones(len(homes.values)),
                *((homes.covariates[name].to_numpy(float) - mean) / sd for name, (mean, sd) in self.covariates.items()),
                *(~homes.applies(name) for name in self.flagged),
                *(one.columns(np.where(homes.known(one.name), one.states(homes), np.nan)) for one in self.codings),
            ]
        )
