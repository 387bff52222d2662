"""Completes new homes from the attributes' priors alone, without a response."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from estimation.imputation.coding import CategoryCoding, NumberCoding, choose
from estimation.imputation.field import Covariance, Neighbourhoods
from estimation.imputation.homes import Homes
from estimation.imputation.layout import ColumnLayout
from estimation.imputation.regression import FieldDraw

SWEEPS = 5
_RESPACINGS = 5


def filled(homes: Homes, names: list[str], drawn: dict[str, np.ndarray]) -> pd.DataFrame:
    """The attributes, with `drawn` in their gaps."""
    values = homes.values[names].copy()
    for name, gaps in drawn.items():
        column = values[name].to_numpy(gaps.dtype, copy=True)
        column[homes.gaps(name)] = gaps
        values[name] = column
    return values


def latin_hypercube(n_draws: int, n_attributes: int) -> np.ndarray:
    """(draws, sweeps, attributes), evenly spaced over the draws, and in the last sweep next to uncorrelated.

    In twenty draws, two attributes may correlate by 0.4 through chance, and all homes' intervals would share that.
    """
    normal = np.random.default_rng(0).standard_normal((n_draws, SWEEPS, n_attributes))
    first = normal[:, -1, : n_draws - 1]

    def spaced(values: np.ndarray) -> np.ndarray:
        return (values.argsort(axis=0).argsort(axis=0) + 0.5) / n_draws

    for _ in range(_RESPACINGS):
        first[:] = np.linalg.qr(special.ndtri(spaced(first)))[0]
    return spaced(normal)


@dataclass(frozen=True)
class Completer:
    """`surfaces` has, for each draw, each attribute's prior over the layout's columns and the `sites` (J, 2)."""

    layout: ColumnLayout
    sites: np.ndarray
    covariance: Covariance
    surfaces: list[dict[str, FieldDraw]]

    def complete(self, homes: Homes, draw: int) -> pd.DataFrame:
        """One version of the homes' attributes. A home is taken to be of the average stratum.

        All homes share their random numbers, so a home's versions do not depend on the others in the table.
        Over the draws those numbers are evenly spaced, so that a few draws give a steady mean.
        """
        layout, surfaces = self.layout, self.surfaces[draw]
        uniforms = latin_hypercube(len(self.surfaces), len(layout.codings))[draw]
        columns, drawn, lacking = layout.columns(homes), {}, []
        at, points = pd.factorize(homes.locations @ [1, 1j])
        near = Neighbourhoods.nearest(np.column_stack([points.real, points.imag]), self.sites)
        for number, coding in enumerate(layout.codings):
            if len(rows := np.flatnonzero(homes.gaps(coding.name))):
                field, sd = self._krige(surfaces[coding.name], near)
                bounds = coding.bounds(homes, rows) if isinstance(coding, NumberCoding) else None
                lacking.append((number, coding, rows, field[at[rows]], sd[at[rows]], bounds))
        for sweep in range(SWEEPS):
            for number, coding, rows, field, sd, bounds in lacking:
                mean, uniform = (columns @ surfaces[coding.name].coefficients)[rows] + field, uniforms[sweep, number]
                if isinstance(coding, CategoryCoding):
                    states = choose(coding.chances(mean), uniform)
                elif bounds:
                    states = bounds.states(bounds.scores(mean[:, 0], sd, uniform))
                columns[rows, layout.spans[coding.name]] = coding.columns(states)
                if sweep == SWEEPS - 1:
                    drawn[coding.name] = coding.values(states)
        return filled(homes, list(layout.spans), drawn)

    def _krige(self, surface: FieldDraw, near: Neighbourhoods) -> tuple[np.ndarray, np.ndarray]:
        """The field's mean at each location, and the spread that it and the nugget leave."""
        weights, unexplained = near.krige(self.covariance, surface.reach)
        field = np.einsum("pk,pkr->pr", weights, surface.field[near.chosen])
        return field, np.sqrt(surface.nugget[0] * (1 + surface.ratio * unexplained))
