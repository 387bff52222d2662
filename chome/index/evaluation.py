"""Scores the index model on prices that it has not seen, beside regressions on dummy variables."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from chome.console import say
from chome.home import Home
from chome.imputing.versions import predicted_versions
from chome.index import chome_scores
from chome.index.defaults import PLAIN_FORMULA, options_for, specification_for
from chome.index.inputs import Inputs, filled_in, read_inputs
from chome.index.local_skill import Scorer, as_columns
from chome.index.outputs import CHOME_SKILL, INDEX, STANDARD
from chome.index.splits import SPLITS, held_out, other_half
from chome.index.warm_start import read_start
from chome.jobs import Job
from estimation.index import EstimationError, Options, Prediction, Prices, Specification
from estimation.index.combined.fit import Sales
from estimation.index.dummies import METHODS, Dummies
from estimation.index.sampling import relative_to_base
from estimation.index.trial import fit_trial
from estimation.valuation.ratios import MEASURES, ratio_study, value_bands

FORMAT = 1
COVERAGE = 0.9
AMOUNTS = {"0": 0, "1-4": 1, "5-19": 5, "20+": 20}
"""How many fitted prices a held-out one shares its area or town with, and the least number in each class."""


def scores(prediction: Prediction, price_yen: pd.Series, chosen: Any = slice(None)) -> dict[str, float]:
    errors = (prediction.mean - np.log(price_yen.to_numpy(float)))[chosen]
    return {
        "median_error_pct": round(100 * float(np.median(np.abs(np.expm1(errors)))), 2),
        "rmse_log": round(float(np.sqrt(np.mean(errors**2))), 4),
        "coverage_pct": round(100 * float(np.mean(np.abs(errors) <= prediction.half_width(COVERAGE)[chosen])), 1),
    }


def ratios(prediction: Prediction, price_yen: pd.Series, chosen: Any = slice(None)) -> dict[str, float]:
    return ratio_study(np.exp(prediction.mean)[chosen], price_yen.to_numpy(float)[chosen])


def _parts(prediction: Prediction, price_yen: pd.Series, name: str, labels: Any, order: Any) -> list[dict[str, Any]]:
    """The scores of the prices that bear each label."""
    return [
        {name: label, "n": int(chosen.sum())}
        | scores(prediction, price_yen, chosen)
        | ratios(prediction, price_yen, chosen)
        for label in order
        if (chosen := np.asarray(labels == label)).any()
    ]


def without(prices: Prices, held_out: pd.Series) -> Prices:
    return prices.only(~held_out)


@dataclass(frozen=True)
class Evaluation:
    """`log_price` (J, T) is the full fit's. `folder` has the imputation's model."""

    inputs: Inputs
    specification: Specification
    options: Options
    log_price: np.ndarray
    folder: Path

    @cached_property
    def _dated(self) -> Prices:
        """In the periods that the prices tell apart, which for a combined index are quarters."""
        prices = self.inputs.prices
        return prices.by_quarter() if isinstance(prices, Sales) else prices

    def _as_dated(self, log_price: np.ndarray) -> np.ndarray:
        prices = self.inputs.prices
        return log_price[:, 1 : prices.n_sold_months : 3] if isinstance(prices, Sales) else log_price

    def split(self, name: str, held_out: pd.Series, seed: int) -> dict[str, Any]:
        market, known = self.inputs.market, without(self.inputs.prices, held_out)
        test = self.inputs.prices.rows[held_out]
        trial = fit_trial(known, market, self.specification, replace(self.options, variants={}), seed)
        # The fit's own imputations have seen these prices, so these rows get new ones.
        imputed = filled_in(test, predicted_versions(self.folder, self.inputs.records[held_out]))
        predicted = trial.predictor.predict(test, imputed)
        results = {"chome": (predicted, self._as_dated(trial.log_price), self._as_dated(self.log_price))}
        rows, known = self._dated.rows, without(self._dated, held_out)
        test = rows[held_out]
        for method in METHODS:
            early, full = (Dummies(method, market, PLAIN_FORMULA, some) for some in (known.rows, rows))
            results[method] = early.predict(test), early.log_price(), full.log_price()

        nearby = test["area_code"].map(known.rows["area_code"].value_counts()).fillna(0)
        amount = pd.cut(nearby, [*AMOUNTS.values(), np.inf], right=False, labels=list(AMOUNTS))
        methods = []
        for method, (prediction, early_price, full_price) in results.items():
            paid, bands = test["price_yen"], value_bands(prediction.mean)
            steadiness = self._steadiness(early_price, full_price) if name == "latest" else {}
            methods.append(
                {"method": method, **scores(prediction, paid), **steadiness, **ratios(prediction, paid)}
                | {"by_amount": _parts(prediction, paid, "prices_in_place", amount, AMOUNTS)}
                | {"by_value": _parts(prediction, paid, "value_band", bands, np.unique(bands).tolist())}
            )
        return {"split": name, "n": len(test), "methods": methods}

    def local_skill(self, seed: int) -> dict[str, dict[str, float]]:
        """For each method, fitted on one half of the prices and scored on the other."""
        market, held_out = self.inputs.market, other_half(self.inputs.records)
        if held_out.nunique() < 2:
            raise EstimationError("there are no prices")
        known = without(self.inputs.prices, held_out)
        trial = fit_trial(known, market, self.specification, replace(self.options, variants={}), seed)
        rows = self._dated.rows
        log_prices = {"chome": self._as_dated(trial.log_price)}
        log_prices |= {name: Dummies(name, market, PLAIN_FORMULA, rows[~held_out]).log_price() for name in METHODS}
        scorer = Scorer(market, rows[held_out], appraised=(self.inputs.records["kind"] == "appraisal").all())
        return {method: as_columns(scorer(log_price)) for method, log_price in log_prices.items()}

    def _steadiness(self, early: np.ndarray, full: np.ndarray) -> dict[str, float]:
        """Means over areas: the sd of one period's change, and the revision to the last period before the cut."""
        inhabited = self.inputs.market.households > 0
        base = slice(0, min(self._dated.periods_per_year, early.shape[1] - 1))
        revision = relative_to_base(full[inhabited, : early.shape[1]], base) - relative_to_base(early[inhabited], base)
        return {
            "volatility_pct": round(100 * float(np.diff(full[inhabited]).std(axis=1).mean()), 2),
            "revision_pct": round(100 * float(np.abs(revision[:, -1]).mean()), 2),
        }


