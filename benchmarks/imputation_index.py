"""How near the index comes to a simulated truth when the dearer homes' attributes are hidden."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks._harness import table
from estimation.imputation import Homes, impute
from estimation.index import Market, Options, Prices, Specification, fit_index
from estimation.index.sampling import relative_to_base
from estimation.index.simulate import simulated_map
from tests.estimation.imputation import simulated

AREAS, QUARTERS, HOMES, SHARES = 16, 12, 12_000, (0.25, 0.5)
SPECIFICATION = Specification("log(floor_m2) + access + structure")
OPTIONS = Options({"floor_m2": 90.0, "access": 0.0, "structure": "wood"}, student=False, max_draws=240)


def _fillings(homes: Homes, log_price: np.ndarray, rng: np.random.Generator) -> dict[str, list[pd.DataFrame]]:
    values = homes.values
    means = values.mean(numeric_only=True).to_dict() | {"structure": values["structure"].mode()[0]}
    imputation = impute(homes, log_price, simulated.ATTRIBUTES, rng)
    versions = [imputation.version(draw) for draw in range(len(imputation.drawn))]
    return {
        "rows dropped": [values.dropna()],
        "means": [values.fillna(means)],
        "one draw": versions[:1],
        "imputed": versions,
    }


def run() -> str:
    rng = np.random.default_rng(0)
    centres, adjacency = simulated_map(AREAS, rng)
    codes = np.arange(AREAS).astype(str)
    areas = pd.DataFrame({"area_code": codes, "town_code": codes, "municipality_code": "m", "market_code": "m"})
    market = Market(areas.assign(households=1), adjacency)
    complete, log_price, area = simulated.simulate(HOMES, rng, 4 * centres)
    period = rng.integers(QUARTERS, size=HOMES)
    path = np.outer(0.025 + 0.01 * simulated.field(centres, 1.0, rng), np.arange(QUARTERS))
    log_price = log_price + path[area, period]
    complete = replace(complete, strata=pd.get_dummies(period), times=period)
    priced = pd.DataFrame({"price_yen": np.exp(log_price), "period": period, "area_code": codes[area]})

    def score(versions: list[pd.DataFrame]) -> dict[str, str]:
        rows = [version.join(priced).assign(resolution="area") for version in versions]
        fit = fit_index(Prices(rows[0], QUARTERS, 4, rows if len(rows) > 1 else []), market, SPECIFICATION, OPTIONS)
        index = relative_to_base(fit.posterior.observed["log_price"].reshape(AREAS, QUARTERS, -1), fit.base)
        errors = 100 * (index - relative_to_base(path, fit.base)[..., None])[:, fit.base.stop :]
        low, high = np.quantile(errors, [0.05, 0.95], axis=-1)
        return {
            "RMSE": f"{np.sqrt((errors.mean(axis=-1) ** 2).mean()):.2f}%",
            "Worst area": f"{np.abs(errors[:, -1].mean(axis=-1)).max():.1f}%",
            "Width of 90% interval": f"{(high - low).mean():.2f}%",
            "Covers": f"{((low < 0) & (high > 0)).mean():.0%}",
        }

    rows = [{"Hidden": "none", "Method": "", **score([complete.values])}]
    for share in SHARES:
        for method, versions in _fillings(simulated.hidden(complete, log_price, share, rng), log_price, rng).items():
            rows.append({"Hidden": f"{share:.0%}", "Method": method, **score(versions)})
    return (
        f"One simulated market: {HOMES:,} homes, {AREAS} areas, {QUARTERS} quarters, prices rising about 10% a year. "
        f"Errors are of each area's index after the base year; the worst area is in the last quarter.\n\n{table(rows)}"
    )
