"""The combined index against known truth: its intervals, its nowcast, and what a series of pure noise does to it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks._harness import table
from benchmarks._series import GROWTHS, LATE_MONTHS, MONTHS, OPTIONS, SPECIFICATION, Simulated
from estimation.index import Fit, fit_index, index_table
from estimation.index.combined.fit import fit_combined
from estimation.index.sampling import relative_to_base

SEEDS = range(1000, 1036)
SOLD = MONTHS - LATE_MONTHS


def _cells(city: Simulated, fit: Fit) -> pd.DataFrame:
    """After the base year. A quarterly index stands for its three months, and its last figure for all later ones."""
    index = index_table(fit).query("level in ['area', 'market']")
    if fit.periods_per_year == 4:
        months = pd.DataFrame({"period": np.minimum(np.arange(MONTHS), SOLD - 1) // 3, "month": np.arange(MONTHS)})
        index = index.merge(months).drop(columns="period").rename(columns={"month": "period"})
    true = 100 * np.exp(relative_to_base(city.market.shares @ city.truth, slice(0, 12)))
    true = true[city.market.locate(index["level"], index["code"]), index["period"]]
    covered, squared = (index["lower"] <= true) & (true <= index["upper"]), np.log(index["index"] / true) ** 2
    return index.assign(covered=covered, squared=squared, nowcast=index["period"] >= SOLD).query("period >= 12")


def one_market(seed: int) -> pd.DataFrame:
    city = Simulated(GROWTHS[seed % len(GROWTHS)], seed)
    sales, (asking, appraisals, noise) = city.sales(), (city.asking(), city.appraisals(), city.noise())
    model = city.market, SPECIFICATION, OPTIONS, seed
    fits = {"Sales, carried forward": fit_index(sales.only(sales.rows["period"] >= 0).by_quarter(), *model)}
    for name, auxiliaries in (("Combined", [asking, appraisals]), ("No companion", []), ("Only noise", [noise])):
        fits[name], _ = fit_combined(replace(sales, auxiliaries=auxiliaries), *model)
    cells = pd.concat({name: _cells(city, fit) for name, fit in fits.items()}, names=["fit"])
    return cells.groupby(["fit", "level", "nowcast"], sort=False)[["covered", "squared"]].agg("mean").assign(seed=seed)


def report(markets: pd.DataFrame) -> str:
    lines = []
    for (fit, level), rows in markets.reset_index().groupby(["fit", "level"], sort=False):
        sold, newest = rows[~rows["nowcast"]], rows[rows["nowcast"]]
        whole = np.average([sold["covered"], newest["covered"]], axis=0, weights=[SOLD - 12, LATE_MONTHS])
        covered = {"Covered": whole, "Covered, newest": newest["covered"].to_numpy()}
        errors = {"RMSE": sold["squared"], "RMSE, newest": newest["squared"]}
        lines.append(
            {"Index": fit, "Of": level}
            | {name: f"{one.mean():.1%} ± {100 * one.std() / len(one) ** 0.5:.1f}" for name, one in covered.items()}
            | {name: f"{np.sqrt(one.mean()):.2%}" for name, one in errors.items()}
        )
    return table(lines)


def run() -> str:
    return f"{report(pd.concat(map(one_market, SEEDS)))}\n\nSimulated: {len(SEEDS)} markets. ± is a standard error."
