"""Bias, variance and coverage of the estimators in simulated systems, on Okayama's real flows and on simulated ones."""

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.cluster import KMeans

from benchmarks._harness import DATA, table
from estimation.spillover import METHODS, SpilloverError, standardised
from estimation.spillover.effects import Implications
from estimation.spillover.simulate import simulated_flows, simulated_system

RHOS, BETA = (2.0, 0.2), 1.5
TRIALS = {50: 300, 500: 200, 5000: 150}
FORMULA_TRIALS = 15


def _okayama(n_zones: int) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Trips and their reverse, each standardised by column. With these ρs a round of spillovers is 0.63 of the last."""
    zones = pd.read_csv(DATA / "flows" / "okayama_zones.csv").dropna(subset=["lon", "lat"]).set_index("zone_key")
    trips = pd.read_csv(DATA / "flows" / "okayama_weekday_trips.csv")
    trips = trips[trips["origin"].isin(zones.index) & trips["destination"].isin(zones.index)]
    busy = trips.groupby("origin")["trips"].sum().reindex(zones.index).fillna(0)
    group = pd.Series(
        KMeans(n_zones, random_state=0).fit_predict(zones[["lon", "lat"]], sample_weight=busy), zones.index
    )
    flows = sparse.csr_array((trips["trips"].astype(float), (group[trips["origin"]], group[trips["destination"]])))
    return standardised(flows, "destination"), standardised(sparse.csr_array(flows.T), "destination")


def _study(label: str, first: sparse.csr_array, second: sparse.csr_array) -> list[dict[str, str]]:
    rng, errors, formula, failures = np.random.default_rng(0), [], [], 0
    for _ in range(TRIALS[first.shape[0]]):
        model = simulated_system(first, second, RHOS, BETA, rng)
        try:
            fits = [METHODS[method](model) for method in ("ols", "2sls", "2sgls")]
        except SpilloverError:
            failures += 1
            continue
        errors.append(
            [
                [(one.coefficients[0] - rho, one.covariance[0, 0]) for one, rho in zip(fit, RHOS, strict=True)]
                for fit in fits
            ]
        )
        if len(formula) < FORMULA_TRIALS:
            implied = Implications(model, fits[1])
            formula.append([implied.ols_bias(number)[0] for number in range(2)])
    error, variance = np.moveaxis(errors, -1, 0)
    bias, covered = error.mean(axis=0), (error**2 <= 1.645**2 * variance).mean(axis=0)
    return [
        {
            "Zones": label,
            "Parameter": name,
            "OLS bias (formula)": f"{bias[0, k]:+.4f} ({np.mean(formula, axis=0)[k]:+.4f})",
            "2SLS bias": f"{bias[1, k]:+.4f}",
            "2SGLS bias": f"{bias[2, k]:+.4f}",
            "± simulation": f"{error[:, 1, k].std() / np.sqrt(len(error)):.4f}",
            "Covered: OLS, 2SLS, 2SGLS": ", ".join(f"{share:.0%}" for share in covered[:, k]),
            "Variance, 2SGLS / 2SLS": f"{error[:, 2, k].var() / error[:, 1, k].var():.2f}",
            "Trials (failed)": f"{len(error)} ({failures})",
        }
        for k, name in enumerate(("ρ₁", "ρ₂"))
    ]


def run() -> str:
    rows, rng = _study("Okayama, 50", *_okayama(50)), np.random.default_rng(1)
    for size in TRIALS:
        # One seed for both matrices gives them one map, so that a zone's shock comes back to it.
        seed = rng.integers(2**32)
        flows = (simulated_flows(size, links, np.random.default_rng(seed)) for links in (4, 3))
        rows += _study(f"Simulated, {size:,}", *flows)
    return table(rows)
