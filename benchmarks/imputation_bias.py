"""Bias and coverage of pooled effects in simulation, when dearer homes lack attributes."""

import numpy as np
from scipy import special

from benchmarks._harness import table
from estimation.imputation import impute
from tests.estimation.imputation import simulated

MARKETS, HOMES, HIDDEN = 200, 600, 0.5


def _market(rng: np.random.Generator) -> np.ndarray:
    """(deletion and imputation, error and whether covered, effects)."""
    complete, log_price, site = simulated.simulate(HOMES, rng)
    homes = simulated.hidden(complete, log_price, HIDDEN, rng)
    truth = simulated.EFFECTS.to_numpy()
    effects, variances, dof = simulated.least_squares(homes.values, log_price, site)
    pooled = simulated.pooled_effects(impute(homes, log_price, simulated.ATTRIBUTES, rng), log_price, site)
    low, high = pooled.interval(0.9)
    return np.array(
        [
            [effects / truth - 1, np.abs(effects - truth) < special.stdtrit(dof, 0.95) * np.sqrt(variances)],
            [pooled.estimate / truth - 1, (low < truth) & (truth < high)],
        ]
    )


def run() -> str:
    results = 100 * np.array([_market(rng) for rng in np.random.default_rng(0).spawn(MARKETS)])
    mean, error = results.mean(axis=0), results.std(axis=0) / np.sqrt(MARKETS)
    rows = [
        {
            "Effect of": name,
            "Bias, rows dropped": f"{mean[0, 0, k]:+.1f}% ± {error[0, 0, k]:.1f}",
            "Bias, imputed": f"{mean[1, 0, k]:+.1f}% ± {error[1, 0, k]:.1f}",
            "90% covers, rows dropped": f"{mean[0, 1, k]:.1f}%",
            "90% covers, imputed": f"{mean[1, 1, k]:.1f}%",
        }
        for k, name in enumerate(simulated.EFFECTS.index)
    ]
    return (
        f"{MARKETS} simulated markets of {HOMES} homes. Each attribute of the dearer half is hidden with chance "
        f"{HIDDEN:.0%}. Priors are chosen automatically; ± is one standard error.\n\n{table(rows)}"
    )
