"""LightGBM and GPBoost, given all that the index model and its trees know.

Every setting was chosen on splits of the rows that the accuracy benchmark does not score.
"""

from dataclasses import dataclass
from typing import Any

import gpboost
import lightgbm
import numpy as np
import pandas as pd

from chome.index.stored_trees import RATIOS
from chome.market import attributes
from estimation.boosting.features import DIRECTIONS
from estimation.index import Market
from estimation.index.dummies import Dummies
from estimation.index.predictor import DRIFT_YEARS

ONE_THREAD = {"num_threads": 1, "verbose": -1, "seed": 0}
LIGHTGBM = {"objective": "huber", "alpha": 0.1, "learning_rate": 0.05, "feature_fraction": 0.4}
LIGHTGBM |= {"cat_smooth": 50, "cat_l2": 50, "max_cat_threshold": 8}
ROUGH = {"objective": "huber", "alpha": 0.2, "learning_rate": 0.15, "feature_fraction": 0.4}
GPBOOST = {"learning_rate": 0.0005, "feature_fraction": 0.25}
"""Its gradients are divided by the noise's variance, so this rate is about 0.03 in LightGBM's terms."""


@dataclass(frozen=True)
class Settings:
    """`means_of` are groups with too many levels to be categories. Their mean residual is a feature instead."""

    lightgbm: dict[str, Any]
    gpboost: dict[str, Any]
    noise_sd: float
    group_sds: dict[str, float]
    means_of: tuple[str, ...] = ()


SETTINGS = {
    "house": Settings(LIGHTGBM, GPBOOST, 0.13, {"area_code": 0.04, "station": 0.03, "site": 0.03}),
    "condo": Settings(
        LIGHTGBM | {"num_leaves": 63, "alpha": 0.05},
        {"learning_rate": 0.002, "feature_fraction": 0.4},
        0.11,
        {"area_code": 0.04, "station": 0.03, "site": 0.05, "town_and_year": 0.04},
        ("site", "town_and_year"),
    ),
}
_FOLDS = 10
PLACE_NAMES = ["area_code", "station", "line"]


@dataclass(frozen=True)
class Task:
    """Of the fitted and the held-out rows together. `target` is the log price less `trend`, and NaN where held out."""

    table: pd.DataFrame
    groups: pd.DataFrame
    residuals: np.ndarray
    trend: np.ndarray
    target: np.ndarray
    scale: np.ndarray

    @property
    def known(self) -> np.ndarray:
        return ~np.isnan(self.target)

    def weights(self, power: float) -> np.ndarray:
        """Of the fitted rows, whose errors' `scale` it has."""
        return self.scale**-power / np.mean(self.scale**-power)


def task(known: pd.DataFrame, asked: pd.DataFrame, market: Market, points: np.ndarray, formula: str) -> Task:
    """A regression on dummies gives the market's path, which trees cannot extend, and tells which prices are noisy."""
    rows = pd.concat([known, asked.assign(price_yen=np.nan)])
    ages = rows["age_years"] + rows[attributes.AGE_FRACTION]
    table = rows[[*attributes.NUMBERS, "age_years", "leasehold", "by_bus", "period"]]
    table = table.assign(exact_age=ages.clip(lower=0)).dropna(axis=1, how="all")
    for number, ratio in enumerate(RATIOS):
        table[f"ratio_{number}"] = np.prod([rows[name] ** power for name, power in ratio.items()], axis=0)
    places = market.shares_of(rows) @ points
    table[[f"along_{number}" for number in range(DIRECTIONS.shape[1])]] = places @ DIRECTIONS
    numbers = table[: len(known)].copy()
    for name in (*attributes.CATEGORIES, "area_code", "station"):
        table[name] = rows[name].map(known[name].value_counts().rank(method="first")).astype(float)

    regression = Dummies("town_dummies", market, formula, known)
    path = regression.log_price().mean(axis=0)
    period = rows["period"].to_numpy().clip(max=len(path) - 1)
    growth = np.polyfit(np.arange(len(path)) / 4, path, 1)[0]
    trend = path[period] + growth * DRIFT_YEARS * np.tanh((rows["period"].to_numpy() - period) / 4 / DRIFT_YEARS)

    log_price = np.log(rows["price_yen"].to_numpy(float))
    residuals = log_price[: len(known)] - regression.predict(known).mean
    sizes = np.log(np.abs(residuals) + 0.02)
    scale = np.exp(lightgbm.train(ONE_THREAD | {"num_leaves": 8}, lightgbm.Dataset(numbers, sizes)).predict(numbers))
    groups = rows[["area_code", "station", "site"]].assign(town_and_year=attributes.in_sites_of({}, rows)["site"])
    groups = groups.apply(lambda labels: pd.factorize(labels, use_na_sentinel=False)[0])
    return Task(table, groups, residuals, trend, log_price - trend, scale)


def _with_group_means(task: Task, names: tuple[str, ...]) -> pd.DataFrame:
    """A fitted row's mean is of the other folds, and a held-out row's of all."""
    fold = np.where(task.known, np.random.default_rng(0).integers(_FOLDS, size=len(task.known)), _FOLDS)
    table, residuals = task.table.copy(), task.residuals.clip(-0.4, 0.4)
    for name in names:
        codes = task.groups[name].to_numpy()
        sums = np.zeros((2, codes.max() + 1, _FOLDS + 1))
        for part, values in zip(sums, (residuals, 1), strict=True):
            np.add.at(part, (codes[task.known], fold[task.known]), values)
        total, count = sums.sum(axis=2)[:, codes] - sums[:, codes, fold]
        table[f"{name}_mean"], table[f"{name}_count"] = total / (count + 1), count
    return table


def by_lightgbm(task: Task, settings: Settings) -> np.ndarray:
    known, table = task.known, _with_group_means(task, settings.means_of)
    fitted = lightgbm.Dataset(
        table[known], task.target[known], weight=task.weights(2.4), categorical_feature=PLACE_NAMES
    )
    return task.trend[~known] + lightgbm.train(settings.lightgbm | ONE_THREAD, fitted, 3000).predict(table[~known])


def by_gpboost(task: Task, settings: Settings) -> np.ndarray:
    """Its errors are normal, so wild prices get the weights that Student-t errors would give them."""
    known, table, weight = task.known, task.table.to_numpy(float), task.weights(1.5)
    rough = lightgbm.train(ROUGH | ONE_THREAD, lightgbm.Dataset(table[known], task.target[known], weight=weight), 300)
    weight /= 1 + weight * ((task.target[known] - rough.predict(table[known])) / 0.2) ** 2
    groups = task.groups[list(settings.group_sds)].to_numpy()
    effects = gpboost.GPModel(group_data=groups[known], weights=weight / weight.mean(), num_parallel_threads=1)
    effects.set_optim_params({"init_cov_pars": np.square([settings.noise_sd, *settings.group_sds.values()])})
    fitted = gpboost.Dataset(table[known], task.target[known])
    model = gpboost.train(settings.gpboost | ONE_THREAD, fitted, 2000, gp_model=effects, train_gp_model_cov_pars=False)
    return task.trend[~known] + model.predict(table[~known], group_data_pred=groups[~known])["response_mean"]