def as_table(index_name: str, evaluation: dict[str, Any], skill: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """One row for each split, method and amount of data, and after those one for each band of value.

    A method's local `skill` stands in each split's first.
    """
    rows, banded = [], []
    for split in evaluation["splits"]:
        for method in split["methods"]:
            keys = {"index_name": index_name, "split": split["split"], "method": method["method"]}
            whole = {name: value for name, value in method.items() if not name.startswith("by_")}
            rows += [
                keys | {"prices_in_place": "any", "n": split["n"]} | whole | (skill or {}).get(method["method"], {})
            ]
            rows += [keys | part for part in method["by_amount"]]
            banded += [keys | part for part in method.get("by_value", ())]
    table = pd.DataFrame(rows + banded)
    if banded:
        table["value_band"] = table["value_band"].astype("Int64")
    return in_column_order(table)


def in_column_order(table: pd.DataFrame) -> pd.DataFrame:
    """The scores, then the skills, then the ratio study."""
    last = [name for name in ("value_band", *MEASURES) if name in table]
    return table[[*sorted(table.columns.drop(last), key=lambda name: name.startswith(("local_", "chome_"))), *last]]


def _evaluation_of(workspace: Home, job: Job) -> Evaluation:
    folder, settings = workspace.work_folder(job), workspace.settings.for_index(job.index)
    inputs = read_inputs(folder, job)
    # The variances' first guess is forgotten during warm-up, so the held-out prices leave no trace through it.
    options = replace(options_for(job, settings, STANDARD.read(folder), inputs.periods), starts=read_start(folder))
    return Evaluation(inputs, specification_for(job, settings), options, _log_prices(folder, inputs), folder)


def measure(home: Home, job: Job) -> dict[str, Any]:
    """Refit once for each split. A split that leaves too little to fit is left out, and says so."""
    evaluation = _evaluation_of(home, job)
    prices = evaluation.inputs.prices

    def score(split: str) -> dict[str, Any] | None:
        chosen = held_out(prices.rows, split, prices.periods_per_year)
        try:
            return evaluation.split(split, chosen, job.seed) if 0 < chosen.sum() < len(chosen) else None
        except EstimationError as error:
            say(f"{job.index}: no {split} hold-out, since without it {error}.")
            return None

    say(f"{job.index}: refitting without some prices, to score the model on them.")
    with threadpool_limits(1), ThreadPoolExecutor(len(SPLITS)) as pool:
        splits = [split for split in pool.map(score, SPLITS) if split]
    return {"format": FORMAT, "last_period": evaluation.inputs.periods[-1], "splits": splits}


def measure_local_skill(workspace: Home, job: Job) -> dict[str, dict[str, float]]:
    """It takes a further refit, so a run leaves it to `chome evaluate`."""
    say(f"{job.index}: refitting on half of the prices, to score local movement on the other half.")
    try:
        with threadpool_limits(1):
            return _evaluation_of(workspace, job).local_skill(job.seed)
    except EstimationError as error:
        say(f"{job.index}: no local skill, since in one half {error}.")
        return {}


def measure_skill(workspace: Home, job: Job) -> dict[str, dict[str, Any]]:
    """Each method's local skill, and the index's own chōme skill where some prices have their chōme."""
    skill, folder = measure_local_skill(workspace, job), workspace.work_folder(job)
    of_chome: Any = CHOME_SKILL.read(folder) if CHOME_SKILL.exists(folder) else None
    if not (of_chome or workspace.settings.for_index(job.index).evaluate or job.kind == "appraisal"):
        with suppress(EstimationError):
            of_chome = chome_scores.measure(workspace, job)
    shown = {name: figure for name, figure in (of_chome or {}).items() if name.startswith("chome_")}
    return skill | {"chome": skill.get("chome", {}) | shown}


def _log_prices(folder: Path, inputs: Inputs) -> np.ndarray:
    index = INDEX.read(folder, filters=[("level", "==", "area")])
    by_area = index.pivot(index="code", columns="period", values="index")
    return np.log(by_area.reindex(inputs.market.areas["area_code"])[inputs.periods].to_numpy(float))
