"""Time and memory for large simulated systems, beside spreg where it has the same model."""

import contextlib
import io

import numpy as np
import pandas as pd
import spreg
from libpysal.weights import W
from scipy import sparse

from benchmarks._harness import measure, table
from estimation.spillover import Equation, Model, fit
from estimation.spillover.multiplier import Multiplier
from estimation.spillover.simulate import simulated_flows, simulated_system


def _lag_model(size: int, method: str) -> dict[str, str]:
    rng = np.random.default_rng(0)
    weights, x = simulated_flows(size, 6, rng), rng.standard_normal((size, 2))
    y = Multiplier(0.5 * weights)(x.sum(axis=1) + rng.standard_normal(size))
    regressors = pd.DataFrame({"Intercept": 1.0, "x1": x[:, 0], "x2": x[:, 1], "lag(y)": weights @ y})
    with measure() as ours:
        found = fit(Model([Equation(pd.Series(y, name="y"), regressors)], {"W": weights}), method)
    neighbours = W.from_sparse(sparse.csr_matrix(weights))
    neighbours.sparse  # noqa: B018  # built and cached outside the timing
    with measure() as theirs, contextlib.redirect_stdout(io.StringIO()):
        if method == "2sls":
            peer = spreg.GM_Lag(y[:, None], x, w=neighbours, w_lags=2, spat_impacts=None)
        else:
            peer = spreg.ML_Lag(y[:, None], x, w=neighbours, method="LU", spat_impacts=None)
    difference = np.abs(peer.betas.ravel() - list(found.equations[0]["coefficients"].values())).max()
    figures = {"CPU s": f"{ours.cpu_s:.1f}", "GB": f"{ours.peak_mb / 1024:.1f}", "spreg, CPU s": f"{theirs.cpu_s:.1f}"}
    return {
        "Model": f"Spatial lag, {method}",
        "Zones": f"{size:,}",
        **figures,
        "Largest difference": f"{difference:.0e}",
    }


def run() -> str:
    rng, rows = np.random.default_rng(0), []
    model = simulated_system(simulated_flows(100_000, 6, rng), simulated_flows(100_000, 4, rng), (2, 0.2), 1.5, rng)
    for method in ("2sls", "2sgls"):
        with measure() as cost:
            fit(model, method)
        figures = {"CPU s": f"{cost.cpu_s:.1f}", "GB": f"{cost.peak_mb / 1024:.1f}"}
        rows.append({"Model": f"Two equations, {method}", "Zones": "100,000", **figures})
    peers = [_lag_model(100_000, "2sls"), _lag_model(3000, "ml")]
    return f"{table(peers + rows)}\n\nOur times include effects and the bias of OLS; spreg's do not."
