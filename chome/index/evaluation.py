"""Scores the index model on prices that it has not seen, beside regressions on dummy variables."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from chome.console import say
from chome.home import Home
from chome.imputing.versions import predicted_versions
from chome.index.defaults import options_for, specification_for
from chome.index.inputs import Inputs, filled_in, read_inputs
from chome.index.outputs import INDEX, STANDARD
from chome.index.splits import SPLITS, held_out
from chome.jobs import Job
from estimation.index import EstimationError, Options, Prediction, Prices, Specification
from estimation.index.dummies import METHODS, Dummies
from estimation.index.sampling import relative_to_base
from estimation.index.trial import fit_trial

FORMAT = 1
COVERAGE = 0.9
AMOUNTS = {"0": 0, "1-4": 1, "5-19": 5, "20+": 20}
"""How many fitted prices a held-out one shares its area or town with, and the least number in each class."""

PLAIN_FORMULA = (
    "log(land_m2) + I(log(land_m2) ** 2) + log(floor_m2) + I(log(floor_m2) ** 2) + age_years + I(age_years ** 2)"
    " + walk_min + by_bus + log1p(road_m) + log(far_pct) + log1p(storey) + leasehold"
    " + structure + land_shape + road_kind + district_type"
)


def scores(prediction: Prediction, price_yen: pd.Series, chosen: Any = slice(None)) -> dict[str, float]:
    errors = (prediction.mean - np.log(price_yen.to_numpy(float)))[chosen]
    return {
        "median_error_pct": round(100 * float(np.median(np.abs(np.expm1(errors)))), 2),
        "rmse_log": round(float(np.sqrt(np.mean(errors**2))), 4),
        "coverage_pct": round(100 * float(np.mean(np.abs(errors) <= prediction.half_width(COVERAGE)[chosen])), 1),
    }


def without(prices: Prices, held_out: pd.Series) -> Prices:
    rows = prices.rows[~held_out]
    # `isin` would go through the ids one by one in Python, for each version.
    imputed = [version[rows.index.get_indexer(version.index) >= 0] for version in prices.imputed]
    return Prices(rows, int(rows["period"].max()) + 1, prices.periods_per_year, [one for one in imputed if len(one)])


@dataclass(frozen=True)
class Evaluation:
    """`log_price` (J, T) is the full fit's. `folder` has the imputation's model."""

    inputs: Inputs
    specification: Specification
    options: Options
    log_price: np.ndarray
    folder: Path

    def split(self, name: str, held_out: pd.Series, seed: int) -> dict[str, Any]:
        market, rows = self.inputs.market, self.inputs.prices.rows
        known, test = without(self.inputs.prices, held_out), rows[held_out]
        trial = fit_trial(known, market, self.specification, replace(self.options, variants={}), seed)
        # The fit's own imputations have seen these prices, so these rows get new ones.
        imputed = filled_in(test, predicted_versions(self.folder, self.inputs.records[held_out]))
        results = {"chome": (trial.predictor.predict(test, imputed), trial.log_price, self.log_price)}
        for method in METHODS:
            early, full = (Dummies(method, market, PLAIN_FORMULA, some) for some in (known.rows, rows))
            results[method] = early.predict(test), early.log_price(), full.log_price()

        nearby = test["area_code"].map(known.rows["area_code"].value_counts()).fillna(0)
        amount = pd.cut(nearby, [*AMOUNTS.values(), np.inf], right=False, labels=list(AMOUNTS))
        methods = []
        for method, (prediction, early_price, full_price) in results.items():
            by_amount = [
                {"prices_in_place": label, "n": int(chosen.sum()), **scores(prediction, test["price_yen"], chosen)}
                for label in AMOUNTS
                if (chosen := (amount == label).to_numpy()).any()
            ]
            steadiness = self._steadiness(early_price, full_price) if name == "latest" else {}
            methods.append(
                {"method": method, **scores(prediction, test["price_yen"]), **steadiness, "by_amount": by_amount}
            )
        return {"split": name, "n": len(test), "methods": methods}

    def _steadiness(self, early: np.ndarray, full: np.ndarray) -> dict[str, float]:
        """Means over areas: the sd of one period's change, and the revision to the last period before the cut."""
        inhabited = self.inputs.market.households > 0
        base = slice(0, min(self.inputs.prices.periods_per_year, early.shape[1] - 1))
        revision = relative_to_base(full[inhabited, : early.shape[1]], base) - relative_to_base(early[inhabited], base)
        return {
            "volatility_pct": round(100 * float(np.diff(full[inhabited]).std(axis=1).mean()), 2),
            "revision_pct": round(100 * float(np.abs(revision[:, -1]).mean()), 2),
        }


def as_table(index_name: str, evaluation: dict[str, Any]) -> pd.DataFrame:
    """One row for each split, method and amount of data."""
    rows = []
    for split in evaluation["splits"]:
        for method in split["methods"]:
            keys = {"index_name": index_name, "split": split["split"], "method": method["method"]}
            whole = {name: value for name, value in method.items() if name != "by_amount"}
            rows += [keys | {"prices_in_place": "any", "n": split["n"]} | whole]
            rows += [keys | part for part in method["by_amount"]]
    return pd.DataFrame(rows)


def measure(home: Home, job: Job) -> dict[str, Any]:
    """Refit once for each split. A split that leaves too little to fit is left out, and says so."""
    folder, settings = home.work_folder(job), home.settings.for_index(job.index)
    inputs = read_inputs(folder, job)
    options = options_for(job, settings, STANDARD.read(folder), inputs.periods)
    evaluation = Evaluation(inputs, specification_for(job, settings), options, _log_prices(folder, inputs), folder)

    def score(split: str) -> dict[str, Any] | None:
        chosen = held_out(inputs.prices.rows, split, inputs.prices.periods_per_year)
        try:
            return evaluation.split(split, chosen, job.seed) if chosen.any() else None
        except EstimationError as error:
            say(f"{job.index}: no {split} hold-out, since without it {error}.")
            return None

    say(f"{job.index}: refitting without some prices, to score the model on them.")
    with threadpool_limits(1), ThreadPoolExecutor(len(SPLITS)) as pool:
        return {"format": FORMAT, "splits": [split for split in pool.map(score, SPLITS) if split]}


def _log_prices(folder: Path, inputs: Inputs) -> np.ndarray:
    index = INDEX.read(folder, filters=[("level", "==", "area")])
    by_area = index.pivot(index="code", columns="period", values="index")
    return np.log(by_area.reindex(inputs.market.areas["area_code"])[inputs.periods].to_numpy(float))
