"""Simulated homes with known effects, gaps that depend on price, and an independent analysis."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import spatial, special

from estimation.imputation import Category, Homes, Number, pool

ATTRIBUTES = [Number("floor_m2", "log"), Number("access"), Category("structure")]
EFFECTS = pd.Series({"floor_m2": 0.8, "access": -0.12, "structure": 0.2})


def field(sites, reach, rng):
    return np.linalg.cholesky(np.exp(-spatial.distance_matrix(sites, sites) / reach)) @ rng.standard_normal(len(sites))


def terms(values):
    return np.column_stack([np.log(values["floor_m2"].to_numpy()), values["access"], values["structure"] == "rc"])


def simulate(size, rng, sites=None):
    """Complete homes, their log prices, and each one's site. Access is smooth in space and floor area is not."""
    sites = rng.uniform(0, 10, (30, 2)) if sites is None else sites
    site = rng.integers(len(sites), size=size)
    larger = rng.standard_normal(size)
    values = pd.DataFrame(
        {
            "floor_m2": 90 * np.exp(0.3 * larger),
            "access": field(sites, 3, rng)[site] + 0.5 * rng.standard_normal(size),
            "structure": np.where(rng.random(size) < special.expit(0.7 * larger - 0.7), "rc", "wood"),
        }
    )
    log_price = 14 + terms(values) @ EFFECTS.to_numpy() + 0.2 * field(sites, 3, rng)[site] + rng.normal(0, 0.2, size)
    return Homes(values, sites[site]), log_price, site


def hidden(homes, log_price, share, rng):
    """Each attribute of the dearer half of the homes is hidden with chance `share`."""
    chance = share * (log_price > np.median(log_price))
    return replace(homes, values=homes.values.mask(rng.random(homes.values.shape) < chance[:, None]))


def least_squares(values, log_price, site):
    """The effects, their variances and the degrees of freedom, with a dummy for each site. Drops rows with a gap."""
    whole = values.notna().all(axis=1).to_numpy()
    dummies = site[whole, None] == np.unique(site[whole])
    columns = np.column_stack([terms(values), log_price])[whole]
    within = columns - dummies @ (dummies.T @ columns / dummies.sum(axis=0)[:, None])
    x, y, dof = within[:, :-1], within[:, -1], whole.sum() - dummies.shape[1] - len(EFFECTS)
    inverse = np.linalg.inv(x.T @ x)
    effects = inverse @ x.T @ y
    return effects, np.diag(inverse) * ((y - x @ effects) ** 2).sum() / dof, dof


def pooled_effects(imputation, log_price, site):
    fits = [least_squares(imputation.version(draw), log_price, site) for draw in range(len(imputation.drawn))]
    effects, variances, dofs = zip(*fits, strict=True)
    return pool(np.array(effects), np.array(variances), dofs[0])
