"""Completes new homes from the attributes' priors alone, without a response."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from estimation.imputation.coding import Coding, NumberCoding, choose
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
        for number, coding in enumerate(layout.codings):
            if len(rows := np.flatnonzero(homes.gaps(coding.name))):
                lacking.append((number, coding, rows, *self._krige(surfaces[coding.name], homes.locations[rows])))
        for sweep in range(SWEEPS):
            for number, coding, rows, field, sd in lacking:
                mean = columns[rows] @ surfaces[coding.name].coefficients + field
                states = _states(coding, homes, rows, mean, sd, uniforms[sweep, number])
                columns[rows, layout.spans[coding.name]] = coding.columns(states)
                drawn[coding.name] = coding.values(states)
        return filled(homes, list(layout.spans), drawn)

    def _krige(self, surface: FieldDraw, locations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The field's mean at each location, and the spread that it and the nugget leave."""
        points, at = np.unique(locations, axis=0, return_inverse=True)
        near = Neighbourhoods.nearest(points, self.sites)
        weights, unexplained = near.krige(self.covariance, surface.reach)
        field = np.einsum("pk,pkr->pr", weights, surface.field[near.chosen])
        return field[at], np.sqrt(surface.nugget[0] * (1 + surface.ratio * unexplained))[at]


def _states(
    coding: Coding, homes: Homes, rows: np.ndarray, mean: np.ndarray, sd: np.ndarray, uniform: float
) -> np.ndarray:
    if isinstance(coding, NumberCoding):
        bounds = coding.bounds(homes, rows)
        return bounds.states(bounds.scores(mean[:, 0], sd, uniform))
    return choose(coding.chances(mean), uniform)
