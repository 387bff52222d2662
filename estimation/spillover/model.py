"""A system of equations over n zones, and which of its regressors are responses in disguise.

    y_e = Σ ρ · W y_f + X_e β_e + ε_e,        or stacked,        Y = P Y + X β + ε

Each product W y_f, or plain y_f, is a link. `weights` holds the matrices W by name.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse


class SpilloverError(ValueError):
    """The model cannot be estimated as asked. The message says why."""


def standardised(flows: sparse.csr_array, by: str = "origin") -> sparse.csr_array:
    """Rows (`origin`) or columns (`destination`) that sum to one, or for `none` the flows as they are."""
    if by == "none":
        return flows
    totals = flows.sum(axis=1 if by == "origin" else 0)
    scale = sparse.diags_array(np.divide(1, totals, out=np.zeros(len(totals)), where=totals > 0))
    return sparse.csr_array(scale @ flows if by == "origin" else flows @ scale)


@dataclass(frozen=True)
class Equation:
    """`regressors` holds lags already computed. Links are found by value, so `endogenous` need name only the others."""

    response: pd.Series
    regressors: pd.DataFrame
    endogenous: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        return str(self.response.name)

    @cached_property
    def y(self) -> np.ndarray:
        return self.response.to_numpy(float)

    @cached_property
    def z(self) -> np.ndarray:
        return self.regressors.to_numpy(float)


@dataclass(frozen=True)
class Link:
    """Column `column` of an equation is `weights` times the response of equation `source`."""

    column: int
    source: int
    weights: sparse.csr_array


@dataclass(frozen=True)
class Model:
    """`instruments` are exogenous columns that no equation has. `variances` are the errors' relative ones, for GLS."""

    equations: Sequence[Equation]
    weights: Mapping[str, sparse.csr_array] = field(default_factory=dict)
    instruments: pd.DataFrame | None = None
    variances: np.ndarray | None = None

    @property
    def n_zones(self) -> int:
        return len(self.equations[0].response)

    @cached_property
    def identity(self) -> sparse.csr_array:
        return sparse.eye_array(self.n_zones, format="csr")

    def lags_of(self, values: np.ndarray, equation: Equation) -> dict[int, sparse.csr_array]:
        """The equation's columns that are these values, plain or lagged, each with its matrix."""
        found: dict[int, sparse.csr_array] = {}
        for matrix in (self.identity, *self.weights.values()):
            lagged = matrix @ values
            same = np.abs(equation.z - lagged[:, None]).max(axis=0) <= 1e-10 * np.abs(lagged).max()
            found = dict.fromkeys(np.flatnonzero(same).tolist(), matrix) | found
        return found

    @cached_property
    def links(self) -> list[list[Link]]:
        return [
            [
                Link(column, source, matrix)
                for source, other in enumerate(self.equations)
                for column, matrix in self.lags_of(other.y, equation).items()
            ]
            for equation in self.equations
        ]

    def is_endogenous(self, number: int) -> np.ndarray:
        """For each regressor of one equation."""
        terms = self.equations[number].regressors.columns
        linked = np.isin(np.arange(len(terms)), [link.column for link in self.links[number]])
        return linked | terms.isin(self.equations[number].endogenous)

    @property
    def is_complete(self) -> bool:
        """Whether the equations determine every endogenous regressor, so that there is a reduced form."""
        distinct = len({equation.name for equation in self.equations}) == len(self.equations)
        return distinct and all(self.is_endogenous(e).sum() == len(links) for e, links in enumerate(self.links))

    def feedback(self, coefficients: Sequence[np.ndarray]) -> sparse.csr_array:
        """P"""
        blocks = [[sparse.csr_array(self.identity.shape)] * len(self.equations) for _ in self.equations]
        for row, links, values in zip(blocks, self.links, coefficients, strict=True):
            for link in links:
                row[link.source] = row[link.source] + values[link.column] * link.weights
        return sparse.block_array(blocks, format="csr")

    def tie(self, number: int) -> sparse.csr_array | None:
        """The matrix that an equation's errors are tested with: that of its first lagged response, if any."""
        own = (link.weights for link in self.links[number] if link.weights is not self.identity)
        return next(own, next(iter(self.weights.values()), None))
