"""Keeps single prices from being read back out of a fit.

At the posterior mean, prior_precision · states = Aᵀ(residuals / variance), where A is the design. So whoever has the
states and a home's attributes can solve for the price of any home that is alone in a group, a place, or a place and
period. Each of the three has its own guard:

- A group level with fewer than `FEWEST_PRICES` prices is left out of the predictor, as if it had not been seen.
- The areas' levels move as they would if each price in so thin a place had a second error as large as its own:
  shift = (prior_precision + AᵀA / variance)⁻¹ Aᵀ(error / variance). It is the same in every period, so no index moves.
- The predictor's mean moves `PERTURBATION` of the way to one posterior draw, which is then thrown away.

A fit that rests on public prices alone has nothing to hide, and is released as it is.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, special
from scipy.sparse.linalg import cg

from estimation.index.fit import Fit, Options, home_pricer
from estimation.index.model import Draw
from estimation.index.predictor import Predictor

FEWEST_PRICES = 3
PERTURBATION = 0.3


def conceal(
    fit: Fit,
    rows: pd.DataFrame,
    options: Options,
    public: Any = False,
    private_series: bool = False,
    in_place: bool = False,
) -> Fit:
    """The fit as it may be released. `rows` are the fitted prices, of which the `public` ones cause no shift.

    `private_series` says that it also learnt from another series, whose prices are not public. With `in_place`,
    the given fit's log prices are changed, since they are most of its memory.
    """
    predictor, shift = conceal_predictor(fit.predictor, rows, public, private_series)
    observed = dict(fit.posterior.observed)

    def priced(change: Mapping[str, Any], model: Predictor, states: Draw) -> np.ndarray:
        home = {**options.standard_home, **change}
        return home_pricer(home, model.encoding, model.years, slice(-1, None))(states)[:, 0]

    if shift.any():
        mean = fit.predictor.mean
        nothing = {name: np.zeros_like(getattr(mean, name)) for name in ("fixed", "effects", "paths")}
        moved = priced({}, fit.predictor, replace(mean, level=shift, **nothing))
        draws = observed["log_price"]
        observed["log_price"] = np.add(draws, moved[:, None, None, None], out=draws if in_place else None)
    # What a variant is worth is published, and can be asked of the released model too. The two must agree.
    standard = priced({}, predictor, predictor.mean)
    for name in options.variants.keys() & observed.keys():
        implicit_price = priced(options.variants[name], predictor, predictor.mean) - standard
        observed[name] = observed[name] + (implicit_price - observed[name].mean(axis=(1, 2)))[:, None, None]
    return replace(fit, predictor=predictor, posterior=replace(fit.posterior, observed=observed))


def conceal_predictor(
    predictor: Predictor, rows: pd.DataFrame, public: Any = False, private_series: bool = False
) -> tuple[Predictor, np.ndarray]:
    """The predictor as it may be released, and the shift (J, M) of its levels."""
    if np.all(public) and not private_series:
        return predictor, np.zeros_like(predictor.mean.level)
    groups = predictor.encoding.groups(rows)
    kept = np.bincount(groups[groups >= 0], minlength=len(predictor.mean.effects)) >= FEWEST_PRICES
    shift = _shift(predictor, rows, np.where(kept[groups], groups, -1), ~np.broadcast_to(public, len(rows)))
    shifted = replace(predictor, mean=replace(predictor.mean, level=predictor.mean.level + shift))
    return perturbed(_with_levels(shifted, kept)), shift


def _with_levels(predictor: Predictor, kept: np.ndarray) -> Predictor:
    encoding, flags = predictor.encoding, iter(kept)
    levels = {name: [label for label in labels if next(flags)] for name, labels in encoding.levels.items()}
    return replace(
        predictor,
        encoding=replace(encoding, levels=levels, area_effects=encoding.area_effects[:, np.flatnonzero(kept)]),
        mean=replace(predictor.mean, effects=predictor.mean.effects[kept]),
        deviations=predictor.deviations | {"effects": predictor.deviations["effects"][:, kept]},
    )


def perturbed(predictor: Predictor) -> Predictor:
    """The third guard alone, which needs no prices."""
    mean, deviations, unit = predictor.mean, predictor.deviations, predictor.path_unit
    states: dict[str, Any] = {
        name: getattr(mean, name) + PERTURBATION * draws[0] * (unit if name == "paths" else 1)
        for name, draws in deviations.items()
    }
    wider = float(np.hypot(1, PERTURBATION))
    others = {name: draws[1:] if name == "paths" else draws[1:] * wider for name, draws in deviations.items()}
    moved = Draw(mean.parameters, noise_slope=mean.noise_slope, **states)
    return replace(predictor, mean=moved, deviations=others, path_unit=unit * wider)


def _shift(predictor: Predictor, rows: pd.DataFrame, groups: np.ndarray, private: np.ndarray) -> np.ndarray:
    """`groups` (n, G) has −1 for a level that is left out."""
    market, encoding, parameters = predictor.market, predictor.encoding, predictor.mean.parameters
    place, table = market.placing(rows)
    # A building lies inside a place, so its prices can be taken from the place's, and the rest must be enough too.
    starts = np.cumsum([0, *map(len, encoding.levels.values())])
    inner = [at for at in range(groups.shape[1]) if not encoding.area_effects[:, starts[at] : starts[at + 1]].sum()]
    _, cell, sizes = np.unique(
        np.column_stack([place, groups[:, inner]]), axis=0, return_inverse=True, return_counts=True
    )
    exposed = private & (sizes[cell] < FEWEST_PRICES)
    if not exposed.any():
        return np.zeros_like(predictor.mean.level)

    shares = table[place]
    columns = encoding.columns(rows, shares)
    variance = (parameters["noise_sd"] * np.exp(columns.spread @ predictor.mean.noise_slope)) ** 2
    variance += sum(parameters[f"group_sd[{list(encoding.levels)[at]}]"] ** 2 for at in inner)
    design = sparse.hstack([shares * (column / np.sqrt(variance))[:, None] for column in columns.local.T], "csr")
    neighbours = np.maximum(market.adjacency.sum(axis=1), 1)
    innovations = sparse.eye_array(len(neighbours)) - parameters["level_rho"] * market.adjacency / neighbours[:, None]
    field = innovations.T @ (innovations * neighbours[:, None])
    sds = [parameters[f"level_sd[{name}]"] for name in encoding.design.local_names]
    precision = sparse.csr_array(sparse.block_diag([field / sd**2 for sd in sds]) + design.T @ design)
    pull = design[exposed].T @ _own_errors(rows["price_yen"][exposed])
    solution, _ = cg(precision, pull, rtol=1e-8, M=sparse.diags_array(1 / precision.diagonal()))
    return solution.reshape(len(sds), -1).T


def _own_errors(price_yen: pd.Series) -> np.ndarray:
    """Standard normal, and fixed by each row's label and price, so that many releases cannot be averaged."""
    digests = (hashlib.blake2b(f"{label} {price:.0f}".encode(), digest_size=6) for label, price in price_yen.items())
    return special.ndtri([(int(digest.hexdigest(), 16) + 0.5) / 2**48 for digest in digests])
